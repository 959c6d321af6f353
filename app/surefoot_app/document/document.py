"""The open network and its undo history."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from surefoot.model.dangling_rules import without_dangling_rules
from surefoot.model.network import Network


class Document(QObject):
    changed = Signal()  # after every edit, undo, redo and opening
    opened = Signal()  # another network was opened; emitted before `changed`
    saved = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._network = Network()
        self._on_disk: Network | None = self._network
        self.path: Path | None = None  # the network file; None for a feed or an example
        self.undo_stack = QUndoStack(self)

    @property
    def network(self) -> Network:
        return self._network

    @property
    def modified(self) -> bool:
        return self._network is not self._on_disk

    @property
    def title(self) -> str:
        return self.path.name if self.path else self._network.name or "Untitled"

    def open(self, network: Network, path: Path | None = None, modified: bool = False) -> None:
        self.undo_stack.clear()
        self._network, self.path = network, path
        self._on_disk = None if modified else network
        self.opened.emit()
        self.changed.emit()

    def mark_saved(self, network: Network, path: Path) -> None:
        """Record that `network` was written to `path`. Editing may have gone on meanwhile."""
        self._on_disk, self.path = network, path
        self.saved.emit()

    def edit(self, text: str, edited: Network, gesture: object = None) -> None:
        """Replace the network with `edited`, as one undo step named `text`.

        Consecutive edits with the same `gesture`, such as those of one drag, merge into one step.
        """
        if edited != self._network:
            if edited.lines is not self._network.lines:
                edited = without_dangling_rules(edited)
            self.undo_stack.push(_Edit(text, self._network, edited, gesture, self._show))

    def _show(self, network: Network) -> None:
        self._network = network
        self.changed.emit()


class _Edit(QUndoCommand):
    """An undo step.

    It keeps the networks before and after, which is cheap, since they share all that the edit left
    alone.
    """

    def __init__(
        self,
        text: str,
        before: Network,
        after: Network,
        gesture: object,
        show: Callable[[Network], None],
    ) -> None:
        text = " ".join(text.split())
        super().__init__(f"{text}\n{text.replace('&', '&&')}")  # the second line is for menus
        self._before, self._after, self._gesture, self._show = before, after, gesture, show

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._gesture is not self._gesture:
            return False
        self._after = other._after
        if self._after == self._before:
            self.setObsolete(True)
            self._show(self._before)
        return True

    def redo(self) -> None:
        self._show(self._after)

    def undo(self) -> None:
        self._show(self._before)
