import pytest

from surefoot.model.clock import format_time
from surefoot.runtime.errors import InputError

HEADER = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
TWO_TRIPS = "route_id,service_id,trip_id\nR,daily,t1\nR,daily,t2"
HEADWAYS = "trip_id,start_time,end_time,headway_secs,exact_times\n"


def calls(*times, trip="t1", stops="ABC"):
    """Rows for one trip. A time is both arrival and departure unless it holds a comma."""
    pairs = [time if "," in time else f"{time},{time}" for time in times]
    return "".join(f"\n{trip},{pair},{stops[at]},{at}" for at, pair in enumerate(pairs))


def timetable(network):
    return {
        trip.id: " ".join(
            f"{stop}={'/'.join(dict.fromkeys(map(format_time, pair)))}"
            for stop, pair in zip(pattern.stops, times, strict=True)
        )
        for line in network.lines
        for pattern in line.patterns
        for trip, times in zip(pattern.trips, pattern.times.tolist(), strict=True)
    }


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (["8:00:00", "8:10:05,8:12:00", "25:10:00"], "A=08:00 B=08:10:05/08:12 C=25:10"),
        (["00:00:00", "00:00:00", "100:00:00"], "A=00:00 B=00:00 C=100:00"),
        (["8:00", "1:05:00 PM", "13:10:00.000"], "A=08:00 B=13:05 C=13:10"),
        ([",08:00:00", "08:10:00,", "08:20:00"], "A=08:00 B=08:10 C=08:20"),
        (["07:50:00,08:00:00", "", "08:20:00,08:30:00"], "A=07:50/08:00 B=08:05 C=08:20/08:30"),
        (["23:58:00", "00:02:00", "00:10:00"], "A=23:58 B=24:02 C=24:10"),
        (["23:50:00", "23:59:00,00:01:00", "24:10:00"], "A=23:50 B=23:59/24:01 C=24:10"),
        (["23:56:00", "", "00:16:00"], "A=23:56 B=24:01 C=24:16"),
    ],
)
def test_times_of_one_trip(read, given, expected):
    assert timetable(read(stop_times=HEADER + calls(*given))) == {"t1": expected}


@pytest.mark.parametrize("text", ["08:61:00", "08.10.00", "0.35", "noon", "-1:00:00", "999:00:00"])
def test_an_unreadable_time_is_interpolated(read, reported, text):
    network = read(stop_times=HEADER + calls("08:00:00", text, "08:20:00"))
    assert timetable(network) == {"t1": "A=08:00 B=08:05 C=08:20"}
    assert reported(network, "mended", "not H:MM:SS") == (3,)
    assert reported(network, "mended", "interpolated") == (3,)


@pytest.mark.parametrize(
    ("travelled", "expected"),
    [
        (("1", "4", "5"), "08:15"),
        (("0", "", "5"), "08:05"),
        (("0", "far", "5"), "08:05"),
        (("0", "0", "0"), "08:05"),
        (("0", "9", "5"), "08:05"),
        (("5", "3", "1"), "08:05"),
    ],
)
def test_distance_along_the_shape_is_used_where_it_makes_sense(read, travelled, expected):
    rows = calls("08:00:00", "", "08:20:00").split()
    rows = [f"{row},{distance}" for row, distance in zip(rows, travelled, strict=True)]
    network = read(stop_times="\n".join([f"{HEADER},shape_dist_traveled", *rows]))
    assert timetable(network) == {"t1": f"A=08:00 B={expected} C=08:20"}


def test_each_gap_is_filled_on_its_own_and_evenly_where_it_has_no_length(read):
    rows = calls("08:00:00", "", "", "08:03:00", "", "", "08:10:00", stops="AAAABCB")
    assert timetable(read(stop_times=HEADER + rows)) == {
        "t1": "A=08:00 A=08:01 A=08:02 A=08:03 B=08:04 C=08:07 B=08:10"
    }


def test_blank_ends_are_cut_and_never_filled_from_another_trip(read, reported):
    rows = calls("08:00:00", "08:10:00", "") + calls("", "09:10:00", "09:20:00", trip="t2")
    network = read(trips=TWO_TRIPS, stop_times=HEADER + rows)
    assert timetable(network) == {"t1": "A=08:00 B=08:10", "t2": "B=09:10 C=09:20"}
    assert reported(network, "dropped", "with no time") == (4, 5)


def test_a_wrap_at_midnight_is_reported_and_leaves_the_next_trips_alone(read, reported):
    rows = calls("23:58:00", "00:02:00") + calls("23:59:00", "00:03:00", trip="t2")
    network = read(trips=TWO_TRIPS, stop_times=HEADER + rows)
    assert timetable(network) == {"t1": "A=23:58 B=24:02", "t2": "A=23:59 B=24:03"}
    assert reported(network, "mended", "midnight") == (3, 5)


@pytest.mark.parametrize(
    ("times", "row"),
    [
        (["08:00:00", "07:59:00", "08:20:00"], 3),
        (["08:00:00", "08:10:00,08:09:00", "08:20:00"], 3),
        (["08:00:00", "", "07:20:00"], 4),
        (["13:00:00", "00:10:00", "13:20:00"], 4),
    ],
)
def test_a_trip_that_runs_backward_is_dropped_alone(read, reported, times, row):
    rows = calls(*times) + calls("06:00:00", "06:10:00", trip="t2")
    network = read(trips=TWO_TRIPS, stop_times=HEADER + rows)
    assert timetable(network) == {"t2": "A=06:00 B=06:10"}
    assert reported(network, "dropped", "backward") == (row,)


