"""The app as a process of its own: used at random, and when something in it goes wrong."""

import json
import os

import surefoot
from support.feeds import write_feed
from support.processes import run_app
from surefoot.formats.network.reader import read_network
from surefoot.planning.planner import warm_up
from surefoot.runtime.progress import Progress
from surefoot_app.document.folders import data_folder

SEED = int(os.environ.get("SUREFOOT_TEST_SEED", "1"))


def test_random_use_during_solves_leaves_no_fault_stale_answer_or_thread(tmp_path):
    feed, broken = write_feed(tmp_path / "feed.zip"), tmp_path / "broken.json"
    broken.write_text('{"stops": [')
    warm_up(Progress(), surefoot.load(feed, delay={"kind": "typical"}))  # or it would only wait
    code, said = run_app(f"""
        import json, threading
        from pathlib import Path
        from support.random_user import RandomUser
        files = [Path({str(feed)!r}), Path({str(broken)!r})]
        seen = RandomUser(window, {SEED}, files).run(2000)
        window.close_without_asking()
        print(json.dumps([seen, [thread.name for thread in threading.enumerate()]]))
    """)
    log = data_folder("surefoot.log")
    assert not log.exists(), log.read_text()
    assert code == 0
    seen, threads = json.loads(said)
    print(seen)
    assert threads == ["MainThread"]
    assert seen["while solving"] > 100
    assert seen["current"] > 100
    assert seen["compared"] > 10
    assert seen["links"] > 10
    assert seen["departures"] > 2
    assert seen["Arrive by"] > 5


def test_an_unexpected_exception_is_shown_and_logged_and_the_work_is_autosaved():
    code, said = run_app("""
        wait_until(lambda: window.workspace.planning.answer)
        activate(window)
        switch_to(window, "Edit")
        type_into(window.inspector.network_page.name, "Unsaved")
        sys.excepthook = own_excepthook
        QTimer.singleShot(0, lambda: 1 / 0)
        print(answer_message(window, "OK"))
        settle(window)
        os._exit(0)
    """)
    log = data_folder("surefoot.log")
    assert code == 0
    assert "ZeroDivisionError" in said
    assert str(log) in said
    assert "Traceback" in log.read_text()
    [kept] = data_folder("recovery").glob("*.json")
    assert read_network(kept, Progress()).name == "Unsaved"


def test_the_random_user_gets_out_of_a_file_dialog_that_a_stray_key_opened():
    """The prompt to save comes when a load ends, so it may catch a key meant for the table."""
    code, said = run_app("""
        from PySide6.QtWidgets import QApplication
        from support.random_user import RandomUser
        from surefoot_resources import TOWN
        user = RandomUser(window, 1, [])
        wait_until(lambda: window.workspace.planning.answer)
        activate(window)
        switch_to(window, "Edit")
        type_into(window.inspector.network_page.name, "Unsaved")
        window.files.open_example(TOWN)
        wait_until(lambda: QApplication.activeModalWidget() is QApplication.activeWindow())
        press(Key.Key_Return)
        QApplication.processEvents()
        print(user.seen["file dialogs"], window.workspace.network.name)
        window.close_without_asking()
    """)
    assert (code, said.split()) == (0, ["1", "Unsaved"])
