"""The views. Each one knows the document, but none imports another."""
