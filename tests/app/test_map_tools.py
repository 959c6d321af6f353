"""Each tool and context menu of the map, by mouse and keyboard."""

import pytest
from PySide6.QtCore import QPointF

from support import window as user
from support.drawn import at, cross, first_trip, undo_steps
from support.window import CTRL, SHIFT, Key, press, settle
from surefoot.model.network import Network
from surefoot.model.stops import Stop
from surefoot_app.document.selection import Picked


def click(window, *points, modifiers=user.PLAIN):
    for point in points:
        user.click(window.map.view, at(window, *point), modifiers)
    settle(window)


def drag(window, start, end, modifiers=user.PLAIN, release=True):
    user.drag(window.map.view, at(window, *start), at(window, *end), modifiers, release)
    settle(window)


def menu(window, point, text):
    user.use_context_menu(window.map.view, at(window, *point), text)
    settle(window)


def position(window, stop):
    found = window.workspace.network.stop(stop)
    return found.x, found.y


def picked(window):
    return window.workspace.selection.picked


def test_the_three_minute_story(town, tmp_path):
    window, view = town, town.map.view
    press(Key.Key_N, CTRL)
    click(window, (1, 3), (5, 3), (9, 3))
    press(Key.Key_Return)
    click(window, (5, 5), (5, 3))
    user.double_click(view, at(window, 5, 1))
    press(Key.Key_V)
    user.double_click(view, at(window, 5, 3))
    user.type_into(user.QApplication.focusWidget(), "Market")
    press(Key.Key_Escape)
    press(Key.Key_J)
    click(window, (1, 3), (5, 1))

    network = window.workspace.network
    assert [stop.name for stop in network.stops] == [
        "Stop 1", "Market", "Stop 3", "Stop 4", "Stop 5"
    ]  # fmt: skip
    # Every quarter of an hour from 06:00 to 22:00, each way.
    assert [[len(p.trips) for p in line.patterns] for line in network.lines] == [[65, 65]] * 2
    assert first_trip(window, "1", 1) == "S3 06:00, S2 06:06, S1 06:12"
    rides = window.workspace.planning.answer.route.legs
    assert len(rides) == 2 and "Market" in window.summary.details.toPlainText()
    assert undo_steps(window) == 3 and window.isWindowModified()
    user.answer_file_dialog(tmp_path / "mine")
    press(Key.Key_S, CTRL)
    settle(window)
    assert (tmp_path / "mine.json").exists() and not window.isWindowModified()


def test_each_tool_has_a_key_and_a_hint_that_fits(editor):
    hints = set()
    for kind, action in editor.map.tool_actions.items():
        user.QTest.keySequence(editor.map.view, action.shortcut())
        settle(editor)
        hint = editor.map.hint
        assert isinstance(editor.map.view.tool, kind) and action.isChecked()
        assert 0 < hint.fontMetrics().horizontalAdvance(hint.text()) <= hint.width()
        hints.add(hint.text())
    assert len(hints) == 5


def test_added_stops_snap_to_the_grid_unless_told_not_to(editor):
    press(Key.Key_S)
    click(editor, (1.05, 3.95), (1.05, 3.95))
    press(Key.Key_G)
    click(editor, (7.2, 3.7))
    assert position(editor, "S1") == (1, 4) and undo_steps(editor) == 2
    assert position(editor, "S2") == pytest.approx((7.2, 3.7), abs=0.02)


def test_a_line_follows_its_options_and_backspace(editor):
    press(Key.Key_L)
    user.type_into(editor.map.headway, "30")
    user.QTest.keyClick(editor.map.both_ways, Key.Key_Space)
    click(editor, (0, 2), (1, 4))
    press(Key.Key_Backspace)
    click(editor, (0, 0), (4, 0))
    press(Key.Key_Return)
    (pattern,) = editor.workspace.network.line("3").patterns
    assert first_trip(editor, "3") == "W 06:00, S1 06:03, S 06:09" and len(pattern.trips) == 33
    press(Key.Key_Z, CTRL)
    assert editor.workspace.network == cross()


def test_escape_gives_up_a_line(editor):
    press(Key.Key_L)
    click(editor, (0, 0), (1, 4))
    press(Key.Key_Escape)
    press(Key.Key_V)
    assert undo_steps(editor) == 0


def test_a_line_that_lost_its_stops_can_be_drawn_again(editor):
    click(editor, (4, 4), (4, 0), modifiers=SHIFT)
    press(Key.Key_Delete)
    user.click_row(editor.browser.list, 1)
    press(Key.Key_L)
    assert "line 2" in editor.map.hint.text()
    click(editor, (0, 2), (8, 2))
    press(Key.Key_Return)
    assert first_trip(editor, "2") == "W 06:00, E 06:12"


def test_a_walk_takes_its_time_from_its_length_and_keeps_one_that_was_set(editor):
    press(Key.Key_W)
    click(editor, (4, 4), (7, 4), (4, 0), (8, 2))
    walks = {(w.origin, w.destination): w.minutes for w in editor.workspace.network.walks}
    assert walks == {("E", "S"): 20, ("S", "E"): 20, ("N", "S1"): 25, ("S1", "N"): 25}
    assert undo_steps(editor) == 1 and picked(editor).walk == ("S", "E")


