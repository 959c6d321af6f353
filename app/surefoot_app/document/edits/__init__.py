"""Pure functions that take a network and return an edited one, for `Document.edit`."""
