"""From a question to an exported plan, and the workers behind it."""

import json
import logging
import math
import threading

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from support import window as user
from support.drawn import at
from support.feeds import write_feed
from support.processes import start_app
from support.window import Key, settle, type_into, wait_until
from surefoot_app.document import planning
from surefoot_app.document.edits.lines import LINE_COLORS
from surefoot_app.widgets.theme import colors

RED, BLUE = LINE_COLORS[:2]


def pick(picker, text):
    type_into(picker, text, then=None)
    user.QTest.keyClick(picker.popup, Key.Key_Return)
    user.activate(picker.window())


def color_near(window, x, y, color):
    point = at(window, x, y).toPoint()
    patch = user.pixels(window.map.view)[
        point.y() - 15 : point.y() + 15, point.x() - 15 : point.x() + 15
    ]
    return user.where_color(patch, color).sum()


def test_from_a_typed_question_to_the_exported_file(editor, tmp_path):
    bar = editor.query_bar
    user.switch_to(editor, "Travel")
    assert user.count_color(editor.arrivals.chart, colors().route) == 0
    pick(bar.origin, "wes")
    pick(bar.destination, "sou")
    type_into(bar.depart, "7:55")
    type_into(bar.deadline, "820")
    settle(editor)
    user.answer_file_dialog(tmp_path / "plan")
    user.press(Key.Key_E, user.CTRL)
    settle(editor)

    route = json.loads((tmp_path / "plan.json").read_text())["route"]
    assert [(leg["line"], leg["from"], leg["to"]) for leg in route["legs"]] == [
        ("1", "W", "M"),
        ("2", "M", "S"),
    ]
    # Seven minutes to spare at Middle, and four at South, with a mean delay of two.
    assert route["outcome"]["on_time"] == pytest.approx((1 - math.exp(-3.5)) * (1 - math.exp(-2)))
    assert color_near(editor, 1.4, 2, RED) > 50 and color_near(editor, 4, 1, BLUE) > 50
    assert color_near(editor, 6, 2, RED) == 0  # not ridden, so faint
    assert user.count_color(editor.arrivals.chart, colors().route, 40) > 100
    assert user.count_color(editor.arrivals.chart, colors().policy, 40) > 100
    editor.tabs.setCurrentWidget(editor.timeline)
    assert user.count_color(editor.timeline, RED) > 100
    assert user.count_color(editor.timeline, BLUE) > 100


def test_tab_takes_the_suggestion_and_moves_on(editor):
    picker = editor.query_bar.origin
    type_into(picker, "mid", then=None)
    user.QTest.keyClick(picker.popup, Key.Key_Tab)
    assert editor.workspace.planning.question.origin.stops == ("M",)
    assert editor.focusWidget() is editor.query_bar.destination


@pytest.mark.parametrize(("typed", "shown"), [("north", "North"), ("th", "th"), ("zzz", "zzz")])
def test_leaving_the_field_takes_a_name_only_if_it_is_clear(editor, typed, shown):
    picker = editor.query_bar.origin
    type_into(picker, typed, then=None)
    picker.popup.hide()
    user.activate(editor)
    editor.map.view.setFocus()
    assert picker.text() == shown


def test_a_dropped_feed_opens(window, tmp_path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(write_feed(tmp_path / "my feed.zip"))])
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(QPointF(600, 300), Qt.DropAction.CopyAction, data, user.LEFT, user.PLAIN)
        QApplication.sendEvent(window.map.view, event)
    settle(window)
    assert [stop.id for stop in window.workspace.network.stops] == ["A", "B", "C"]
    assert window.workspace.document.path is None  # Save must never overwrite the feed


@pytest.fixture
def held(town, monkeypatch):
    """The next solve begins, and then waits to be released or cancelled."""
    begun, release, solve = threading.Event(), threading.Event(), planning.solve

    def slow(network, query, progress):
        answer = solve(network, query, progress)
        if not begun.is_set():
            begun.set()
            while not release.wait(0.005):
                if slow.obedient:
                    progress.step("Searching")
        return answer

    slow.begun, slow.release, slow.obedient = begun, release, True
    monkeypatch.setattr(planning, "solve", slow)
    yield slow
    release.set()


def test_a_newer_question_replaces_an_older_one(town, held):
    held.obedient = False  # the older one runs to its end and has an answer
    plans, shown = town.workspace.planning, []
    plans.answered.connect(lambda: shown.append(plans.answer.query.depart))
    type_into(town.query_bar.depart, "7:00")
    wait_until(held.begun.is_set)
    type_into(town.query_bar.depart, "7:30")
    assert plans.stale
    held.release.set()
    settle(town)
    assert shown == [7 * 3600 + 1800] and not plans.stale


def test_cancel_stops_the_work_and_f5_plans_again(town, held):
    type_into(town.query_bar.depart, "7:00")
    wait_until(lambda: town.status.cancel.isVisible() and town.status.stage.text() == "Searching…")
    user.click(town.status.cancel)
    settle(town)
    assert "Cancelled" in town.summary.details.toPlainText()
    assert not town.status.cancel.isVisible()
    user.press(Key.Key_F5)
    settle(town)
    assert town.workspace.planning.answer.query.depart == 7 * 3600


def test_a_fault_in_a_worker_becomes_a_message(town, monkeypatch, caplog):
    monkeypatch.setattr(planning, "solve", lambda *_: 1 / 0)
    type_into(town.query_bar.depart, "7:00")
    settle(town)
    assert "ZeroDivisionError" in town.summary.details.toPlainText()
    assert [record.levelno for record in caplog.records] == [logging.ERROR]
    caplog.clear()


def test_a_file_that_cannot_be_read_leaves_the_open_one(town, tmp_path):
    network = town.workspace.network
    (tmp_path / "bad & worse.json").write_text("{")
    user.answer_file_dialog(tmp_path / "bad & worse.json")
    user.use_menu(town, "File", "Open…")
    assert "bad & worse.json" in user.answer_message(town, "OK")
    assert town.workspace.network is network


def test_the_app_opens_its_argument_and_exits_cleanly_during_a_solve(tmp_path):
    script = """
        from surefoot.studies.grids import GridSpec
        settle(window)
        print(*window.workspace.network.stop_index)
        window.files.new_grid(GridSpec(20))
        wait_until(lambda: window.workspace.planning.question.origin)
        window.workspace.planning.ask(method="exhaustive", time_limit=600)
        until = time.monotonic() + 0.5
        wait_until(lambda: time.monotonic() > until)
        print("solving:", window.workspace.workers.worker("plan").busy)
        window.close()
    """
    with start_app(script, write_feed(tmp_path / "feed.zip")) as app:
        try:
            said = app.communicate(timeout=180)[0]
        finally:
            app.kill()
    assert (app.returncode, said) == (0, "A B C\nsolving: True\n")


def test_an_unmatched_name_never_turns_back_into_the_previous_stop(town):
    field, planning = town.query_bar.origin, town.workspace.planning

    def leave_with(text):
        user.activate(town)  # offscreen, a tooltip takes the focus
        type_into(field, text, then=Key.Key_End)
        field.popup.hide()
        town.query_bar.depart.setFocus()
        settle(town)

    leave_with("Xyzzy")
    assert (field.text(), planning.question.origin, planning.answer) == ("Xyzzy", None, None)
    assert field.accessibleDescription() == "No stop has that name."
    leave_with("markte sq")
    assert (field.text(), field.accessibleDescription()) == ("Market Square", "")
    assert planning.answer.query.origin.name == "Market Square"
