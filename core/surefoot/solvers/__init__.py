"""The policy scan, the route searches and the exact outcomes of their plans."""
