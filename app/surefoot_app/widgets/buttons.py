"""Making actions, and the buttons that trigger them."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QToolBar, QToolButton

from surefoot_app.widgets.text import explaining_refusals
from surefoot_app.widgets.theme import icon


def make_action(
    parent: QObject,
    text: str,
    run: Callable[[], object],
    shortcut: str | QKeySequence.StandardKey | None = None,
    icon_name: str | None = None,
    tip: str = "",
) -> QAction:
    def trigger(_checked: bool = False) -> None:
        with explaining_refusals():
            run()

    action = QAction(text, parent)
    action.triggered.connect(trigger)
    if isinstance(shortcut, str):
        action.setShortcut(shortcut)
    elif shortcut is not None:
        action.setShortcuts(shortcut)
    if icon_name:
        action.setIcon(icon(icon_name))
    keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setToolTip((tip or action.iconText()) + (f" ({keys})" if keys else ""))
    return action


def button_for(action: QAction, with_text: bool = True) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setAutoRaise(True)
    button.setAccessibleName(action.iconText())
    if with_text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def toolbar_for(*actions: QAction) -> QToolBar:
    """Make a row of buttons. Those that do not fit, as with a wide font, move into a menu."""
    bar = QToolBar(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    bar.setIconSize(QSize(16, 16))
    bar.addActions(actions)
    for button in bar.findChildren(QToolButton):
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        button.setAccessibleName(button.text() or "More commands")
    return bar
