"""Learning delays from recorded times, and checking the odds against other days."""
