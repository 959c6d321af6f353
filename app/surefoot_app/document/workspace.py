"""What the views of one window share."""

from PySide6.QtCore import QObject

from surefoot.model.network import Network
from surefoot_app.document.document import Document
from surefoot_app.document.insights import Insights
from surefoot_app.document.planning import Planning
from surefoot_app.document.selection import Selection
from surefoot_app.jobs.lanes import Jobs


class Workspace(QObject):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self.document = Document(self)
        self.selection = Selection(self.document)
        self.planning = Planning(self.document, self.jobs)
        self.insights = Insights(self.document, self.planning, self.jobs)

    @property
    def network(self) -> Network:
        return self.document.network
