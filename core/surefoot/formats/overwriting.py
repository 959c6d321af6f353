"""Keeps the files of an opened feed from being written over."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from surefoot.model.network import Network
from surefoot.runtime.errors import InputError


def feed_paths(network: Network) -> list[Path]:
    """List the zips, and the files in folders, that the network's feeds were read from."""
    return [path for source in network.sources for path in source.paths]


def check_spares(target: Path, originals: Iterable[Path]) -> None:
    """Raise InputError if `target` is one of the `originals`, by whatever name.

    The files themselves are compared, since links, letter case and short names all give one file
    several names.
    """
    for original in originals:
        with contextlib.suppress(OSError):  # a file that is not there cannot be written over
            if target.samefile(original):
                raise InputError(
                    f"Writing over {original} would destroy the feed that was opened. "
                    "Choose another name."
                )
