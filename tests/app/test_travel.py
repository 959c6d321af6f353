"""The modes, and asking as a traveller does: when, from where, and with which options."""

import datetime as dt
import math
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, QSettings
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QLineEdit, QTabBar

import surefoot
from support import window as user
from support.drawn import at, cross
from support.feeds import write_feed
from support.sketch import at as clock
from support.window import Key, choose, click, press, switch_to, type_into, wait_until
from surefoot.formats.network.writer import write_network
from surefoot.model.places import place_of_stop
from surefoot.model.preferences import Preferences
from surefoot.runtime.progress import Progress
from surefoot_app.document import question
from surefoot_app.document.departures import EARLIER, LATER
from surefoot_app.document.edits.lines import delete_line, without_trips
from surefoot_app.document.mode import Mode
from surefoot_app.document.question import Timing
from surefoot_app.document.selection import Picked

ALT = user.Qt.KeyboardModifier.AltModifier


def finish(window):
    workspace = window.workspace
    wait_until(
        lambda: not (workspace.workers.busy or workspace.insights.busy or workspace.departures.busy)
    )
    user.settle(window)
    return workspace.planning.answer


def leaving(window):
    finish(window)
    return [row.times.split(" → ")[0] for row in window.departures.rows]


def text_of(label):
    return " ".join(QTextDocumentFragment.fromHtml(label.text()).toPlainText().split())


def pick(picker, text):
    type_into(picker, text, then=None)
    QTest.keyClick(picker.popup, Key.Key_Return)
    user.activate(picker.window())


def take_from_menu(window, text):
    menu = QApplication.activePopupWidget()
    click(menu, menu.actionGeometry(user.entry(menu, text)).center())
    user.activate(window)


def show(window, network, origin, destination, **more):
    ends = {"origin": origin, "destination": destination}
    places = {end: place_of_stop(network, stop) for end, stop in ends.items()}
    user.show_network(window, network, **places, **more)
    return window


@pytest.fixture
def hourly(window):
    """West to South: 16 minutes by lines 1 and 2, leaving on the hour from 08:00 to 10:00."""
    return show(window, cross(), "W", "S", depart=clock("07:55"))


@pytest.fixture
def feed(window, tmp_path):
    """A daily bus from Mill Road at 08:00 and at 23:40, which takes 20 minutes to the Harbour."""
    path = write_feed(
        tmp_path / "feed.zip",
        trips="route_id,service_id,trip_id\nR,daily,t1\nR,daily,t2",
        stop_times="trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "t1,08:00:00,08:00:00,A,1\nt1,08:20:00,08:20:00,C,2\n"
        "t2,23:40:00,23:40:00,A,1\nt2,24:00:00,24:00:00,C,2",
    )
    return show(window, surefoot.load(path), "A", "C", date=dt.date(2026, 8, 20))


def test_each_mode_shows_its_own_views_of_one_journey(town):
    answer, own = finish(town), {}
    views = (
        "departures",
        "summary",
        "arrivals",
        "inspector",
        "timetable",
        "odds_strip",
        "problems",
    )
    for key, mode in zip((Key.Key_3, Key.Key_2, Key.Key_1), list(Mode)[::-1], strict=True):
        press(key, ALT)
        assert town.mode_switch.buttons[mode].isChecked()
        own[mode.value] = [name for name in views if getattr(town, name).isVisible()]
        assert town.map.isVisible() and town.query_bar.isVisible() and finish(town) is answer
    assert own == {
        "Travel": ["departures", "summary", "arrivals"],
        "Edit": ["inspector", "timetable", "odds_strip"],
        "Analyse": ["problems"],
    }


def test_a_feed_opens_in_travel_with_preferences_and_a_blank_network_in_edit(editor, tmp_path):
    workspace = editor.workspace
    assert workspace.planning.question.preferences is None
    editor.files.open(write_feed(tmp_path / "feed.zip"))
    finish(editor)
    assert (workspace.mode, editor.query_bar.timing.currentText()) == (Mode.TRAVEL, "Leave now")
    assert workspace.planning.question.preferences == Preferences()
    press(Key.Key_N, user.CTRL)
    assert (workspace.mode, workspace.planning.question.preferences) == (Mode.EDIT, None)


