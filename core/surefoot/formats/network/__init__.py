"""Reading and writing Surefoot's own network file, which is JSON."""
