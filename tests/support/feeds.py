"""GTFS feeds for tests: small ones written inline, and the real ones kept beside the project."""

import csv
import io
import math
import zipfile
from pathlib import Path

import pytest

SHARED_FEEDS = Path(__file__).resolve().parents[3] / "shared" / "feeds"
BUSY_DATES = {
    "au-cairns": "2014-07-01",
    "br-porto-alegre": "2019-05-22",
    "ch-zug": "2021-09-08",
    "lt-vilnius": "2026-08-20",
    "mx-mexico-city": "2018-02-06",
    "no-atb-region-nord": "2019-01-16",
    "test-google-sample-feed": "2007-02-06",
    "test-gtfs-lib-fake-agency": "2017-09-17",
    "test-partridge-nested": "2017-08-22",
    "test-transitfeed-good-feed": "2007-02-06",
    "us-caltrain": "2017-08-22",
    "us-nyc-bus-brooklyn": "2026-10-15",
    "us-nyc-subway": "2018-08-01",
}
LARGE_FEEDS = ("lt-vilnius", "us-nyc-bus-brooklyn", "us-nyc-subway")

# One daily bus due north. A to B is 1.1 km; B to C is three times as far.
SMALL_FEED = {
    "agency": """
        agency_id,agency_name,agency_url,agency_timezone
        T,Town Buses,https://example.org,Europe/Vilnius
    """,
    "stops": """
        stop_id,stop_name,stop_lat,stop_lon
        A,Mill Road,54.00,25.0
        B,Station,54.01,25.0
        C,Harbour,54.04,25.0
    """,
    "routes": """
        route_id,route_short_name,route_long_name,route_type
        R,14,Harbour line,3
    """,
    "calendar": """
        service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
        daily,1,1,1,1,1,1,1,20260101,20261231
    """,
    "trips": """
        route_id,service_id,trip_id
        R,daily,t1
    """,
    "stop_times": """
        trip_id,arrival_time,departure_time,stop_id,stop_sequence
        t1,08:00:00,08:00:00,A,1
        t1,08:10:00,08:10:00,B,2
        t1,08:20:00,08:20:00,C,3
    """,
}


def feed_files(**tables):
    """File names and bytes of SMALL_FEED, with these tables added, replaced or (None) left out.

    Text loses its indentation and the blank lines around it. Bytes are kept as they are.
    """
    return {
        f"{name}.txt": table if isinstance(table, bytes) else _unindented(table)
        for name, table in (SMALL_FEED | tables).items()
        if table is not None
    }


def write_feed(path, **tables):
    """Write `feed_files(**tables)` and return the path: a zip if it ends in .zip, else a folder."""
    return write_files(path, feed_files(**tables))


def write_files(path, files):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(name, data)
    else:
        for name, data in files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(data)
    return path


def shared_feed(name):
    """The path of a real feed, such as "au-cairns". Skips the test where it is absent."""
    path = SHARED_FEEDS / f"{name.removesuffix('.zip')}.zip"
    if not path.is_file():
        pytest.skip(f"{path.name} is other people's data, and is not in ../shared/feeds")
    return path


def timetable(*trips):
    """routes, trips and stop_times from texts such as "t1 R: A 08:00, B 08:10 no-pickup"."""
    routes, listed, calls = {}, [], []
    for text in trips:
        head, _, body = text.partition(": ")
        trip, route, *own_service = head.split()
        routes[route] = f"{route},{route},3"
        listed.append(f"{route},{own_service[0] if own_service else 'daily'},{trip}")
        for sequence, (stop, time, *bars) in enumerate(map(str.split, body.split(","))):
            barred = f"{int('no-pickup' in bars)},{int('no-drop-off' in bars)}"
            calls.append(f"{trip},{time}:00,{time}:00,{stop},{sequence},{barred}")
    columns = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
    return {
        "routes": "\n".join(["route_id,route_short_name,route_type", *routes.values()]),
        "trips": "\n".join(["route_id,service_id,trip_id", *listed]),
        "stop_times": "\n".join([columns, *calls]),
    }


def stops_along_a_meridian(*stops):
    """stops.txt from (id, name, metres north) and, for a platform, its station's id."""
    stations = {stop[3] for stop in stops if len(stop) > 3}
    lines = ["stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station"]
    for stop, name, metres, *station in stops:
        latitude = 54 + math.degrees(metres / 6_371_000)
        lines.append(f"{stop},{name},{latitude!r},25,{int(stop in stations)},{''.join(station)}")
    return "\n".join(lines)


def rows(path, file):
    """A zipped table as the csv module reads it."""
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name.split("/")[-1] == file:
                text = io.TextIOWrapper(archive.open(name), "utf-8-sig", errors="replace")
                yield from csv.DictReader(text)


def seconds(text):
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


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


def _unindented(text):
    return "".join(f"{line.strip()}\n" for line in text.strip().splitlines()).encode()
