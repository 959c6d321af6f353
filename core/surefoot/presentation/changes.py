"""Writes a change between vehicles: its wait, any real risk, and what to do after a miss."""

import math
from collections.abc import Iterator

from surefoot.model.clock import DAY, HOUR, MINUTE
from surefoot.model.network import Network
from surefoot.model.words import duration
from surefoot.planning.departures import after_missing
from surefoot.planning.instructions import runs_on_as
from surefoot.planning.results import LONG_GAP, Action, Change, Fallback, Ride, RideLeg
from surefoot.presentation import wording
from surefoot.presentation.tree import Badge, ChangeRow, Link, Target, Text, joined

LONG_WAIT = HOUR
AT_RISK = 0.05  # a change that is missed less often is at risk only if a miss is costly
_COSTLY = 15 * MINUTE
_RARELY = 0.03
_OVERDUE = 1.5 * MINUTE
_CHEAP = 5 * MINUTE  # a miss that costs no more is no cause for a warning
_WORTH_A_TRY = 0.1  # the least chance for which an earlier vehicle is mentioned
_DEAD_OF_NIGHT = 3 * HOUR


def here_link(stop: str, time: float | None) -> Text:
    return "" if time is None else Link(Target("here", round(time), stop), "I’m\xa0here\xa0now")


def change_rows(
    network: Network, leg: RideLeg, before: RideLeg | None, hopeful: bool
) -> Iterator[ChangeRow]:
    """The row for boarding `leg` after the ride `before`, unless there is nothing to say.

    The chance of being on time after a miss is told only on a route that is `hopeful` of it.
    """
    change, ride = leg.change, leg.ride
    if change is None or ride is None:
        return
    if change.hold is None and ride.headway(network):
        yield ChangeRow("wait for the next one")
        return
    last, risky = last_warning(change.wait_after(ride), ride), is_at_risk(change)
    waits = before is not None and change.slack >= LONG_WAIT
    if before is None or waits:  # a vehicle that just might not run is no news
        risky &= 1 - change.chance >= AT_RISK
    if not (before or risky or last or change.slack <= -MINUTE):
        return
    if waits:
        odds = _long_wait(network, change, ride)
    elif before is None and change.slack >= MINUTE:
        odds = "be there early, since it may leave before its time"
    elif change.hold is None and change.slack <= -(_OVERDUE if before else MINUTE):
        odds = "it is due before you get there, but often late: ", _making_it(change)
    else:
        odds = _odds(change, ride, risky or bool(last))
    if before and change.earlier and _worth_a_try(change, ride, *change.earlier):
        odds = _earlier(*change.earlier), "; otherwise ", odds
    warning = joined(", then the ", (_wait_warning(change, ride) * waits, last)) or _risk_warning(
        change
    )
    if not (risky or last):
        yield ChangeRow(odds, warning)
        return
    link = here_link(leg.origin, after_missing(network, change, ride))
    advice = fallback_text(network, change.if_missed, ride, hopeful)
    yield ChangeRow(odds, warning, "missed it?", advice, link if change.if_missed else "")


def head_start_text(leg: RideLeg, ready: Text) -> Text:
    """Say so if the odds count on a vehicle before the first one named, by leaving at `ready`."""
    if not (leg.change and leg.change.earlier and leg.ride):
        return ""
    earlier, chance = leg.change.earlier
    if chance < _WORTH_A_TRY or leg.ride.departs - earlier.departs <= _CHEAP:
        return ""
    return "The odds are for leaving at ", ready, ": then ", _earlier(earlier, chance), "."


def is_at_risk(change: Change) -> bool:
    """Whether a traveller should be ready to miss it."""
    if _costs(change) < MINUTE and change.if_missed and change.if_missed.then is None:
        return False
    return 1 - change.chance >= (_RARELY if _costs(change) >= _COSTLY else AT_RISK)


def _costs(change: Change) -> float:
    costs = change.if_missed and change.if_missed.costs
    return DAY if costs is None else costs


