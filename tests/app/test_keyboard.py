"""The window without a mouse or without sight, and its remembered layout."""

from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QLabel, QMenu

from support import window as user
from support.window import Key, press, settle, use_menu
from surefoot_app.document.mode import Mode
from surefoot_app.document.selection import Picked
from surefoot_app.views.results.markup import target_of
from surefoot_app.widgets.focus import FocusRing


def tab_stops(start):
    start.setFocus()
    stops = [start]
    for _ in range(300):
        press(Key.Key_Tab)
        if (widget := QApplication.focusWidget()) is start:
            return stops
        if widget is not stops[-1]:  # Tab also goes from link to link within a widget
            stops.append(widget)
    raise AssertionError(f"Tab is caught in {stops[-1]}")


def spoken_name(widget):
    named = QAccessible.queryAccessibleInterface(widget).text(QAccessible.Text.Name)
    return widget.accessibleName() or named


def test_tab_goes_round_every_view_in_order_and_each_stop_has_a_name(town):
    stop, line = Picked(stops=("station",)), Picked(line="1")
    walk = Picked(walk=next((w.origin, w.destination) for w in town.workspace.network.walks))
    top = [town.mode_switch, town.query_bar]
    regions_of = {
        Mode.TRAVEL: [*top, town.departures, town.summary, town.map],
        Mode.EDIT: [*top, town.odds_strip, town.browser, town.inspector, town.map],
        Mode.ANALYSE: [*top, town.map],
    }
    nameless = set()
    visits = [(view, Picked()) for views in town.views.values() for view in views.values()]
    visits += [(town.timetable, picked) for picked in (stop, walk, line)]
    for view, picked in [*visits, (town.diagram, line), (town.timeline, stop)]:
        town.show_view(view)
        town.workspace.selection.pick(picked)
        regions = [*regions_of[town.workspace.mode], town.tabs]
        settle(town)
        stops = tab_stops(town.mode_switch.buttons[Mode.TRAVEL])
        nameless |= {f"{w} in {w.parent()}" for w in stops if not spoken_name(w)}
        order = [n for w in stops for n, r in enumerate(regions) if r is w or r.isAncestorOf(w)]
        assert order == sorted(order)
        assert set(order) == set(range(len(regions)))
    assert not nameless


def test_no_shortcut_or_mnemonic_is_used_twice(town):
    def repeated(keys):
        return [
            key for key, count in Counter(k.toString() for k in keys).items() if key and count > 1
        ]

    for view in town.views[Mode.ANALYSE].values():  # they are built when first shown
        town.show_view(view)
    local = Qt.ShortcutContext.WidgetShortcut
    actions = [a for a in town.findChildren(QAction) if a.shortcutContext() != local]
    captions = town.menuBar().actions() + [w for w in town.findChildren(QLabel) if w.buddy()]
    keys = [key for action in actions for key in action.shortcuts()]
    assert not repeated(keys + [QKeySequence.mnemonic(each.text()) for each in captions])
    for menu in town.findChildren(QMenu):
        assert not repeated(QKeySequence.mnemonic(action.text()) for action in menu.actions())


def test_the_map_shows_the_focus_that_tab_brings(town):
    ring = town.map.view.findChild(FocusRing)
    town.query_bar.origin.setFocus()
    before = user.pixels(town.map.view)
    town.map.view.setFocus(Qt.FocusReason.TabFocusReason)
    assert (user.pixels(town.map.view) != before)[[0, -1]].any(axis=(1, 2)).all()
    press(Key.Key_Tab)
    assert not ring.isVisible()


def test_the_arrow_keys_reach_a_rule_and_enter_replans_from_it(town):
    town.tabs.setCurrentWidget(town.timeline)
    strip = town.timeline.journey
    assert strip in tab_stops(town.query_bar.origin)
    strip.setFocus()
    for key in (Key.Key_Down, Key.Key_Down, Key.Key_Right):
        press(key)
    row, band = strip.rows[1], strip.current[1]
    assert band in row.bands
    assert row.name in strip.accessibleDescription()
    press(Key.Key_Return)
    question = town.workspace.planning.question
    assert question.origin.stops == row.stops
    assert band.instruction.since < question.depart <= band.instruction.until


def test_the_arrow_keys_read_the_chart_and_enter_sets_the_deadline(town):
    chart, planning = town.arrivals.chart, town.workspace.planning
    chart.setFocus()
    press(Key.Key_Right)
    press(Key.Key_Return)
    first = planning.question.deadline
    press(Key.Key_Right, user.SHIFT)
    press(Key.Key_Return)
    assert planning.question.deadline == first + 600


def test_tab_and_enter_follow_a_link_of_the_side_panel(town):
    user.wait_until(lambda: not town.workspace.insights.busy)
    assert target_of(user.links_in(town.summary.details)[0]).verb == "here"
    town.summary.details.setFocus()
    press(Key.Key_Tab)
    press(Key.Key_Return)
    assert town.workspace.planning.journey_start is not None


def test_the_layout_is_remembered_and_can_be_reset(window):
    def columns(of):
        QApplication.processEvents()
        return of.splitters["columns"].sizes()

    usual = columns(window)
    window.splitters["columns"].setSizes([usual[0] + 40, 0, usual[2] - 40, 0])
    moved = columns(window)
    assert moved != usual
    user.switch_to(window, "Edit")
    window.close()
    again = type(window)()
    try:
        again.resize(window.size())  # the test's screen is smaller than the window
        again.show()
        assert columns(again) == moved
        use_menu(again, "View", "Reset the layout")
        assert columns(again) == usual
    finally:
        again.close()
        again.deleteLater()
