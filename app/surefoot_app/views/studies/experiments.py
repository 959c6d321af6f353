"""The panel with both of the paper's experiments."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QTabWidget

from surefoot.studies.experiments import (
    MOST_PATHS,
    MOST_SEEDS,
    DeadlinesSettings,
    PathsSettings,
    count_paths,
    meet_deadlines,
)
from surefoot.studies.grids import MAX_SIZE
from surefoot_app.views.studies.figures import LOOKS
from surefoot_app.views.studies.page import Page, Work
from surefoot_app.workers.worker import Workers

_PATHS, _DEADLINES = PathsSettings(), DeadlinesSettings()
_CAP = "Cap on stored paths"


class PathsPage(Page):
    def __init__(self, workers: Workers) -> None:
        super().__init__(
            "Paths generated",
            "The paper's Figure 4: how much each search does to cross a random grid of buses. "
            "The largest grids take minutes; Cancel keeps the runs so far.",
            workers.worker("paths experiment", shown=False),
        )
        self.largest = self.add_number("Largest grid (n)", _PATHS.largest, 2, MAX_SIZE)
        self.seeds = self.add_number("Seeds", _PATHS.seeds, 1, MOST_SEEDS)
        self.max_paths = self.add_number(_CAP, _PATHS.max_paths, 1, MOST_PATHS)
        self.methods = {method: QCheckBox(LOOKS[method].name) for method in _PATHS.methods}
        for box in self.methods.values():
            box.setChecked(True)
            self.form.addRow(box)

    def work(self) -> Work:
        methods = tuple(method for method, box in self.methods.items() if box.isChecked())
        settings = PathsSettings(
            self.largest.value(), self.seeds.value(), methods, self.max_paths.value()
        )
        return partial(count_paths, settings)


class DeadlinesPage(Page):
    def __init__(self, workers: Workers) -> None:
        super().__init__(
            "Meeting deadlines",
            "The paper's Figure 5: what it is worth to plan for the deadline, and to adapt on "
            "the way, on one random grid of buses.",
            workers.worker("deadlines experiment", shown=False),
        )
        self.stops = self.add_number("Grid size (n)", _DEADLINES.size, 2, MAX_SIZE)
        self.seed = self.add_number("Seed", _DEADLINES.seed, 0, 999_999)
        self.every = self.add_number("Hybrid adapts every", _DEADLINES.adapt_every, 1, MAX_SIZE)
        self.every.setSuffix(" rides")
        self.max_paths = self.add_number(_CAP, _DEADLINES.max_paths, 1, MOST_PATHS)

    def work(self) -> Work:
        boxes = self.stops, self.seed, self.every, self.max_paths
        return partial(meet_deadlines, DeadlinesSettings(*(box.value() for box in boxes)))


class ExperimentsPanel(QTabWidget):
    def __init__(self, workers: Workers) -> None:
        super().__init__(documentMode=True)
        self.setAccessibleName("Experiments")
        self.paths, self.deadlines = PathsPage(workers), DeadlinesPage(workers)
        for page in (self.paths, self.deadlines):
            self.addTab(page, page.name)
