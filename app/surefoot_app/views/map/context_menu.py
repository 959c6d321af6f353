"""The map's context menu."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from surefoot_app.document import commands
from surefoot_app.document.edits.patterns import best_position, insert_call
from surefoot_app.document.mode import Mode
from surefoot_app.document.selection import Picked
from surefoot_app.views.map.tools import Spot, pick_at, place_under, spot_at, stop_or_new
from surefoot_app.views.map.view import MapView
from surefoot_app.widgets.buttons import make_action
from surefoot_app.widgets.text import menu_text


def context_menu(view: MapView, at: QPointF) -> QMenu:
    workspace, selection = view.workspace, view.workspace.selection
    menu = QMenu(view)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def add(text: str, run: Callable[[], object], icon: str | None = None) -> QAction:
        action = make_action(menu, menu_text(text), run, icon_name=icon)
        menu.addAction(action)
        return action

    before, under, spot = selection.picked, pick_at(view, at), spot_at(view, at)
    if workspace.mode is Mode.TRAVEL:
        under = Picked(stops=under.stops)
    if under.line is not None and under.line == before.line:
        under = before
    if under != Picked() and not (under.stops and under.stops[0] in before.stops):
        selection.pick(under)
    place = place_under(view, at)
    add("Start here", lambda: workspace.planning.ask(origin=place), "alpha-a-circle")
    add("Go here", lambda: workspace.planning.ask(destination=place), "alpha-b-circle")
    if under.stops:
        stop, stops = under.stops[0], selection.picked.stops
        marked = stop in workspace.planning.question.adaptive
        adapt = add("Adapt here", lambda: commands.set_adaptive(workspace, stops, not marked))
        adapt.setCheckable(True)
        adapt.setChecked(marked)
    menu.addSeparator()
    if workspace.mode is Mode.EDIT:
        on_line = under if under.line is not None else before
        line = None if on_line.line is None else workspace.network.line(on_line.line)
        if (
            line
            and line.patterns
            and set(under.stops).isdisjoint(line.patterns[on_line.pattern].stops)
        ):
            what = "this stop" if under.stops else "a stop here"
            add(
                f"Add {what} to line {line.label}",
                lambda: _add_to_line(view, on_line, spot),
                "plus",
            )
        if under == Picked():
            add("Add a stop here", lambda: _add_stop(view, spot), "map-marker-plus-outline")
        else:
            add("Edit", selection.opened.emit, "pencil-outline")
            add(
                f"Delete {commands.name_of(selection.picked)}",
                lambda: commands.delete_picked(workspace),
                "delete-outline",
            )
        menu.addSeparator()
    add("Fit the network", view.fit, "fit-to-screen-outline")
    add("Fit the journey", view.fit_journey)
    return menu


def _add_stop(view: MapView, spot: Spot) -> None:
    network, stop = stop_or_new(view.workspace.network, spot)
    view.workspace.document.edit("Add stop", network)
    view.workspace.selection.pick(Picked(stops=(stop,)))


def _add_to_line(view: MapView, picked: Picked, spot: Spot) -> None:
    """Insert a stop into the selected direction of a line, and into its exact reverse."""
    assert picked.line is not None
    network, stop = stop_or_new(view.workspace.network, spot)
    patterns = network.line(picked.line).patterns
    stops = patterns[picked.pattern].stops
    for index, pattern in enumerate(patterns):
        if pattern.stops in (stops, stops[::-1]) and stop not in pattern.stops:
            position = best_position(network, pattern, stop)
            network = insert_call(network, picked.line, index, position, stop)
    view.workspace.document.edit("Add stop to line", network)
    view.workspace.selection.pick(picked)
