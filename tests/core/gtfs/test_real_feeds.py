"""Real feeds, against a plain reading of their rows with the csv module."""

import datetime as dt
from collections import defaultdict

import pytest

from support.feeds import BUSY_DATES, LARGE_FEEDS, plain_services, rows, seconds, shared_feed
from surefoot.formats.gtfs import read_gtfs
from surefoot.runtime.progress import Progress


def plain_calls(path):
    """For each trip: (stop, times or None, no pickup, no drop-off) in order."""
    given = defaultdict(list)
    for row in sorted(rows(path, "stop_times.txt"), key=lambda row: int(row["stop_sequence"])):
        times = [seconds(row[key]) for key in ("arrival_time", "departure_time") if row[key]]
        barred = (row.get(key) == "1" for key in ("pickup_type", "drop_off_type"))
        given[row["trip_id"]].append((row["stop_id"], times, *barred))
    trips = dict(given)
    for row in rows(path, "frequencies.txt"):
        template = given[row["trip_id"]]
        trips.pop(row["trip_id"], None)
        window = seconds(row["start_time"]), seconds(row["end_time"]), int(row["headway_secs"])
        for start in range(*window):
            name = f"{row['trip_id']}@{start // 3600:02}:{start // 60 % 60:02}:{start % 60:02}"
            trips[name] = template, start - template[0][1][1]
    return {name: trip if isinstance(trip, tuple) else (trip, 0) for name, trip in trips.items()}


@pytest.mark.parametrize("name", [name for name in BUSY_DATES if name not in LARGE_FEEDS])
def test_every_trip_is_as_its_rows_say(name):
    path, day = shared_feed(name), dt.date.fromisoformat(BUSY_DATES[name])
    network, expected = read_gtfs(path, Progress()), plain_calls(path)
    assert {c.id for c in network.calendars if c.runs_on(day)} == plain_services(path, day)
    for pattern in (pattern for line in network.lines for pattern in line.patterns):
        flags = [
            (stop, at in pattern.no_pickup, at in pattern.no_drop_off)
            for at, stop in enumerate(pattern.stops)
        ]
        for trip, times in zip(pattern.trips, pattern.times.tolist(), strict=True):
            calls, shift = expected.pop(trip.id)
            assert flags == [(stop, pickup, drop_off) for stop, _, pickup, drop_off in calls]
            for (_, given, _, _), found in zip(calls, times, strict=True):
                assert not given or found == [max(0, given[0] + shift), given[1] + shift]
    assert not expected


def test_norwegian_names_are_not_garbled():
    network = read_gtfs(shared_feed("no-atb-region-nord"), Progress())
    letters = {letter for stop in network.stops for letter in stop.name.lower()}
    assert set("æøå") <= letters
    assert not set("Ãã\ufffdřĺ") & letters
