"""New, save, close and recovery: work is never lost."""

import errno
import os
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QDialog

import surefoot
from support import window as user
from support.drawn import cross
from support.feeds import write_feed
from support.processes import start_app
from support.window import CTRL, Key, answer_message, press, settle, use_menu
from surefoot.runtime.progress import Progress
from surefoot.studies.grids import GridSpec, random_grid
from surefoot_app.document.autosave import abandoned_work
from surefoot_app.document.folders import data_folder
from surefoot_app.shell.files import recent_files
from surefoot_resources import EXAMPLES


def rename(window, name):
    user.type_into(window.inspector.network_page.name, name)


def save_as(window, path):
    user.answer_file_dialog(path)
    use_menu(window, "File", "Save as")
    settle(window)
    user.activate(window)


def autosaved():
    return sorted(surefoot.load(file).name for file in data_folder("recovery").glob("*.json"))


def test_every_example_opens_solved(window):
    for example in EXAMPLES:
        use_menu(window, "File", "New", f"Example: {example.title}")
        settle(window)
        assert window.workspace.planning.answer.query.origin.stops == (example.origin,)


def test_a_random_grid_is_made_as_asked(window):
    use_menu(window, "File", "New", "Random grid")
    dialog = window.findChild(QDialog)
    user.type_into(dialog.stops, "4", then=None)
    user.type_into(dialog.seed, "7", then=None)
    low = dialog.headway[0].cleanText()
    user.type_into(dialog.headway[0], "119")
    assert dialog.refusal.isVisible()
    user.type_into(dialog.headway[0], low)
    settle(window)
    assert window.workspace.network == random_grid(GridSpec(4, 7), Progress())
    assert window.workspace.planning.answer.route


def test_a_gtfs_folder_opens(window, tmp_path):
    user.answer_file_dialog(write_feed(tmp_path / "feed"))
    use_menu(window, "File", "Open GTFS folder")
    settle(window)
    assert list(window.workspace.network.stop_index) == ["A", "B", "C"]


def test_the_travel_card_is_saved_as_a_pdf(town, tmp_path):
    user.answer_file_dialog(tmp_path / "card")
    use_menu(town, "File", "Save travel card")
    settle(town)
    assert (tmp_path / "card.pdf").read_bytes().startswith(b"%PDF")


def test_the_mark_follows_saves_and_undo(editor, tmp_path):
    rename(editor, "One")
    assert editor.isWindowModified()
    save_as(editor, tmp_path / "a.json")
    assert surefoot.load(tmp_path / "a.json") == editor.workspace.network
    assert not editor.isWindowModified() and editor.windowTitle().startswith("a.json")
    press(Key.Key_Z, CTRL)
    assert editor.isWindowModified()


def test_save_takes_what_is_still_being_typed(editor, tmp_path):
    save_as(editor, tmp_path / "a.json")
    user.type_into(editor.inspector.network_page.name, "Two", then=None)
    press(Key.Key_S, CTRL)
    settle(editor)
    assert surefoot.load(tmp_path / "a.json").name == "Two"


