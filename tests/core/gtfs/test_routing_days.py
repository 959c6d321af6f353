"""Planning on a feed: days, clocks and timetables."""

import datetime as dt

import pytest

import surefoot
from support.feeds import timetable
from surefoot.model import days

WEEKLY = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
DATES = "service_id,date,exception_type\n"
HEADWAYS = "trip_id,start_time,end_time,headway_secs,exact_times\n"
WEEKDAYS_ONLY = WEEKLY + "daily,1,1,1,1,1,0,0,20260101,20261231"


@pytest.fixture
def today(monkeypatch):
    def set_to(text):
        for module in (days, surefoot.planning.query):
            monkeypatch.setattr(module, "current_date", lambda _: dt.date.fromisoformat(text))

    return set_to


def test_a_query_after_midnight_boards_yesterdays_trip(load, journey):
    network = load(calendar=WEEKDAYS_ONLY, **timetable("owl R: A 25:10, C 25:30"))
    assert journey(network, "A", "C", "01:00", date="2026-06-06") == "owl A 01:10 C 01:30"
    # Sunday has no service, so on Monday the first is that night's.
    assert journey(network, "A", "C", "01:15", date="2026-06-08") == "owl A 25:10 C 25:30"
    assert journey(network, "A", "C", "01:00", date="2026-06-07") == "no_service"


def test_a_trip_that_left_before_midnight_can_be_boarded_after_it(load, journey):
    network = load(**timetable("owl R: A 23:50, B 24:10, C 24:30"))
    assert journey(network, "B", "C", "00:00") == "owl B 00:10 C 00:30"


def test_a_late_query_goes_on_into_tomorrow(load, journey, ask):
    network = load(**timetable("last R: A 23:55, B 24:05", "first S: B 00:20, C 00:40"))
    assert journey(network, "A", "C", "23:50") == "last A 23:55 B 24:05, first B 24:20 C 24:40"
    for deadline, chance in (("00:40", 1), ("00:39", 0)):
        plan = ask(network, "A", "C", "23:50", deadline=deadline)
        assert plan["route"]["outcome"]["on_time"] == chance


def test_weekly_rules_alone(load, journey):
    network = load(calendar=WEEKDAYS_ONLY)
    assert journey(network, "A", "C", "07:00", date="2026-06-05") == "t1 A 08:00 C 08:20"
    assert journey(network, "A", "C", "07:00", date="2026-06-06") == "no_service"


def test_dates_alone(load, journey):
    network = load(calendar=None, calendar_dates=DATES + "daily,20260603,1\ndaily,20260606,1")
    assert journey(network, "A", "C", "07:00", date="2026-06-06") == "t1 A 08:00 C 08:20"
    assert journey(network, "A", "C", "07:00", date="2026-06-04") == "no_service"


def test_dates_override_the_weekly_rule(load, journey):
    exceptions = DATES + "daily,20260603,2\ndaily,20260606,1"
    network = load(calendar=WEEKDAYS_ONLY, calendar_dates=exceptions)
    assert journey(network, "A", "C", "07:00", date="2026-06-03") == "no_service"
    assert journey(network, "A", "C", "07:00", date="2026-06-06") == "t1 A 08:00 C 08:20"


# In Vilnius 03:00 becomes 04:00 on 29 March 2026, and 04:00 becomes 03:00 on 25 October.
@pytest.mark.parametrize(
    ("date", "depart", "trip", "expected"),
    [
        ("2026-03-29", "07:00", "A 08:00, C 08:20", "A 08:00 C 08:20"),
        ("2026-03-29", "00:00", "A 02:00, C 02:20", "A 01:00 C 01:20"),
        ("2026-03-28", "23:00", "A 00:30, C 00:50", "A 23:30 C 23:50"),
        ("2026-03-29", "04:10", "A 27:30, C 27:50", "A 04:30 C 04:50"),
        ("2026-03-29", "02:00", "A 08:00, C 08:20", "A 07:00 C 07:20"),
        ("2026-10-25", "07:00", "A 08:00, C 08:20", "A 08:00 C 08:20"),
        ("2026-10-25", "00:00", "A 01:00, C 01:20", "A 02:00 C 02:20"),
        ("2026-10-25", "04:10", "A 29:30, C 29:50", "A 04:30 C 04:50"),
        ("2026-10-25", "02:00", "A 08:00, C 08:20", "A 09:00 C 09:20"),
    ],
)
def test_times_count_from_twelve_hours_before_noon(load, journey, date, depart, trip, expected):
    network = load(**timetable(f"t R: {trip}"))
    assert journey(network, "A", "C", depart, date=date) == f"t {expected}"


@pytest.mark.parametrize("date", ["2026-03-29", "2026-10-25"])
def test_a_deadline_after_the_clocks_change_is_on_the_new_clock(load, ask, date):
    network = load()
    met, missed = (
        ask(network, "A", "C", "02:00", date=date, deadline=time) for time in ("08:20", "08:19")
    )
    assert [plan["route"]["outcome"]["on_time"] for plan in (met, missed)] == [1, 0]
    assert "The clocks change" in " ".join(met["notes"])
    assert "The clocks change" not in " ".join(ask(network, "A", "C", "07:00", date=date)["notes"])


