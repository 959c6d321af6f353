"""Queries and their answers in the network's terms, written once for both engines."""
