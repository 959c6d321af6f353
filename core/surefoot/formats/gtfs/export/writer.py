"""Packs a network's feed into a zip: its source with the edits, or else tables made afresh."""

import csv
import io
import itertools
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from surefoot.formats.gtfs.export.fitting import fit_to_gtfs
from surefoot.formats.gtfs.export.headways import fold_headways
from surefoot.formats.gtfs.export.left_out import left_out
from surefoot.formats.gtfs.export.patch import apply_edits
from surefoot.formats.gtfs.export.tables import tables
from surefoot.formats.gtfs.limits import MAX_ROWS, MAX_UNPACKED_BYTES
from surefoot.formats.gtfs.original import Original
from surefoot.formats.gtfs.source import BLOCK_BYTES, Member
from surefoot.formats.overwriting import check_spares, feed_paths
from surefoot.formats.text import write_atomically
from surefoot.model.network import Network
from surefoot.runtime.errors import InputError
from surefoot.runtime.memory import within_memory
from surefoot.runtime.progress import Progress


@within_memory("export this network")
def write_gtfs(network: Network, path: Path, progress: Progress) -> tuple[str, ...]:
    """Write a GTFS zip, and return sentences on what it changes, leaves out or has to make up.

    Raises SurefootError if that cannot be done or is cancelled. An old file then stays whole.
    """
    check_spares(path, feed_paths(network))
    progress.step("Preparing the feed")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        notes = (_add_patched if network.sources else _add_afresh)(archive, network, progress)
    progress.step("Saving")
    write_atomically(path, packed.getvalue())
    return tuple(notes)


def _add_afresh(archive: zipfile.ZipFile, network: Network, progress: Progress) -> list[str]:
    notes = list(left_out(network))
    fitted = fit_to_gtfs(network, notes)
    for table in tables(fitted, fold_headways(fitted, notes, progress), progress):
        progress.step(f"Writing {table.file}")
        rows = iter(table.rows)
        if (first := next(rows, None)) is not None:
            with io.TextIOWrapper(_entry(archive, table.file), "utf-8", newline="") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerows(itertools.chain([table.columns.split(), first], rows))
    return notes


def _add_patched(archive: zipfile.ZipFile, network: Network, progress: Progress) -> list[str]:
    original = Original(network.sources, progress)
    name = original.network.name if len(network.sources) == 1 else network.name
    notes = [*left_out(network, name), *original.notes]
    apply_edits(original, network, notes, progress)
    members = original.files.feed.members
    edited = {table.file: table for table in original.files.edited() if table.tally()}
    files = {it.path.name: it for it in members.values()}
    taken = {*members, *edited, *MAX_ROWS}
    for path, member in original.other_files.items():
        files[f"other/{path}" if path.lower() in taken else path] = member
    added = [file for file in edited if file not in members]
    _check_size(files.values())
    for path in [*files, *added]:
        progress.step(f"Writing {path}")
        if path.lower() in edited:
            member = Member.of(path, edited[path.lower()].to_bytes())
        elif not _readable(member := files[path], notes):
            continue
        with _entry(archive, path) as file:
            for done, block in enumerate(member.blocks()):
                progress.step(f"Writing {path}", done * BLOCK_BYTES / member.size)
                file.write(block)
    return notes


def _check_size(members: Iterable[Member]) -> None:
    size = sum(it.size for it in members if it.path.name.lower() not in MAX_ROWS)
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The files that the feed's zip holds besides its timetable unpack to "
            f"{size / 2**30:.1f} GiB. The limit is {MAX_UNPACKED_BYTES / 2**30:g} GiB."
        )


def _readable(member: Member, notes: list[str]) -> bool:
    """Try a file that the import never opened, and note it as left out if it is damaged."""
    try:
        for _ in member.blocks() if member.path.name.lower() not in MAX_ROWS else ():
            pass
    except InputError as error:
        notes.append(f"{member.path} is left out. {error}")
        return False
    return True


def _entry(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    entry = zipfile.ZipInfo(name)  # its fixed date gives equal networks equal bytes
    entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    return archive.open(entry, "w", force_zip64=True)
