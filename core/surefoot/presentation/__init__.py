"""Results as people read them, the same in the terminal, the window and on paper."""
