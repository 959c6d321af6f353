"""Files that ship with Surefoot: examples, the icon, typical delays and JSON Schemas."""

from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent
ICON = FOLDER / "icon.svg"
HELP = FOLDER / "help.md"
TYPICAL_DELAYS = FOLDER / "typical_delays.json"


class Example(NamedTuple):
    """A network, and the journey that shows it off."""

    title: str
    path: Path
    origin: str
    destination: str
    depart: str
    deadline: str


_EXAMPLES = FOLDER / "examples"
TOWN = Example("A small town", _EXAMPLES / "town.json", "mill-road", "harbour", "8:00", "8:45")
MONTREAL = Example(
    "Ann Arbor to Montreal", _EXAMPLES / "montreal.json", "ann-arbor", "montreal", "12:00", "23:00"
)
GRID = Example("A grid of buses", _EXAMPLES / "grid.json", "0_0", "5_5", "0:00", "2:15")
EXAMPLES = (TOWN, MONTREAL, GRID)
