import datetime as dt

import openpyxl
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QToolButton

from surefoot.model.delays import Exponential
from surefoot.model.network import Network
from surefoot_app.document.edits.lines import delete_line
from surefoot_app.document.edits.stops import update_stops
from surefoot_app.document.edits.trips import shift_trips, update_trips
from surefoot_app.document.selection import Picked
from surefoot_app.views.timetable.panel import TimetablePanel

A, B, C = "08:00 08:10 08:25", "08:30 08:40 08:55", "09:00 09:10 09:25"
THURSDAY, SUNDAY = dt.date(2026, 8, 20), dt.date(2026, 8, 23)


@pytest.fixture
def panel(user):
    return user.show(TimetablePanel(user.workspace))


@pytest.fixture
def cell(qtbot, panel):
    def click(row, column, modifier=Qt.NoModifier):
        panel.activateWindow()
        qtbot.waitUntil(panel.isActiveWindow)
        at = panel.view.visualRect(panel.view.trips.index(row, column)).center()
        qtbot.mouseClick(panel.view.viewport(), Qt.LeftButton, modifier, at)

    return click


@pytest.fixture
def paste(user):
    def pasting(text):
        QApplication.clipboard().setText(text)
        user.press(Qt.Key_V, Qt.ControlModifier)

    return pasting


def starts(panel):
    return [panel.view.trips.text(row, 0) for row in range(len(panel.view.trips.rows))]


@pytest.mark.parametrize(
    ("typed", "trip"),
    [
        *((text, "08:05 08:15 08:30") for text in ("8:05", "805", "8.05", "8h05")),
        ("8:05 pm", "20:05 20:15 20:30"),
        ("25:10", "25:10 25:20 25:35"),
    ],
)
def test_a_first_time_fills_in_a_new_trip(user, panel, town, typed, trip):
    user.click(panel, "New trip")
    user.type(f"{typed}\n")
    assert user.times() == sorted([A, B, C, trip])
    user.workspace.document.undo_stack.undo()
    assert user.workspace.network == town
    assert starts(panel) == ["08:00", "08:30", "09:00"]


def test_typing_through_midnight(user, panel):
    user.click(panel, "New trip")
    user.type("2350\t0:10\t0:20-0:22\n")
    user.click(panel, "New trip")
    user.type("0:15\n530\n")
    assert user.times()[-2:] == ["23:50 24:10 24:20–24:22", "24:15 24:35 24:45–24:47"]
    assert user.times()[0] == "05:30 05:40 05:55"


def test_later_stops_follow_unless_told_not_to(user, panel, cell):
    cell(0, 1)
    user.type("812\n")
    panel.later_follow.click()
    user.type("842\n930\n")
    assert user.times() == ["08:00 08:12 08:27", "08:30 08:42 08:55", C]
    assert "reach Harbour at 09:25, before it leaves Station at 09:30" in panel.view.refusal.text()


@pytest.mark.parametrize(
    ("typed", "reason"),
    [("7:50", "backward"), ("8:75", "up to 59"), ("815-812", "before it arrives")],
)
def test_a_refused_entry_stays_to_be_corrected(user, panel, cell, typed, reason):
    cell(0, 1)
    user.type(f"{typed}\n")
    view = panel.view
    assert view.refusal.isVisible() and reason in view.refusal.text()
    assert view.rect().contains(view.refusal.geometry())
    assert (view.editor.text(), user.steps) == (typed, 0)
    user.type("811\n")
    assert user.times()[0] == "08:00 08:11 08:26" and not view.refusal.isVisible()


def test_escape_drops_an_entry_and_a_click_elsewhere_keeps_it(user, panel, cell):
    cell(0, 0)
    user.type("7")
    user.press(Qt.Key_Escape)
    user.type("755")
    cell(2, 2)
    assert (user.times(), user.steps) == (["07:55 08:05 08:20", B, C], 1)
    assert user.workspace.selection.picked.trips == ("c",)


def test_a_refusal_outlives_a_click_elsewhere(user, panel, cell):
    cell(0, 1)
    user.type("700")
    cell(2, 2)
    assert panel.view.refusal.isVisible() and user.steps == 0


def test_rows_stay_put_until_the_table_is_left(user, panel, cell):
    cell(0, 0)
    user.type("10:00\n")
    assert starts(panel) == ["10:00", "08:30", "09:00"]
    panel.line_chooser.setFocus()
    assert starts(panel) == ["08:30", "09:00", "10:00"]
    assert panel.view.selected()[0] == [0]


def test_an_answer_does_not_disturb_typing(user, panel, cell):
    cell(0, 1)
    user.type("8")
    user.plan("A", "C")
    user.type("13\n")
    assert user.times()[0] == "08:00 08:13 08:28"


def test_a_dash_moves_the_trip_to_a_pattern_without_that_stop(user, cell):
    cell(1, 1)
    user.type("-\n")
    assert (user.times(), user.times(2), user.steps) == ([A, C], ["08:30 08:55"], 1)


