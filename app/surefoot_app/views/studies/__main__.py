"""`python -m surefoot_app.views.studies RESULT.json PICTURE.png`: draw a saved experiment."""

import argparse
import os
import sys
from pathlib import Path

from PySide6.QtWidgets import QApplication

from surefoot.formats.results.experiments import read_result
from surefoot.runtime.errors import SurefootError
from surefoot_app.views.studies.figures import Figure
from surefoot_app.widgets.theme import theme

_SIZE = 820, 520


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m surefoot_app.views.studies", description="Draw an experiment's figure."
    )
    parser.add_argument("result", type=Path, help="what `surefoot experiment … --json` wrote")
    parser.add_argument("picture", type=Path, help="a .png or .svg file to write")
    arguments = parser.parse_args()
    if arguments.picture.suffix.lower() not in (".png", ".svg"):
        parser.error(f"the picture's name must end in .png or .svg: {arguments.picture}")
    if sys.platform == "linux":  # elsewhere there is always a display, and it has the fonts
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QApplication(sys.argv[:1])
    theme().apply("light")
    try:
        figure = Figure()
        figure.show_result(read_result(arguments.result))
        figure.resize(*_SIZE)
        for _ in range(2):  # an axis learns its width from being painted
            figure.grab()
            application.processEvents()
        figure.save_picture(arguments.picture)
    except SurefootError as error:
        parser.exit(2, f"surefoot: {error}\n")


if __name__ == "__main__":
    main()
