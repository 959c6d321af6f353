"""The inspector's fields, the lists beside it, and the Problems panel."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QToolButton

from support import window as user
from support.drawn import cross, first_trip, undo_steps
from support.window import CTRL, Key, press, settle, type_into
from surefoot.model.delays import Exponential, Uniform
from surefoot.model.lines import Line, Pattern, Trip
from surefoot.model.stops import Walk, Walking
from surefoot.model.transfers import Transfer
from surefoot_app.document import commands
from surefoot_app.document.edits.lines import update_line
from surefoot_app.document.edits.stops import add_stop, update_stops
from surefoot_app.document.selection import Picked
from surefoot_app.widgets.text import Refusal

STOP, LINE, WALK = Picked(stops=("M",)), Picked(line="1"), Picked(walk=("E", "S"))


def page_for(window, picked):
    window.workspace.selection.pick(picked)
    settle(window)
    return window.inspector.page


def refusals(window):
    return [each.text() for each in window.inspector.findChildren(Refusal) if each.isVisible()]


def push(action):
    user.click(next(o for o in action.associatedObjects() if isinstance(o, QToolButton)))


def test_each_field_makes_one_edit(editor):
    entries = (
        (STOP, "name", "Market", lambda n: n.stop("M").name, "Market"),
        (STOP, "east", "3,5", lambda n: n.stop("M").x, 3.5),
        (STOP, "north", "−1", lambda n: n.stop("M").y, -1),
        (STOP, "change", "3", lambda n: n.stop("M").change, 3),
        (STOP, "change", "", lambda n: n.stop("M").change, None),
        (LINE, "name", "X1", lambda n: n.line("1").name, "X1"),
        (LINE, "long_name", "Fast", lambda n: n.line("1").long_name, "Fast"),
        (WALK, "minutes", "7", lambda n: [w.minutes for w in n.walks], [7, 7]),
        (Picked(), "name", "Town", lambda n: n.name, "Town"),
        (Picked(), "change", "2", lambda n: n.change, 2),
        (Picked(), "radius", "300", lambda n: n.walking, Walking(300, 1)),
        (Picked(), "speed", "1.2", lambda n: n.walking, Walking(300, 1.2)),
        (Picked(), "max_walk", "9", lambda n: n.max_walk, 9),
    )
    for steps, (picked, name, typed, read, wanted) in enumerate(entries, 1):
        field = getattr(page_for(editor, picked), name)
        type_into(field, "", then=None)
        field.insert(typed)  # a simulated keyboard has no minus sign
        press(Key.Key_Return)
        assert (read(editor.workspace.network), undo_steps(editor)) == (wanted, steps)


def test_impossible_entries_are_refused_where_they_are_typed(editor):
    for picked, find, typed, reason in (
        (STOP, lambda page: page.change, "-1", "change time"),
        (STOP, lambda page: page.east, "far", "“far” is not a number"),
        (STOP, lambda page: page.east, "1e12", "position"),
        (WALK, lambda page: page.minutes, "", "A number is needed"),
        (WALK, lambda page: page.minutes, "nan", "not a number"),
        (Picked(), lambda page: page.delay.fields[0], "-2", "mean"),
        (Picked(), lambda page: page.radius, "99999", "walk radius"),
    ):
        field = find(page_for(editor, picked))
        before = field.text()
        type_into(field, typed)
        (said,) = refusals(editor)
        assert reason in said and field.text() == typed
        press(Key.Key_Escape)
        assert field.text() == before and not refusals(editor)
    assert undo_steps(editor) == 0


def test_undo_works_while_the_field_still_has_the_focus(editor):
    field = page_for(editor, STOP).name
    type_into(field, "Market")
    press(Key.Key_Z, CTRL)
    assert editor.workspace.network == cross() and field.text() == "Middle"


def test_typing_is_kept_for_the_stop_that_it_was_meant_for(editor):
    type_into(page_for(editor, STOP).name, "Market", then=None)
    user.click(editor.map.view, editor.map.view.frame.point("E"))
    assert [editor.workspace.network.stop(s).name for s in "ME"] == ["Market", "East"]


def test_a_delay_law_is_chosen_and_explained(editor):
    law = page_for(editor, LINE).delay
    assert "within 4.6 min" in law.summary.text()  # the network's: 2 ln 10
    user.choose(law.kind, "Uniform")
    type_into(law.fields[1], "10")
    settle(editor)
    assert editor.workspace.network.line("1").delay == Uniform(0, 10)
    assert "within 9 min" in law.summary.text()
    assert law.picture.geometry().bottom() < law.summary.geometry().top()
    user.choose(law.kind, "As the network")
    assert editor.workspace.network == cross()


def test_the_wheel_scrolls_the_inspector_and_changes_nothing(editor):
    page, bar = page_for(editor, LINE), editor.inspector.verticalScrollBar()
    editor.inspector.setMaximumHeight(300)
    for box in (page.patterns.direction, page.delay.kind):
        settle(editor)
        editor.inspector.ensureWidgetVisible(box, 0, 10)
        box.setFocus()
        before = bar.value()
        user.wheel(box, -1)
        assert bar.value() > before and box.currentIndex() == 0
    assert undo_steps(editor) == 0


def test_a_line_takes_a_colour(editor):
    user.click(page_for(editor, LINE).color)
    dialog = editor.findChild(QColorDialog)
    dialog.setCurrentColor(QColor("#008080"))
    dialog.accept()
    settle(editor)
    assert user.count_color(editor.map.view, "#008080") > 500


def test_a_walk_can_be_made_one_way(editor):
    user.QTest.keyClick(page_for(editor, WALK).both_ways, Key.Key_Space)
    assert editor.workspace.network.walks == (Walk("E", "S", 20),)


def test_a_direction_is_edited_with_its_times_in_step(editor):
    patterns = page_for(editor, LINE).patterns
    user.click_row(patterns.stops, 1)
    type_into(patterns.insert, "north", then=None)
    user.QTest.keyClick(patterns.insert.popup, Key.Key_Return)
    assert first_trip(editor) == "W 08:00, M 08:06, N 08:09, E 08:16"
    push(patterns.up)
    assert first_trip(editor) == "W 08:00, N 08:07, M 08:10, E 08:16"
    push(patterns.remove)
    assert first_trip(editor) == "W 08:00, M 08:10, E 08:16"
    push(patterns.remove)
    push(patterns.remove)
    assert "at least two stops" in refusals(editor)[0]
    push(patterns.add_return)
    assert first_trip(editor, "1", 2) == "E 08:00, W 08:16"
    push(patterns.drop)
    assert len(editor.workspace.network.line("1").patterns) == 2 and undo_steps(editor) == 6


def test_names_stay_text(editor):
    name = "R&D <b>x</b>"
    network = update_line(update_stops(cross(), {"M": {"name": name}}), "1", name=name)
    editor.workspace.document.edit(f"Rename {name}", network)
    edit = user.entry(editor.menuBar(), "Edit").menu()
    assert user.plain(edit.actions()[0].text()) == f"Undo Rename {name}"
    assert page_for(editor, LINE).title.text() == f"Line {name}"
    view = editor.map.view
    assert view.describe(view.frame.point("M")).count("R&amp;D &lt;b&gt;x&lt;/b&gt;") == 2
    user.use_context_menu(view, view.frame.point("N"), f"Add this stop to line {name}")
    assert "N" in editor.workspace.network.line("1").patterns[0].stops


def test_the_list_finds_a_stop_and_the_map_goes_there(editor):
    editor.map.view.zoom(8)
    user.click(editor.browser.tabs, editor.browser.tabs.tabRect(1).center())
    type_into(editor.browser.search, "WES")
    user.click_row(editor.browser.list, 0)
    assert editor.workspace.selection.picked.stops == ("W",)
    assert editor.map.view.rect().contains(editor.map.view.frame.point("W").toPoint())


def doubtful():
    def line(name, stops, *trips):
        times = np.repeat(60 * np.array(trips)[..., None], 2, axis=-1)
        made = tuple(Trip(f"{name}{n}") for n in range(len(trips)))
        return Line(name, patterns=(Pattern(stops, made, times),))

    network = update_stops(add_stop(add_stop(cross(), 0, 4), 0, 0), {"S2": {"x": -40}})
    lines = (
        Line("idle"),
        line("rocket", ("W", "S2"), (480, 481)),
        line("slow", ("W", "N"), (480, 540), (490, 500)),
    )
    return replace(network, lines=(*network.lines, *lines), delay=Exponential(2))


@pytest.fixture
def problems(window):
    user.show_network(window, doubtful())
    window.show_view(window.problems)
    user.wait_until(lambda: window.problems.up_to_date)
    return window.problems


def click_problem(problems, kind):
    user.click_row(problems.list, [problem.kind for problem in problems.problems].index(kind))


def test_a_click_leads_to_each_problem(window, problems):
    assert window.tabs.tabText(window.tabs.currentIndex()) == "Problems (4)"
    for kind, wanted in (
        ("unserved", Picked(stops=("S1",))),
        ("no_trips", Picked(line="idle")),
        ("speed", Picked(line="rocket", trips=("rocket0",))),
    ):
        click_problem(problems, kind)
        assert window.workspace.selection.picked == wanted and not problems.repair.isVisible()
    user.click(problems.show_trips)
    assert window.tabs.currentWidget() is window.timetable


def test_a_repair_can_be_undone(window, problems):
    click_problem(problems, "overtaken")
    user.click(problems.repair)
    assert [trip.id for trip in window.workspace.network.line("slow").trips()] == ["slow1"]
    user.wait_until(lambda: len(problems.problems) == 3)
    press(Key.Key_Z, CTRL)
    assert window.workspace.network == doubtful()


def test_a_hold_is_set_undone_and_goes_with_its_line(editor):
    holds = page_for(editor, STOP).holds
    holds.feeder.setCurrentIndex(holds.feeder.findData("1"))
    type_into(holds.minutes, "4")
    held = (Transfer("M", "M", hold=4, from_line="1"),)
    assert (editor.workspace.network.transfers, undo_steps(editor)) == (held, 1)
    assert holds.listed.text() == "Each line waits for the 1, up to 4 min."
    type_into(holds.minutes, "90")
    assert "from 0 to 60 minutes" in refusals(editor)[0]
    type_into(holds.minutes, "")
    assert editor.workspace.network.transfers == ()
    editor.workspace.document.undo_stack.undo()
    assert editor.workspace.network.transfers == held
    page_for(editor, LINE)
    commands.delete_picked(editor.workspace)
    assert editor.workspace.network.transfers == ()
