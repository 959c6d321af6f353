"""The text tree of a plan, and its plain rendering."""

from dataclasses import replace

import pytest

from support.sketch import sketch
from surefoot.api import make_query
from surefoot.planning.planner import solve
from surefoot.presentation import terminal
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
def test_a_gap_is_told_unless_it_is_small_and_no_limit_was_hit(
    tmp_path, deadline, gap, stopped, said
):
    network = sketch(tmp_path, LINE)
    answer = solve(network, make_query(network, "A", "B", "08:00", deadline=deadline))
    answer = replace(answer, stats=answer.stats._replace(stopped=stopped))
    assert proof_text(answer, answer.route) == []
    found = proof_text(answer, replace(answer.route, optimal=False, gap=gap))
    assert found == (
        [Paragraph(f"Not proven the best{said}", "warning" if stopped else "note")] if said else []
    )


def test_the_gain_from_adapting_is_not_told_as_a_better_route(tmp_path):
    network = sketch(tmp_path, LINE, cancel=0.1)
    answer = solve(network, make_query(network, "A", "B", "08:00"))
    assert proof_text(answer, replace(answer.route, optimal=False, gap=600.0)) == []
    assert "no plan is proven the best" in plan_text(answer, PlanDetails())
