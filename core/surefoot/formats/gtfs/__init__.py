"""GTFS feeds: a zip or folder of tables, read into a network."""

from surefoot.formats.gtfs.reader import read_gtfs

__all__ = ["read_gtfs"]
