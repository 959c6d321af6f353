"""The desktop app. Nothing in this package is public."""
