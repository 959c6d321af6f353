"""Random edits to a feed, and a check of its export cell by cell with Python's csv module."""

import csv
import io
import random
import re
import zipfile
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest

import surefoot
from surefoot.formats.gtfs.export import write_gtfs
from surefoot.runtime.progress import Progress
from surefoot_app.document.edits import lines, patterns, stops, trips

# The cells that an edit to a row's own thing may change. All its other cells must stay.
EDITABLE = {
    "stops.txt": (["stop_id"], {"stop_name", "stop_lat", "stop_lon", "parent_station"}),
    "routes.txt": (["route_id"], {"route_short_name"}),
    "trips.txt": (["trip_id"], {"service_id", "trip_headsign", "shape_id", "block_id"}),
    "stop_times.txt": (
        ["trip_id", "stop_id"],
        {"arrival_time", "departure_time", "stop_sequence", "shape_dist_traveled"}
        | {"pickup_type", "drop_off_type"},  # a bar at a trip's end goes when it is no longer one
    ),
}


def errors(path):
    validator = pytest.importorskip("gtfs_guru", reason="gtfs-guru is not installed")
    return Counter(notice.code for notice in validator.validate(str(path)).errors())


def files(path):
    """The bytes of each file of a zip or folder, by its name."""
    if path.is_dir():
        return {file.name: file.read_bytes() for file in path.iterdir()}
    with zipfile.ZipFile(path) as archive:
        return {name.split("/")[-1]: archive.read(name) for name in archive.namelist()}


def table(data):
    reader = csv.reader(io.StringIO(data.decode("utf-8-sig", "replace"), newline=""))
    header = [name.strip() for name in next(reader, [])]
    for row in filter(None, reader):
        yield {name: cell for name, cell in zip(header, row, strict=False) if cell}


def random_edit(network, draw):
    line = draw.choice([line for line in network.lines if any(p.trips for p in line.patterns)])
    index = draw.choice([at for at, pattern in enumerate(line.patterns) if pattern.trips])
    sheet, pattern = trips.Timetable(network, line.id, index), line.patterns[index]
    every, calls = range(len(pattern.trips)), len(pattern.stops)
    rows = draw.choice([every, draw.sample(every, min(len(every), draw.randint(1, 3)))])
    call, minutes = draw.randrange(calls), 60 * draw.randint(1, 20)
    here = network.stop(pattern.stops[call])
    other = draw.choice([stop for stop in network.stops if not stop.is_station])

    def with_new_stop():
        more = stops.add_stop(network, here.x + 0.001, here.y)
        return patterns.insert_call(more, line.id, index, draw.randint(0, calls), more.stops[-1].id)

    def with_new_line():
        service = lines.Service(headway=4 * 3600, both_ways=False)
        more = lines.add_line(network, [here.id, other.id], service)
        more = lines.update_line(more, more.lines[-1].id, agency=line.agency)
        drawn = trips.Timetable(more, more.lines[-1].id, 0)
        return trips.set_days(drawn, range(len(drawn.starts)), pattern.trips[0].calendar)

    edits = [
        lambda: trips.shift_trips(sheet, rows, draw.choice([minutes, -minutes])),
        lambda: trips.shift_trips(sheet, rows, minutes, call),
        lambda: trips.delete_trips(sheet, rows),
        lambda: trips.duplicate_trips(sheet, rows[:3], minutes),
        lambda: trips.update_trips(sheet, rows, headsign='To "the end", Žalgiris'),
        lambda: trips.set_days(sheet, rows, frozenset({0, 5})),
        lambda: patterns.remove_call(network, line.id, index, call),
        lambda: patterns.move_call(network, line.id, index, call, draw.randrange(calls)),
        with_new_stop,
        lambda: stops.update_stops(network, {here.id: {"name": "New, name", "y": here.y + 1e-4}}),
        lambda: stops.delete_stops(network, [here.id]),
        lambda: stops.delete_stops(network, [here.station or other.id]),
        lambda: lines.update_line(network, line.id, name="9X"),
        lambda: lines.delete_line(network, line.id),
        with_new_line,
    ]
    return draw.choice(edits)()


def randomly_edited(network, seed, count):
    draw = random.Random(seed)
    while count:
        try:
            edited = random_edit(network, draw)
        except surefoot.SurefootError:
            continue  # the app refuses it too
        if any(edited.trips_by_calendar.values()):
            network, count = edited, count - 1
    return network


def _listed(trip_id):
    return re.sub(r"(@\d+:\d\d:\d\d)+$", "", trip_id)


def _trips(network):
    return {
        trip.id: (line.id, pattern, trip, times)
        for line in network.lines
        for pattern in line.patterns
        for trip, times in zip(pattern.trips, pattern.times, strict=True)
    }


