"""Listing what a written feed leaves out of the network, or of the feed that it came from."""

from collections.abc import Iterator

from surefoot.model.delays import describe_law
from surefoot.model.network import Network, Stranded
from surefoot.model.words import counted


def left_out(network: Network) -> Iterator[str]:
    patterns = [pattern for line in network.lines for pattern in line.patterns]
    laws = [f"the network's ({describe_law(network.delay)})"] if network.delay else []
    if lines := sum(line.delay is not None for line in network.lines):
        laws.append(f"those of {counted(lines, 'line')}")
    if trips := sum(len(pattern.own_delays) for pattern in patterns):
        laws.append(f"those of {counted(trips, 'trip')}")
    if laws:
        yield f"Delay laws are left out: {', '.join(laws)}."
    if network.has_stochastic_departures or network.calibration:
        yield "Measured laws, departure laws and the chances of cancellation are left out."
    if network.stranded != Stranded():
        yield "The cost of being stranded is left out."
    if network.agencies and network.name not in ("", *(a.name for a in network.agencies)):
        yield f"The network's name, “{network.name}”, is left out."
    if empty := sum(not pattern.trips for pattern in patterns):
        yield f"Patterns with no trips are left out: there {'is' if empty == 1 else 'are'} {empty}."
    if network.agencies or network.import_report:
        yield (
            "What Surefoot does not keep of a feed is left out, such as fares, entrances, "
            "accessibility and stop codes. Shapes get new ids, interpolated times are written "
            "like given ones, and stops served on request like regular ones."
        )
    lost = (f.file for f in network.import_report if f.verdict in ("dropped", "not used"))
    if files := ", ".join(dict.fromkeys(lost)):
        yield f"What the import report lists as dropped or not used is left out. It was in {files}."
