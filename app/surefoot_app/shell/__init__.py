"""The main window with its menus and settings. This package only connects the other parts."""
