"""Draws the pictures of the README and the guide, all of networks of our own making."""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from PySide6.QtCore import QPointF

import surefoot
from support import records
from support.window import Key, activate, click, make_window, press, use_menu, wait_until
from surefoot.formats.gtfs.export import write_gtfs
from surefoot.model.places import find_place
from surefoot.runtime.progress import Progress
from surefoot_app.document.question import Timing
from surefoot_app.document.selection import Picked
from surefoot_app.shell.launch import make_application
from surefoot_resources import TOWN

IMAGES = Path(__file__).parents[2] / "docs" / "images"


def rest(window):
    workspace = window.workspace
    for _ in range(2):
        wait_until(lambda: not (workspace.workers.busy or workspace.insights.busy))
        wait_until(lambda: window.problems.up_to_date and not workspace.departures.busy)
        wait_until(window.tabs.updatesEnabled)


def ask(window, origin, destination, **more):
    ends = (find_place(window.workspace.network, name) for name in (origin, destination))
    window.workspace.planning.ask(origin=next(ends), destination=next(ends), **more)
    rest(window)


def plan_a_trip(window):
    window.files.open_example(TOWN)
    rest(window)
    window.grab().save(str(IMAGES / "town.png"))
    window.workspace.selection.pick(Picked(stops=("station",)))
    use_menu(window, "View", "Policy timeline")
    rest(window)
    window.tabs.grab().save(str(IMAGES / "timeline.png"))


def use_a_feed(window, folder):
    town = surefoot.load(TOWN.path)
    on_the_globe = (replace(s, x=-3 + s.x / 130, y=54 + s.y / 222) for s in town.stops)
    town = replace(town, stops=tuple(on_the_globe), geographic=True)
    write_gtfs(town, folder / "town.zip", Progress())
    window.files.open(folder / "town.zip")
    rest(window)
    use_menu(window, "View", "When to leave")
    ask(window, "Hill Farm", "Fish Market", timing=Timing.ARRIVE, deadline=9 * 3600)
    window.grab().save(str(IMAGES / "feed.png"))


def learn_delays(window, folder):
    town = surefoot.load(TOWN.path)
    learnt = records.learnt(town, folder, records.simulate(town, 3)).network
    window.workspace.document.open(learnt)
    window.workspace.selection.pick(Picked(stops=("market-square",)))
    use_menu(window, "Network", "Measured delays")
    rest(window)
    window.grab().save(str(IMAGES / "measured.png"))


def draw_a_network(window):
    window.files.new_blank()
    activate(window)
    view = window.map.view
    for line in ([(0.2, 0.55), (0.5, 0.55), (0.8, 0.35)], [(0.4, 0.15), (0.5, 0.55), (0.65, 0.85)]):
        for across, down in line:
            click(view, QPointF(across * view.width(), down * view.height()))
        view.setFocus()
        press(Key.Key_Return)
    use_menu(window, "View", "Timetable")
    ask(window, "Stop 1", "Stop 5", deadline=8 * 3600 + 35 * 60)
    window.workspace.selection.pick(Picked(line="1"), reveal=True)
    rest(window)
    window.grab().save(str(IMAGES / "editor.png"))


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SUREFOOT_HOME"] = folder
        make_application()
        window = make_window()
        window.set_theme("light")
        plan_a_trip(window)
        use_a_feed(window, Path(folder))
        learn_delays(window, Path(folder))
        draw_a_network(window)
        window.close_without_asking()


if __name__ == "__main__":
    main()
