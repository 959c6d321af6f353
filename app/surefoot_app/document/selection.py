"""The selection, which all views share."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from surefoot_app.document.document import Document


@dataclass(frozen=True)
class Picked:
    """What is selected: some stops, a walk, or a line with one pattern and perhaps some trips."""

    stops: tuple[str, ...] = ()
    line: str | None = None
    pattern: int = 0
    trips: tuple[str, ...] = ()
    walk: tuple[str, str] | None = None


class Selection(QObject):
    changed = Signal()
    revealed = Signal()  # views should bring the selection into sight
    opened = Signal()  # the user wants to edit it

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.picked = Picked()
        document.opened.connect(self.clear)
        # Connected before any view is, so that none sees a selection that no longer exists.
        document.changed.connect(self._drop_what_is_gone)

    def pick(self, picked: Picked, reveal: bool = False) -> None:
        if picked != self.picked:
            self.picked = picked
            self.changed.emit()
        if reveal:
            self.revealed.emit()

    def clear(self) -> None:
        self.pick(Picked())

    def _drop_what_is_gone(self) -> None:
        network, picked = self._document.network, self.picked
        picked = replace(picked, stops=tuple(s for s in picked.stops if s in network.stop_index))
        if picked.walk and not any(picked.walk == (w.origin, w.destination) for w in network.walks):
            picked = Picked()
        elif picked.line is not None:
            if (line := network.line_index.get(picked.line)) is None:
                picked = Picked()
            elif picked.pattern >= len(network.lines[line].patterns):
                picked = Picked(line=picked.line)
        self.pick(picked)
