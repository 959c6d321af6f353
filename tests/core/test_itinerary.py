"""What a traveller reads, on small networks whose answers can be worked out by hand."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

import surefoot
from support.feeds import SHARED_FEEDS, timetable, write_feed
from support.sketch import at, sketch, sketch_file, write
from surefoot.api import make_query
from surefoot.model import words
from surefoot.planning.departures import after_missing, later_than
from surefoot.planning.instructions import guide_to
from surefoot.planning.leave_by import with_minute_in_hand
from surefoot.planning.planner import solve
from surefoot.planning.results import Action, Choice, RideLeg, Rule
from surefoot.presentation import terminal
from surefoot.presentation.instructions import rule_blocks
from surefoot.presentation.plan_text import plan_text
from surefoot.runtime.progress import Progress
from surefoot.studies.plan_details import work_out_details


def answer_on(network, origin="A", destination="C", depart="08:00", **options):
    return solve(network, make_query(network, origin, destination, depart, **options))


def text_of(answer, **details):
    return plan_text(answer, work_out_details(answer, Progress(), **details))


def rules_of(answer, policy=None):
    return terminal.page([rule_blocks(answer.network, policy or answer.policy, rare=False)])


WALKED = """
1 exponential:3 | A 08:00, B 08:05
2 | W 08:12, C 08:20 | W 08:13, C 08:21 | W 08:30, C 08:38 | W 10:00, C 10:08
walk B W 3
"""


def test_a_fallback_starts_at_the_end_of_the_walk_and_the_export_before_it(tmp_path):
    answer = answer_on(sketch(tmp_path, WALKED))
    assert (
        "4 min to spare: 74 % make it\n         missed it? take the next [2] at 08:13"
        in text_of(answer)
    )
    assert answer.route.rides[1].change.if_missed.action.walk_to == "W"


def test_a_fallback_that_leaves_the_route_goes_all_the_way(tmp_path):
    lines = """
    1 exponential:3 | A 08:00, B 08:05
    2 | B 08:12, C 08:20 | B 09:40, C 09:48
    3 | B 08:40, D 08:45
    4 | D 08:50, E 08:55
    walk E C 2
    """
    text = text_of(answer_on(sketch(tmp_path, lines), deadline="08:25"))
    assert "missed it? take [3] at 08:40 to D, then take [4] to E, then walk 2 min to C" in text


def test_the_connection_shown_is_the_one_that_most_people_make(tmp_path):
    lines = "1 exponential:4 | A 08:00, B 08:10\n2 | B 08:12, C 08:20 | B 08:45, C 08:53"
    answer = answer_on(sketch(tmp_path, lines))
    text, early = text_of(answer), words.percent(1 - math.exp(-2 / 4))
    assert "08:00 → 08:53 · 53 min · 1 change" in text and "08:45  [2] B → C" in text
    assert f"{early} are in time for the earlier [2] at 08:12, so take it if you can" in text
    assert answer.route.rides[1].ride.departs == at("08:12")


def test_a_last_walk_ends_in_an_arrival_and_has_no_time_limit(tmp_path):
    answer = answer_on(sketch(tmp_path, "1 exponential:2 | A 08:00, B 08:10\nwalk B C 4"))
    assert "walk 4 min to C\n  08:14  Arrive at C (usually 08:16, bad day 08:20)" in text_of(answer)
    assert rules_of(answer).endswith("At B:\n  walk 4 min to C\n")


@pytest.mark.parametrize(
    ("onward", "said", "unsaid"),
    [
        ("B 23:50, C 23:59 | B 29:10, C 29:19", "← last connection of the night", "weakest"),
        ("B 23:50, C 23:59", "← last connection\n", "night"),
        ("B 29:10, C 29:19", "you wait 5 h 30 min at B, until 05:10 (+1)", "to spare"),
        ("B 23:59, C 24:30 | B 24:20, C 24:51", "19 min to spare\n", "make it"),
    ],
)
def test_changes_at_night(tmp_path, onward, said, unsaid):
    network = sketch(tmp_path, f"1 exponential:2 | A 23:30, B 23:40\n2 | {onward}")
    text = text_of(answer_on(network, depart="23:30"))
    assert said in text and unsaid not in text and "24:" not in text


def test_a_leg_that_any_line_serves_names_them_all(tmp_path):
    network = sketch(tmp_path, "4 | A 08:02, C 08:12\n5 | A 08:05, C 08:15")
    text = text_of(answer_on(network, preferences=surefoot.Preferences()))
    assert "[4] A → C" in text and "1 stop · or [5], whichever comes first" in text


def test_a_stop_of_the_same_name_is_told_by_what_leaves_there(tmp_path):
    file = sketch_file(WALKED)
    for stop in file["stops"]:
        stop["name"] = "Cross" if stop["id"] in "BW" else stop["id"]
    text = text_of(answer_on(surefoot.load(write(file, tmp_path))))
    assert "walk 3 min to the Cross stop for [2] towards C\n" in text


def test_lines_that_go_the_same_way_are_one_instruction(tmp_path):
    lines = """
    1 exponential:4 | A 08:00, B 08:10
    4 | B 08:12, C 08:22 | B 08:22, C 08:32 | B 09:50, C 10:00
    5 | B 08:17, C 08:27 | B 08:27, C 08:37
    """
    answer = answer_on(sketch(tmp_path, lines))
    assert len(answer.policy.stops["B"]) >= 5
    assert "take the first [4] or [5] (due 08:12, 08:17, 08:22, …) to C" in rules_of(answer)


def test_a_rule_a_minute_wide_is_folded_into_a_neighbour(tmp_path):
    lines = """
    1 exponential:4 | A 08:00, B 08:10
    2 | B 08:14, C 08:20
    3 | B 08:15, D 08:18
    4 | B 09:30, C 09:40
    walk D C 3
    """
    answer = answer_on(sketch(tmp_path, lines))
    assert [rule.until for rule in answer.policy.stops["B"]][:2] == [at("08:14"), at("08:15")]
    first, second = guide_to(answer.policy).stops[0].instructions
    assert (first.until, first.ride.line.id, second.ride.line.id) == (at("08:15"), "3", "4")


def test_a_held_vehicle_is_one_instruction_however_long_it_waits():
    network = surefoot.load(Path(__file__).parents[1] / "inputs" / "timed-transfer" / "feed")
    answer = answer_on(network, depart="07:58", date="2026-03-17")
    said = "by 08:15, take [2] at 08:10 (it waits for you) to Cedar Gate (92 % of journeys)"
    assert said in rules_of(answer)


def test_getting_off_to_board_the_same_trip_is_one_ride(tmp_path):
    network = sketch(tmp_path, "1 exponential:1 | A 08:00, B 08:10, C 08:20")
    to_b = answer_on(network, destination="B").policy
    onward = answer_on(network, origin="B").policy.first.action.ride
    again = Action(None, 0.0, onward, choices=(Choice(onward, at("08:15")),))
    policy = replace(
        to_b,
        stops={"B": (Rule(-math.inf, at("08:15"), again, 1.0, None, None),)},
        find_visits=lambda: {"B": to_b.outcome.arrival},
    )
    assert rules_of(answer_on(network), policy) == "First, take [1] at 08:00 to C.\n"


def test_one_plan_is_shown_where_adapting_gains_nothing(tmp_path):
    text = text_of(answer_on(sketch(tmp_path, WALKED)))
    assert "gains nothing worth having" in text and "Adapt as you go:" not in text


def test_alternatives_are_labelled_by_what_they_are_best_at(tmp_path):
    lines = """
    1 | A 08:00, B 08:05
    2 | W 08:12, C 08:20
    walk B W 6
    direct | A 08:00, C 08:35
    """
    answer = answer_on(sketch(tmp_path, lines))
    found = work_out_details(answer, Progress(), alternatives=True).alternatives
    labels = {each.route.rides[0].line.id: each.labels for each in found.shortlist}
    assert labels == {"1": ["fastest", "safest"], "direct": ["fewest changes", "least walking"]}
    exported = surefoot.Plan(answer).to_dict(alternatives=True)["alternatives"]["routes"]
    assert len(exported) == 1  # the direct bus is dominated


def test_the_safest_route_is_never_less_likely_to_be_on_time(tmp_path):
    lines = """
    1 exponential:2 | A 08:00, B 08:05
    2 | B 08:09, C 08:14 | B 10:09, C 10:14
    direct exponential:2 | A 08:00, C 08:22
    """
    answer = answer_on(sketch(tmp_path, lines), deadline="08:24")
    found = work_out_details(answer, Progress(), alternatives=True).alternatives
    labels = {each.route.rides[0].line.id: each.labels for each in found.shortlist}
    # The direct bus has by far the better bad day, but only 1 − e⁻¹ of being on time.
    assert labels == {"1": ["fastest", "safest"], "direct": ["fewest changes"]}


def test_a_label_on_which_the_routes_tie_is_not_given(tmp_path):
    lines = """
    1 | A 08:00, B 08:05
    2 | B 08:12, C 08:20
    direct | A 08:00, C 08:35
    """
    found = work_out_details(answer_on(sketch(tmp_path, lines)), Progress(), alternatives=True)
    labels = [each.labels for each in found.alternatives.shortlist]
    assert labels == [["fastest", "safest"], ["fewest changes"]]


@pytest.mark.parametrize(
    ("law", "total"), [("none", "10 min"), ("uniform:2,4", "10 min as timetabled")]
)
def test_a_total_that_is_not_the_usual_one_says_so(tmp_path, law, total):
    answer = answer_on(sketch(tmp_path, f"1 {law} | A 08:00, C 08:10"))
    assert f"08:00 → 08:10 · {total} · direct" in text_of(answer)


@pytest.mark.parametrize(("back", "told"), [("8 Mill Road", "Quay"), ("Mill Road", "8 Quay")])
def test_a_sign_does_not_repeat_the_name_of_its_line(tmp_path, back, told):
    tables = timetable("out 8: A 08:00, C 08:10", "back 8: C 09:00, A 09:10")
    tables["trips"] = (
        f"route_id,service_id,trip_id,trip_headsign\n8,daily,out,8 Quay\n8,daily,back,{back}"
    )
    answer = answer_on(surefoot.load(write_feed(tmp_path, **tables)), date="2026-08-20")
    assert f"towards {told} · 1 stop" in text_of(answer)


def typical_feed(folder, *trips):
    return surefoot.load(write_feed(folder, **timetable(*trips)), delay={"kind": "typical"})


def test_odds_that_count_on_an_overdue_first_vehicle_say_so(tmp_path):
    network = typical_feed(tmp_path, "a R: A 08:00, C 08:20", "b R: A 08:30, C 08:50")
    text = text_of(answer_on(network, depart="08:03", date="2026-08-20"))
    assert "08:30 → 08:50" in text and "The odds are for leaving at 08:03: then " in text
    assert "the earlier [R] at 08:00" in text
    assert "The odds are for" not in text_of(answer_on(network, depart="08:27", date="2026-08-20"))


def test_planning_again_after_a_miss_does_not_hope_for_the_same_vehicle(tmp_path):
    trips = "in R: A 07:50, B 07:57", "a S: B 08:00, C 08:20", "b S: B 08:30, C 08:50"
    network = typical_feed(tmp_path, *trips)
    leg = answer_on(network, depart="07:40", date="2026-08-20").route.itinerary[-1]
    time = after_missing(network, leg.change, leg.ride)
    assert (leg.ride.trip.id, time) == ("a", at("08:27"))
    again = answer_on(network, "B", depart="08:27", date="2026-08-20")
    assert again.route.itinerary[0].ride.trip.id == "b"


def test_a_vehicle_that_is_overdue_is_not_listed_again():
    feed = SHARED_FEEDS.parent / "realtime" / "halifax" / "gtfs.zip"
    if not feed.exists():
        pytest.skip("Halifax's feed is not in ../shared/realtime")
    network = surefoot.load(feed, delay={"kind": "typical"})
    ends = "Lacewood Terminal", "Portland Hills Terminal"
    first = answer_on(
        network, *ends, "17:00", date="2025-11-06", preferences=surefoot.Preferences()
    )
    trips = [
        next(leg.ride.trip.id for leg in answer.route.itinerary if isinstance(leg, RideLeg))
        for answer in (first, next(later_than(first, Progress())))
    ]
    assert trips[0] != trips[1]


@pytest.mark.parametrize(
    ("ready", "leave"), [("07:00", "07:49"), ("07:50", "07:50"), ("08:00", "07:49")]
)
def test_leave_by_keeps_a_minute_in_hand_if_there_is_one(ready, leave):
    assert with_minute_in_hand(at("07:50:20"), at(ready)) == at(leave)


@pytest.mark.parametrize(
    ("chance", "text"),
    [
        (0.948, "94.8 %"),
        (0.94999, "94.9 %"),
        (0.95, "95 %"),
        (0.8971, "89.7 %"),
        (0.9987, "99.8 %"),
    ],
)
def test_a_chance_is_never_rounded_up_to_a_confidence(chance, text):
    assert words.percent(chance) == text
