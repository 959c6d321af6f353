"""Starting the application, reporting its unexpected errors, and ending it."""

import gc
import logging
import logging.handlers
import signal
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from surefoot.planning.planner import warm_up
from surefoot_app.document.folders import chosen_home, data_folder
from surefoot_app.shell.layout import THEME_SETTING
from surefoot_app.shell.window import MainWindow
from surefoot_app.widgets.text import show_error
from surefoot_app.widgets.theme import theme
from surefoot_resources import TOWN

_COLLECT_EVERY_MS = 1000
_GIL_TURN = 0.0002  # seconds; Python's 5 ms would let a search make the window stutter

log = logging.getLogger(__name__)


def make_application() -> QApplication:
    application = QApplication(sys.argv[:1])
    application.setOrganizationName("surefoot")
    application.setApplicationName("surefoot")
    application.setDesktopFileName("surefoot")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    if home := chosen_home():
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(home))
    theme().apply(str(QSettings().value(THEME_SETTING, "system")))
    sys.setswitchinterval(_GIL_TURN)
    _collect_garbage_here(application)
    return application


def open_window(path: Path | None) -> MainWindow:
    window = MainWindow()
    _report_crashes(window)
    # A network and the kernels are many objects with no cycles, which a collection need not visit.
    window.workspace.document.opened.connect(lambda: gc.freeze())
    window.show()
    _warm_up(window)
    window.workspace.document.opened.connect(lambda: _warm_up(window))
    if path is None:
        window.files.reopen()
    else:
        window.files.open(path, otherwise=lambda: window.files.open_example(TOWN))
    window.files.offer_recovery()
    return window


def _warm_up(window: MainWindow) -> None:
    """Get the open network's engine ready while the user is still choosing a journey."""
    network, worker = window.workspace.network, window.workspace.workers.worker("warm up", False)
    worker.submit(lambda progress: warm_up(progress, network), lambda _: gc.freeze())


def run(path: Path | None) -> int:
    application = make_application()
    window = open_window(path)
    window.closed.connect(lambda: application.exit(0))
    signal.signal(signal.SIGINT, lambda *_: window.close())
    code = application.exec()
    window.workspace.workers.close()
    return code


def _collect_garbage_here(application: QApplication) -> None:
    """Collect garbage only on a timer in the main thread.

    A collection that started in a worker could destroy Qt objects there, and crash.
    """

    def collect() -> None:
        young, middle, old = gc.get_count()
        if young > 1000:
            gc.collect(2 if old > 100 else 1 if middle > 10 else 0)

    gc.disable()
    gc.freeze()  # what the imports made is never garbage, and is most of what there is
    timer = QTimer(application, interval=_COLLECT_EVERY_MS)
    timer.timeout.connect(collect)
    timer.start()


def _report_crashes(window: MainWindow) -> None:
    file = data_folder("surefoot.log")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        handler: logging.Handler = logging.handlers.RotatingFileHandler(
            file, maxBytes=2**20, backupCount=1, encoding="utf-8", delay=True
        )
    except OSError:
        handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
    logging.getLogger("surefoot_app").addHandler(handler)

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        log.error("Unexpected exception", exc_info=(kind, error, trace))
        window.files.autosave.write()
        # A fault in painting comes again with every repaint.
        if not any(box.isVisible() for box in window.findChildren(QMessageBox)):
            text = (
                f"Something went wrong inside Surefoot ({kind.__name__}: {error}).\n\n"
                f"Your work is still here, and autosaved. The details are in {file}."
            )
            QTimer.singleShot(0, window, lambda: show_error(window, "Unexpected error", text))

    sys.excepthook = report
