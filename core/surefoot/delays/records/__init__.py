"""Recorded times, and finding each of them in the timetable."""
