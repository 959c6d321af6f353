"""Writes a network's edits into the feed that it came from, and leaves all else as it was.

The feed is read again. The network that it gives and the edited one are both turned into rows, as
if for a plain export, and only the cells in which those differ are written into the feed's files.
So whatever a plain export can write can be patched, and whatever it cannot is never touched.
"""

from surefoot.formats.gtfs.export.patch.patcher import apply_edits

__all__ = ["apply_edits"]