def test_series(user, panel):
    dialog = user.click(panel, "Series…")
    user.type("12\t600\t5")
    assert not dialog.ok.isEnabled() and "before it starts" in dialog.refusal.text()
    user.press(Qt.Key_Backspace)
    user.type("9")
    assert dialog.preview.text().startswith("14 trips from Mill Road: 06:00, 06:12")
    user.type("\n")
    assert starts(panel) == sorted(
        ["08:30", *(f"{m // 60:02}:{m % 60:02}" for m in range(360, 541, 12))]
    )
    assert (len(user.workspace.selection.picked.trips), user.steps) == (14, 1)


def test_a_series_can_replace_trips(user, panel):
    user.click(panel, "Series…")
    user.type("20\t800\t840\t \n")
    assert starts(panel) == ["08:00", "08:20", "08:40", "09:00"]


def test_duplicate_shift_and_delete(user, panel, cell):
    cell(0, 0)
    cell(2, 1, Qt.ControlModifier)
    user.click(panel, "Duplicate…")
    user.type("5\n")
    assert starts(panel) == ["08:00", "08:05", "08:30", "09:00", "09:05"]
    dialog = user.click(panel, "Shift…")
    user.type("-20\t")
    user.press(Qt.Key_End)
    assert "backward" in dialog.refusal.text()
    user.press(Qt.Key_Backtab)
    user.type("-2\n")
    assert user.times() == [A, "08:05 08:15 08:28", B, C, "09:05 09:15 09:28"]
    user.click(panel, "Delete")
    assert (user.times(), user.steps) == ([A, B, C], 3)


def test_keys_win_over_the_windows_shortcuts(user, panel, cell):
    fired = []
    for keys in ("Del", "Ctrl+A", "-"):
        action = QAction(panel, shortcut=keys)
        action.triggered.connect(fired.append)
        panel.addAction(action)
    cell(0, 0)
    user.press(Qt.Key_Down, Qt.AltModifier)
    assert user.times()[0] == "08:01 08:11 08:26"
    user.press(Qt.Key_A, Qt.ControlModifier)
    user.press(Qt.Key_Delete)
    assert (user.times(), fired) == ([], [])
    user.type("700\n")
    assert starts(panel) == ["07:00"]


def test_delays(user, panel, cell):
    cell(1, 0)
    dialog = user.click(panel, "Delays…")
    user.type("E\t-1\n")
    assert dialog.isVisible() and "negative" in dialog.editor.refusal.text()
    user.press(Qt.Key_A, Qt.ControlModifier)
    user.type("7\n")
    assert (user.trip("b").delay, user.trip("a").delay, user.steps) == (Exponential(7), None, 1)


def test_dates_and_days(user, panel, cell, dated, qtbot):
    user.workspace.document.open(dated)
    user.plan("A", "C", date=THURSDAY)
    assert starts(panel) == ["08:00", "09:00"]
    user.click(panel, "New trip")
    user.type("831\n")
    assert user.trip("1-0831").calendar == "week"
    cell(1, 0)
    dialog = user.click(panel, "Days…")
    dialog.weekdays[6].setFocus()
    user.type(" \n")
    assert user.workspace.network.calendars[-1].weekdays == {0, 1, 2, 3, 4, 6}
    user.workspace.selection.clear()
    user.plan("A", "C", date=SUNDAY)
    assert starts(panel) == ["08:30", "09:00"]
    panel.date_filter.click()
    assert starts(panel) == ["08:00", "08:30", "08:31", "09:00"]
    cell(0, 0)
    user.click(panel, "Days…")
    user.type("Sun\n")
    assert user.trip("a").calendar == "sun"


def test_copy_and_paste(user, panel, cell, paste):
    cell(0, 1)
    cell(1, 2, Qt.ShiftModifier)
    user.press(Qt.Key_C, Qt.ControlModifier)
    assert QApplication.clipboard().text().splitlines() == ["08:10\t08:25", "08:40\t08:55"]
    cell(2, 0)
    paste("9:01\t9:11\t9:21\n10:00\t-\t10:20\n11:00\n")
    assert user.times() == [A, B, "09:01 09:11 09:21", "11:00 11:10 11:25"]
    assert (user.times(2), user.steps) == (["10:00 10:20"], 1)
    user.press(Qt.Key_A, Qt.ControlModifier)
    user.press(Qt.Key_C, Qt.ControlModifier)
    paste(QApplication.clipboard().text())
    assert (panel.status.text(), user.steps) == ("4 trips already there.", 1)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("7:00\t7:10\n7:30\t7:20", "Row 2: Time would run backward"),
        ("Mill Road\tMoon\n7:00\t7:10", "“Moon”"),
        ("", "no times"),
    ],
)
def test_a_bad_paste_changes_nothing(user, panel, cell, paste, text, reason):
    cell(0, 0)
    paste(text)
    assert reason in panel.view.refusal.text() and user.steps == 0


