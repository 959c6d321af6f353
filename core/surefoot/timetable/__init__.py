"""A network compiled for one day into flat read-only arrays."""
