"""The policy timeline: the stops that the journey may reach, and any one stop's whole day."""

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QHBoxLayout,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from surefoot.model import words
from surefoot.model.clock import HOUR, MINUTE
from surefoot.planning.answer import Answer
from surefoot.planning.branches import RARE
from surefoot.planning.results import Rule, by_feeder
from surefoot.presentation import wording
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.results.timeline_strip import Row, TimelineStrip
from surefoot_app.widgets.text import plain_label
from surefoot_app.widgets.theme import theme


class TimelinePanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._drawn: object = None
        self.journey = TimelineStrip("What to board at each stop of the journey")
        self.whole_day = TimelineStrip("What to board at the selected stop, all day")
        self.show_rare = QCheckBox()
        self.show_rare.toggled.connect(self._refresh)
        hint = plain_label(
            "Bands: what to take if you get there then. Grey hills: when you are likely to.",
            muted=True,
        )
        hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        hint.setToolTip("Hover for the rule. Drag to pan; Ctrl and the wheel zoom.")
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(self.journey)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.journey.reached.connect(lambda point: scroll.ensureVisible(0, round(point.y()), 0, 30))
        footer = QHBoxLayout()
        footer.setContentsMargins(6, 0, 4, 0)
        footer.addWidget(hint, 1)
        footer.addWidget(self.show_rare)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(scroll, 1)
        layout.addWidget(self.whole_day)
        layout.addLayout(footer)
        for strip in (self.journey, self.whole_day):
            strip.chosen.connect(workspace.planning.continue_from)
        insights = workspace.insights
        for signal in (
            insights.changed,
            insights.shown_changed,
            workspace.selection.changed,
            theme().changed,
        ):
            signal.connect(self._refresh)

    def showEvent(self, _: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        answer, network = self._workspace.planning.answer, self._workspace.network
        rows = self._journey_rows(answer) if answer and answer.policy.first.action else []
        likely = [row for row in rows if row.rules]
        rare = self.show_rare.isChecked()
        self.show_rare.setText(f"Rare rules ({sum(len(row.rare) for row in rows)})")
        shown = (
            [self._with_all_rules(row) for row in rows]
            if rare
            else [row._replace(rare=()) for row in likely]
        )
        state = answer, self._workspace.insights.shown
        span = _span(answer, likely) if answer and likely and state != self._drawn else None
        self._drawn = state
        self.journey.show_rows(answer.network if answer else network, shown, span)
        self._show_whole_day(answer)

    def _journey_rows(self, answer: Answer) -> list[Row]:
        hybrid = answer.hybrid if self._workspace.insights.shown == "hybrid" else None
        origin, rows = answer.query.origin, []
        if first := (hybrid or answer.policy).first:
            since = max(first.since, answer.query.depart - 1)
            note = f"leave {first.clock.text(answer.query.depart)}"
            rows.append(
                Row(origin.stops[0], origin.name, note, (first._replace(since=since),), origin=True)
            )
        visits = {} if hybrid else answer.policy.visits
        stops = [(stop, "", answer.policy.stops.get(stop, ())) for stop in visits]
        if hybrid:
            stops = [(stop, "", rules) for stop, rules in hybrid.stops.items()]
            stops += [(stop, ", on foot", rules) for stop, rules in hybrid.on_foot.items()]
        for stop, how, every in stops:
            for rules in by_feeder(every).values():
                off = wording.feeder_text(answer.network, rules[0])
                note = f"{words.percent(wording.share_of(rules))} of journeys{how}{off}"
                likely = tuple(rule for rule in rules if rule.probability >= RARE)
                rare = tuple(rule for rule in rules if rule.probability < RARE)
                rows.append(
                    Row(stop, answer.network.stop(stop).label, note, likely, rare, visits.get(stop))
                )
        return rows

    def _with_all_rules(self, row: Row) -> Row:
        """Add to a row the stop's rules for the times at which this journey is never there."""
        insights = self._workspace.insights
        if insights.rules_by_stop is None or insights.shown == "hybrid" or row.origin:
            return row
        known = row.rules + row.rare
        start, end = min(rule.since for rule in known), max(rule.until for rule in known)
        own = by_feeder(insights.rules_by_stop[row.stop]).get(known[0].after, ())
        others = (r for r in own if r.until <= start or r.since >= end)
        return row._replace(rare=(*row.rare, *others))

    def _show_whole_day(self, answer: Answer | None) -> None:
        picked, by_stop = (
            self._workspace.selection.picked.stops,
            self._workspace.insights.rules_by_stop,
        )
        rules: tuple[Rule, ...] = (
            by_stop.get(picked[0], ()) if by_stop is not None and len(picked) == 1 else ()
        )
        # Where rules differ by the vehicle left, the day is shown for the likeliest of them.
        rules = max(by_feeder(rules).values(), key=wording.share_of, default=())
        self.whole_day.setVisible(bool(rules))
        if answer and rules:
            ends = [rule.until for rule in rules if math.isfinite(rule.until)] or [
                answer.query.depart
            ]
            note = "its whole day" + wording.feeder_text(answer.network, rules[0])
            row = Row(picked[0], answer.network.stop(picked[0]).label, note, rules)
            same = self.whole_day.rows[:1] and self.whole_day.rows[0].stop == row.stop
            span = max(0, ends[0] - HOUR), min(ends[-1] + HOUR, max(ends[0] + HOUR, 26 * HOUR))
            self.whole_day.show_rows(answer.network, [row], None if same else span)


def _span(answer: Answer, rows: list[Row]) -> tuple[float, float]:
    start = float(answer.query.depart)
    ends = [start + 10 * MINUTE]
    for row in rows:
        if row.visit is not None:
            ends.append(row.visit.quantile(0.97 * row.visit.total) or start)
        else:
            ends += [rule.since + 5 * MINUTE for rule in row.rules]
    usual = answer.policy.outcome.usual
    end = min(max(ends), start + 2 * (usual - start) + 10 * MINUTE if usual else math.inf)
    return start - 0.02 * (end - start), end + 0.15 * (end - start)
