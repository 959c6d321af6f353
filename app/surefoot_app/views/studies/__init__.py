"""The views that study a network: its list of problems, and the paper's experiments."""
