"""The panel that holds the map, with the editing tools above it and their hint below."""

from dataclasses import replace

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QSizePolicy, QSpinBox, QVBoxLayout, QWidget

from surefoot.model.clock import MINUTE
from surefoot_app.document.mode import Mode
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.map.context_menu import context_menu
from surefoot_app.views.map.drawing_tools import LineTool, WalkTool
from surefoot_app.views.map.source_dialog import SourceDialog
from surefoot_app.views.map.tools import JourneyTool, SelectTool, StopTool, Tool
from surefoot_app.views.map.travel_tools import InspectTool, TravelTool
from surefoot_app.views.map.view import MapView
from surefoot_app.widgets.buttons import button_for, make_action
from surefoot_app.widgets.text import plain_label

_ZOOM_STEP = 1.5
_EDITING_TOOLS = (SelectTool, JourneyTool, StopTool, LineTool, WalkTool)
_USUAL_TOOLS: dict[Mode, type[Tool]] = {
    Mode.TRAVEL: TravelTool,
    Mode.EDIT: SelectTool,
    Mode.ANALYSE: InspectTool,
}


class MapPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.view = view = MapView(workspace)
        self.hint = plain_label(muted=True)
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.tools: dict[type[Tool], Tool] = {
            kind: kind(view, self._show_hint, self._use_usual_tool)
            for kind in (*_EDITING_TOOLS, TravelTool, InspectTool)
        }
        group = QActionGroup(self)
        self.tool_actions = {kind: self._tool_action(kind, group) for kind in _EDITING_TOOLS}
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

        self.toolbar = QWidget()
        top = QHBoxLayout(self.toolbar)
        top.setSpacing(0)
        top.setContentsMargins(2, 1, 2, 1)
        for action in self.tool_actions.values():
            top.addWidget(button_for(action))
        top.addStretch()
        top.addWidget(button_for(self.snap, with_text=False))
        bottom = QHBoxLayout()
        bottom.setContentsMargins(6, 0, 4, 0)
        bottom.addWidget(self.hint, 1)
        bottom.addWidget(self._line_options)
        bottom.setSpacing(0)
        for action in (self.street_map, *self.view_actions):
            bottom.addWidget(button_for(action, with_text=False))
        self.hint.setFixedHeight(self._line_options.sizeHint().height())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.toolbar)
        layout.addWidget(view, 1)
        layout.addLayout(bottom)

        view.menu_wanted.connect(self._show_menu)
        workspace.document.opened.connect(self._start_over)
        workspace.selection.changed.connect(self._show_hint)
        workspace.planning.asked.connect(self._show_hint)
        workspace.mode_changed.connect(self._start_over)
        self._start_over()

    def use(self, kind: type[Tool]) -> None:
        self.view.tool.finish()
        self.view.tool = self._tool = self.tools[kind]
        self.view.tool.reset()
        self.view.setCursor(kind.cursor)
        self.view.update()
        if kind in self.tool_actions:
            self.tool_actions[kind].setChecked(True)
        self._line_options.setVisible(kind is LineTool)
        self._show_hint()

    def _use_usual_tool(self) -> None:
        self.use(_USUAL_TOOLS[self.view.workspace.mode])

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
        network, editing = self.view.workspace.network, self.view.workspace.mode is Mode.EDIT
        self.toolbar.setVisible(editing)
        for kind, action in self.tool_actions.items():
            action.setEnabled(editing or kind is JourneyTool)
        self.snap.setEnabled(editing and not network.geographic)
        self.street_map.setEnabled(network.geographic)
        if editing and not network.stops:
            self.use(LineTool)
            self.view.setFocus(Qt.FocusReason.OtherFocusReason)
        else:
            self._use_usual_tool()

    def _show_menu(self, at: QPointF) -> None:
        context_menu(self.view, at).popup(self.view.mapToGlobal(at.toPoint()))
