"""Background work and the event loop."""

import sys
import threading
import time

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication

from support.window import wait_until
from surefoot_app.workers import giving_way as courtesy


def test_a_worker_stands_still_while_the_event_loop_is_busy(workspace, monkeypatch):
    monkeypatch.setattr(courtesy, "_WORK", 0)
    monkeypatch.setattr(courtesy, "_LONGEST_WAIT", 60)
    steps, results = [], []

    def work(progress):
        for step in range(200):
            steps.append(step)
            progress.step("Counting")
        return len(steps)

    workspace.workers.worker("counting").submit(work, results.append)
    wait_until(lambda: steps)
    before = len(steps)
    time.sleep(0.1)  # as a long repaint would
    assert len(steps) <= before + 2 < 200
    assert wait_until(lambda: results) == [200]


def test_a_worker_goes_on_if_the_event_loop_never_answers(workspace, monkeypatch):
    monkeypatch.setattr(courtesy, "_WORK", 0)
    monkeypatch.setattr(courtesy, "_LONGEST_WAIT", 0.001)
    cancel = courtesy.CourteousCancel(courtesy.Doorbell(workspace))
    assert not cancel.is_set()
    cancel.set()
    assert cancel.is_set()


def test_a_worker_waits_only_once_for_a_loop_that_is_held_up(workspace, monkeypatch):
    bell, waits = courtesy.Doorbell(workspace), []
    monkeypatch.setattr(threading.Event, "wait", lambda *_: waits.append(1))
    for expected in (1, 2):
        bell.ring_and_wait()
        bell.ring_and_wait()
        assert len(waits) == expected
        QApplication.processEvents()


def test_a_worker_that_imports_gives_way_between_modules(workspace, monkeypatch, tmp_path):
    monkeypatch.setattr(courtesy, "_WORK", 0)
    monkeypatch.setattr(courtesy, "_LONGEST_WAIT", 60)
    monkeypatch.syspath_prepend(tmp_path)
    names, results = [f"slow_library_{number}" for number in range(30)], []
    for name in names:
        (tmp_path / f"{name}.py").touch()

    def imported():
        return sum(name in sys.modules for name in names)

    workspace.workers.worker("importing").submit(
        lambda _: list(map(__import__, names)), results.append
    )
    wait_until(imported)
    before = imported()
    time.sleep(0.1)
    assert imported() <= before + 2 < len(names)
    wait_until(lambda: results)


def test_every_view_is_painted_after_opening_and_ever_after(town):
    painted = set()

    class Paints(QObject):
        def eventFilter(self, widget, event):
            if event.type() == QEvent.Type.Paint:
                painted.add(widget)
            return False

    paints, views = Paints(), {town.map, town.summary, town.browser, town.inspector, town.tabs}
    for view in views:
        view.installEventFilter(paints)
    town.update()
    town.files.new_blank()
    QApplication.sendPostedEvents()
    assert not painted
    for _ in range(2):
        wait_until(lambda: painted == views, seconds=5)
        painted.clear()
        town.update()
