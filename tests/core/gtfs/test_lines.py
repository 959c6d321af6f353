import datetime as dt

import pytest

from support.feeds import SMALL_FEED
from surefoot.model.calendars import Calendar
from surefoot.model.lines import Line, Notice, Trip
from surefoot.model.network import Agency
from surefoot.runtime.errors import InputError

CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
DATES = "service_id,date,exception_type\n"


def test_the_feed_as_a_whole(read):
    network = read(fare_rules="fare_id\n1")
    assert (network.name, network.timezone) == ("Town Buses", "Europe/Vilnius")
    assert network.agencies == (Agency("T", "Town Buses", "https://example.org"),)
    assert (network.walks, network.walking, network.delay) == ((), None, None)
    assert {(f.verdict, str(f)) for f in network.import_report} == {
        ("read", "agency.txt: 1 operator"),
        ("read", "stops.txt: 3 stops"),
        ("read", "routes.txt: 1 line"),
        ("read", "calendar.txt: 1 weekly rule"),
        ("read", "trips.txt: 1 trip"),
        ("read", "stop_times.txt: 3 calls"),
        ("not used", "fare_rules.txt: fares"),
    }


def test_several_operators(read, reported):
    agency = "agency_id,agency_name,agency_timezone\n1,One,Mars/Base\n2,Two,Europe/Oslo"
    network = read(agency=agency)
    assert (network.name, network.timezone) == ("feed0", "Europe/Oslo")
    assert network.line("R").agency is None
    assert reported(network, "mended", "time zone") == (2,)
    assert read(agency=agency, feed_info="feed_publisher_name\nRegion").name == "Region"


def test_a_feed_with_no_operator_has_no_time_zone(read, reported):
    network = read(agency=None)
    assert (network.agencies, network.timezone) == ((), None)
    assert reported(network, "mended", "no known time zone") == ()


def test_routes_become_lines_even_if_unused(read, reported):
    network = read(
        routes="""
            route_id,agency_id,route_short_name,route_long_name,route_type,route_color
            R,,14,,3,
            007,T,7,Hill tram,900,FFaa00
            NA,other,,Ferry,boat,red
        """
    )
    assert network.lines[1:] == (
        Line("007", "7", color="#ffaa00", long_name="Hill tram", mode=900, agency="T"),
        Line("NA", long_name="Ferry", agency="T"),
    )
    for words in ("route_type", "route_color", "agency_id"):
        assert reported(network, "mended", words) == (4,)


def test_trips_are_grouped_and_sorted(read, reported):
    trips = {  # id: direction, shape, hour, pickup_type at A, drop_off_type at B
        "barred": (0, "s", 5, 1, 1),
        "late": (0, "s", 9, 0, 0),
        "early": (0, "s", 6, 2, 3),
        "back": (1, "s", 7, "", ""),
        "other": (0, "gone", 8, 0, 8),
    }
    network = read(
        trips="route_id,service_id,trip_id,direction_id,shape_id,trip_headsign\n"
        + "\n".join(f"R,daily,{t},{way},{shape},Quay" for t, (way, shape, *_) in trips.items()),
        stop_times=CALLS
        + "".join(
            f"\n{t},{hour}:00:00,,A,1,{pickup},0\n{t},10:00:00,,B,2,0,{drop_off}"
            for t, (_, _, hour, pickup, drop_off) in trips.items()
        ),
        shapes="""
            shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence
            s,54.01,25.0,10
            gone,54.0,25.0,1
            s,54.0,25.0,2
            s,,25.0,3
            s,54.005,25.1,9
        """,
    )
    most, barred, back, other = network.line("R").patterns
    asking = Notice(pickup="phone"), Notice(drop_off="driver")
    assert most.trips == (
        Trip("early", "daily", headsign="Quay", notices=asking),
        Trip("late", "daily", headsign="Quay"),
    )
    assert most.times[:, 0, 1].tolist() == [6 * 3600, 9 * 3600]
    assert (most.no_pickup, most.no_drop_off, most.direction) == (set(), set(), 0)
    assert (barred.no_pickup, barred.no_drop_off, back.direction) == ({0}, {1}, 1)
    assert most.shape.tolist() == [[25.0, 54.0], [25.1, 54.005], [25.0, 54.01]]
    assert most.shape is back.shape
    assert other.shape is None
    assert reported(network, "mended", "shape_id") == (6,)
    assert reported(network, "mended", "drop_off_type") == (11,)
    assert reported(network, "dropped", "only point") == (3,)
    assert reported(network, "dropped", "position or sequence") == (5,)


def test_faulty_trips_are_dropped_alone(read, reported):
    rows = "R,never,t2\nX,daily,t3\nR,daily,t1\nR,daily,t4\nR,daily,t5"
    calls = "".join(f"t{n},9:00:00,9:00:00,{s},{i}\n" for n in (2, 3) for i, s in enumerate("AB"))
    network = read(
        trips=SMALL_FEED["trips"] + rows,
        stop_times=SMALL_FEED["stop_times"] + calls + "t4,9:00:00,9:00:00,A,1",
    )
    assert [trip.id for trip in network.line("R").trips()] == ["t1"]
    assert reported(network, "dropped", "neither calendar") == (3,)
    assert reported(network, "dropped", "route_id") == (4,)
    assert reported(network, "dropped", "earlier row") == (5,)
    assert reported(network, "dropped", "fewer than two") == (6, 7)


def test_flexible_service_is_not_used(read, reported):
    network = read(
        stop_times="""
            trip_id,arrival_time,departure_time,stop_id,stop_sequence,location_id
            t1,8:00:00,8:00:00,A,1,
            t1,,,,2,zone
            t1,8:20:00,8:20:00,C,3,
        """
    )
    assert network.line("R").patterns[0].stops == ("A", "C")
    assert reported(network, "not used", "flexible") == (3,)


def test_a_weekly_rule_with_exceptions(read, reported):
    network = read(
        calendar=SMALL_FEED["calendar"].replace("1,1,1,1,1,1,1", "1,0,1,,0,0,1")
        + "odd,1,1,1,1,1,1,1,01/02/2026,20261231\nback,1,1,1,1,1,1,1,20270101,20260101",
        calendar_dates=DATES
        + "daily,20260105,2\ndaily,2026-01-06,1\ndaily,20260105,1\n"
        + "daily,20260230,1\ndaily,20260107,3",
    )
    start, end = dt.date(2026, 1, 1), dt.date(2026, 12, 31)
    added, removed = {dt.date(2026, 1, 6)}, {dt.date(2026, 1, 5)}
    assert network.calendars == (Calendar("daily", {0, 2, 6}, start, end, added, removed),)
    assert reported(network, "mended", "weekday") == (2,)
    assert reported(network, "dropped", "calendar.txt: 1 row with a date") == (3,)
    assert reported(network, "dropped", "end_date before") == (4,)
    assert reported(network, "dropped", "earlier row") == (4,)
    assert reported(network, "dropped", "calendar_dates.txt: 1 row with a date") == (5,)
    assert reported(network, "dropped", "exception_type") == (6,)


def test_dates_alone(read):
    network = read(calendar=None, calendar_dates=DATES + "daily,20260301,1")
    assert network.calendars == (Calendar("daily", added={dt.date(2026, 3, 1)}),)


def test_a_feed_with_no_usable_trip_says_why(read):
    with pytest.raises(InputError, match=r"no trip.*calendar.txt: 1 row with a date.*\(row 2\)"):
        read(calendar=SMALL_FEED["calendar"].replace("20260101", "01/01/2026"))
