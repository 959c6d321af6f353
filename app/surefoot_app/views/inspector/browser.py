"""The searchable lists of the network's lines and stops."""

from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QListView, QTabBar, QVBoxLayout, QWidget

from surefoot.model.names import fold
from surefoot_app.document.edits.lines import line_color
from surefoot_app.document.selection import Picked
from surefoot_app.document.workspace import Workspace
from surefoot_app.widgets.text import tooltip
from surefoot_app.widgets.theme import swatch, visible

LINES, STOPS = 0, 1
_Index = QModelIndex | QPersistentModelIndex


class _Entry(NamedTuple):
    id: str
    text: str
    color: str | None


class _Model(QAbstractListModel):
    entries: tuple[_Entry, ...] = ()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.entries)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        entry = self.entries[index.row()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(entry.text, f"id {entry.id}")
        if role == Qt.ItemDataRole.DecorationRole and entry.color:
            return swatch(visible(entry.color))
        return entry.text if role == Qt.ItemDataRole.DisplayRole else None


class Browser(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._following = workspace, False
        self._listed: object = None
        self.tabs = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        self.tabs.setAccessibleName("Lines or stops")
        self.tabs.addTab("Lines")
        self.tabs.addTab("Stops")
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the list")
        self._model = _Model(self)
        self.list = QListView(uniformItemSizes=True)
        self.list.setAccessibleName("Lines and stops")
        self.list.setModel(self._model)
        self.list.setIconSize(QSize(16, 16))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        top = QHBoxLayout()
        top.setSpacing(4)
        top.addWidget(self.tabs)
        top.addWidget(self.search, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 3, 0, 0)
        layout.setSpacing(1)
        layout.addLayout(top)
        layout.addWidget(self.list)
        for signal in (
            self.tabs.currentChanged,
            self.search.textChanged,
            workspace.document.changed,
        ):
            signal.connect(self._fill)
        self.list.selectionModel().selectionChanged.connect(self._pick)
        self.list.doubleClicked.connect(workspace.selection.opened)
        workspace.selection.changed.connect(self._follow_selection)
        workspace.document.opened.connect(self.search.clear)

    def _fill(self) -> None:
        network, words = self._workspace.network, fold(self.search.text()).split()
        by_line = self.tabs.currentIndex() == LINES
        source = network.lines if by_line else network.stops
        if self._listed == (source, words):
            return
        self._listed = source, words
        if by_line:
            entries = [
                _Entry(
                    line.id,
                    "  ".join(dict.fromkeys([line.label, line.long_name])),
                    line_color(network, line),
                )
                for line in network.lines
            ]
        else:
            entries = sorted(
                (_Entry(s.id, s.label, None) for s in network.stops), key=lambda e: e.text.lower()
            )
        if words:
            entries = [
                e
                for e in entries
                if (text := fold(f"{e.text} {e.id}")) and all(w in text for w in words)
            ]
        if tuple(entries) != self._model.entries:
            scrolled = self.list.verticalScrollBar().value()
            self._model.beginResetModel()
            self._model.entries = tuple(entries)
            self._model.endResetModel()
            self.list.doItemsLayout()
            self.list.verticalScrollBar().setValue(scrolled)
            self._follow_selection()

    def _pick(self) -> None:
        rows = self.list.selectedIndexes()
        if rows and not self._following:
            chosen = self._model.entries[rows[0].row()].id
            picked = (
                Picked(line=chosen)
                if self.tabs.currentIndex() == LINES
                else Picked(stops=(chosen,))
            )
            self._workspace.selection.pick(picked, reveal=True)

    def _follow_selection(self) -> None:
        picked = self._workspace.selection.picked
        wanted = (
            picked.line if self.tabs.currentIndex() == LINES else next(iter(picked.stops), None)
        )
        row = next((n for n, entry in enumerate(self._model.entries) if entry.id == wanted), None)
        self._following = True
        if row is None:
            self.list.clearSelection()
        else:
            self.list.setCurrentIndex(self._model.index(row))
        self._following = False
