"""The entry point of the desktop app, `surefoot-app [FILE]`."""

import argparse
import gc
import sys
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="surefoot-app", description="Route planning for buses that run late."
    )
    parser.add_argument(
        "file", nargs="?", type=Path, help="a network file, or a GTFS zip or folder"
    )
    path = parser.parse_args().file

    gc.disable()  # collections would slow the imports; later they run on a timer
    from surefoot_app.shell.launch import run  # late, so that --help need not load Qt

    sys.exit(run(path))


if __name__ == "__main__":
    main()
