"""What the policy timeline draws: a row for each stop, with its bands and its own time scale."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from surefoot.model import words
from surefoot.model.clock import HOUR, MINUTE
from surefoot.model.network import Network
from surefoot.model.wall_clock import WallClock
from surefoot.planning.answer import Answer
from surefoot.planning.instructions import MATTERS, Guide, Instruction, StopGuide, merge_rules
from surefoot.planning.results import Distribution, Outcome, Rule
from surefoot.presentation import terminal, wording
from surefoot.presentation.instructions import due_text, stop_title

_LEAST_ROOM = 0.3  # of a band that matters, where the room of a certain one is 1 more
_GAP_ROOM = 0.06
_LAST_LEVEL = 0.97  # a row ends when this share of its visitors have come
_NEARLY = 10 * MINUTE  # a row goes on for this much longer to show where a band ends
_SHORTEST = 2 * MINUTE  # of a band that has no end of its own


class Band(NamedTuple):
    """An instruction, over the times at which it holds and the traveller may be there."""

    start: float
    end: float
    instruction: Instruction
    faint: bool = False


class Scale(NamedTuple):
    """Where times lie along a row, as shares of its width. It is linear between these points."""

    times: Sequence[float]
    places: Sequence[float] = (0.0, 1.0)

    def place_of(self, time: float) -> float:
        return float(np.interp(time, self.times, self.places))

    def time_at(self, place: float) -> float:
        return float(np.interp(place, self.places, self.times))


class Row(NamedTuple):
    stops: tuple[str, ...]
    name: str
    note: str
    clock: WallClock
    bands: tuple[Band, ...]
    scale: Scale
    visit: Distribution | None = None
    marks: tuple[tuple[float, str], ...] = ()  # the times to write above it; none: round ones


def journey_rows(answer: Answer, guide: Guide, outcome: Outcome) -> list[Row]:
    """The origin, each stop of the guide, and the destination."""
    rows, origin, depart = [], answer.query.origin, answer.query.depart
    if guide.first is not None:
        clock, band = guide.first.rule.clock, Band(depart, depart + MINUTE - 1, guide.first)
        scale, marks = Scale((band.start, band.end)), ((band.start, clock.text(depart)),)
        rows.append(Row(origin.stops, origin.name, "start", clock, (band,), scale, None, marks))
    rows += [_stop_row(answer.network, stop, guide.stops) for stop in guide.stops]
    return [*rows, _destination_row(answer, outcome)]


def whole_day_row(network: Network, stop: str, rules: Sequence[Rule], depart: float) -> Row:
    """One stop's rules for the whole day, each vehicle in a band of its own."""
    bands = tuple(Band(rule.since, rule.until, merge_rules([rule])[0]) for rule in rules)
    ends = [rule.until for rule in rules if math.isfinite(rule.until)] or [depart]
    span = max(0, ends[0] - HOUR), min(ends[-1] + HOUR, max(ends[0] + HOUR, 26 * HOUR))
    note = "its whole day" + wording.feeder_text(network, rules[0])
    return Row((stop,), network.stop(stop).label, note, rules[0].clock, bands, Scale(span))


def _stop_row(network: Network, stop: StopGuide, among: Sequence[StopGuide]) -> Row:
    visit, clock = stop.visit, stop.instructions[0].rule.clock
    closes = (visit and visit.quantile(_LAST_LEVEL * visit.total)) or -math.inf
    likeliest = max(each.probability for each in stop.instructions)
    bands = []
    for each in stop.instructions:
        start = max(each.since, min(stop.opens, each.until - 1))
        end = max(closes, start + _SHORTEST)
        end = each.until if each.until - end <= min(end - start, _NEARLY) else end
        bands.append(Band(start, end, each, each.probability < min(MATTERS, likeliest)))
    edges = dict.fromkeys(time for band in bands for time in (band.start, band.end))
    name = network.stop(stop.stop).label
    which = terminal.plain(stop_title(network, stop, among)).removeprefix(name).strip(", ")
    share = words.percent(stop.share)
    note = f"{share} · {which}" if which else f"{share} of journeys"
    marks = tuple((time, text) for text, time in {clock.text(it): it for it in edges}.items())
    # Within a band, these are the times at which one vehicle gives way to the next.
    marks += tuple(
        (rule.until, clock.text(rule.until))
        for band in bands
        for rule in band.instruction.rules
        if rule.probability >= MATTERS and band.start < rule.until < band.end
    )
    if visit and len(bands) == 1 and (usual := visit.quantile(visit.total / 2)):
        marks += ((usual, f"usually {clock.text(usual, up=True)}"),)
    return Row((stop.stop,), name, note, clock, tuple(bands), _scale(bands), visit, marks)


