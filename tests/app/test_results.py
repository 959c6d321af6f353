"""The views of an answer, driven as a user would."""

import csv
import datetime as dt
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtGui import QGuiApplication, QImage, QTextCursor, QTextDocumentFragment
from PySide6.QtTest import QTest

import surefoot
from support.feeds import shared_feed, write_feed
from support.sketch import assert_valid_plan, at, sketch
from support.window import (
    LEFT,
    answer_file_dialog,
    answer_message,
    choose,
    click,
    count_color,
    double_click,
    drag,
    pixels_of,
    settle,
    show_network,
    switch_to,
    type_into,
    use_menu,
    wait_until,
    where_color,
)
from surefoot.model.delays import Empirical, Exponential, Uniform
from surefoot.model.places import find_place
from surefoot.planning.instructions import guide_to
from surefoot.planning.planner import solve
from surefoot.planning.query import Query
from surefoot.presentation.curves import sensible_range
from surefoot.presentation.tree import Link, Target
from surefoot_app.document.edits.lines import update_line, without_trips
from surefoot_app.document.edits.stops import update_stops
from surefoot_app.document.selection import Picked
from surefoot_app.views.results import travel_card
from surefoot_app.views.results.markup import Markup, target_of
from surefoot_app.views.results.timeline_rows import journey_rows, landing
from surefoot_app.widgets.theme import colors


def finish(window):
    """Wait until the details of the answer have been worked out too."""
    workspace = window.workspace
    wait_until(lambda: not (workspace.workers.busy or workspace.insights.busy))
    return workspace.planning.answer


def details(window):
    return " ".join(window.summary.details.toPlainText().split())


def leave_by(window):
    return QTextDocumentFragment.fromHtml(window.summary.leave_by.text()).toPlainText()


def follow(window, text, occurrence=0):
    """Click a link of the side panel."""
    browser, cursor = window.summary.details, QTextCursor()
    for _ in range(occurrence + 1):
        cursor = browser.document().find(text, cursor)
    assert not cursor.isNull(), f"no {text} in {details(window)}"
    cursor.setPosition(cursor.selectionStart() + 2)
    browser.setTextCursor(cursor)
    browser.ensureCursorVisible()
    click(browser.viewport(), browser.cursorRect(cursor).center())


def on_chart(chart, x, y):
    return chart.mapFromScene(chart.plot_item.vb.mapViewToScene(QPointF(x, y)))


def test_the_side_panel_tells_the_odds_the_weakest_link_and_when_to_leave(town):
    finish(town)
    cards = town.summary.cards
    assert (cards["route"].headline, cards["policy"].headline) == ("79 % on time", "94.8 % on time")
    assert "Weakest link. 6 min to spare: 79 % make it Missed it? Take 3 at 08:20" in details(town)
    assert "leave by 07:49" in leave_by(town)
    choose(town.summary.confidence, "50 %")
    assert "leave by 08:01" in leave_by(town)
    click(cards["policy"])
    assert "by 08:23 take 4 at 08:24 to Harbour 8 %" in details(town)
    folded = len(details(town))
    follow(town, "rare rule")
    assert len(details(town)) > folded


def test_i_am_here_now_and_back(town):
    finish(town)
    follow(town, "here now", 1)
    answer = finish(town)
    assert (answer.query.origin.name, answer.query.depart) == ("Market Square", at("08:18:01"))
    assert [leg.line.id for leg in answer.route.rides] == ["3"]  # not the express that was missed
    follow(town, "Back to the journey")
    answer = finish(town)
    assert (answer.query.origin.name, answer.query.depart) == ("Mill Road", at("08:00"))


