"""Listing what a written feed leaves out of the network, or of the feed that it came from."""

from collections.abc import Iterator

from surefoot.model.delays import describe_law
from surefoot.model.network import Network, Stranded
from surefoot.model.words import counted


def left_out(network: Network, feed_name: str = "") -> Iterator[str]:
    """Yield a sentence on each thing left out. `feed_name` is the name that the source gives."""
    patterns = [pattern for line in network.lines for pattern in line.patterns]
    chosen = None if network.delay_assumed and network.sources else network.delay
    laws = [f"the network's ({describe_law(chosen)})"] if chosen else []
    if lines := sum(line.delay is not None for line in network.lines):
        laws.append(f"those of {counted(lines, 'line')}")
    if trips := sum(len(pattern.own_delays) for pattern in patterns):
        laws.append(f"those of {counted(trips, 'trip')}")
    if laws:
        yield f"Delay laws are left out: {', '.join(laws)}."
    if network.has_own_departures or network.calibration:
        yield "Measured laws, departure laws and the chances of cancellation are left out."
    if network.stranded != Stranded():
        yield "The cost of being stranded is left out."
    names = [agency.name for agency in network.agencies]
    if network.agencies and network.name not in ("", feed_name, *names):
        yield f"The network's name, “{network.name}”, is left out."
    if empty := sum(not pattern.trips for pattern in patterns):
        yield f"Patterns with no trips are left out: there {'is' if empty == 1 else 'are'} {empty}."
    if network.sources:
        return
    if any(stop.other_names for stop in network.stops):
        yield "The stops' other names are left out, since their languages are not known."
    if network.agencies or network.import_report:
        yield (
            "This network holds no copy of a feed. If it was made from one, what Surefoot does not "
            "use of that is left out, such as fares, entrances and accessibility. Shapes get new "
            "ids, and interpolated times are written like given ones."
        )
    lost = (f.file for f in network.import_report if f.verdict in ("dropped", "not used"))
    if files := ", ".join(dict.fromkeys(lost)):
        yield f"What the import report lists as dropped or not used is left out. It was in {files}."
