"""The query bar, the list of lines and stops, the inspector and the problems."""
