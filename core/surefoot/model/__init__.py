"""Stops, lines, trips, walks, calendars, delay laws and utilities. All immutable."""
