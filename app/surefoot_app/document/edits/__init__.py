"""Pure functions from a network to the edited one, for `Document.edit`."""