def test_with_no_date_it_is_today(load, ask, today):
    today("2026-06-06")
    plan = ask(load(), "A", "C", "07:00", date=None)
    assert plan["query"]["date"] == "2026-06-06"
    assert "Planned for Sat 6 Jun 2026 (today)." in plan["notes"]


def test_a_feed_that_has_run_out_gets_a_typical_weekday(load, ask, today):
    today("2031-01-01")
    network = load(
        calendar=WEEKLY + "daily,1,1,1,1,1,1,1,20260101,20261231\n"
        "work,1,1,1,1,1,0,0,20260101,20261231",
        calendar_dates=DATES + "work,20260101,2\nwork,20260102,2",
        **timetable("t R: A 08:00, C 08:20", "u R work: A 09:00, C 09:20"),
    )
    plan = ask(network, "A", "C", "07:00", date=None)
    assert plan["query"]["date"] == "2026-01-05"
    assert "Mon 5 Jan 2026 (a typical day" in plan["notes"][0]


def test_the_typical_day_is_not_in_a_holiday_that_opens_the_calendar(load, ask, today):
    today("2031-01-01")
    holiday = "\n".join(f"daily,202601{day:02},2" for day in range(1, 32))
    plan = ask(load(calendar_dates=DATES + holiday), "A", "C", "07:00", date=None)
    assert plan["query"]["date"] == "2026-02-02"


def test_a_feed_whose_every_date_is_removed_still_answers(load, journey, today):
    today("2031-01-01")
    network = load(
        calendar=WEEKLY + "daily,1,1,1,1,1,1,1,20260101,20260101",
        calendar_dates=DATES + "daily,20260101,2",
    )
    assert journey(network, "A", "C", "07:00", date=None) == "no_service"


@pytest.mark.parametrize("date", ["2025-06-01", "2027-01-01"])
def test_a_date_outside_the_feed_gets_the_range(load, ask, date):
    with pytest.raises(surefoot.SurefootError, match="from 2026-01-01 to 2026-12-31"):
        ask(load(), "A", "C", "07:00", date=date)


def test_the_night_after_the_last_day_still_runs(load, journey):
    network = load(**timetable("owl R: A 25:10, C 25:30"))
    assert journey(network, "A", "C", "01:00", date="2027-01-01") == "owl A 01:10 C 01:30"


def test_end_time_bounds_departures_from_the_first_stop_only(load, journey):
    network = load(frequencies=HEADWAYS + "t1,09:00:00,10:00:00,300,1")
    assert journey(network, "B", "C", "10:02") == "t1@09:55:00 B 10:05 C 10:15"
    assert journey(network, "A", "C", "09:56") == "t1@09:00:00 A 33:00 C 33:20"
    assert journey(network, "A", "C", "07:00") == "t1@09:00:00 A 09:00 C 09:20"


@pytest.mark.parametrize(("exact", "noted"), [("1", False), ("0", True), ("", True)])
def test_inexact_times_are_noted(load, ask, exact, noted):
    network = load(frequencies=HEADWAYS + f"t1,09:00:00,10:00:00,300,{exact}")
    notes = " ".join(ask(network, "A", "C", "09:00")["notes"])
    assert ("treat them as a timetable" in notes) == noted


def test_an_interpolated_call_can_be_boarded(load, journey):
    network = load(
        stop_times="""
            trip_id,arrival_time,departure_time,stop_id,stop_sequence
            t1,08:20:00,08:20:00,C,70
            t1,,,B,9
            t1,08:00:00,08:00:00,A,2
        """
    )
    assert journey(network, "B", "C", "08:00") == "t1 B 08:05 C 08:20"


@pytest.mark.parametrize("order", [1, -1])
def test_zero_second_hops_connect_in_either_order_of_the_rows(load, journey, order):
    trips = ["t R: A 08:00, B 08:00", "u S: B 08:00, C 08:00"][::order]
    network = load(change=0, **timetable(*trips))
    assert journey(network, "A", "C", "08:00") == "t A 08:00 B 08:00, u B 08:00 C 08:00"


def test_zero_second_hops_cannot_be_ridden_backward(load, journey):
    network = load(change=0, **timetable("t R: A 08:00, B 08:00, C 08:00"))
    assert journey(network, "A", "C", "08:00") == "t A 08:00 C 08:00"
    assert journey(network, "C", "B", "08:00") == "not_connected"


def test_a_trip_that_overtakes_is_waited_for(load, journey):
    slow, fast = "slow R: A 08:00, B 08:10, C 09:00", "fast R: A 08:05, B 08:15, C 08:30"
    network = load(**timetable(slow, fast))
    assert journey(network, "A", "C", "07:55") == "fast A 08:05 C 08:30"
    assert journey(network, "A", "B", "07:55") == "slow A 08:00 B 08:10"


def test_a_stop_called_at_twice(load, journey):
    network = load(**timetable("t R: A 08:00, B 08:10, A 08:20, C 08:30, B 08:40"))
    assert journey(network, "A", "B", "08:00") == "t A 08:00 B 08:10"
    assert journey(network, "A", "B", "08:01") == "t A 08:20 B 08:40"
    assert journey(network, "B", "A", "08:00") == "t B 08:10 A 08:20"
