"""The text tree of a plan, and its plain rendering."""

from dataclasses import replace

import pytest

from support.sketch import at, sketch
from surefoot.api import make_query
from surefoot.planning.planner import solve
from surefoot.planning.results import Action, Choice, RideLeg, Rule
from surefoot.presentation import terminal, wording
from surefoot.presentation.plan_text import plan_text, proof_text
from surefoot.presentation.tree import Abridged, Link, Paragraph, Section, Target
from surefoot.studies.plan_details import PlanDetails

LINE = "1 exponential:2 | A 08:00, M 08:05, B 08:10"


def test_the_terminal_gets_full_forms_and_no_links():
    blocks = [
        Paragraph(Abridged("in full", "short")),
        Paragraph(Link(Target("rare_rules"), "Show more")),
        Section("stop", "Within", [Paragraph(Link(Target("back"), "Click", "printed"))]),
    ]
    page = terminal.page([[Section("topic", "Title", blocks)], [], [Paragraph("End")]])
    assert page == "Title:\n  in full\n  Within:\n    printed\n\nEnd\n"


def test_a_ride_says_where_it_is_bound(tmp_path):
    network = sketch(tmp_path, LINE)
    text = plan_text(solve(network, make_query(network, "A", "M", "08:00")), PlanDetails())
    ride = "  08:00  [1] A → M (due 08:05; usually 08:07, bad day 08:11)\n"
    assert f"{ride}         towards B · 1 stop\n" in text


def test_another_vehicle_is_given_its_own_way_onward_only_where_that_differs(tmp_path):
    lines = "1 | A 08:00, B 08:10\n2 | A 08:01, C 08:11\n3 | B 08:15, D 08:30\n4 | C 08:15, D 08:40"
    network = sketch(tmp_path, lines)
    to_b, to_c = (
        solve(network, make_query(network, "A", end, "08:00")).route.rides[0].ride for end in "BC"
    )
    by_3, by_4 = ((RideLeg(network.line(line), stop, "D"),) for line, stop in ("3B", "4C"))

    def advice(*other):
        choices = Choice(to_b, at("08:05"), by_3), Choice(*other)
        rule = Rule(0, 1, Action(None, 0, to_b, choices=choices), 1, None, None, by_3)
        return terminal.plain(wording.advice_text(network, rule))

    form = "take [1] at 08:00 to B, then take [3] to D (or {}, if first; give up on it at 08:05)"
    assert advice(to_c, 0, by_4) == form.format("[2] due 08:01 to C, then take [4] to D")
    assert advice(to_b._replace(departs=at("08:03")), 0, by_3) == form.format("[1] due 08:03")


@pytest.mark.parametrize(
    ("deadline", "gap", "stopped", "said"),
    [
        (None, 120.0, None, ": another could gain up to 2 min."),
        (None, 0.3, None, None),
        (None, 0.3, "time limit", " (time limit reached): another could gain up to 0 min."),
        ("08:15", 0.021, "cancelled", " (cancelled): another could gain up to 2.1 points."),
        ("08:15", 0.0004, None, None),
    ],
)
def test_a_gap_is_told_unless_it_is_nothing_and_no_limit_was_hit(
    tmp_path, deadline, gap, stopped, said
):
    network = sketch(tmp_path, LINE)
    answer = solve(network, make_query(network, "A", "B", "08:00", deadline=deadline))
    answer = replace(answer, stats=answer.stats._replace(stopped=stopped))
    assert proof_text(answer, answer.route) == []
    found = proof_text(answer, replace(answer.route, optimal=False, gap=gap))
    assert found == ([Paragraph(f"Not proven the best{said}", "warning")] if said else [])
