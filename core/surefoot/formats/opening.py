"""Opening whatever kind of network a path holds."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from surefoot.formats.feed_defaults import FEED_CHANGE, FEED_DELAY
from surefoot.formats.network.reader import read_network
from surefoot.model.network import Network
from surefoot.model.stops import Walking
from surefoot.runtime.memory import within_memory
from surefoot.runtime.progress import Progress


def is_feed(path: Path) -> bool:
    """Return whether the path is a folder or a zip, judged by its name or its first bytes."""
    try:
        if path.is_dir() or (path.suffix.lower() == ".zip" and path.exists()):
            return True
        with path.open("rb") as file:
            return file.read(2) == b"PK"
    except OSError:
        return False  # the reader names the cause


@within_memory("open this network")
def open_network(path: Path, progress: Progress) -> Network:
    if not is_feed(path):
        return read_network(path, progress)
    from surefoot.formats.gtfs import read_gtfs  # Polars is slow to import

    feed = read_gtfs(path, progress)
    return replace(
        feed, walking=Walking(), change=FEED_CHANGE, delay=FEED_DELAY, delay_assumed=True
    )


@within_memory("join these feeds")
def with_feeds(network: Network, paths: Iterable[Path], progress: Progress) -> Network:
    """Open each of the paths, and join what it holds to the network."""
    for path in paths:
        from surefoot.formats.joining import join  # Polars is slow to import

        network = join(network, open_network(path, progress), path.resolve().stem, progress)
    return network
