"""Exporting plans, backtests and experiments as JSON or CSV."""