@pytest.mark.parametrize("mode", ["Travel", "Analyse"])
def test_outside_edit_the_map_pans_and_edits_nothing(hourly, mode):
    switch_to(hourly, mode)
    view, network = hourly.map.view, hourly.workspace.network
    hourly.workspace.selection.pick(Picked(stops=("M",)))
    view.setFocus()
    for key in (Key.Key_Delete, Key.Key_S, Key.Key_L, Key.Key_V):
        press(key)
    start = at(hourly, 4, 2)
    user.drag(view, start, start + QPoint(40, 0))
    assert (at(hourly, 4, 2) - start).x() == pytest.approx(40, abs=1)
    with pytest.raises(AssertionError, match="no Delete"):
        user.use_context_menu(view, at(hourly, 4, 2), "Delete")
    QApplication.activePopupWidget().close()
    assert hourly.workspace.network is network


def test_the_plan_and_the_list_are_dimmed_like_the_rest(town):
    finish(town)
    express, views = town.workspace.network.line("X7").color, (town.summary, town.departures)
    assert all(user.count_color(view, express) for view in views)
    town.workspace.planning.ask(depart=clock("08:01"))
    town.workspace.workers.worker("plan").drop()  # as if it took long
    wait_until(lambda: town.summary.dimmed)
    assert not any(user.count_color(view, express) for view in views)


def test_the_strip_follows_an_edit_and_is_dimmed_meanwhile(town):
    finish(town)
    switch_to(town, "Edit")
    strip, workspace = town.odds_strip, town.workspace
    assert "Fixed route: 79 % on time" in text_of(strip.odds)
    workspace.document.edit("Delete", without_trips(workspace.network, "X7", ["X7a-0812"]))
    workspace.workers.worker("plan").drop()  # as if it took long
    wait_until(lambda: strip.dimmer.isVisible() and not town.departures.dimmer.isHidden())
    press(Key.Key_F5)
    finish(town)
    assert "Fixed route: 78 % on time" in text_of(strip.odds) and strip.dimmer.isHidden()
    click(strip.show_plan)
    assert town.summary.isVisible()


def test_departures_are_listed_chosen_and_extended(hourly):
    panel = hourly.departures
    type_into(hourly.query_bar.depart, "8:30")
    assert leaving(hourly) == ["09:00", "10:00"]
    # Due at 09:16, and the median of an exponential delay with a mean of 2 min is 1.4 min.
    assert panel.rows[0].spoken.startswith("09:00 → 09:18; 18 min; 1, then 2; ")
    assert not panel.buttons[LATER].isEnabled()
    click(panel.buttons[EARLIER])
    assert leaving(hourly) == ["08:00", "09:00", "10:00"] and panel.list.currentRow() == 1
    user.click_row(panel.list, 0)
    assert finish(hourly).route.rides[0].ride.departs == clock("08:00")
    QTest.keyClick(panel.list, Key.Key_End)
    assert finish(hourly).route.rides[0].ride.departs == clock("10:00")
    assert "10:00" in hourly.summary.details.toPlainText()
    assert len(panel.rows) == 3 and hourly.query_bar.depart.text() == "08:30"


def test_arrive_by_picks_the_latest_departure_that_is_sure_enough(hourly):
    bar, panel = hourly.query_bar, hourly.departures
    choose(bar.timing, "Arrive by")
    assert not bar.depart.isVisible()
    type_into(bar.deadline, "9:20")
    assert leaving(hourly) == ["08:00", "09:00"] and panel.list.currentRow() == 0
    assert panel.rows[1].odds == "84 %"  # seven minutes to spare at Middle, and four at South
    choose(hourly.summary.confidence, "50 %")
    assert finish(hourly).policy.outcome.on_time == pytest.approx(
        (1 - math.exp(-3.5)) * (1 - math.exp(-2))
    )
    assert panel.rows[-1].odds == "⚠ 0 %"
    choose(bar.timing, "Leave at")
    assert (bar.depart.text(), bar.deadline.text()) == ("09:00", "09:20")


def test_where_buses_leave_early_arrive_by_gives_the_time_for_which_its_odds_hold(feed):
    choose(feed.delay_choice.kind, "Typical")
    choose(feed.query_bar.timing, "Arrive by")
    choose(feed.summary.confidence, "90 %")
    type_into(feed.query_bar.deadline, "9:00")
    leave = leaving(feed)[feed.departures.list.currentRow()]
    asked = {"date": "2026-08-20", "deadline": "9:00", "preferences": Preferences()}
    plan = surefoot.plan(feed.workspace.network, "A", "C", leave, **asked).to_dict()
    assert leave < "08:00" and plan["policy"]["outcome"]["on_time"] >= 0.9


