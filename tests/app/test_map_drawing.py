"""What the map draws: labels, lanes and simplified shapes."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from support import window as user
from support.drawn import HOURLY, at, cross
from support.feeds import SHARED_FEEDS
from surefoot.model.network import Network
from surefoot.model.places import place_of_stop
from surefoot.model.stops import Stop, Walk
from surefoot.runtime.progress import Progress
from surefoot_app.document.edits.lines import LINE_COLORS, add_line
from surefoot_app.document.edits.stops import update_stops
from surefoot_app.document.selection import Picked
from surefoot_app.views.map import canvas
from surefoot_app.views.map.streets import Streets, build_streets
from surefoot_app.widgets.theme import DARK, visible


def check_labels(window):
    view = window.map.view
    for zoom in (0.1, 0.5, 1, 2, 4):
        view.fit()
        view.zoom(zoom)
        user.finish_drawing(view)
        areas = [label.area for label in view.canvas.picture.labels]
        assert areas, f"no label at {zoom}×"
        assert not any(one.intersects(other) for one, other in itertools.combinations(areas, 2))
        assert all(view.rect().toRectF().adjusted(0, 0, 1, 1).contains(area) for area in areas)


def test_labels_never_overlap_in_the_town(town):
    check_labels(town)


def test_labels_never_overlap_on_a_real_feed(window):
    if not (feed := SHARED_FEEDS / "au-cairns.zip").exists():
        pytest.skip("the Cairns feed is not beside the project")
    window.files.open(feed)
    user.settle(window)
    check_labels(window)


def rows_of(window, x, color):
    column = user.pixels(window.map.view)[:, round(x)]
    return np.flatnonzero(user.where_color(column, visible(color), 30))


@pytest.mark.parametrize("stops", ["WM", "MW", "WE"])  # the last passes Middle without calling
def test_lines_on_one_street_lie_side_by_side(window, stops):
    user.show_network(window, add_line(cross(), stops, HOURLY))
    street = at(window, 2, 2)
    one, other = (rows_of(window, street.x(), LINE_COLORS[n]).mean() for n in (0, 2))
    assert abs(one - other) == pytest.approx(4, abs=1)
    assert (one + other) / 2 == pytest.approx(street.y(), abs=1.5)


def test_a_one_way_line_has_arrows_one_way():
    strands = build_streets(cross(), Streets(), Progress()).levels[0]
    assert strands.forward.all()
    assert (strands.backward == (strands.line == 0)).all()


def winding_street():
    """Two lines share 6,000 points of a street that is one sine wave, 7 km by 1.3 km."""
    east = np.linspace(0, 0.06, 6000)
    shape = np.stack([east, 0.006 * np.sin(east / 0.06 * 2 * np.pi)], axis=1)
    stops = (Stop("A", *shape[0]), Stop("B", *shape[-1]))
    network = add_line(add_line(Network(stops=stops, geographic=True), "AB", HOURLY), "BA", HOURLY)
    lines = tuple(
        replace(line, patterns=(replace(line.patterns[0], shape=way.copy()),))
        for line, way in zip(network.lines, (shape, shape[::-1]), strict=True)
    )
    return replace(network, lines=lines)


def test_a_detailed_shape_has_lanes_when_seen_whole(window):
    user.show_network(window, winding_street())
    window.map.view.zoom(0.8)
    x = window.map.view.frame.stops[:, 0] @ (0.75, 0.25)  # the crest
    one, other = (rows_of(window, x, color).mean() for color in LINE_COLORS[:2])
    assert abs(one - other) == pytest.approx(4, abs=1)


def test_simplified_shapes_stay_within_their_tolerance():
    streets = build_streets(winding_street(), Streets(), Progress())
    path = next(iter(streets.paths.values()))
    for tolerance, strands in list(streets.levels.items())[1:]:
        few = path.simplified(tolerance).points
        off = np.abs(np.interp(path.points[:, 0], *few.T) - path.points[:, 1])
        # Measured upright, on slopes of at most 0.63.
        assert off.max() <= tolerance * np.hypot(1, 0.63) and len(few) < 100
        assert len(strands.line) == 2 * (len(few) - 1) and set(strands.lanes) == {-0.5, 0.5}


def test_moving_a_stop_redraws_only_lines_that_have_no_shape():
    for network, stop, same in ((winding_street(), "A", True), (cross(), "M", False)):
        before = build_streets(network, Streets(), Progress())
        moved = update_stops(network, {stop: {"y": 0.001}})
        assert (build_streets(moved, before, Progress()) is before) == same


def test_the_dark_theme_reaches_the_map_and_the_icons(town):
    user.use_menu(town, "View", "Theme", "Dark")
    assert user.where_color(user.pixels(town.map.view), DARK.map, 2).mean() > 0.6
    button = town.map.view_actions[0].associatedObjects()[0]
    assert user.count_color(button, DARK.text, 60) > 10


def drawn_afresh(view):
    view.canvas.clear()
    return user.pixels(view)


def test_the_last_picture_follows_the_hand_until_the_next_is_whole(town, monkeypatch):
    monkeypatch.setattr(canvas, "_TURN", 0)
    view = town.map.view
    before, old = user.pixels(view), view.canvas.picture
    view.pan(QPointF(40, 0))
    for _ in range(5):
        QApplication.processEvents()
    assert view.canvas.busy and view.canvas.picture is old
    meanwhile = user.pixels_now(view)
    assert (meanwhile[:-30, 40:] == before[:-30, :-40]).all()  # above the scale bar
    in_turns = user.pixels(view)
    monkeypatch.setattr(canvas, "_TURN", 60)
    assert (in_turns == drawn_afresh(view)).all() and (in_turns != meanwhile).any()


def test_a_steady_drag_still_gets_new_pictures(town, monkeypatch):
    monkeypatch.setattr(canvas, "_TURN", 0)
    view, old = town.map.view, town.map.view.canvas.picture
    for step in range(2000):
        view.pan(QPointF(np.sin(step), 0))
        QApplication.processEvents()
        if view.canvas.picture is not old:
            break
    assert view.canvas.picture is not old


def test_what_is_kept_from_the_last_picture_is_never_out_of_date(editor):
    workspace, view = editor.workspace, editor.map.view

    def edit(change):
        return lambda: workspace.document.edit("Edit", change(workspace.network))

    def recolor(network):
        return replace(
            network, lines=(replace(network.lines[0], color="#00aa00"), *network.lines[1:])
        )

    def rename(network):
        return replace(network, lines=tuple(replace(line, name="X") for line in network.lines))

    before = user.pixels(view)
    for change in (
        edit(lambda network: update_stops(network, {"M": {"y": 2.5}})),
        edit(lambda network: update_stops(network, {"M": {"name": "Elsewhere"}})),
        edit(lambda network: replace(network, walks=(Walk("W", "N", 9),))),
        edit(recolor),
        edit(lambda network: add_line(network, "NE", HOURLY)),
        lambda: workspace.selection.pick(Picked(line=workspace.network.lines[0].id)),
        workspace.selection.clear,
        lambda: workspace.planning.ask(origin=place_of_stop(workspace.network, "N")),
        lambda: workspace.planning.ask(destination=place_of_stop(workspace.network, "E")),
        edit(rename),
        lambda: editor.set_theme("dark"),
        workspace.document.undo_stack.undo,
    ):
        change()
        user.wait_until(lambda: not (workspace.workers.busy or view.canvas.busy))
        shown = user.pixels_now(view)
        assert (shown != before).any() and (shown == drawn_afresh(view)).all()
        before = shown


def test_labels_stay_only_while_the_journey_keeps_its_course(town):
    view, planning = town.map.view, town.workspace.planning

    def labels_after(**question):
        planning.ask(**question)
        user.settle(town)
        user.finish_drawing(view)
        return view.canvas.picture.labels

    first, picture = labels_after(), view.canvas.picture
    assert labels_after(depart=planning.question.depart - 1) is first
    assert view.canvas.picture is not picture
    assert labels_after(depart=planning.question.depart + 600) != first
    assert (user.pixels_now(view) == drawn_afresh(view)).all()
