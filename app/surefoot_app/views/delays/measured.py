"""The Measured delays panel, which draws each fitted law over its observations."""

from collections.abc import Mapping

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QVBoxLayout, QWidget

from surefoot.delays.calibration.fit_preview import FitPreview, preview_fit
from surefoot.model.clock import format_time
from surefoot.model.lateness import Fit
from surefoot.model.lines import Line, Pattern
from surefoot.model.words import counted
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.delays.charts import FitChart
from surefoot_app.widgets.text import plain_label

_SIDE_WIDTH = 290
_EVENTS = {"both": "Arrivals and departures", "arrival": "Arrivals", "departure": "Departures"}
_DAYS = {"": "Any day", "weekday": "Weekdays", "saturday": "Saturdays", "sunday": "Sundays"}


class MeasuredPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._worker = (
            workspace,
            workspace.workers.worker("fit preview", shown=False),
        )
        self.chart, self.facts = FitChart(), plain_label(wrap=True)
        self.source = plain_label(muted=True, wrap=True)
        form = QFormLayout()
        self.line, self.direction, self.stop, self.calls, self.days, self.time = (
            self._add_box(form, caption)
            for caption in ("Line", "Direction", "Stop", "Calls", "Days", "Time of day")
        )
        side = QWidget()
        side.setFixedWidth(_SIDE_WIDTH)
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 6, 0)
        column.addLayout(form)
        column.addWidget(self.facts)
        column.addStretch()
        column.addWidget(self.source)
        layout = QHBoxLayout(self)
        layout.addWidget(side)
        layout.addWidget(self.chart, 1)
        workspace.document.changed.connect(self._refresh)
        workspace.selection.changed.connect(self.follow_selection)

    def showEvent(self, _: QShowEvent) -> None:
        self.follow_selection()

    def follow_selection(self) -> None:
        network, picked = self._workspace.network, self._workspace.selection.picked
        if picked.line is not None:
            patterns = network.line(picked.line).patterns[picked.pattern :]
            self._show(picked.line, patterns[0].direction_key if patterns else None)
            return
        found = [
            (line.id, fit.direction, fit.stop)
            for stop in picked.stops[:1]
            for line in network.lines
            for fit in line.measured
            if fit.stop == stop or fit.stop in network.platforms.get(stop, ())
        ]
        now = self.line.currentData(), self.direction.currentData()
        self._show(*min(found, key=lambda it: (it[0] != now[0], it[1] != now[1]), default=()))

    def _add_box(self, form: QFormLayout, caption: str) -> QComboBox:
        box = QComboBox(minimumContentsLength=12)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.activated.connect(self._refresh)
        form.addRow(caption, box)
        return box

    def _refresh(self) -> None:
        self._show()

    def _show(
        self, line_id: str | None = None, direction: str | None = None, stop: str | None = None
    ) -> None:
        if not self.isVisible():
            return
        network = self._workspace.network
        lines = {line.id: line.label for line in network.lines if self._directions(line)}
        self.source.setText(self._source())
        if not lines:
            for box in (self.line, self.direction, self.stop, self.calls, self.days, self.time):
                box.clear()
                box.setEnabled(False)
            self._worker.drop()
            self._show_preview(None)
            return
        if line_id is None and self.line.currentData() not in lines:
            line_id = max(lines, key=lambda it: sum(f.samples for f in network.line(it).measured))
        line = network.line(_offer(self.line, lines, line_id))
        fit = self._choose_fit(line, direction, stop)
        self._worker.submit(lambda _: preview_fit(network, line, fit), self._show_preview)

    def _directions(self, line: Line) -> dict[str, list[Pattern]]:
        """Return the line's patterns that have a measured stop, by direction, the busiest first."""
        fitted = {(fit.direction, fit.stop) for fit in line.measured}
        found: dict[str, list[Pattern]] = {}
        for pattern in sorted(line.patterns, key=lambda pattern: -len(pattern.trips)):
            if any((pattern.direction_key, stop) in fitted for stop in pattern.stops):
                found.setdefault(pattern.direction_key, []).append(pattern)
        return found

    def _choose_fit(self, line: Line, direction: str | None, stop: str | None) -> Fit:
        network, directions = self._workspace.network, self._directions(line)
        ends = {key: f"To {network.stop(it[0].stops[-1]).label}" for key, it in directions.items()}
        direction = _offer(self.direction, ends, direction)
        fits = [fit for fit in line.measured if fit.direction == direction]
        fitted = {fit.stop for fit in fits}
        served = (each for pattern in directions[direction] for each in pattern.stops)
        stop = _offer(
            self.stop, {it: network.stop(it).label for it in served if it in fitted}, stop
        )
        fits = [fit for fit in fits if fit.stop == stop]
        event = _offer(self.calls, {fit.event: _EVENTS[fit.event] for fit in fits})
        fits = [fit for fit in fits if fit.event == event]
        kept_apart = {fit.days or "" for fit in fits}
        days = _offer(self.days, {key: it for key, it in _DAYS.items() if key in kept_apart})
        fits = sorted((fit for fit in fits if (fit.days or "") == days), key=lambda fit: fit.start)
        return fits[int(_offer(self.time, {str(n): _hours(fits, n) for n in range(len(fits))}))]

    def _source(self) -> str:
        if (learnt := self._workspace.network.calibration) is None:
            return ""
        days = counted(len(learnt.dates), "day")
        span = f", {min(learnt.dates)} to {max(learnt.dates)}" if len(learnt.dates) > 1 else ""
        return (
            f"Learnt from {counted(learnt.records, 'recorded time')} on {days}{span}. A fit with "
            "few observations leans toward its line's. Weekdays, Saturdays and Sundays are kept "
            "apart only where they clearly differ."
        )

    def _show_preview(self, preview: FitPreview | None) -> None:
        self.chart.show_fit(preview)
        nothing = "This network has no measured delays. See Network ▸ Learn delays."
        self.facts.setText("\n\n".join(preview.sentences) if preview else nothing)


def _offer(box: QComboBox, choices: Mapping[str, str], wanted: str | None = None) -> str:
    """Fill the box and return the selected key: `wanted`, else the previous one, else the first."""
    keys = list(choices)
    chosen = str(next(key for key in (wanted, box.currentData(), keys[0]) if key in choices))
    box.clear()
    for key, text in choices.items():
        box.addItem(text, key)
    box.setCurrentIndex(keys.index(chosen))
    box.setEnabled(len(keys) > 1)
    return chosen


def _hours(fits: list[Fit], index: int) -> str:
    start = format_time(fits[index].start)
    if index == len(fits) - 1:
        return f"From {start}" if index else "All day"
    end = format_time(fits[index + 1].start)
    return f"{start} to {end}" if index else f"Before {end}"
