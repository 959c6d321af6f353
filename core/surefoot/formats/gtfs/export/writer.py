"""Fits a network to GTFS, and packs its tables into a zip."""

import csv
import io
import itertools
import zipfile
from pathlib import Path

from surefoot.formats.gtfs.export.fitting import fit_to_gtfs
from surefoot.formats.gtfs.export.headways import fold_headways
from surefoot.formats.gtfs.export.left_out import left_out
from surefoot.formats.gtfs.export.tables import Table, tables
from surefoot.formats.text import write_atomically
from surefoot.model.network import Network
from surefoot.runtime.progress import Progress


def write_gtfs(network: Network, path: Path, progress: Progress) -> tuple[str, ...]:
    """Write a GTFS zip, and return sentences on what it leaves out or has to make up.

    Raises SurefootError if that cannot be done or is cancelled. An old file then stays whole.
    """
    progress.step("Preparing the feed")
    notes = list(left_out(network))
    fitted = fit_to_gtfs(network, notes)
    trips = fold_headways(fitted, notes, progress)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for table in tables(fitted, trips, progress):
            progress.step(f"Writing {table.file}")
            _add(archive, table)
    progress.step("Saving")
    write_atomically(path, packed.getvalue())
    return tuple(notes)


def _add(archive: zipfile.ZipFile, table: Table) -> None:
    rows = iter(table.rows)
    if (first := next(rows, None)) is None:
        return
    entry = zipfile.ZipInfo(table.file)  # its fixed date gives equal networks equal bytes
    entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    with io.TextIOWrapper(archive.open(entry, "w", force_zip64=True), "utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows(itertools.chain([table.columns.split(), first], rows))
