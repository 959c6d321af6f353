"""The main window, its actions and its settings: wiring only."""
