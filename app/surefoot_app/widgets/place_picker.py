"""Type-ahead search for a place, or for one of its platforms."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, QStringListModel, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPalette
from PySide6.QtWidgets import (
    QApplication,
    QCompleter,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolTip,
)

from surefoot.model.names import fold
from surefoot.model.network import Network
from surefoot.model.places import (
    Gazetteer,
    Place,
    gazetteer_of,
    place_at,
    place_of_stop,
    why_dropped,
)
from surefoot.model.points import read_point
from surefoot.runtime.errors import InputError
from surefoot_app.widgets.fields import Entry
from surefoot_app.widgets.text import tooltip

_PLACES = 30
_FEW = 3  # with no more matches than this, their platforms are listed too
_Index = QModelIndex | QPersistentModelIndex


class Suggestion(NamedTuple):
    title: str
    detail: str
    place: Place | None


class PlacePicker(Entry):
    chosen = Signal(Place)
    emptied = Signal()  # the field was left with text that chooses no place

    def __init__(
        self,
        name: str,
        network: Callable[[], Network],
        single_stops: bool = False,
        saved: Callable[[], Mapping[str, Place]] = dict,
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setPlaceholderText("Type a stop’s name or code")
        self._network, self._single_stops, self._shown = network, single_stops, ""
        self._saved = saved
        self.suggestions: list[Suggestion] = []
        self._unambiguous = False  # if so, leaving the field chooses the match
        self._unmatched = False  # the field holds such text, and is marked
        self._model = QStringListModel(self)
        self._completer = QCompleter(self._model, self)
        self._completer.setWidget(self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setMaxVisibleItems(12)
        self._completer.activated[QModelIndex].connect(self._take_clicked)  # type: ignore[index]
        popup = self._completer.popup()
        assert popup is not None
        self.popup = popup
        popup.setItemDelegate(_TwoColumns(self))
        self.textEdited.connect(self.suggest)

    def show_place(self, place: Place | None) -> None:
        shown, self._shown = self._shown, place.name if place else ""
        if self._unmatched and place is None:
            return
        self._mark("")
        typing = self.isModified() and self.hasFocus() and shown == self._shown
        if not typing and (self.isModified() or self.text() != self._shown):
            self.setText(self._shown)
            self.setCursorPosition(0)

    def suggest(self, text: str) -> None:
        network = self._network()
        gazetteer = gazetteer_of(network)
        places = gazetteer.search(text, _PLACES)
        self.suggestions = []
        sure = len(places) == 1 or (places and gazetteer.named(text) == places[:1])
        self._unambiguous = bool(sure and text.strip()) and not self._single_stops
        coded = gazetteer.coded(text)
        for place in places:
            several = len(place.stops) > 1
            if not (several and self._single_stops):
                detail = _lines(network, gazetteer, place)
                if place in coded:
                    detail = f"code {text.strip()} · {detail}"
                self.suggestions.append(Suggestion(place.name, detail, place))
            if several and (len(places) <= _FEW or self._single_stops):
                self.suggestions += [self._platform(gazetteer, stop) for stop in place.stops]
        if why_dropped(network, text) and not gazetteer.named(text):
            self._unambiguous = False
            self.suggestions.insert(
                0, Suggestion("The import dropped that stop", "see its report", None)
            )
        if not self._single_stops:
            self._suggest_own_places(text)
        self.suggestions = self.suggestions or [Suggestion("No stop has that name", "", None)]
        self._model.setStringList([f"{each.title} {each.detail}" for each in self.suggestions])
        area = self.rect()
        area.setWidth(max(self.width(), 440))
        self._completer.complete(area)
        self.popup.setCurrentIndex(self._completer.completionModel().index(0, 0))

    def _suggest_own_places(self, text: str) -> None:
        """Put saved places and typed coordinates before the stops."""
        network, wanted, own = self._network(), fold(text), []
        for name, place in sorted(self._saved().items(), key=lambda it: fold(it[0]) != wanted):
            if fold(name).startswith(wanted):
                own.append(Suggestion(f"★ {name}", network.stop(place.stops[0]).label, place))
                self._unambiguous |= fold(name) == wanted or (
                    bool(wanted) and not self.suggestions and len(own) == 1
                )
        try:
            if not gazetteer_of(network).named(text) and (
                at := read_point(text, network.geographic)
            ):
                own.append(Suggestion(at.label, "this point", place_at(network, at.x, at.y)))
                self._unambiguous = True
        except InputError:
            own.append(
                Suggestion(
                    "That is not on the map", "give the latitude first" * network.geographic, None
                )
            )
            self._unambiguous = False
        self.suggestions[:0] = own

    def _platform(self, gazetteer: Gazetteer, stop_id: str) -> Suggestion:
        network = self._network()
        stop, place = network.stop(stop_id), place_of_stop(network, stop_id)
        title = f"platform {stop.platform}" if stop.platform else f"stop {stop.id}"
        title = f"{stop.label}, {title}" if self._single_stops else f"     {title}"
        towards = gazetteer.towards(stop_id)
        lines = _lines(network, gazetteer, place)
        return Suggestion(title, f"to {towards} · {lines}" if towards else lines, place)

    def _take_clicked(self, index: QModelIndex) -> None:
        self._take(index.row())

    def _take(self, row: int) -> None:
        place = self.suggestions[max(row, 0)].place
        self.popup.hide()
        if place is not None and (
            place.point or self._network().stop_index.keys() >= {*place.stops}
        ):
            self.restore()
            self.chosen.emit(place)

    def restore(self) -> None:
        """Drop whatever was typed, and show the chosen place again."""
        self._mark("")
        self.setText(self._shown)
        self.setCursorPosition(0)

    def _mark(self, reason: str) -> None:
        if reason or self._unmatched:
            self._unmatched = bool(reason)
            self.show_refusal(reason)
            self.setToolTip(reason and tooltip(reason))
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), self.toolTip(), self)

    def _leave(self) -> None:
        """Choose the place that was typed. Other text stays, marked, and ends the old choice."""
        text = self.text().strip()
        if self._unambiguous:
            self._take(0)
        elif self._single_stops or text == self._shown:
            self.restore()
        else:
            several = any(suggestion.place for suggestion in self.suggestions)
            why = "Choose a stop from the list." if several else "No stop has that name."
            self._mark(text and (why_dropped(self._network(), text) or why))
            self.emptied.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        if self.popup.isVisible() and event.key() in (key.Key_Return, key.Key_Enter):
            self._take(self.popup.currentIndex().row())
        elif event.key() == key.Key_Escape:
            self.popup.hide()
            self.restore()
        elif (
            event.key() in (key.Key_Down, key.Key_Return, key.Key_Enter)
            and not self.popup.isVisible()
        ):
            self.suggest(self.text() if self.isModified() else "")
        else:
            super().keyPressEvent(event)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Take the highlighted suggestion on Tab, a key that never reaches `keyPressEvent`."""
        if self.popup.isVisible():
            self._take(self.popup.currentIndex().row())
        return super().focusNextPrevChild(forward)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if not (self.isModified() or self.hasSelectedText()):
            self.selectAll()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        # This event also comes while the window is being destroyed, when `popup` may be gone.
        if QApplication.activePopupWidget() is None and self.isVisible():
            if self.isModified() and event.reason() != Qt.FocusReason.ActiveWindowFocusReason:
                self._leave()
            self.setCursorPosition(0)
        super().focusOutEvent(event)


