"""Real feeds, against a plain reading of their rows with the csv module."""

import csv
import datetime as dt
import io
import zipfile
from collections import defaultdict

import pytest

from support.feeds import shared_feed
from surefoot.formats.gtfs import read_gtfs
from surefoot.model.progress import Progress

BUSY_DATES = {
    "au-cairns": "2014-07-01",
    "br-porto-alegre": "2019-05-22",
    "ch-zug": "2021-09-08",
    "mx-mexico-city": "2018-02-06",
    "no-atb-region-nord": "2019-01-16",
    "test-google-sample-feed": "2007-02-06",
    "test-gtfs-lib-fake-agency": "2017-09-17",
    "test-partridge-nested": "2017-08-22",
    "test-transitfeed-good-feed": "2007-02-06",
    "us-caltrain": "2017-08-22",
}


def rows(path, file):
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name.split("/")[-1] == file:
                yield from csv.DictReader(io.TextIOWrapper(archive.open(name), "utf-8-sig"))


def seconds(text):
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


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


def plain_services(path, day):
    stamp, weekday = f"{day:%Y%m%d}", f"{day:%A}".lower()
    running = {
        row["service_id"]
        for row in rows(path, "calendar.txt")
        if row["start_date"] <= stamp <= row["end_date"] and row[weekday] == "1"
    }
    for row in rows(path, "calendar_dates.txt"):
        if row["date"] == stamp:
            (running.add if row["exception_type"] == "1" else running.discard)(row["service_id"])
    return running


@pytest.mark.parametrize("name", BUSY_DATES)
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