def test_arrive_by_says_so_when_nothing_is_sure_enough(hourly):
    choose(hourly.query_bar.timing, "Arrive by")
    type_into(hourly.query_bar.deadline, "8:20")
    assert leaving(hourly)[0] == "08:00"
    assert text_of(hourly.departures.advice) == "⚠ No departure is 95 % sure to arrive by 08:20."


def test_a_hopeless_deadline_offers_the_departure_that_makes_it(town):
    advice = town.departures.advice
    assert finish(town) and not advice.isVisible()
    type_into(town.query_bar.depart, "8:30")
    finish(town)
    assert text_of(advice).startswith("⚠ Too late for 08:45. Leave by 07:")
    advice.setFocus()
    press(Key.Key_Tab)
    press(Key.Key_Return)
    assert finish(town).policy.outcome.on_time > 0.95 and not advice.isVisible()


def test_leave_now_follows_the_clock_until_a_departure_is_chosen(hourly, monkeypatch):
    def at_time(time):
        monkeypatch.setattr(question, "now_at", lambda *_: (dt.date(2026, 8, 20), clock(time)))
        hourly.workspace.planning.clock.timeout.emit()

    at_time("07:30:20")
    choose(hourly.query_bar.timing, "Leave now")
    assert (leaving(hourly)[0], hourly.query_bar.depart.text()) == ("08:00", "07:30")
    at_time("08:01")
    assert leaving(hourly)[0] == "09:00"
    user.click_row(hourly.departures.list, 1)
    at_time("10:05")
    assert finish(hourly).route.rides[0].ride.departs == clock("10:00")
    type_into(hourly.query_bar.depart, "7:00")
    assert hourly.query_bar.timing.currentText() == "Leave at"


def test_a_time_after_midnight_has_a_mark_for_the_next_day(feed):
    bar = feed.query_bar
    type_into(bar.depart, "23:30")
    type_into(bar.deadline, "0:30")
    assert (bar.deadline.text(), finish(feed).query.deadline) == ("00:30 (+1)", clock("24:30"))
    assert feed.departures.rows[0].times == "23:40 → 00:02 (+1)"
    QTest.keyClick(bar.deadline, Key.Key_Up)
    assert (bar.deadline.text(), finish(feed).query.deadline) == ("00:31 (+1)", clock("24:31"))


def test_arriving_soon_after_midnight_leaves_the_day_before(feed):
    bar = feed.query_bar
    choose(bar.timing, "Arrive by")
    type_into(bar.deadline, "0:30")
    finish(feed)
    assert text_of(feed.departures.advice) == "These leave the day before, Wed 19 Aug 2026."
    choose(bar.timing, "Leave at")
    assert (bar.depart.text(), bar.deadline.text()) == ("23:40", "00:30 (+1)")
    assert finish(feed).resolved.date == dt.date(2026, 8, 19)


def test_a_date_is_typed_stepped_or_picked(feed):
    field = feed.query_bar.date
    type_into(field, "3 sep 2026")
    assert finish(feed).resolved.date == dt.date(2026, 9, 3)
    QTest.keyClick(field, Key.Key_Up)
    assert finish(feed).resolved.date == dt.date(2026, 9, 4)
    QTest.keyClick(field, Key.Key_F4)
    for key in (Key.Key_Down, Key.Key_Return):
        QTest.keyClick(field.calendar.focusWidget(), key)
    assert finish(feed).resolved.date == dt.date(2026, 9, 11) and not field.calendar.isVisible()
    user.activate(feed)
    type_into(field, "31 feb")
    assert "is not a date" in field.accessibleDescription()
    assert finish(feed).resolved.date == dt.date(2026, 9, 11)


def test_clicks_anywhere_set_both_ends_and_a_pin_can_be_dragged(window):
    user.show_network(window, cross(), depart=clock("07:50"))
    view, bar = window.map.view, window.query_bar
    click(view, at(window, 0.5, 2.5))
    click(view, at(window, 4, 0))
    walk, *rides = finish(window).route.legs
    assert walk.seconds == pytest.approx(500 * math.hypot(0.5, 0.5), rel=0.04)
    assert [ride.line.id for ride in rides] == ["1", "2"] and bar.destination.text() == "South"
    user.drag(view, at(window, 4, 0), at(window, 8, 2))
    assert finish(window).query.destination.stops == ("E",)
    click(view, at(window, 3.5, 2.5))
    take_from_menu(window, "Start here")
    assert finish(window).query.origin.point == pytest.approx((3.5, 2.5), abs=0.03)


