"""Learning delays from records, looking at them, and backtesting them."""