def test_a_failed_save_leaves_the_file_and_the_window_whole(editor, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (folder := tmp_path / "work").mkdir()
    save_as(editor, folder / "a.json")
    rename(editor, "Two")
    monkeypatch.setattr(os, "fsync", full)
    editor.close()
    answer_message(editor, "Save")
    assert "No space left" in answer_message(editor, "OK")
    assert [file.name for file in folder.iterdir()] == ["a.json"]
    assert surefoot.load(folder / "a.json") == cross()
    assert editor.isVisible() and editor.isWindowModified()
    assert editor.workspace.network.name == "Two"


@pytest.mark.parametrize(
    ("button", "stays", "on_disk"),
    [("Cancel", True, "Cross"), ("Discard", False, "Cross"), ("Save", False, "Two")],
)
def test_closing_asks_about_changes(editor, tmp_path, button, stays, on_disk):
    save_as(editor, tmp_path / "a.json")
    rename(editor, "Two")
    editor.files.autosave.write()
    settle(editor)
    use_menu(editor, "File", "Quit")
    assert "a.json" in answer_message(editor, button)
    settle(editor)
    assert (editor.isVisible(), surefoot.load(tmp_path / "a.json").name) == (stays, on_disk)
    assert autosaved() == ["Two"] * stays


def test_giving_up_the_file_dialog_keeps_the_work(editor):
    rename(editor, "Two")
    use_menu(editor, "File", "New", "Blank")
    user.answer_file_dialog(None)
    answer_message(editor, "Save")
    settle(editor)
    assert editor.workspace.network.name == "Two"


def test_recent_files_come_newest_first_and_open(editor, tmp_path):
    paths = [tmp_path / "R&D, one.json", tmp_path / "two.json"]
    save_as(editor, paths[0])
    assert recent_files() == paths[:1]
    rename(editor, "Two")
    save_as(editor, paths[1])
    assert recent_files() == paths[::-1]
    use_menu(editor, "File", "Open recent", "R&D, one.json")
    settle(editor)
    assert editor.workspace.network == cross() and recent_files() == paths


def test_work_is_recovered_from_a_killed_app_but_not_from_a_running_one(editor, tmp_path):
    save_as(editor, tmp_path / "a.json")
    script = """
        wait_until(lambda: window.workspace.network.stops)
        activate(window)
        type_into(window.inspector.network_page.name, "Theirs")
    """
    with start_app(script, tmp_path / "a.json") as other:
        try:
            user.wait_until(
                lambda: any(data_folder("recovery").glob("*.json")) or other.poll() is not None
            )
            editor.files.offer_recovery()
            assert not user.message_boxes(editor)
            rename(editor, "Mine")
            editor.files.autosave.write()
            settle(editor)
            assert autosaved() == ["Mine", "Theirs"]
            press(Key.Key_Z, CTRL)
            settle(editor)
            assert autosaved() == ["Theirs"] and other.poll() is None
        finally:
            other.kill()

    for button in ("Not now", "Recover"):
        editor.files.offer_recovery()
        assert "a.json" in answer_message(editor, button)
    settle(editor)
    assert editor.workspace.network.name == "Theirs" and editor.isWindowModified()
    assert abandoned_work() is None and autosaved() == ["Theirs"]
    press(Key.Key_S, CTRL)
    settle(editor)
    assert surefoot.load(tmp_path / "a.json").name == "Theirs" and autosaved() == []


def test_a_name_without_a_suffix_gets_that_of_the_first_of_several_kinds(town, tmp_path):
    user.answer_file_dialog(tmp_path / "chart")
    use_menu(town, "Journey", "Export…")
    assert [file.name for file in tmp_path.glob("chart*")] == ["chart.png"]


def test_adding_a_feed_is_one_step_that_can_be_undone(window, tmp_path):
    window.files.open(write_feed(tmp_path / "bus.zip"))
    settle(window)
    user.answer_file_dialog(write_feed(tmp_path / "rail.zip"))
    use_menu(window, "File", "Add feed…")
    settle(window)
    assert list(window.workspace.network.line_index) == ["R", "rail:R"]
    assert window.isWindowModified()
    use_menu(window, "Edit", "Undo")
    assert len(window.workspace.network.sources) == 1 and not window.isWindowModified()


def test_an_edit_made_while_a_feed_is_added_is_kept(window, tmp_path):
    window.files.new_blank()
    window.files.add_feeds([write_feed(tmp_path / "rail.zip")])
    window.workspace.document.edit("Rename", replace(window.workspace.network, name="Mine"))
    settle(window)
    assert window.workspace.network.name == "Mine + Town Buses"
    assert window.workspace.network.geographic


def test_a_feed_that_cannot_be_added_changes_nothing(editor, tmp_path):
    editor.files.add_feeds([write_feed(tmp_path / "rail.zip")])
    assert "one is a drawing" in answer_message(editor, "OK")
    assert editor.workspace.network == cross()


def test_the_opened_feed_is_not_written_over_under_another_name(window, tmp_path, monkeypatch):
    window.files.open(feed := write_feed(tmp_path / "bus.zip"))
    settle(window)
    before = feed.read_bytes()
    os.link(feed, tmp_path / "other.zip")
    monkeypatch.setattr(
        "surefoot_app.shell.exports.ask_save_path", lambda *_: tmp_path / "other.zip"
    )
    use_menu(window, "File", "Export GTFS")
    assert "Writing over" in answer_message(window, "OK")
    window.files.save_to(feed)
    assert "Writing over" in answer_message(window, "OK")
    assert feed.read_bytes() == before
