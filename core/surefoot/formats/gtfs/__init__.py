"""Reading a GTFS feed, a zip or folder of tables, into a network. `export` writes one."""

from surefoot.formats.gtfs.reader import read_gtfs

__all__ = ["read_gtfs"]
