import math

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from surefoot.model.clock import parse_time
from surefoot_app.document.selection import Picked
from surefoot_app.views.timetable.diagram import TimeDistancePanel
from surefoot_app.widgets.theme import colors, theme


@pytest.fixture
def panel(user):
    made = user.show(TimeDistancePanel(user.workspace))
    user.wait()
    made.chart.show_times(parse_time("7:40"), parse_time("10:40"))
    user.qtbot.wait(10)
    return made


@pytest.fixture
def mouse(qtbot, panel):
    def act(what, time, height=0.5, modifier=Qt.NoModifier):
        at = panel.chart.position_of(parse_time(time), height).toPoint()
        if what == "Move":
            qtbot.mouseMove(panel.chart.viewport(), at)
        else:
            getattr(qtbot, f"mouse{what}")(panel.chart.viewport(), Qt.LeftButton, modifier, at)

    return act


def test_a_drag_is_one_step_and_changes_the_odds(user, mouse, town):
    user.workspace.selection.pick(Picked(line="1"))
    user.plan("A", "C", deadline=parse_time("8:30"))
    mouse("Press", "8:10")
    for time in ("8:15", "8:20", "8:12"):
        mouse("Move", time)
    mouse("Release", "8:12")
    assert (user.times()[0], user.steps) == ("08:02 08:12 08:27", 1)
    user.wait()
    assert user.workspace.planning.answer.route.outcome.on_time == pytest.approx(
        1 - math.exp(-3 / 2)
    )
    user.workspace.document.undo_stack.undo()
    assert user.workspace.network == town


def test_escape_cancels_a_drag(user, mouse):
    mouse("Press", "8:10")
    mouse("Move", "8:20")
    assert user.steps == 1
    user.press(Qt.Key_Escape)
    mouse("Release", "8:20")
    assert user.steps == 0 and not user.workspace.document.modified


def test_several_trips_and_the_keys(user, mouse):
    mouse("Click", "8:10")
    mouse("Click", "9:10", modifier=Qt.ControlModifier)
    user.press(Qt.Key_Left)
    assert [trip[:5] for trip in user.times()] == ["07:59", "08:30", "08:59"]
    user.press(Qt.Key_Down)
    user.press(Qt.Key_Delete)
    assert [trip[:5] for trip in user.times()] == ["07:59", "08:59"]


def test_a_click_on_the_way_back_turns_to_it(user, mouse):
    mouse("Click", "10:10")
    assert user.workspace.selection.picked == Picked(line="1", pattern=1, trips=("r",))


@pytest.mark.parametrize("mode", ["light", "dark"])
def test_the_band_and_the_journey_are_painted(user, panel, mode):
    def pixel(time, height=0.6):
        panel.chart.show_times(parse_time("7:55"), parse_time("8:35"))
        image = panel.chart.viewport().grab().toImage()
        return image.pixelColor(panel.chart.position_of(parse_time(time), height).toPoint())

    theme().apply(mode)
    # The trip passes at 08:13, and 9 in 10 are at most 2 ln 10 = 4.6 min later.
    assert pixel("8:12") == pixel("8:18") == QColor(colors().base) != pixel("8:17:15")
    assert pixel("8:13").red() > pixel("8:13").blue()
    bare = pixel("8:13")
    user.plan("A", "C")
    assert pixel("8:13").blue() - pixel("8:13").red() > bare.blue() - bare.red() + 40
