"""Worker threads: progress, cancel, and the newest request wins."""