def test_pasting_rows_into_the_new_trips_editor(user, panel, paste):
    user.click(panel, "New trip")
    paste("10:00\t10:05\n11:00\t11:07\n")
    assert user.times()[3:] == ["10:00 10:05 10:20", "11:00 11:07 11:22"]


def test_export_then_import(user, panel, tmp_path):
    def through(button, path):
        def choose():
            dialog = QApplication.activeModalWidget()
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
            dialog.accept()

        QTimer.singleShot(0, choose)
        user.click(panel, button)
        user.wait()

    path = tmp_path / "line.csv"
    through("Export…", path)
    text = path.read_text("utf-8-sig")
    assert text.splitlines()[:2] == ["Trip,Mill Road,Station,Harbour", "a,08:00,08:10,08:25"]
    path.write_text(text.replace("08:55", "08:57"))
    through("Import…", path)
    assert (user.times(), user.steps) == ([A, "08:30 08:40 08:57", C], 1)


def test_import_of_a_workbook_for_the_way_back(user, panel, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Sundays"],
        [],
        ["harbour", dt.time(7)],
        ["STATION", dt.time(7, 9)],
        ["Mill road", 720],
    ):
        book.active.append(row)
    book.save(tmp_path / "back.xlsx")
    panel.exchange.import_file(tmp_path / "back.xlsx")
    user.wait()
    assert starts(panel) == ["07:00", "10:00"] and user.times(1)[0] == "07:00 07:09 07:20"
    panel.exchange.import_file(tmp_path / "missing.csv")
    user.wait()
    assert "missing.csv" in QApplication.activeModalWidget().text() and user.steps == 1


def test_it_follows_the_journey_and_the_selection(user, panel):
    selection, model = user.workspace.selection, panel.view.trips
    user.plan("C", "D")
    assert model.ids == ["x", "y"]
    assert ["►" in model.headerData(row, Qt.Vertical) for row in (0, 1)] == [False, True]
    selection.pick(Picked(line="1", pattern=1, trips=("r",)))
    assert panel.view.selected() == ([0], [0, 1, 2])
    selection.pick(Picked(stops=("D",)))
    assert (model.ids, panel.view.selected()[0]) == (["r"], [])
    panel.pattern_chooser.setFocus()
    user.press(Qt.Key_Up)
    assert selection.picked == Picked(line="1", pattern=0)
    user.workspace.document.edit("", delete_line(user.workspace.network, "1"))
    assert model.ids == ["x", "y"]
    user.workspace.document.open(Network())
    assert panel.empty.isVisible() and not panel.add.isEnabled()


def test_it_waits_while_hidden_and_then_reveals(user, panel):
    user.click(panel, "Series…")
    user.type("5\t500\t1600\n")
    panel.hide()
    user.workspace.selection.pick(Picked(line="2"))
    assert panel.timetable.line_id == "1"
    user.workspace.selection.pick(Picked(line="1", trips=("1-1500",)), reveal=True)
    panel.show()
    view = panel.view
    at = view.visualRect(view.trips.index(view.trips.ids.index("1-1500"), 0))
    assert view.viewport().rect().contains(at)


def test_it_is_narrow_and_named(user, panel, dated):
    user.workspace.document.open(dated)
    assert panel.minimumSizeHint().width() <= 620
    for widget in panel.findChildren(QComboBox) + panel.findChildren(QAbstractButton):
        assert widget.accessibleName() or widget.text()


def test_buttons_that_do_not_fit_move_into_a_menu(user, panel, dated):
    user.workspace.document.open(dated)
    panel.resize(panel.minimumSizeHint().width(), 230)
    QApplication.processEvents()
    offered = set()
    for button in panel.findChildren(QToolButton):
        if button.isVisible():
            offered |= set(button.menu().actions() if button.menu() else button.actions())
            assert button.menu() or button.width() >= button.sizeHint().width()
    assert any(button.isVisible() and button.menu() for button in panel.findChildren(QToolButton))
    assert {a.text() for a in offered} >= {"New trip", "Days…", "Import…", "Export…", "Paste"}


def test_the_table_is_repainted_for_just_the_edits_that_show_in_it(user, panel):
    document, repaints = user.workspace.document, []
    panel.view.trips.dataChanged.connect(lambda *_: repaints.append(1))
    for edit, shows in (
        (lambda network: update_stops(network, {"B": {"y": 3}}), False),
        (lambda network: update_stops(network, {"D": {"name": "Garage"}}), False),
        (lambda network: update_stops(network, {"B": {"name": "Halt"}}), True),
        (lambda _: shift_trips(panel.timetable, [0], 60), True),
        (lambda _: update_trips(panel.timetable, [0], delay=Exponential(9)), True),
    ):
        repaints.clear()
        document.edit("Edit", edit(document.network))
        assert bool(repaints) == shows
