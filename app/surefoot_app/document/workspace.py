"""The state that the views of one window share: mode, document, selection and planning."""

from PySide6.QtCore import QObject, Signal

from surefoot.model.network import Network
from surefoot_app.document.departures import Departures
from surefoot_app.document.document import Document
from surefoot_app.document.insights import Insights
from surefoot_app.document.mode import Mode
from surefoot_app.document.planning import Planning
from surefoot_app.document.saved_places import SavedPlaces
from surefoot_app.document.selection import Selection
from surefoot_app.workers.worker import Workers


class Workspace(QObject):
    mode_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.mode = Mode.TRAVEL
        self.workers = Workers(self)
        self.document = Document(self)
        self.selection = Selection(self.document)
        self.planning = Planning(self.document, self.workers)
        self.insights = Insights(self.document, self.planning, self.workers)
        self.departures = Departures(self.planning, self.workers)
        self.saved_places = SavedPlaces(self.document)
        self._ends: object = None, None
        self.planning.asked.connect(self._put_journey_first)
        # Connected before any view is, so that the inspector is in sight when it takes the focus.
        self.selection.opened.connect(lambda: self.set_mode(Mode.EDIT))

    @property
    def network(self) -> Network:
        return self.document.network

    def set_mode(self, mode: Mode) -> None:
        if mode is not self.mode:
            self.mode = mode
            if mode is Mode.TRAVEL and not self.selection.picked.stops:
                self.selection.clear()  # a selected line would dim the journey
            self.mode_changed.emit()

    def _put_journey_first(self) -> None:
        """Deselect a line when the journey's ends change, since it would dim the new journey."""
        question, before = self.planning.question, self._ends
        self._ends = question.origin, question.destination
        if self._ends != before and self.selection.picked.line is not None:
            self.selection.clear()
