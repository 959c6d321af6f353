"""Driving the window as a user does: with mouse and key events, and by looking at its pixels."""

import html
import re
import time

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QColor, QContextMenuEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QListView, QMenu, QMessageBox

from surefoot_app.shell.window import MainWindow
from surefoot_app.views.map.view import MapView

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier
CTRL = Qt.KeyboardModifier.ControlModifier
Key = Qt.Key


def make_window():
    window = MainWindow()
    window.resize(1280, 720)
    window.reset_layout()
    window.show()
    activate(window)
    return window


def activate(window):
    """Make the window the active one, since shortcuts and the focus work only there."""
    QApplication.processEvents()
    window.activateWindow()
    wait_until(lambda: QApplication.activeWindow() is window, seconds=5)


def wait_until(condition, seconds=600):
    """Process events until the condition holds. QTest.qWait would hold the workers up."""
    end = time.monotonic() + seconds
    QApplication.processEvents()
    while not (result := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.002)
        QApplication.processEvents()
    return result


def settle(window):
    """Wait until no worker has anything left to do, and the map shows the outcome."""
    wait_until(lambda: not window.workspace.workers.busy)
    finish_drawing(window)


def finish_drawing(widget):
    QApplication.processEvents()
    for view in widget.window().findChildren(MapView):
        view.canvas.refresh()
        while view.drawing:
            QApplication.processEvents()


def switch_to(window, mode):
    """Click the button of the mode with this name."""
    [button] = [each for each in window.mode_switch.buttons.values() if each.text() == mode]
    click(button)
    QApplication.processEvents()


def show_network(window, network, **question):
    window.workspace.document.open(network)
    window.workspace.planning.ask(**question)
    settle(window)


def _whole(at):
    return at.toPoint() if isinstance(at, QPointF) else at


def click(widget, at=None, modifiers=PLAIN):
    QTest.mouseClick(widget, LEFT, modifiers, widget.rect().center() if at is None else _whole(at))


def double_click(widget, at):
    click(widget, at)
    QTest.mouseDClick(widget, LEFT, PLAIN, _whole(at))
    QTest.mouseRelease(widget, LEFT, PLAIN, _whole(at))


def drag(widget, start, end, modifiers=PLAIN, release=True):
    start, end = QPointF(start), QPointF(end)
    QTest.mousePress(widget, LEFT, modifiers, start.toPoint())
    for step in range(1, 6):
        QTest.mouseMove(widget, (start + (end - start) * step / 5).toPoint())
    if release:
        QTest.mouseRelease(widget, LEFT, modifiers, end.toPoint())


def wheel(widget, notches, at=None):
    """Turn the wheel by way of the window, so that the event can pass on to a parent widget."""
    at = widget.rect().center() if at is None else _whole(at)
    top = widget.window()
    QTest.wheelEvent(top.windowHandle(), widget.mapTo(top, at), QPoint(0, 120 * notches))
    QApplication.processEvents()


def press(key, modifiers=PLAIN):
    QTest.keyClick(QApplication.focusWidget() or QApplication.activeWindow(), key, modifiers)


def type_into(field, text, then=Key.Key_Return):
    field.setFocus()
    field.selectAll()
    QTest.keyClick(field, Key.Key_Delete)
    QTest.keyClicks(field, text)
    if then is not None:
        QTest.keyClick(field, then)


def choose(box, text):
    """Pick the entry with this text from a combo box's list."""
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
    QTest.keyClick(box.view(), Key.Key_Return)
    activate(box.window())


def click_row(view, row):
    index = view.model().index(row, 0)
    view.scrollTo(index)
    click(view.viewport(), view.visualRect(index).topLeft() + QPoint(20, 6))


def plain(text):
    """Return the text as a menu or a button shows it, without shortcut marks."""
    return "&".join(part.replace("&", "") for part in text.split("\t")[0].split("&&"))


def entry(menu, text):
    found = [action for action in menu.actions() if plain(action.text()).startswith(text)]
    assert found, f"no {text} among {[plain(action.text()) for action in menu.actions()]}"
    return found[0]


def use_menu(window, *path):
    """Trigger a menu entry by the start of each text: use_menu(window, "File", "New", "Blank")."""
    menu = window.menuBar()
    for text in path[:-1]:
        menu = next(m for m in window.findChildren(QMenu) if m.menuAction() is entry(menu, text))
        menu.aboutToShow.emit()
    action = entry(menu, path[-1])
    assert action.isEnabled(), f"{path[-1]} is disabled"
    action.trigger()


def use_context_menu(widget, at, text):
    at = _whole(at)
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, widget.mapToGlobal(at))
    QApplication.sendEvent(widget, event)
    menu = QApplication.activePopupWidget()
    click(menu, menu.actionGeometry(entry(menu, text)).center())
    activate(widget.window())


def answer_file_dialog(path):
    """Answer the next file dialog with `path`, or cancel it for None.

    Call this first, since opening the dialog blocks until it is answered.
    """

    def answer():
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, QFileDialog):
            QTimer.singleShot(5, answer)
        elif path is None:
            dialog.reject()
        else:
            dialog.findChild(QListView, "listView").clearSelection()  # as typing would
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
            dialog.accept()

    QTimer.singleShot(0, answer)


def message_boxes(window):
    return [box for box in window.findChildren(QMessageBox) if box.isVisible()]


def answer_message(window, button):
    """Wait for a message, press the button, and return what the message said."""
    box = wait_until(lambda: message_boxes(window))[0]
    text = box.text()
    # The button that discards has another name on each desktop.
    discard = box.button(QMessageBox.StandardButton.Discard) if button == "Discard" else None
    click(discard or next(each for each in box.buttons() if plain(each.text()) == button))
    QApplication.processEvents()
    if window.isVisible() and not message_boxes(window):
        window.activateWindow()
        # A worker may bring the next message at any moment, and that takes the focus.
        wait_until(lambda: QApplication.activeWindow() is window or message_boxes(window), 5)
    return text


def links_in(browser):
    return [html.unescape(link) for link in re.findall('href="([^"]*)"', browser.toHtml())]


def pixels(widget):
    """Return the finished picture of a widget, as an array of rows × columns × RGB."""
    finish_drawing(widget)
    return pixels_now(widget)


def pixels_now(widget):
    return pixels_of(widget.grab().toImage())


def pixels_of(image):
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    flat = np.frombuffer(image.constBits(), np.uint8)
    return flat.reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def where_color(picture, color, tolerance=12):
    return np.abs(picture - QColor(color).getRgb()[:3]).max(axis=-1) <= tolerance


def count_color(widget, color, tolerance=12):
    return int(where_color(pixels(widget), color, tolerance).sum())