def test_a_journey_to_where_one_is_takes_no_time(hourly):
    pick(hourly.query_bar.destination, "west")
    finish(hourly)
    assert [(row.times, row.duration) for row in hourly.departures.rows] == [
        ("07:55 → 07:55", "0 min")
    ]


def test_typed_coordinates_are_a_place(feed):
    pick(feed.query_bar.origin, "54.001, 25")
    type_into(feed.query_bar.depart, "7:50")
    assert finish(feed).route.legs[0].seconds == pytest.approx(111, abs=1.5)
    assert leaving(feed)[0] == "07:57"  # with a minute in hand
    pick(feed.query_bar.origin, "125, 54")
    assert feed.query_bar.origin.suggestions[0].title == "That is not on the map"


def test_a_place_is_saved_found_by_its_name_and_forgotten(hourly):
    bar = hourly.query_bar
    pick(bar.origin, "0.5, 2")
    bar.origin.star.trigger()
    take_from_menu(hourly, "Save as Home")
    assert bar.origin.text() == "Home"
    pick(bar.origin, "north")
    pick(bar.destination, "ho")
    assert finish(hourly).query.destination.point == (0.5, 2)
    hourly.workspace.document.open(replace(cross(), name="Elsewhere"))
    assert not hourly.workspace.saved_places.by_name()
    hourly.workspace.document.open(cross())
    pick(bar.destination, "home")
    user.use_menu(hourly, "Journey", "Save the destination")
    take_from_menu(hourly, "Forget Home")
    assert not hourly.workspace.saved_places.by_name()


def test_the_answer_follows_the_options(town):
    def lines():
        return [leg.line.id for leg in finish(town).route.rides]

    bar = town.query_bar
    click(bar.options_button)
    dialog = bar.options_dialog
    assert lines() == ["1", "X7"] and not dialog.avoided.isEnabled()
    QTest.keyClick(dialog.enabled, Key.Key_Space)
    type_into(dialog.search, "x7", then=None)
    QTest.keyClick(dialog.avoided, Key.Key_End)
    QTest.keyClick(dialog.avoided, Key.Key_Space)
    assert "X7" not in lines()
    type_into(dialog.minutes["buffer"], "7")
    QTest.keyClick(dialog.switches["wheelchair"], Key.Key_Space)
    assert finish(town).query.preferences == Preferences(buffer=7, avoid=["X7"], wheelchair=True)
    assert bar.options_button.text() == "Options (3)"
    town.workspace.document.edit("Delete", delete_line(town.workspace.network, "X7"))
    assert finish(town).query.preferences.avoid == ()
    click(dialog.reset)
    assert (finish(town).query.preferences, bar.options_button.text()) == (None, "Options")


def reopened(window):
    window.close()
    again = user.make_window()
    try:
        again.files.reopen()
        finish(again)
        return again.workspace.document.title, again.workspace.planning.question
    finally:
        again.close()
        again.deleteLater()


def test_the_last_network_and_journey_reopen(window, tmp_path):
    write_network(cross(), tmp_path / "cross.json", Progress())
    window.files.open(tmp_path / "cross.json")
    finish(window)
    pick(window.query_bar.origin, "0.5, 2")
    pick(window.query_bar.destination, "south")
    choose(window.query_bar.timing, "Arrive by")
    window.workspace.planning.ask(preferences=Preferences(avoid=["2"], walk=20))
    asked = window.workspace.planning.question
    assert asked.timing is Timing.ARRIVE
    assert reopened(window) == ("cross.json", asked)
    (tmp_path / "cross.json").unlink()
    assert reopened(window)[0] == "Alderwick"


def test_damaged_settings_open_the_town(window):
    for key in ("travel/last", "travel/places", "window/Travel/columns"):
        QSettings().setValue(key, '{"source": 3')
    assert reopened(window)[0] == "Alderwick"


def test_every_view_fits_1280_by_720_with_no_label_clipped(town):
    town.workspace.planning.ask(depart=clock("08:30"))
    for view in (view for views in town.views.values() for view in views.values()):
        town.show_view(view)
        finish(town)
        assert town.size().toTuple() == (1280, 720)
        for kind in (QLabel, QAbstractButton, QTabBar):
            for widget in town.findChildren(kind):
                wraps = isinstance(widget, QLabel) and widget.wordWrap()
                icon = isinstance(widget.parent(), QLineEdit)
                if (
                    widget.isVisible()
                    and not (wraps or icon)
                    and (kind is QTabBar or widget.text())
                ):
                    assert widget.width() >= widget.sizeHint().width(), widget.accessibleName()