def _touched(before, after):
    """The ids of the things that differ, by the end of the names of the columns that hold them."""

    def changed(old, new):
        return {key for key in old.keys() | new.keys() if old.get(key) != new.get(key)}

    def things(network):
        return {
            "stop_id": {stop.id: stop for stop in network.stops},
            "route_id": {line.id: replace(line, patterns=()) for line in network.lines},
            "service_id": {calendar.id: calendar for calendar in network.calendars},
            "trip_id": {
                key: (line, pattern.stops, trip, times.tobytes(), pattern.shape is None)
                for key, (line, pattern, trip, times) in _trips(network).items()
            },
        }

    old, new = things(before), things(after)
    touched = {column: changed(old[column], new[column]) for column in old}
    touched["trip_id"] |= {_listed(key) for key in touched["trip_id"]}
    touched["parent_station"] = touched["stop_id"] - new["stop_id"].keys()
    touched["record_id"] = set().union(*touched.values())
    return touched


def assert_only_the_edits_changed(source, export, before, after):
    old, new, touched = files(source), files(export), _touched(before, after)
    assert old.keys() <= new.keys()
    used = {row.get("shape_id") for row in table(new["trips.txt"])}
    touched["shape_id"] = {row.get("shape_id") for row in table(old["trips.txt"])} - used
    for row in table(old["stops.txt"]):  # entrances go with their station
        if (
            row.get("parent_station") in touched["parent_station"]
            and row["stop_id"] not in before.stop_index
        ):
            for column in ("stop_id", "parent_station"):
                touched[column].add(row["stop_id"])
    for row in table(old.get("attributions.txt", b"")):
        if row.get("route_id") in touched["route_id"]:
            touched["record_id"].add(row["attribution_id"])
    deleted = {
        "stop_id": touched["parent_station"],
        "route_id": touched["route_id"] - after.line_index.keys(),
    }
    for name in (name for name in old if old[name] != new[name]):
        if name.startswith("fare_") and any(deleted.values()):  # these may only lose rows
            was = list(table(old[name]))
            assert all(row in was for row in table(new[name])), name
            continue
        # Elsewhere than in its own file, a stop or a line that was only changed touches nothing.
        own = {"stops.txt": "stop_id", "routes.txt": "route_id"}.get(name)
        ids = touched | {column: gone for column, gone in deleted.items() if column != own}
        (old_rest, old_own), (new_rest, new_own) = (_split(it[name], ids) for it in (old, new))
        assert old_rest == new_rest, name
        if name in EDITABLE:
            _assert_other_cells_stay(old_own, new_own, *EDITABLE[name])


def _split(data, ids):
    """The rows that name none of the ids, as hashes to spare memory, and the rows that do."""
    rest, own = [], []
    for row in table(data):
        if any(cell.strip() in ids.get(_kind(column), ()) for column, cell in row.items()):
            own.append(row)
        else:
            rest.append(hash(tuple(row.items())))
    return rest, own


def _kind(column):
    return column.removeprefix("from_").removeprefix("to_")


def _assert_other_cells_stay(old, new, key, editable):
    def fixed(rows):
        found = defaultdict(list)
        for row in rows:
            found[tuple(map(row.get, key))].append({k: row[k] for k in row.keys() - editable})
        return found

    was, now = fixed(old), fixed(new)
    for name in was.keys() & now.keys():
        assert all(row in was[name] for row in now[name]) or all(
            row in now[name] for row in was[name]
        ), name


def assert_reads_back(export, edited):
    """The export gives the edited network, but for times that it leaves to be interpolated."""
    back = surefoot.load(export)
    assert {stop.id: stop for stop in back.stops} == {stop.id: stop for stop in edited.stops}
    assert {replace(it, patterns=(), agency=None) for it in back.lines} == {
        replace(it, patterns=(), agency=None) for it in edited.lines
    }
    assert set(back.calendars) == set(edited.calendars)
    blank = {
        row["trip_id"]
        for row in (table(files(export)["stop_times.txt"]) if _interpolated(back) else ())
        if not row.get("arrival_time", "").strip()
    }

    def rides(network):
        return Counter(
            (
                _listed(key),
                line,
                pattern.stops,
                pattern.no_pickup,
                pattern.no_drop_off,
                None if pattern.shape is None else np.asarray(pattern.shape).tobytes(),
                trip.changed(id="", block=""),
                (times[[0, -1]] if _listed(key) in blank else times).tobytes(),
            )
            for key, (line, pattern, trip, times) in _trips(network).items()
        )

    wrong = (rides(edited) - rides(back)) + (rides(back) - rides(edited))
    assert not wrong, sorted(ride[0] for ride in wrong)[:10]


def _interpolated(network):
    return any("interpolated" in finding.message for finding in network.import_report)


def check_random_edits(source, network, export, seed, count, known_errors):
    edited = randomly_edited(network, seed, count)
    notes = write_gtfs(edited, export, Progress())
    assert_only_the_edits_changed(source, export, network, edited)
    assert_reads_back(export, edited)
    new_errors = errors(export) - known_errors
    assert not new_errors, new_errors
    return notes