def test_an_alternative_shows_on_the_map_and_in_the_chart(town):
    finish(town)
    express = town.workspace.network.line("X7").color
    before = count_color(town.map.view, express), count_color(town.arrivals.chart, colors().other)
    follow(town, "Advanced")  # line 4 has a better bad day, but is less often on time
    follow(town, "via Market Square", 1)
    assert [leg.line.id for leg in town.workspace.insights.route.rides] == ["1", "4"]
    assert count_color(town.map.view, express) < before[0] / 2
    assert count_color(town.arrivals.chart, colors().other) > before[1] + 100


def test_the_crosshair_reads_and_the_deadline_can_be_dragged(town):
    chart = town.arrivals.chart
    finish(town)
    for offset in (QPoint(3, 3), QPoint()):
        QTest.mouseMove(chart.viewport(), on_chart(chart, at("08:42"), 0.3) + offset)
        QTest.qWait(20)  # the scene limits how often it looks
    assert "by 08:42: 86 % · Adapt as you go" in chart.readout.toPlainText()
    start, end = (on_chart(chart, at(time), 0.2) for time in ("08:45", "08:50"))
    QTest.mouseMove(chart.viewport(), start)
    QTest.qWait(20)
    drag(chart.viewport(), start, start, release=False)
    for step in range(1, 7):
        QTest.qWait(20)
        QTest.mouseMove(chart.viewport(), start + (end - start) * step / 6)
    QTest.mouseRelease(chart.viewport(), LEFT, pos=end)
    answer = finish(town)
    assert (answer.query.deadline, town.query_bar.deadline.text()) == (at("08:50"), "08:50")
    assert [leg.line.id for leg in answer.route.rides] == ["1", "4"]


def test_the_chart_leaves_a_long_tail_off(window, tmp_path):
    text = (
        "1 exponential:2 | A 08:00, B 08:10\n2 exponential:2 | B 08:16, C 08:30 | B 20:16, C 20:30"
    )
    network = sketch(tmp_path, text)
    show_network(
        window, network, origin=find_place(network, "A"), destination=find_place(network, "C")
    )
    start, end = window.arrivals.chart.plot_item.vb.viewRange()[0]
    assert at("08:20") < start < at("08:30") < at("08:40") < end < at("09:30")


def test_the_chart_exports_to_png_svg_and_csv(town, tmp_path):
    finish(town)
    use_menu(town, "Journey", "Baselines")
    for suffix in ("png", "svg", "csv"):
        answer_file_dialog(tmp_path / f"chart.{suffix}")
        use_menu(town, "Journey", "Export")
    picture = QImage(str(tmp_path / "chart.png"))
    # The labels' width decides which column holds what, so the curves are sought in all of them.
    for color in (colors().route, colors().policy):
        assert where_color(pixels_of(picture), color, 0).any(axis=0).mean() > 1 / 3
    assert where_color(pixels_of(picture), colors().base, 0).mean() > 0.8
    assert "Adapt as you go" in "".join(
        ElementTree.parse(tmp_path / "chart.svg").getroot().itertext()
    )
    with (tmp_path / "chart.csv").open(encoding="utf-8-sig") as file:
        (row,) = (row for row in csv.DictReader(file) if row["Time"] == "08:45")
    answer = town.workspace.planning.answer
    assert float(row["Adapt as you go"]) == pytest.approx(answer.policy.outcome.on_time)
    assert float(row["Ordinary planner's route (the same)"]) == pytest.approx(
        answer.route.outcome.on_time
    )


def test_simulate_and_all_deadlines_lay_marks_over_the_curves(town):
    finish(town)
    use_menu(town, "Journey", "Simulate")
    use_menu(town, "Journey", "All deadlines")
    answer = finish(town)
    assert "Adapt as you go: 100,000 travellers, 94." in details(town)
    names = [item.name() for item in town.arrivals.chart.plot_item.listDataItems()]
    assert {"Simulated", "Best policy for each deadline"} <= set(names)
    for time, chance in zip(*town.arrivals.chart.best_by_deadline, strict=True):
        assert chance >= answer.policy.outcome.arrival.chance_by(time) - 1e-6


