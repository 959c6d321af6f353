"""The views of an answer."""
