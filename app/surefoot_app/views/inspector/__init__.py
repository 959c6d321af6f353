"""The inspector, which shows a page of settings for whatever is selected."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

from surefoot_app.document.workspace import Workspace
from surefoot_app.views.inspector.line_page import LinePage
from surefoot_app.views.inspector.network_page import NetworkPage
from surefoot_app.views.inspector.page import Page
from surefoot_app.views.inspector.stop_page import StopPage
from surefoot_app.views.inspector.walk_page import WalkPage


class Inspector(QScrollArea):
    left = Signal()  # the user pressed Escape to leave the inspector

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName("Inspector")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(225)
        self._workspace = workspace
        self.network_page, self.stop_page = NetworkPage(workspace), StopPage(workspace)
        self.line_page, self.walk_page = LinePage(workspace), WalkPage(workspace)
        self._pages = (self.network_page, self.stop_page, self.line_page, self.walk_page)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(6, 4, 2, 4)
        for page in self._pages:
            layout.addWidget(page)
        layout.addStretch()
        self.setWidget(body)
        workspace.selection.changed.connect(self._refresh)
        workspace.document.changed.connect(self._refresh)
        workspace.selection.opened.connect(self._begin_editing)
        self._refresh()

    @property
    def page(self) -> Page:
        picked = self._workspace.selection.picked
        if picked.stops:
            return self.stop_page
        if picked.line is not None:
            return self.line_page
        return self.walk_page if picked.walk else self.network_page

    def edit_default_delay(self) -> None:
        self._workspace.selection.clear()
        self.ensureWidgetVisible(self.network_page.delay)
        self.network_page.delay.kind.setFocus()
        self.network_page.delay.kind.showPopup()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.left.emit()
        else:
            super().keyPressEvent(event)

    def _refresh(self) -> None:
        current = self.page
        current.refresh()
        for page in sorted(self._pages, key=lambda page: page is current):
            page.setVisible(page is current)

    def _begin_editing(self) -> None:
        field = next(field for field in self.page.fields if not field.isHidden())
        self.ensureWidgetVisible(field)
        field.setFocus()
        field.selectAll()