def _lines(network: Network, gazetteer: Gazetteer, place: Place) -> str:
    labels = dict.fromkeys(network.line(line).label for line in gazetteer.lines_of(place))
    return ", ".join(labels) or "no lines"


class _TwoColumns(QStyledItemDelegate):
    def __init__(self, picker: PlacePicker) -> None:
        super().__init__(picker)
        self._picker = picker

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(100, option.fontMetrics.height() + 8)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        title, detail, _ = self._picker.suggestions[index.row()]
        chosen, role = option.state & QStyle.StateFlag.State_Selected, QPalette.ColorRole
        painter.fillRect(option.rect, option.palette.color(role.Highlight if chosen else role.Base))
        area, metrics = option.rect.adjusted(6, 0, -6, 0), option.fontMetrics
        for text, ink, side in (
            (title, role.Text, Qt.AlignmentFlag.AlignLeft),
            (detail, role.PlaceholderText, Qt.AlignmentFlag.AlignRight),
        ):
            short = metrics.elidedText(text, Qt.TextElideMode.ElideRight, area.width())
            painter.setPen(option.palette.color(role.HighlightedText if chosen else ink))
            painter.drawText(area, side | Qt.AlignmentFlag.AlignVCenter, short)
            area.setLeft(area.left() + metrics.horizontalAdvance(short) + 16)
