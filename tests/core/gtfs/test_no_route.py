"""Each reason for having no route."""

from dataclasses import replace

import pytest

from support.feeds import timetable
from surefoot.model.delays import Exponential

WEDNESDAYS = """
    service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
    daily,0,0,1,0,0,0,0,20260101,20261231
"""


@pytest.fixture
def why(ask):
    def explain(network, *query, **options):
        plan = ask(network, *query, **options)
        assert plan["route"] is None
        return plan["no_route"]["reason"], plan["no_route"]["message"]

    return explain


def test_nothing_leads_there(load, why):
    expected = "not_connected", "No lines or walks lead from Harbour to Mill Road."
    assert why(load(), "C", "A", "07:00") == expected


@pytest.mark.parametrize("trip", ["A 08:00 no-pickup, B 08:10", "A 08:00, B 08:10 no-drop-off"])
def test_a_barred_call_connects_nothing(load, why, trip):
    assert why(load(**timetable(f"t R: {trip}, C 08:20")), "A", "B", "07:00")[0] == "not_connected"


def test_nothing_runs_that_day(load, why):
    answer = why(load(calendar=WEDNESDAYS), "A", "C", "07:00", date="2026-06-04")
    assert answer == ("no_service", "Nothing runs on Thu 4 Jun 2026.")


def test_the_times_never_connect(load, why):
    trips = timetable("t R: A 08:00, B 08:10", "u S: B 08:05, C 08:20")
    reason, message = why(load(calendar=WEDNESDAYS, **trips), "A", "C", "07:00")
    assert reason == "no_service"
    assert message.startswith("Nothing that runs on Wed 3 Jun 2026 makes a connection")


def test_the_last_bus_that_connects_has_gone(load, why):
    trips = timetable(
        *(f"t{hour} R: A {hour}:00, B {hour}:10" for hour in (10, 11, 12, 14)),
        *(f"u{hour} S: B {hour}:30, C {hour}:40" for hour in (10, 11)),
    )
    reason, message = why(load(calendar=WEDNESDAYS, **trips), "A", "C", "13:00")
    assert reason == "last_bus_gone"
    assert message.endswith("leave Mill Road by 11:00.")


def test_the_last_bus_allows_for_the_walk_to_it(load, why):
    network = load(calendar=WEDNESDAYS, walk_radius=1200, **timetable("t R: B 10:00, C 10:10"))
    # The walk takes 18 min 32 s.
    assert why(network, "A", "C", "13:00")[1].endswith("leave Mill Road by 09:41.")


def test_the_last_bus_is_not_rounded_to_a_minute_that_misses_it(load, why):
    trips = timetable("t R: B 10:00, C 10:10")
    network = load(calendar=WEDNESDAYS, walk_radius=1200, walk_speed=2, **trips)
    # The walk takes 9 min 16 s.
    assert why(network, "A", "C", "13:00")[1].endswith("leave Mill Road by 09:50.")


def test_a_search_that_is_cut_short_says_so(load, why):
    network = load(**timetable("t R: A 08:00, B 08:10", "u S: B 08:15, C 08:20"))
    reason, message = why(network, "A", "C", "07:00", method="exhaustive", time_limit=0)
    assert reason == "not_found_yet" and "time limit" in message


def test_a_baseline_finds_nothing_where_adapting_may_get_there(load, why):
    # Only the bus that is later on average has a chance of making the connection.
    trips = "risky Q: A 08:00, B 08:10", "sure R: A 08:00, B 08:15", "u S: B 08:12, C 08:20"
    network = load(calendar=WEDNESDAYS, **timetable(*trips))
    risky, *others = network.lines
    network = replace(network, lines=(replace(risky, delay=Exponential(10)), *others))
    assert why(network, "A", "C", "07:00", method="expected")[0] == "only_by_adapting"
