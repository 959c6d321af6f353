"""The state that the views of one window share: document, selection, planning and workers."""

from PySide6.QtCore import QObject

from surefoot.model.network import Network
from surefoot_app.document.document import Document
from surefoot_app.document.insights import Insights
from surefoot_app.document.planning import Planning
from surefoot_app.document.selection import Selection
from surefoot_app.workers.worker import Workers


class Workspace(QObject):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.workers = Workers(self)
        self.document = Document(self)
        self.selection = Selection(self.document)
        self.planning = Planning(self.document, self.workers)
        self.insights = Insights(self.document, self.planning, self.workers)
        self._ends: object = None, None
        self.planning.asked.connect(self._put_journey_first)

    @property
    def network(self) -> Network:
        return self.document.network

    def _put_journey_first(self) -> None:
        """Deselect a line when the journey's ends change, since it would dim the new journey."""
        question, before = self.planning.question, self._ends
        self._ends = question.origin, question.destination
        if self._ends != before and self.selection.picked.line is not None:
            self.selection.clear()
