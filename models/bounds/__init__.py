"""Lower bounds, one to a file, and the prices behind them."""
