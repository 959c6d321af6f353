"""Patches each part of a feed in turn, and says what was done."""

from collections.abc import Iterator

import polars as pl

from surefoot.formats.gtfs.editable import EditableFeed
from surefoot.formats.gtfs.export.fitting import fit_to_gtfs, unused_id
from surefoot.formats.gtfs.export.patch.records import patch_records
from surefoot.formats.gtfs.export.patch.references import defined_ids, mend_references
from surefoot.formats.gtfs.export.patch.trips import patch_trips
from surefoot.formats.gtfs.original import Original
from surefoot.formats.gtfs.rows import ROW
from surefoot.model.network import Network
from surefoot.model.renaming import ids_of, renamed
from surefoot.model.words import counted
from surefoot.runtime.progress import Progress


def apply_edits(original: Original, network: Network, notes: list[str], progress: Progress) -> None:
    """Edit `original.files` so that they give `network`, and add to the notes what that took."""
    own: list[str] = []
    anyway: list[str] = []  # what the source itself lacks is not made up
    before = fit_to_gtfs(original.network, anyway)
    after = _apart_from_unread_rows(original, before, fit_to_gtfs(network, own), notes)
    notes += [note for note in own if note not in anyway]
    progress.step("Finding the edits")
    patch_records(original.files, before, after, progress)
    patch_trips(original, before, after, notes, progress)
    _list_made_platforms(original, after)
    progress.step("Mending what refers to deleted things")
    mend_references(original.files)
    notes += _summary(original.files)


def _apart_from_unread_rows(
    original: Original, before: Network, after: Network, notes: list[str]
) -> Network:
    """Rename each new thing that has the id of a row that the import passed over."""
    old, renaming = ids_of(before), {}
    for kind, ids in ids_of(after).items():
        if kind != "block" and (new := ids - old[kind]):
            listed = defined_ids(original.files, kind, current=False)
            renaming[kind] = {it: unused_id(it, listed | ids) for it in sorted(new & listed)}
            notes += [
                f"The feed already has a {kind} “{it}”, so the new one is written as “{name}”."
                for it, name in renaming[kind].items()
            ]
    return renamed(after, renaming)


def _list_made_platforms(original: Original, after: Network) -> None:
    """Move the calls at a station to the platform that the import made, once an edit needs it."""
    files = original.files
    stops, calls = files["stops.txt"], files["stop_times.txt"]
    named = files["transfers.txt"].written("from_stop_id") | calls.written("stop_id")
    named |= files["transfers.txt"].written("to_stop_id") | stops.written("stop_id")
    listed = defined_ids(files, "stop", current=False)
    for made in original.network.stops:
        if made.id in named and made.id not in listed and made.id in after.stop_index:
            if made.id not in stops.written("stop_id"):
                cells = {"stop_id": made.id, "location_type": "0"}
                station = stops.original("stop_id").filter(stop_id=made.station)[ROW][0]
                stops.add(cells | {"parent_station": made.station or ""}, station, station)
            for row in calls.current("stop_id").filter(pl.col("stop_id") == made.station)[ROW]:
                calls.change(row, {"stop_id": made.id})


def _summary(files: EditableFeed) -> Iterator[str]:
    for table in sorted(files.edited(), key=lambda table: table.file):
        if done := [f"{counted(count, 'row')} {what}" for what, count in table.tally().items()]:
            yield f"{table.file}: {'; '.join(done)}."
