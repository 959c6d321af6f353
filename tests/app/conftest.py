import gc
import logging
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QSettings, Qt
from PySide6.QtGui import QFontInfo

import surefoot
from support.drawn import cross
from support.window import make_window, settle, show_network
from surefoot.planning.planner import warm_up
from surefoot.runtime.progress import Progress
from surefoot_app.document.mode import Mode
from surefoot_app.document.workspace import Workspace
from surefoot_app.widgets.theme import theme
from surefoot_resources import TOWN


@pytest.fixture(scope="session", autouse=True)
def _application(qapp):
    if not QFontInfo(qapp.font()).family():
        pytest.fail("Qt finds no font. `python packaging/bootstrap.py test` installs one.", False)
    QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QCoreApplication.setOrganizationName("surefoot-tests")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    # Both engines are compiled here, where nothing waits for them with a time limit.
    warm_up(Progress())
    warm_up(Progress(), surefoot.load(TOWN.path, delay={"kind": "typical"}))


@pytest.fixture(autouse=True)
def _isolated(tmp_path, monkeypatch, caplog):
    """Give each test its own settings, and fail it if it leaves a thread or logs an error."""
    monkeypatch.setenv("SUREFOOT_HOME", str(tmp_path / "home"))
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "home"))
    theme().apply("light")
    gc.disable()  # as in the app: collecting Qt objects in a worker thread can crash
    yield
    gc.enable()
    gc.collect(0)
    assert not [t.name for t in threading.enumerate() if t.name.startswith("surefoot")]
    assert not [r.message for r in caplog.get_records("call") if r.levelno >= logging.ERROR]


@pytest.fixture
def workspace(qtbot):
    made = Workspace()
    yield made
    made.workers.close()


@pytest.fixture
def window(qtbot, _isolated):
    """The whole window at 1280×720, with nothing open."""
    made = make_window()
    yield made
    made.close_without_asking()
    made.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def town(window):
    """The window as the app opens: on the town, solved."""
    window.files.open_example(TOWN)
    settle(window)
    return window


@pytest.fixture
def editor(window):
    """The window in Edit, on the small network of support.drawn."""
    window.workspace.set_mode(Mode.EDIT)
    show_network(window, cross())
    return window
