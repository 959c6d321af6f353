"""GTFS feeds for tests: small ones written inline, and the real ones kept beside the project."""

import zipfile
from pathlib import Path

import pytest

SHARED_FEEDS = Path(__file__).resolve().parents[3] / "shared" / "feeds"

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


def _unindented(text):
    return "".join(f"{line.strip()}\n" for line in text.strip().splitlines()).encode()
