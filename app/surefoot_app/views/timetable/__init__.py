"""A line's trips as a table and as a time–distance diagram."""
