"""The map, and the tools that draw on it."""