def test_rows_in_any_order_with_gaps_in_the_sequence(read):
    network = read(
        trips=TWO_TRIPS,
        stop_times=f"""{HEADER}
            t2,09:10:00,09:10:00,B,10
            t1,08:20:00,08:20:00,A,100
            t1,08:00:00,08:00:00,A,9
            t2,09:00:00,09:00:00,A,0
            t1,08:10:00,08:10:00,B,20.0""",
    )
    assert timetable(network) == {"t1": "A=08:00 B=08:10 A=08:20", "t2": "A=09:00 B=09:10"}


def test_faulty_calls_cost_only_themselves(read, reported):
    network = read(
        stop_times=f"""{HEADER}
            t1,08:00:00,08:00:00,X,1
            t1,,,A,2
            t1,08:10:00,08:10:00,B,3
            t1,08:20:00,08:20:00,C,3
            t1,08:11:00,08:11:00,B,3
            t1,08:30:00,08:30:00,A,last
            t9,08:30:00,08:30:00,A,1"""
    )
    assert timetable(network) == {"t1": "A=08:05 B=08:10 C=08:20"}
    assert reported(network, "dropped", "unknown or dropped stop") == (2,)
    assert reported(network, "mended", "stop_sequence of another stop") == (5,)
    assert reported(network, "dropped", "of an earlier row") == (6,)
    assert reported(network, "dropped", "no usable stop_sequence") == (7,)
    assert reported(network, "dropped", "unknown or dropped trip") == (8,)


def test_headways_start_strictly_before_the_end_and_run_on_past_it(read, reported):
    network = read(frequencies=HEADWAYS + "t1,6:00:00,6:20:00,600,\nt1,6:20:00,6:21:00,600,1")
    assert timetable(network) == {
        "t1@06:00:00": "A=06:00 B=06:10 C=06:20",
        "t1@06:10:00": "A=06:10 B=06:20 C=06:30",
        "t1@06:20:00": "A=06:20 B=06:30 C=06:40",
    }
    trips = list(network.line("R").trips())
    assert [trip.approximate for trip in trips] == [True, True, False]
    assert {trip.calendar for trip in trips} == {"daily"}
    assert reported(network, "read", "treat the headway as a timetable") == (2,)


def test_a_headway_counts_from_the_first_departure(read):
    network = read(
        stop_times=HEADER + calls("07:58:00,08:00:00", "08:10:00"),
        frequencies=HEADWAYS + "t1,0:00:00,0:11:00,600,1",
    )
    assert list(timetable(network).values()) == ["A=00:00 B=00:10", "A=00:08/00:10 B=00:20"]


def test_a_headway_counts_from_the_first_stop_even_if_that_is_unknown(read):
    network = read(
        stop_times=HEADER + calls("08:00:00", "08:10:00", "08:20:00", stops="XBC"),
        frequencies=HEADWAYS + "t1,6:00:00,6:01:00,600,1",
    )
    assert timetable(network) == {"t1@06:00:00": "B=06:10 C=06:20"}


def test_faulty_headways(read, reported):
    network = read(
        trips=TWO_TRIPS,
        stop_times=HEADER + calls("8:00:00", "8:10:00") + calls("8:00:00", "8:10:00", trip="t2"),
        frequencies=f"""{HEADWAYS}t1,23:30:00,00:30:00,1800,1
            t1,23:30:00,23:40:00,1800,1
            t2,06:00:00,07:00:00,0,1
            t2,07:00:00,06:00:00,60,1
            t2,,07:00:00,60,1
            t9,06:00:00,07:00:00,60,1""",
    )
    assert list(timetable(network)) == ["t1@23:30:00", "t1@24:00:00"]
    assert reported(network, "mended", "after midnight") == (2,)
    for row, words in enumerate(["earlier row", "headway_secs", "not after", "H:MM", "unknown"], 3):
        assert reported(network, "dropped", words) == (row,)
    assert reported(network, "dropped", "no usable headway") == (3,)


def test_a_generated_id_avoids_the_feeds_own(read):
    network = read(
        trips="route_id,service_id,trip_id\nR,daily,t1\nR,daily,t1@06:00:00",
        stop_times=HEADER + calls("8:00", "8:10") + calls("9:00", "9:10", trip="t1@06:00:00"),
        frequencies=HEADWAYS + "t1,6:00:00,6:01:00,600,1",
    )
    assert timetable(network) == {
        "t1@06:00:00+": "A=06:00 B=06:10",
        "t1@06:00:00": "A=09:00 B=09:10",
    }


@pytest.mark.parametrize(("rows", "length"), [(5000, 2), (1, 60)])
def test_too_many_generated_trips_or_calls_are_refused(read, rows, length):
    with pytest.raises(InputError, match=r"frequencies.txt would make .* The limits are"):
        read(
            stop_times=HEADER + calls(*["08:00:00"] * length, stops="AB" * length),
            frequencies=HEADWAYS + "t1,0:00:00,500:00:00,1,1\n" * rows,
        )
