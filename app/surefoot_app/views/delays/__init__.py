"""The views that learn delays from records, show the fits and backtest them."""
