"""Exporting the places that a search has found."""

from surefoot.formats.results.plan import Json
from surefoot.model.network import Network
from surefoot.model.places import Place, gazetteer_of, place_id


def export_place(network: Network, place: Place) -> Json:
    stops = [network.stop(stop) for stop in place.stops]
    x, y = (sum(values) / len(stops) for values in zip(*((s.x, s.y) for s in stops), strict=True))
    given, gazetteer = place_id(network, place), gazetteer_of(network)
    first = stops[0].station or stops[0].id
    # A name stands for all the stops of a place, unless it also names another.
    usable = given in network.stop_index or gazetteer.named(given) == [place]
    return {
        "id": given if given in network.stop_index else first,
        "name": place.name,
        **(
            {"lat": y, "lon": x}
            if network.geographic
            else {"lat": None, "lon": None, "x": x, "y": y}
        ),
        "query": given if usable else first,
        "stops": list(place.stops),
        "codes": list(dict.fromkeys(stop.code for stop in stops if stop.code)),
        "lines": gazetteer.lines_of(place),
    }
