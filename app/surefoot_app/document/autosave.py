"""A copy of unsaved work, for recovery after a crash.

    NAME.json    the network
    NAME.about   its title, and the file that it came from
    NAME.lock    held by the running copy of the app that owns these

A lock whose process has died can be taken over. One that is alive cannot, so two running copies
leave each other's files alone.
"""

import contextlib
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

import msgspec
from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from surefoot.formats.network.writer import write_network
from surefoot.formats.text import write_atomically
from surefoot.runtime.errors import CancelledError, SurefootError
from surefoot.runtime.progress import Progress
from surefoot_app.document.document import Document
from surefoot_app.document.folders import data_folder
from surefoot_app.workers.worker import Worker

_SOONEST_MS = 1500
_REST = 15  # the pause between writes, in multiples of the last write's duration


class About(msgspec.Struct):
    title: str = "Untitled"
    path: str | None = None


@dataclass(eq=False)
class Slot:
    """One set of recovery files, with the lock that marks them as owned by this process."""

    file: Path
    lock: QLockFile

    @staticmethod
    def claim(file: Path) -> "Slot | None":
        lock = QLockFile(str(file.with_suffix(".lock")))
        lock.setStaleLockTime(0)  # never stale by age, only once its owner has died
        return Slot(file, lock) if lock.tryLock(0) else None

    @property
    def about(self) -> About:
        try:
            return msgspec.json.decode(self.file.with_suffix(".about").read_bytes(), type=About)
        except (OSError, msgspec.DecodeError):
            return About()

    def empty(self) -> None:
        for suffix in (".json", ".about"):
            with contextlib.suppress(OSError):
                self.file.with_suffix(suffix).unlink()

    def release(self) -> None:
        self.lock.unlock()


def abandoned_work() -> Slot | None:
    """Claim the newest recovery files that no running copy of the app owns, if there are any."""
    for file in sorted(data_folder("recovery").glob("*.json"), key=_changed, reverse=True):
        if (slot := Slot.claim(file)) is not None:
            return slot
    return None


def _changed(file: Path) -> float:
    try:
        return file.stat().st_mtime
    except OSError:
        return 0.0


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, worker: Worker) -> None:
        super().__init__(document)
        self._document, self._worker = document, worker
        self._slot: Slot | None = None
        self._written: object = None
        self._timer = QTimer(self, singleShot=True, interval=_SOONEST_MS)
        self._timer.timeout.connect(self.write)
        document.changed.connect(self._schedule)
        document.saved.connect(self._schedule)

    def adopt(self, slot: Slot) -> None:
        """Take over the files of recovered work, which stays in them until it is saved."""
        old, self._slot, self._written = self._slot, slot, self._document.network
        if old is not None:
            self._worker.submit(lambda _: old.empty(), lambda _: old.release())

    def close(self) -> None:
        """Delete the recovery files.

        Call it only when the workers have stopped and the user has saved or discarded the changes.
        """
        self._timer.stop()
        if self._slot is not None:
            self._slot.empty()
            self._slot.release()

    def _schedule(self) -> None:
        if self._document.modified:
            if not self._timer.isActive():  # or steady editing would put it off for ever
                self._timer.start()
        elif self._written is not None and (slot := self._slot):
            self._written = None
            self._worker.submit(lambda _: slot.empty(), lambda _: None)

    def write(self) -> None:
        document, network = self._document, self._document.network
        if self._worker.busy:  # replacing a slow write would mean that none ever finishes
            self._timer.start()
            return
        if not document.modified or network is self._written or (slot := self._own_slot()) is None:
            return
        about = About(document.title, str(document.path) if document.path else None)

        def work(progress: Progress) -> float:
            began = time.monotonic()
            write_atomically(slot.file.with_suffix(".about"), msgspec.json.encode(about))
            write_network(network, slot.file, progress)
            return time.monotonic() - began

        self._written = network
        self._worker.submit(work, self._rest, self._fail)

    def _own_slot(self) -> Slot | None:
        if self._slot is None:
            folder = data_folder("recovery")
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
            self._slot = Slot.claim(folder / f"{uuid.uuid4().hex}.json")
            if self._slot is None:
                self.failed.emit(f"Autosave is off: cannot write to {folder}.")
        return self._slot

    def _rest(self, seconds: float) -> None:
        self._timer.setInterval(max(_SOONEST_MS, round(1000 * _REST * seconds)))

    def _fail(self, error: SurefootError) -> None:
        if not isinstance(error, CancelledError):
            self.failed.emit(f"Autosave failed. {error}")
