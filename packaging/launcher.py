"""What both programs of a build run. Each knows its job by its name."""

import sys
from pathlib import Path

if Path(sys.executable).stem.lower() == "surefoot":
    from surefoot.cli import main as command

    command()
else:
    from surefoot_app.__main__ import main as app

    app()
