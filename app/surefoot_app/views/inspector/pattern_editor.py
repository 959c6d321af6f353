"""The editor for the stops of one direction of a line."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QVBoxLayout, QWidget

from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot_app.document.edits import patterns
from surefoot_app.document.edits.lines import add_return, with_pattern
from surefoot_app.views.inspector.page import Page
from surefoot_app.widgets.buttons import button_for, make_action
from surefoot_app.widgets.fields import Choice
from surefoot_app.widgets.place_picker import PlacePicker
from surefoot_app.widgets.text import Refusal


class PatternEditor(QWidget):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page, self._listed = page, object()
        self.direction = Choice("Direction")
        self.direction.activated.connect(self._choose_direction)
        self.stops = QListWidget()
        self.stops.setAccessibleName("The direction’s stops, in order")
        self.stops.setFixedHeight(6 * self.fontMetrics().height() + 8)
        self.stops.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.stops.currentRowChanged.connect(self._enable)
        self.insert = PlacePicker("Insert a stop", lambda: page.network, single_stops=True)
        self.insert.setPlaceholderText("Insert a stop…")
        self.insert.setToolTip("It goes after the selected stop, or else where it fits best.")
        self.insert.chosen.connect(self._insert)
        self.up = make_action(self, "Move the stop up", lambda: self._move(-1), None, "arrow-up")
        self.down = make_action(
            self, "Move the stop down", lambda: self._move(1), None, "arrow-down"
        )
        self.remove = make_action(self, "Take the stop off the line", self._remove, "Del", "minus")
        self.remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.stops.addAction(self.remove)
        self.add_return = make_action(
            self, "Add the return direction", self._add_return, None, "keyboard-return"
        )
        self.drop = make_action(self, "Delete this direction", self._drop, None, "delete-outline")
        self.refusal = Refusal()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for widget, actions in (
            (self.direction, (self.add_return, self.drop)),
            (self.stops, ()),
            (self.insert, (self.up, self.down, self.remove)),
        ):
            row = QHBoxLayout()
            row.setSpacing(0)
            row.addWidget(widget, 1)
            for action in actions:
                row.addWidget(button_for(action, with_text=False))
            layout.addLayout(row)
        layout.addWidget(self.refusal)

    def refresh(self) -> None:
        network, picked = self._page.network, self._page.picked
        all_patterns = network.line(picked.line or "").patterns
        self.setEnabled(bool(all_patterns))
        self.direction.clear()
        for pattern in all_patterns:
            self.direction.addItem(
                f"to {network.stop(pattern.stops[-1]).label} ({len(pattern.stops)} stops)"
            )
        if not all_patterns:
            self.direction.addItem("Use Draw line")
        self.direction.setCurrentIndex(picked.pattern)
        stops = all_patterns[picked.pattern].stops if all_patterns else ()
        names = [network.stop(stop).label for stop in stops]
        if (listed := (picked.line, picked.pattern, names)) != self._listed:
            self._listed = listed
            self.stops.clear()
            self.stops.addItems(names)
            self.refusal.say()
        self.add_return.setEnabled(all(pattern.stops != stops[::-1] for pattern in all_patterns))
        self._enable()

    def _enable(self) -> None:
        row = self.stops.currentRow()
        self.up.setEnabled(row > 0)
        self.down.setEnabled(0 <= row < self.stops.count() - 1)
        self.remove.setEnabled(row >= 0)

    def _edit(
        self, text: str, change: Callable[[Network, str, int], Network], row: int = -1
    ) -> None:
        page, picked = self._page, self._page.picked
        if page.attempt(
            self.refusal, text, lambda: change(page.network, picked.line or "", picked.pattern)
        ):
            self.stops.setCurrentRow(min(row, self.stops.count() - 1))

    def _choose_direction(self, index: int) -> None:
        self._page.workspace.selection.pick(replace(self._page.picked, pattern=index, trips=()))

    def _move(self, step: int) -> None:
        row = self.stops.currentRow()
        self._edit(
            "Reorder stops",
            lambda n, line, p: patterns.move_call(n, line, p, row, row + step),
            row + step,
        )

    def _remove(self) -> None:
        row = self.stops.currentRow()
        self._edit(
            "Take stop off line", lambda n, line, p: patterns.remove_call(n, line, p, row), row
        )

    def _insert(self, place: Place) -> None:
        network, picked, stop = self._page.network, self._page.picked, place.stops[0]
        pattern = network.line(picked.line or "").patterns[picked.pattern]
        row = self.stops.currentRow() + 1 or patterns.best_position(network, pattern, stop)
        self._edit(
            "Insert stop", lambda n, line, p: patterns.insert_call(n, line, p, row, stop), row
        )

    def _add_return(self) -> None:
        self._edit("Add return direction", add_return)

    def _drop(self) -> None:
        self._edit("Delete direction", lambda n, line, p: with_pattern(n, line, p, None))
