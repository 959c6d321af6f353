"""nigiri, an independent deterministic router, asked in Surefoot's terms.

    peer = Peer(path, date, "Europe/Vilnius")
    query = peer.query("A", "B", 8 * 3600)
    peer.arrival(query)

Times are seconds after midnight of the date. nigiri works in whole minutes.
"""

import datetime as dt
from zoneinfo import ZoneInfo

try:
    import pynigiri
except ImportError:  # it has wheels for few platforms
    pynigiri = None

AVAILABLE = pynigiri is not None
_MAX_CHANGES = 14
_MAX_MINUTES = 48 * 60


class Peer:
    def __init__(
        self, path, date, timezone, *, link_metres=0, adjust_walks=False, longest_walk=None
    ):
        """Load the days around `date`. Stops within `link_metres` get walks of nigiri's making.

        It keeps walks, and chains of them, of at most `longest_walk` minutes.
        """
        config = pynigiri.LoaderConfig()
        config.link_stop_distance, config.default_tz = link_metres, timezone
        options = pynigiri.FinalizeOptions()
        options.adjust_footpaths = adjust_walks
        if longest_walk is not None:
            options.max_footpath_length = longest_walk + 1  # its bound is exclusive
        options.merge_dupes_intra_src = options.merge_dupes_inter_src = False
        first, last = (str(date + dt.timedelta(days)) for days in (-1, 2))
        source = pynigiri.TimetableSource("feed", str(path), config)
        self._timetable = pynigiri.load_timetable([source], first, last, options)
        noon = dt.datetime.combine(date, dt.time(12), ZoneInfo(timezone))
        self._midnight = int(noon.timestamp()) // 60 - 12 * 60

    def query(self, origin, destination, depart):
        """From one stop to another, by id. The journey may start with a walk."""
        query = pynigiri.Query()
        query.start_time = self._midnight + -(-depart // 60)
        query.start, query.destination = self._offsets(origin), self._offsets(destination)
        query.start_match_mode = query.dest_match_mode = pynigiri.LocationMatchMode.EXACT
        query.use_start_footpaths = True
        query.max_transfers, query.max_travel_time = _MAX_CHANGES, _MAX_MINUTES
        return query

    def arrival(self, query):
        """The earliest arrival, or None."""
        journeys = pynigiri.route(self._timetable, query)
        return min((self._seconds(journey.dest_time) for journey in journeys), default=None)

    def legs(self, query):
        """(from, to, departs, arrives) along the earliest journey, with stops by name."""
        journeys = pynigiri.route(self._timetable, query)
        best = min(journeys, key=lambda journey: journey.dest_time, default=None)
        name, seconds = self._timetable.get_location_name, self._seconds
        return [
            (name(getattr(leg, "from")), name(leg.to), seconds(leg.dep_time), seconds(leg.arr_time))
            for leg in (best.legs if best else ())
        ]

    def _offsets(self, stop_id):
        location = self._timetable.find_location(stop_id)
        if location is None:
            raise KeyError(stop_id)
        return [pynigiri.Offset(location, 0, 0)]

    def _seconds(self, minute):
        return 60 * (minute - self._midnight)
