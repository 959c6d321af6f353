"""Background work and the event loop."""

import threading
import time

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication

from support.window import wait_until
from surefoot_app.workers import giving_way


def test_a_worker_stands_still_while_the_event_loop_is_busy(workspace, monkeypatch):
    monkeypatch.setattr(giving_way, "_WORK_BETWEEN_PINGS", 0)
    monkeypatch.setattr(giving_way, "_LONGEST_WAIT", 60)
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
    monkeypatch.setattr(giving_way, "_WORK_BETWEEN_PINGS", 0)
    monkeypatch.setattr(giving_way, "_LONGEST_WAIT", 0.001)
    finished = threading.Event()
    started = threading.Event()

    def work(progress):
        started.set()
        held_up.wait()
        for _ in range(5):
            progress.step("Counting")
        finished.set()

    held_up = threading.Event()
    workspace.workers.worker("counting").submit(work, lambda _: None)
    wait_until(started.is_set)
    held_up.set()
    assert finished.wait(60)


def test_a_worker_waits_only_once_for_a_loop_that_is_held_up(workspace, monkeypatch):
    monkeypatch.setattr(giving_way, "_WORK_BETWEEN_PINGS", 0)
    ping, waits = giving_way.EventLoopPing(workspace), []
    monkeypatch.setattr(threading.Event, "wait", lambda *_: waits.append(1))
    for expected in (1, 2):
        ping.give_way()
        ping.give_way()
        assert len(waits) == expected
        QApplication.processEvents()


def test_only_a_step_gives_way_and_asking_about_a_cancel_never_does(workspace, monkeypatch):
    pauses, results = [], []
    monkeypatch.setattr(giving_way.EventLoopPing, "give_way", lambda _: pauses.append(1))

    def work(progress):
        asked = progress.cancelled, progress.cancel.is_set(), len(pauses)
        progress.silent().step("Counting")
        return asked, len(pauses)

    workspace.workers.worker("asking").submit(work, results.append)
    assert wait_until(lambda: results) == [((False, False, 0), 1)]


def test_every_view_is_painted_after_opening_and_ever_after(town):
    painted = set()

    class Paints(QObject):
        def eventFilter(self, widget, event):
            if event.type() == QEvent.Type.Paint:
                painted.add(widget)
            return False

    town.show_timetable()
    paints, views = Paints(), {town.map, town.browser, town.inspector, town.tabs}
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