def test_pin_edit_and_compare(town):
    finish(town)
    use_menu(town, "Journey", "Pin")
    town.workspace.document.edit(
        "Delete", without_trips(town.workspace.network, "X7", ["X7a-0812"])
    )
    finish(town)
    assert "Fixed route: 79 % on time → 78 % on time" in details(town)
    assert "No longer X7 Market Square → Harbour" in details(town)
    assert "Fixed route, before" in [curve.name for curve in town.arrivals.chart.curves]
    use_menu(town, "Journey", "Pin")
    assert "pinned" not in details(town)


def test_the_timeline_explains_replans_and_shows_a_whole_day(town):
    use_menu(town, "View", "Policy timeline")
    finish(town)
    strip = town.timeline.journey
    assert [row.name for row in strip.rows] == ["Mill Road", "Market Square", "Harbour"]
    sentence, odds, _ = strip.describe(strip.point_of(1, at("08:18")))
    assert (
        sentence
        == "If you reach Market Square between 08:17 and 08:19, take 3 at 08:20 to Harbour."
    )
    assert odds == "Applies on 11 % of journeys. From there, 86 % on time."
    town.timeline.show_rare.setChecked(True)
    assert any(band.faint for row in strip.rows for band in row.bands)
    town.workspace.selection.pick(Picked(stops=("northgate",)))
    (day,) = town.timeline.whole_day.rows
    assert day.bands[0].end < at("07:00") < at("21:00") < day.bands[-2].end
    click(strip, strip.point_of(1, at("08:21:30")))
    assert finish(town).query.depart == at("08:21")


def test_the_timeline_labels_its_bands_and_draws_them_only_where_they_hold(window):
    network = surefoot.load(shared_feed("lt-vilnius"))
    origin, destination = (find_place(network, it) for it in ("Lentvaris", "Balsių mokykla"))
    answer = solve(network, Query(origin, destination, at("17:00"), date=dt.date(2026, 8, 20)))
    rows = journey_rows(answer, guide_to(answer.policy, "likely"), answer.policy.outcome)
    strip = window.timeline.journey
    strip.show_rows(network, rows)
    strip.resize(70 * strip.fontMetrics().horizontalAdvance("0") + 300, 600)
    assert len({(row.name, row.note) for row in rows}) == len(rows)
    assert next(row for row in rows if row.name == "Ateities st.").bands[0].start >= at("18:11")
    for index, row in enumerate(rows):
        for band in row.bands:
            assert band.instruction.since <= band.start < band.end <= band.instruction.until + 60
            assert strip.label_of(index, band)
            assert (
                band.instruction.on_foot
                or band.instruction.to in rows[landing(rows, band.instruction)[0]].stops
            )


def test_the_card_shows_the_one_plan_that_is_on_screen(town):
    answer, found = finish(town), town.workspace.insights.details
    fixed, free = (
        travel_card.card_document(answer, found, (kind, None)).toPlainText()
        for kind in ("route", "policy")
    )
    assert "Missed it?" in fixed and "Adapt as you go" not in fixed
    assert "At Market Square" in free and "Fixed route" not in free


def test_the_leave_by_chart_sets_the_departure(town):
    use_menu(town, "View", "When to leave")
    finish(town)
    chart = town.leave_chart
    assert min(count_color(chart, colors().route), count_color(chart, colors().policy)) > 100
    double_click(chart.viewport(), on_chart(chart, at("07:50"), 0.4))
    assert finish(town).route.outcome.on_time > 0.95


