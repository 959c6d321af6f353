"""Running the app as a process of its own, with a script in the user's place."""

import os
import subprocess
import sys
import textwrap

_FRAME = """
import faulthandler, os, sys, time
faulthandler.dump_traceback_later(280)  # shows where a run that is about to time out is stuck
from PySide6.QtCore import QTimer
from support.window import *
from surefoot_app.__main__ import main
from surefoot_app.shell import launch

def user(window):
{script}

def open_and_use(path, opener=launch.open_window):
    global own_excepthook
    window = opener(path)
    own_excepthook = sys.excepthook
    sys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(3))
    QTimer.singleShot(0, lambda: user(window))
    return window

launch.open_window = open_and_use
main()
"""


def start_app(script, *arguments):
    """`script` has `window` and all of support.window. An exception ends the app with code 3."""
    code = _FRAME.format(script=textwrap.indent(textwrap.dedent(script), "    "))
    return subprocess.Popen(
        [sys.executable, "-u", "-c", code, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdout=subprocess.PIPE,
        text=True,
    )


def run_app(script, *arguments):
    """The exit code, and what the script printed."""
    with start_app(script, *arguments) as app:
        try:
            said = app.communicate(timeout=300)[0]
        finally:
            app.kill()
    return app.returncode, said
