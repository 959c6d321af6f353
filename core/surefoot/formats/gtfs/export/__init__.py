"""Writing a network as a GTFS zip."""

from surefoot.formats.gtfs.export.writer import write_gtfs

__all__ = ["write_gtfs"]