def test_a_hybrid_is_shown_charted_and_exported(town, tmp_path):
    town.workspace.selection.pick(Picked(stops=("market-square",)))
    town.inspector.stop_page.adaptive.click()
    finish(town)
    click(town.summary.cards["hybrid"])
    assert "First, take 1 to Market Square." in details(town)
    assert count_color(town.arrivals.chart, colors().hybrid) > 100
    answer_file_dialog(tmp_path / "plan.json")
    use_menu(town, "File", "Export plan")
    settle(town)
    plan = json.loads((tmp_path / "plan.json").read_bytes())
    assert_valid_plan(plan)
    assert plan["hybrid"]["outcome"]["on_time"] > plan["route"]["outcome"]["on_time"] + 0.1
    assert plan["leave_by"]["route"]["latest"]["time"] == at("07:50")


def test_a_utility_curve_is_drawn_and_a_rising_one_refused(town):
    use_menu(town, "Journey", "Advanced")
    dialog, planning = town.query_bar.advanced_dialog, town.workspace.planning
    choose(dialog.method, "PFS-Dominance (§4)")
    choose(dialog.goal, "A utility curve that I draw")
    QTest.qWait(20)
    double_click(dialog.curve.viewport(), on_chart(dialog.curve, at("08:50"), 0.25))
    assert planning.question.utility.points == (
        (at("08:45"), 1),
        (at("08:50"), 0.25),
        (at("09:05"), 0),
    )
    QTest.qWait(20)
    double_click(dialog.curve.viewport(), on_chart(dialog.curve, at("09:00"), 0.75))
    assert "must never rise" in dialog.refusal.text()
    assert len(planning.question.utility.points) == 3
    answer = finish(town)
    assert (answer.query.method, answer.route.optimal) == ("dominance", True)
    assert 0.79 < answer.route.outcome.utility < answer.policy.outcome.utility < 1


def test_markup_in_names_stays_text_on_screen_on_paper_and_in_the_clipboard(town, tmp_path):
    name, label = "<b>Mill</b> & <img src=x>", "<i>1&amp;"
    network = update_stops(town.workspace.network, {"mill-road": {"name": name}})
    town.workspace.document.edit("Rename", update_line(network, "1", name=label))
    finish(town)
    assert name in details(town) and label in details(town)
    use_menu(town, "Journey", "Copy as text")
    assert f"[{label}] {name} → Market Square" in QGuiApplication.clipboard().text()

    answer_file_dialog(tmp_path / "card.pdf")
    use_menu(town, "File", "Save travel card")
    settle(town)
    card = travel_card.card_document(finish(town), town.workspace.insights.details).toPlainText()
    assert f"{name} → Harbour" in card and label in card and "Missed it?" in card
    pdf = (tmp_path / "card.pdf").read_bytes()
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 1
    assert b"/Subtype /Image" in pdf


def test_two_lines_of_one_name_keep_their_own_colours(town):
    town.workspace.document.edit("Rename", update_line(town.workspace.network, "3", name="1"))
    finish(town)
    html, network = town.summary.details.toHtml(), town.workspace.network
    assert f"background-color:{network.line('3').color}" in html[html.index("Missed it?") :][:400]


def test_departures_can_be_set_by_hand(town):
    switch_to(town, "Edit")
    town.workspace.selection.pick(Picked(line="X7"))
    page = town.inspector.line_page
    choose(page.departures.law.kind, "Uniform")
    type_into(page.departures.law.fields[0], "-2")
    type_into(page.departures.cancel, "150")
    assert town.workspace.network.line("X7").cancel is None
    type_into(page.departures.cancel, "10")
    type_into(page.departures.carry, "0,8")
    choose(page.delay.kind, "Empirical")
    type_into(page.delay.fields[0], "-1 0, 2,5 9")
    line = town.workspace.network.line("X7")
    assert (line.departure, line.delay) == (Uniform(-2, 5), Empirical((-1, 0, 2.5, 9)))
    assert (line.cancel, line.carry.correlation) == (0.1, 0.8)
    answer = finish(town)
    assert answer.engine.method == "numerical" and "to half a point" in details(town)
    assert [leg.line.id for leg in answer.route.rides] == ["1", "4"]  # the express is now too risky


