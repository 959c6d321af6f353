"""The app tells of a guessed half of the day, and asks about a guessed encoding."""

import pytest
from PySide6.QtWidgets import QApplication

from support.feeds import write_feed
from support.window import choose, wait_until
from surefoot_app.document.edits.trip_entry import enter_block
from surefoot_app.document.edits.trips import Timetable
from surefoot_app.document.selection import Picked
from surefoot_app.views.timetable.panel import TimetablePanel
from surefoot_app.widgets.encoding_dialog import EncodingDialog


@pytest.fixture
def panel(user):
    user.workspace.selection.pick(Picked(line="1"))
    return user.show(TimetablePanel(user.workspace))


def asked():
    return wait_until(
        lambda: isinstance(it := QApplication.activeModalWidget(), EncodingDialog) and it
    )


def test_pasted_afternoon_times_are_moved_with_a_note(user, panel):
    QApplication.clipboard().setText("11:20\t11:30\t11:45\n12:50\t1:00\t1:15\n1:20\t1:30\t1:45")
    panel.view.go_to(0, 0)
    panel.exchange.paste(True)
    assert user.times() == ["11:20 11:30 11:45", "12:50 13:00 13:15", "13:20 13:30 13:45"]
    assert "1:00 as 13:00 (row 2), 1:20 as 13:20 (row 3)" in panel.status.text()


def test_a_ride_of_half_a_day_is_pointed_out(town):
    entered = enter_block(Timetable(town, "1", 0), [1], 2, [["8:25 pm"]], later_follow=True)
    assert "from 08:10 straight to 20:25" in entered.notes[0]


def test_an_import_shows_its_guess_and_takes_another_encoding(user, panel, tmp_path):
    path = tmp_path / "sheet.csv"
    path.write_bytes("Trip,Mill Road,Harbour\nУтро,6:00,6:15".encode("koi8-r"))
    panel.exchange.import_file(path)
    asked().reject()
    user.wait()
    assert user.steps == 0 and QApplication.activeModalWidget() is None
    panel.exchange.import_file(path)
    dialog = asked()
    assert dialog.preview.toPlainText() != "Утро"
    choose(dialog.choice, "Cyrillic, KOI8 (koi8-r)")
    assert dialog.preview.toPlainText() == "Утро"
    dialog.accept()
    user.wait()
    assert user.trip("Утро") and user.steps == 1


def test_opening_a_feed_asks_too(window, tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Ольха,54,25\nB,B,54.01,25\nC,C,54.04,25\n"
    window.files.open(write_feed(tmp_path / "feed.zip", stops=stops.encode("cp866")))
    choose((dialog := asked()).choice, "Cyrillic, DOS (cp866)")
    dialog.accept()
    wait_until(lambda: "A" in window.workspace.network.stop_index)
    assert window.workspace.network.stop("A").name == "Ольха"
