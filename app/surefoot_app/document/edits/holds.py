"""Edits that make one line's vehicles wait for another's at a stop."""

from dataclasses import replace

from surefoot.model.network import Network
from surefoot.model.transfers import Transfer


def find_transfer(
    network: Network, stop: str, from_line: str | None, to_line: str | None
) -> Transfer | None:
    """The rule for changing between these lines at a stop. None stands for any line."""
    scope = Transfer(stop, stop, from_line=from_line, to_line=to_line).scope
    return next((rule for rule in reversed(network.transfers) if rule.scope == scope), None)


def set_hold(
    network: Network, stop: str, from_line: str | None, to_line: str | None, minutes: float | None
) -> Network:
    """Hold a change for so many minutes at most, or stop holding it if `minutes` is None."""
    old = find_transfer(network, stop, from_line, to_line)
    if old is None:
        new = Transfer(stop, stop, hold=minutes, from_line=from_line, to_line=to_line)
        return network if minutes is None else replace(network, transfers=(*network.transfers, new))
    if minutes is None and old.hold is None:
        return network
    new = replace(old, hold=minutes, forbidden=False)
    kept = [] if minutes is None and old.minutes is None else [new]  # a change time stays
    rules = (each for rule in network.transfers for each in (kept if rule is old else [rule]))
    return replace(network, transfers=tuple(rules))
