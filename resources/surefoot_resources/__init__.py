"""Files that ship with Surefoot: examples, the icon and JSON Schemas."""