def test_the_journey_tool_forgives_a_near_miss_and_lets_go_of_the_line(editor):
    click(editor, (2, 2))
    press(Key.Key_J)
    click(editor, (0.2, 2.2), (8, 2))
    query = editor.workspace.planning.answer.query
    assert (query.origin.stops, query.destination.stops) == (("W",), ("E",))
    assert picked(editor) == Picked()


def test_clicks_select_stops_directions_and_walks(editor):
    for point, wanted in (
        ((4, 2), Picked(stops=("M",))),
        ((2, 2), Picked(line="1")),
        ((2, 2), Picked(line="1", pattern=1)),
        ((6, 1), Picked(walk=("E", "S"))),
        ((1, 4), Picked()),
    ):
        click(editor, point)
        assert picked(editor) == wanted
    click(editor, (0, 2), (4, 2), (8, 2), (4, 2), modifiers=SHIFT)
    assert picked(editor).stops == ("W", "E")
    press(Key.Key_A, CTRL)
    assert len(picked(editor).stops) == 5


def test_a_band_of_stops_is_dragged_in_one_step(editor):
    drag(editor, (3, 4.3), (9, 1.5), SHIFT)
    assert set(picked(editor).stops) == {"M", "E", "N"}
    drag(editor, (4, 2), (3, 1))
    assert [position(editor, stop) for stop in "WMEN"] == [(0, 2), (3, 1), (7, 1), (3, 3)]
    assert undo_steps(editor) == 1
    press(Key.Key_Z, CTRL)
    assert editor.workspace.network == cross() and not editor.isWindowModified()


def test_escape_puts_a_dragged_stop_back(editor):
    drag(editor, (4, 2), (2, 4), release=False)
    assert position(editor, "M") == (2, 4)
    press(Key.Key_Escape)
    user.QTest.mouseRelease(editor.map.view, user.LEFT)
    assert undo_steps(editor) == 0 and not editor.isWindowModified()


def test_deleting_a_stop_mends_lines_and_walks_in_one_step(editor):
    click(editor, (8, 2))
    press(Key.Key_Delete)
    assert first_trip(editor, "1", 1) == "M 08:06, W 08:12"
    assert editor.workspace.network.walks == () and undo_steps(editor) == 1


def test_pan_zoom_and_fit(editor):
    before = at(editor, 0, 2), at(editor, 8, 2)
    user.drag(editor.map.view, QPointF(20, 20), QPointF(70, 40))
    moved = at(editor, 0, 2)
    assert (moved - before[0]).toTuple() == pytest.approx((50, 20))
    user.wheel(editor.map.view, 3, moved)
    assert (at(editor, 0, 2) - moved).manhattanLength() < 2
    assert (at(editor, 8, 2) - moved).x() > 1.5 * (before[1] - before[0]).x()
    press(Key.Key_F)
    assert (at(editor, 0, 2), at(editor, 8, 2)) == before and undo_steps(editor) == 0


def test_the_context_menu_asks_questions(editor):
    menu(editor, (0, 2), "Start here")
    menu(editor, (4, 0), "Go here")
    menu(editor, (4, 2), "Adapt here")
    answer = editor.workspace.planning.answer
    assert (answer.query.origin.name, answer.query.destination.name) == ("West", "South")
    assert answer.hybrid is not None


def test_the_context_menu_edits(editor):
    menu(editor, (2, 2), "Add a stop here to line 1")
    assert first_trip(editor) == "W 08:00, S1 08:03, M 08:06, E 08:12"
    assert first_trip(editor, "1", 1) == "E 08:00, M 08:06, S1 08:09, W 08:12"
    menu(editor, (6, 1), "Delete walk")
    menu(editor, (4, 3), "Delete line")
    menu(editor, (1, 4), "Add a stop here")
    menu(editor, (1, 4), "Edit")
    network = editor.workspace.network
    assert (network.walks, len(network.lines), position(editor, "S2")) == ((), 1, (1, 4))
    assert editor.inspector.stop_page.name.hasFocus() and undo_steps(editor) == 4


def test_a_stop_cannot_be_put_out_of_range(editor):
    editor.map.view.zoom(1e-12)
    press(Key.Key_S)
    user.click(editor.map.view, QPointF(5, 150))
    assert position(editor, "S1")[0] == -1e9


def test_a_walk_too_long_for_the_model_is_refused_in_words(window):
    far = Network("Far", (Stop("A", 0, 0), Stop("B", 100_000, 0)))
    user.show_network(window, far)
    user.switch_to(window, "Edit")
    user.use_menu(window, "Edit", "Draw walk")
    for stop in "AB":
        user.click(window.map.view, window.map.view.frame.point(stop))
    assert "up to 30 days" in user.answer_message(window, "OK")
    assert window.workspace.network is far
