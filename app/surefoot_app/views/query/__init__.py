"""Where the question is asked."""