def _scale(bands: Sequence[Band]) -> Scale:
    """Give each band room by its likelihood, and every one that matters enough for its label."""
    likeliest = max(band.instruction.probability for band in bands) or 1.0
    times, rooms = [bands[0].start], [0.0]
    for band in bands:
        if band.start > times[-1]:
            times.append(band.start)
            rooms.append(_GAP_ROOM)
        times.append(band.end)
        room = _LEAST_ROOM + math.sqrt(band.instruction.probability / likeliest)
        rooms.append(_GAP_ROOM if band.faint else room)
    return Scale(times, [total / sum(rooms) for total in itertools.accumulate(rooms)])


def _destination_row(answer: Answer, outcome: Outcome) -> Row:
    arrival, clock, place = outcome.arrival, outcome.clock, answer.query.destination
    start, usual, late = (arrival.quantile(it * arrival.total) or 0.0 for it in (0.002, 0.5, 0.95))
    start = min(start, usual - MINUTE)
    # A bad day may be the next morning, which must not squeeze the usual times into a corner.
    near = min(late, usual + max(3 * (usual - start), 10 * MINUTE)) + _SHORTEST
    scale = Scale((start, near))
    if late > near:
        scale = Scale((start, near, late + _SHORTEST), (0.0, 0.8, 1.0))
    named = (
        (outcome.usual, "usually"),
        (answer.resolved.deadline, "deadline"),
        (outcome.bad_day, "bad day"),
    )
    marks = tuple(
        (time, f"{name} {clock.text(time, up=True)}")
        for time, name in named
        if time is not None and start <= time <= scale.times[-1]
    )
    return Row(place.stops, place.name, wording.headline(outcome), clock, (), scale, arrival, marks)


def band_labels(network: Network, each: Instruction) -> list[str]:
    """What may be written on a band, the longest first."""
    action = each.rule.action
    if action is None:
        return ["nothing left", "none"]
    walk = f"walk {words.duration(max(action.walk_seconds, MINUTE))}"
    if (ride := action.ride) is None or each.to is None:
        return [f"{walk} to the destination", walk, "walk"]
    lines, to = " or ".join(line.label for line in each.lines), network.stop(each.to).label
    if each.stay == "yes":
        return [f"stay on board → {to}", "stay on board", "stay on"]
    one = len(each.rides) == 1 and not ride.headway(network)
    vehicle = f"{lines} at {ride.board_clock.text(ride.departs)}" if one else f"first {lines}"
    first, brief = (f"{walk}, ", "walk, ") if action.walk_to else ("", "")
    labels = f"{first}{vehicle} → {to}", f"{brief}{vehicle} → {to}", f"{brief}{vehicle}", vehicle
    due = terminal.plain(due_text(each)) if not (one or ride.headway(network)) else ""
    fullest = [f"{first}{vehicle} ({due}) → {to}"] if due else []
    return [*fullest, *labels, lines, ride.line.label]


def landing(rows: Sequence[Row], each: Instruction) -> tuple[int, float] | None:
    """The row at which an instruction's ride or last walk ends, and when a ride is due there."""
    if each.on_foot:
        return len(rows) - 1, math.nan
    ride, end = each.ride, each.rule.then[-1].destination if each.rule.then else each.to
    own = [index for index, row in enumerate(rows) if end in row.stops and index]
    if ride is None or not own:
        return None
    fed = (
        it
        for it in own
        if rows[it].bands and rows[it].bands[0].instruction.rule.after == ride.feeder
    )
    return next(fed, own[0]), ride.arrives if end == ride.alight else math.nan
