"""The panel that holds the map, with the tools' buttons above it and their hint below."""

from dataclasses import replace

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QSizePolicy, QSpinBox, QVBoxLayout, QWidget

from surefoot.model.clock import MINUTE
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.map.context_menu import context_menu
from surefoot_app.views.map.drawing_tools import LineTool, WalkTool
from surefoot_app.views.map.source_dialog import SourceDialog
from surefoot_app.views.map.tools import JourneyTool, SelectTool, StopTool, Tool
from surefoot_app.views.map.view import MapView
from surefoot_app.widgets.buttons import button_for, make_action
from surefoot_app.widgets.text import plain_label

_ZOOM_STEP = 1.5


class MapPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.view = view = MapView(workspace)
        self.hint = plain_label(muted=True)
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.tools: dict[type[Tool], Tool] = {
            kind: kind(view, self._show_hint, lambda: self.use(SelectTool))
            for kind in (SelectTool, JourneyTool, StopTool, LineTool, WalkTool)
        }
        group = QActionGroup(self)
        self.tool_actions = {kind: self._tool_action(kind, group) for kind in self.tools}
        self.snap = make_action(self, "Snap to grid", self._set_snap, "G", "magnet")
        self.snap.setCheckable(True)
        self.snap.setChecked(True)
        self.view_actions = [
            make_action(
                self, "Zoom in", lambda: view.zoom(_ZOOM_STEP), "+", "magnify-plus-outline"
            ),
            make_action(
                self, "Zoom out", lambda: view.zoom(1 / _ZOOM_STEP), "-", "magnify-minus-outline"
            ),
            make_action(self, "Fit the network", view.fit, "F", "fit-to-screen-outline"),
            make_action(self, "Fit the journey", view.fit_journey, "Shift+F", "crosshairs-gps"),
        ]
        self.view_actions[0].setShortcuts([QKeySequence("+"), QKeySequence("=")])  # often one key
        self.street_map = make_action(
            self,
            "Street map",
            lambda: view.background.turn(self.street_map.isChecked()),
            icon_name="map-outline",
            tip="Street map: fetches a background from the internet",
        )
        self.street_map.setCheckable(True)
        self.street_map.setChecked(view.background.on)
        self.street_map_source = make_action(
            self, "Street map source…", lambda: SourceDialog(view.background, self).open()
        )
        self._line_options = self._make_line_options()

        self.toolbar = top = QHBoxLayout()
        top.setSpacing(0)
        top.setContentsMargins(2, 1, 2, 1)
        for action in self.tool_actions.values():
            top.addWidget(button_for(action))
        top.addStretch()
        for action in (self.snap, self.street_map, *self.view_actions):
            top.addWidget(button_for(action, with_text=False))
        bottom = QHBoxLayout()
        bottom.setContentsMargins(6, 0, 4, 0)
        bottom.addWidget(self.hint, 1)
        bottom.addWidget(self._line_options)
        self.hint.setFixedHeight(self._line_options.sizeHint().height())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addWidget(view, 1)
        layout.addLayout(bottom)

        view.menu_wanted.connect(self._show_menu)
        workspace.document.opened.connect(self._start_over)
        workspace.selection.changed.connect(self._show_hint)
        self.street_map.setEnabled(False)
        self.use(SelectTool)

    def use(self, kind: type[Tool]) -> None:
        self.view.tool.finish()
        self.view.tool = self._tool = self.tools[kind]
        self.view.tool.reset()
        self.view.setCursor(kind.cursor)
        self.view.update()
        self.tool_actions[kind].setChecked(True)
        self._line_options.setVisible(kind is LineTool)
        self._show_hint()

    def _tool_action(self, kind: type[Tool], group: QActionGroup) -> QAction:
        def choose() -> None:
            self.use(kind)
            self.view.setFocus()

        action = make_action(self, kind.name, choose, kind.shortcut, kind.icon)
        action.setCheckable(True)
        group.addAction(action)
        return action

    def _make_line_options(self) -> QWidget:
        self.headway = QSpinBox(prefix="every ", suffix=" min", minimum=1, maximum=720)
        self.headway.setAccessibleName("Minutes between the new line's trips")
        self.headway.setValue(LineTool.service.headway // MINUTE)
        self.headway.valueChanged.connect(self._set_service)
        self.both_ways = QCheckBox("and back")
        self.both_ways.setChecked(True)
        self.both_ways.setToolTip("Give the new line its return direction too")
        self.both_ways.toggled.connect(self._set_service)
        options = QWidget()
        row = QHBoxLayout(options)
        row.setContentsMargins(0, 1, 0, 1)
        row.addWidget(self.headway)
        row.addWidget(self.both_ways)
        return options

    def _set_service(self) -> None:
        tool = self.tools[LineTool]
        assert isinstance(tool, LineTool)
        headway, both_ways = self.headway.value() * MINUTE, self.both_ways.isChecked()
        tool.service = replace(tool.service, headway=headway, both_ways=both_ways)

    def _set_snap(self) -> None:
        self.view.snap = self.snap.isChecked()

    def _show_hint(self) -> None:
        self.hint.setText(self._tool.hint())

    def _start_over(self) -> None:
        network = self.view.workspace.network
        self.snap.setEnabled(not network.geographic)
        self.street_map.setEnabled(network.geographic)
        self.use(SelectTool if network.stops else LineTool)
        if not network.stops:
            self.view.setFocus(Qt.FocusReason.OtherFocusReason)

    def _show_menu(self, at: QPointF) -> None:
        context_menu(self.view, at).popup(self.view.mapToGlobal(at.toPoint()))
