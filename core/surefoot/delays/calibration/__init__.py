"""Learning delay laws from recorded times."""
