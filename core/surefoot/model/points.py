"""Points: places that are given by their coordinates, and need not be stops."""

import re

from surefoot.model.stops import Stop
from surefoot.runtime.errors import InputError

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+))"
_POINT = re.compile(rf"\s*\(?\s*{_NUMBER}\s*,\s*{_NUMBER}\s*\)?\s*")


def point_text(x: float, y: float, geographic: bool) -> str:
    """Write a point as a query gives it: "lat,lon" on the globe and "x,y" on a drawn network."""
    pair = (y, x) if geographic else (x, y)
    return ",".join(f"{number:.7f}".rstrip("0").rstrip(".") for number in pair)


def read_point(text: str, geographic: bool) -> Stop | None:
    """Read "lat,lon" or "x,y" as a stop of no network. Any other text gives None."""
    if not (match := _POINT.fullmatch(text.replace("\N{MINUS SIGN}", "-"))):
        return None
    first, second = map(float, match.groups())
    if geographic and not (abs(first) <= 90 and abs(second) <= 180):
        raise InputError(f"“{text}” is not on the globe. Give the latitude, then the longitude.")
    x, y = (second, first) if geographic else (first, second)
    name = point_text(x, y, geographic)
    return Stop(name, x, y, name.replace(",", ", "))
