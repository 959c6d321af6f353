"""The views that show and edit a line's trips, as a table and as a time–distance diagram."""
