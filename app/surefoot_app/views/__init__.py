"""The views. Each knows the document, but not the others."""
