"""Plans, backtests and experiments as JSON or CSV."""
