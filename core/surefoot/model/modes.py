"""The modes of transport, as travellers name GTFS's basic and extended route types."""

MODES = {
    "bus": frozenset([3, *range(200, 300), *range(700, 800)]),
    "trolleybus": frozenset([11, *range(800, 900)]),
    "tram": frozenset([0, 5, *range(900, 1000)]),
    "metro": frozenset([1, 12, *range(400, 700)]),
    "train": frozenset([2, *range(100, 200), *range(300, 400)]),
    "ferry": frozenset([4, *range(1000, 1100), *range(1200, 1300)]),
    "cable car": frozenset([6, *range(1300, 1400)]),
    "funicular": frozenset([7, *range(1400, 1500)]),
    "plane": frozenset(range(1100, 1200)),
    "taxi": frozenset(range(1500, 1600)),
}
_OTHER_NAMES = {
    "buses": "bus",
    "coach": "bus",
    "trolleybuses": "trolleybus",
    "light rail": "tram",
    "streetcar": "tram",
    "subway": "metro",
    "underground": "metro",
    "rail": "train",
    "boat": "ferry",
    "ferries": "ferry",
    "gondola": "cable car",
}


def route_types(mode: str) -> frozenset[int]:
    """The route types of the mode with this name, which are none if it names no mode."""
    name = mode.strip().casefold()
    name = _OTHER_NAMES.get(name, name)
    return MODES.get(name) or MODES.get(name.removesuffix("s"), frozenset())
