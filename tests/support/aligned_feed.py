"""A feed rewritten, with the csv module alone, so that Surefoot and nigiri read the same rules."""

import csv
import math
from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from support.feeds import rows, seconds

CHANGE_MINUTES = 2  # nigiri's, which is also its shortest walk
LONGEST_WALK_MINUTES = 7
_KEPT = {
    "agency.txt": "agency_id agency_name agency_url agency_timezone",
    "routes.txt": "route_id agency_id route_short_name route_long_name route_type",
    "trips.txt": "route_id service_id trip_id block_id",
    "calendar.txt": "service_id monday tuesday wednesday thursday friday saturday sunday "
    "start_date end_date",
    "calendar_dates.txt": "service_id date exception_type",
}
_CALL = "trip_id arrival_time departure_time stop_id stop_sequence pickup_type drop_off_type"


def write_aligned(source, folder):
    """Returns each trip's calls, and the seconds of the walks from each stop."""
    for file, columns in _KEPT.items():
        _write(folder / file, columns, rows(source, file))
    calls = defaultdict(list)
    for row in rows(source, "stop_times.txt"):
        if row["arrival_time"] and row["departure_time"]:  # each interpolates in its own way
            call = {column: row.get(column) for column in _CALL.split()}
            call |= {key: _whole_minute(row[key]) for key in ("arrival_time", "departure_time")}
            calls[row["trip_id"]].append(call)
    for trip in calls.values():
        trip.sort(key=lambda call: int(call["stop_sequence"]))
    _write(folder / "stop_times.txt", _CALL, (call for trip in calls.values() for call in trip))

    # nigiri makes walks of its own within a station, and between stops of one name.
    served = {call["stop_id"] for trip in calls.values() for call in trip}
    stops = [row for row in rows(source, "stops.txt") if row["stop_id"] in served]
    named = (stop | {"stop_name": stop["stop_id"]} for stop in stops)
    _write(folder / "stops.txt", "stop_id stop_name stop_lat stop_lon", named)
    walks = _walks(stops)
    # nigiri takes its walks from the transfers, while Surefoot's first and last need pathways.
    pairs = [(a, b, time) for a, near in walks.items() for b, time in near.items()]
    for file, kind, columns in (
        ("transfers.txt", 2, "transfer_type from_stop_id to_stop_id min_transfer_time"),
        ("pathways.txt", 0, "is_bidirectional from_stop_id to_stop_id traversal_time"),
    ):
        named = (dict(zip(columns.split(), (kind, *pair), strict=True)) for pair in pairs)
        _write(folder / file, columns, named)
    return calls, walks


def _walks(stops):
    """At 1 m/s, rounded up to minutes. No chain of them is shorter, or joins another pair."""
    lat, lon = np.radians([[float(stop[k]) for stop in stops] for k in ("stop_lat", "stop_lon")])
    points = 6_371_000 * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    walks = {stop["stop_id"]: {} for stop in stops}
    for one, other in sorted(KDTree(points).query_pairs(60 * LONGEST_WALK_MINUTES)):
        minutes = max(CHANGE_MINUTES, math.ceil(math.dist(points[one], points[other]) / 60))
        a, b = stops[one]["stop_id"], stops[other]["stop_id"]
        walks[a][b] = walks[b][a] = 60 * minutes
    return walks


def _whole_minute(text):
    hours, minutes = divmod(seconds(text) // 60, 60)
    return f"{hours:02}:{minutes:02}:00"


def _write(path, columns, table):
    table = list(table)
    if table:
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, columns.split(), extrasaction="ignore")
            writer.writeheader()
            writer.writerows(table)