def test_a_feed_says_that_its_odds_are_assumed_and_can_be_exported(window, tmp_path):
    feed = write_feed(tmp_path / "feed.zip")
    window.files.open(feed)
    settle(window)
    network = window.workspace.network
    window.workspace.planning.ask(
        origin=find_place(network, "A"), destination=find_place(network, "C"), depart=0
    )
    finish(window)
    choose(window.delay_choice.kind, "Paper’s model")
    finish(window)
    assert "these odds rest on an assumed law: exponential, mean 2 min" in details(window)
    follow(window, "Change…")
    choose(window.inspector.network_page.delay.kind, "Always on time")
    finish(window)
    assert "assumed law" not in details(window)

    window.workspace.document.edit(
        "Rename", update_stops(window.workspace.network, {"A": {"name": "New"}})
    )
    answer_file_dialog(tmp_path / "edited.zip")
    use_menu(window, "File", "Export GTFS")
    said = answer_message(window, "OK")
    assert "Delay laws are left out" in said and "stops.txt: 1 row changed" in said
    assert surefoot.load(tmp_path / "edited.zip").stop("A") == replace(
        network.stop("A"), name="New"
    )


def test_deleting_with_trips_picked_spares_their_line(town):
    town.workspace.selection.pick(Picked(line="X7", trips=("X7a-0812",)))
    before = len(list(town.workspace.network.line("X7").trips()))
    switch_to(town, "Edit")
    use_menu(town, "Edit", "Delete")
    assert len(list(town.workspace.network.line("X7").trips())) == before - 1


def test_a_full_legend_fits_above_the_curves(town):
    town.arrivals.baselines.trigger()
    town.arrivals.pin.trigger()
    town.arrivals.simulate.trigger()
    finish(town)
    chart = town.arrivals.chart
    wait_until(chart.plot_item.layout.isActivated)  # Qt lays out a turn after the last curve comes
    chart.grab()
    places = [chart.legend.mapRectToScene(place) for place in chart.legend.places]
    assert len(places) == 6
    for index, place in enumerate(places):
        assert chart.sceneRect().contains(place)
        assert place.bottom() <= chart.plot_item.vb.sceneBoundingRect().top() + 1
        assert not any(place.intersects(other) for other in places[:index])


def test_a_card_does_not_repeat_its_headline(town):
    card = town.summary.cards["route"]
    assert card.accessibleDescription() == "79 % on time; usually 08:32, bad day 09:02"
    town.workspace.planning.ask(deadline=None)
    finish(town)
    headline, details = card.accessibleDescription().split("; ")
    assert headline.startswith("usually 08:") and details.startswith("bad day ")


def test_the_chart_holds_its_axis_through_a_small_change_only(town):
    chart, planning = town.arrivals.chart, town.workspace.planning
    last_line = planning.answer.route.rides[-1].line.id

    def ranges_with(mean):
        edited = update_line(town.workspace.network, last_line, delay=Exponential(mean))
        town.workspace.document.edit("Delay", edited)
        answer = finish(town)
        outcomes = [answer.route.outcome, answer.policy.outcome]
        shown = tuple(chart.plot_item.vb.viewRange()[0])
        return shown, sensible_range(outcomes, planning.question.deadline)

    first, _ = ranges_with(1.5)
    shown, wanted = ranges_with(1.55)
    assert shown == first != wanted
    shown, wanted = ranges_with(20)
    assert shown == pytest.approx(wanted) and shown != first


def test_a_link_keeps_a_stops_id_whatever_it_holds(town):
    target = Target("here", 60, '"><b>:%41 ä#?/')
    town.summary.details.setHtml(Markup(town.workspace.network).text(Link(target, "here")))
    town.summary.details.anchorClicked.disconnect()
    clicked = []
    town.summary.details.anchorClicked.connect(clicked.append)
    follow(town, "here")
    assert [target_of(bytes(url.toEncoded().data()).decode()) for url in clicked] == [target]