def _risk_warning(change: Change) -> str:
    if 1 - change.chance < AT_RISK or _costs(change) <= _CHEAP:
        return ""
    return "weakest link" if change.weakest else "at risk"


def last_warning(wait: float, ride: Ride) -> str:
    """Say so if the `wait` for whatever follows a ride is one of hours."""
    if wait <= LONG_GAP:
        return ""
    if wait == math.inf:
        return "last connection"
    if _spans_the_night(ride, ride.departs, ride.departs + wait):
        return "last connection of the night"
    return f"last connection for {duration(wait)}"


def _spans_the_night(ride: Ride, start: float, end: float) -> bool:
    first, last = ((ride.board_clock.shown(time) - _DEAD_OF_NIGHT) // DAY for time in (start, end))
    return first != last


def _wait_warning(change: Change, ride: Ride) -> str:
    overnight = _spans_the_night(ride, ride.departs - change.slack, ride.departs)
    return "overnight wait" if overnight else "long wait"


def _long_wait(network: Network, change: Change, ride: Ride) -> Text:
    where = wording.stop(network, ride.board)
    wait = f"you wait {duration(change.slack)} at ", where, ", until ", wording.departs(ride)
    return wait, ". Leaving at another time may spare you that" * (change.slack > LONG_GAP)


def _odds(change: Change, ride: Ride, with_chance: bool) -> Text:
    if change.hold is not None:
        spare = f"the {ride.line.label} waits for you, up to {duration(change.hold)}"
    elif change.slack < MINUTE:
        spare = "no time to spare"
    else:
        spare = f"{duration(change.slack // MINUTE * MINUTE)} to spare"
    sure = change.chance >= 1 - wording.WORTH_MENTIONING
    return (f"{spare}: ", _making_it(change)) if with_chance and not sure else spare


def _making_it(change: Change) -> Text:
    return wording.chance(change.chance), " make it"


def _worth_a_try(change: Change, ride: Ride, earlier: Ride, chance: float) -> bool:
    """Whether to mention an earlier vehicle. One that is caught only if late must be likely."""
    gain = ride.departs - earlier.departs
    overdue = change.slack - gain <= -_OVERDUE
    return gain > _CHEAP and chance >= (3 if overdue else 1) * _WORTH_A_TRY


def _earlier(ride: Ride, chance: float) -> Text:
    vehicle = Badge(ride.line), " at ", wording.departs(ride)
    return (
        wording.chance(chance),
        " are in time for the earlier ",
        vehicle,
        ", so take it if you can",
    )


def fallback_text(network: Network, fallback: Fallback | None, missed: Ride, hopeful: bool) -> Text:
    """What to do after a miss, as far as the destination or the route, and what that costs."""
    if fallback is None:
        return "you are stranded"
    effects: list[Text] = []
    if fallback.costs is None:
        effects += ["you may be stranded"] if fallback.usual is None else []
    else:
        late = fallback.costs >= MINUTE - 0.5
        effects.append(f"costs {duration(fallback.costs)}" if late else "costs no time")
    if hopeful and fallback.on_time is not None:
        effects.append((wording.chance(fallback.on_time), " on time"))
    ride = fallback.action.ride
    if fallback.then is None and ride is not None:
        take = "take the next " if ride.line.label == missed.line.label else "take "
        text: Text = take, Badge(ride.line), " at ", wording.departs(ride)
    else:
        first, *later = _staying_on([fallback.action, *(fallback.then or ())])
        onward = (wording.action_text(network, action, timed=False) for action in later)
        text = joined(", then ", (wording.action_text(network, first), *onward))
    return (text, " (", joined(", ", effects), ")") if effects else text


def _staying_on(actions: list[Action]) -> list[Action]:
    """The actions, with one ride wherever they leave a line only to board it again."""
    kept = actions[:1]
    for action in actions[1:]:
        before, ride = kept[-1].ride, action.ride
        if before and ride and not before.through and runs_on_as(before, [ride]):
            last = before.pattern.stops.index(ride.alight, before.last + 1)
            kept[-1] = kept[-1]._replace(ride=before._replace(last=last))
        else:
            kept.append(action)
    return kept
