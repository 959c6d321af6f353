"""Gives a network the delay laws that are measured from its records."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from surefoot.delays.calibration.cancellation import cancellation_note, fit_cancellation
from surefoot.delays.calibration.carry import fit_carry, ride_moments
from surefoot.delays.calibration.samples import Role, Sample, blocks_of, samples_of
from surefoot.delays.calibration.sharing import with_shared_laws
from surefoot.delays.calibration.shrinkage import Settings, curve_of, law_of, shrunk
from surefoot.delays.calibration.stop_laws import fit_stops
from surefoot.delays.records.matching import Matched, RecordedRun
from surefoot.model.delay_models import OWN_LAWS
from surefoot.model.lateness import Calibration
from surefoot.model.lines import ARRIVE, DEPART, Line
from surefoot.model.network import Network
from surefoot.model.report import Finding
from surefoot.model.words import counted
from surefoot.runtime.arrays import Floats
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

SETTINGS = Settings()


@dataclass(frozen=True)
class Learnt:
    network: Network
    summary: tuple[str, ...]  # sentences
    findings: tuple[Finding, ...]


def learn(
    network: Network, matched: Matched, progress: Progress, settings: Settings = SETTINGS
) -> Learnt:
    runs: dict[str, list[RecordedRun]] = defaultdict(list)
    for run in matched.runs.values():
        runs[run.scheduled.line.id].append(run)
    blocks = {line: blocks_of(found) for line, found in runs.items()}
    samples = {line: own for line, found in blocks.items() if (own := samples_of(found))}
    if not samples:
        raise InputError("The only times are arrivals at first stops and departures from last.")
    everything = [sample for own in samples.values() for sample in own.values()]
    by_role = {role: curve_of(minutes) for role, minutes in _by_role(everything).items()}
    by_side = [curve_of(_on_side(everything, side)) for side in (ARRIVE, DEPART)]
    # A line with no time at all is more likely untracked than cancelled altogether, so there only
    # the trips count that are said to have run or to have been cancelled.
    tracked = {
        line: known
        for line, own in runs.items()
        if (known := [run for run in own if line in samples or run.lost or run.skipped.all()])
    }
    cancel, cancel_by_line = fit_cancellation(tracked)

    lines, moments = {}, {}
    for done, (line_id, own) in enumerate(samples.items()):
        progress.step("Fitting", done / len(samples))
        line = without_trip_laws(network.line(line_id))  # trips' laws would hide the fits
        roles = {r: shrunk(m, by_role[r], settings) for r, m in _by_role(own.values()).items()}
        delay, departure = (
            law_of(shrunk(_on_side(own.values(), side), by_side[side], settings))
            for side in (ARRIVE, DEPART)
        )
        lines[line_id] = replace(
            line,
            delay=delay,
            departure=departure,
            cancel=cancel_by_line[line_id],
            measured=fit_stops(line, own, roles, settings),
        )
        moments[line_id] = ride_moments(lines[line_id], blocks[line_id])
    carry = fit_carry(np.sum(list(moments.values()), axis=0))
    for line_id, line in lines.items():
        lines[line_id] = replace(line, carry=fit_carry(moments[line_id], carry, settings.carry))
    lines = with_shared_laws(lines, settings)

    dates = set(matched.dates)
    if network.calibration and any(it.measured and it.id not in lines for it in network.lines):
        dates.update(network.calibration.dates)
    learnt = replace(
        network,
        lines=tuple(
            lines.get(line.id) or replace(line, cancel=cancel_by_line.get(line.id, line.cancel))
            for line in network.lines
        ),
        delay=law_of(by_side[ARRIVE]),
        delay_assumed=False,
        delay_model=OWN_LAWS,
        departure=law_of(by_side[DEPART]),
        carry=carry,
        cancel=cancel,
        calibration=Calibration(matched.records, tuple(sorted(dates))),
    )
    summary = (
        *_summary(network, list(lines.values()), matched),
        cancellation_note(network, tracked),
    )
    return Learnt(learnt, summary, matched.findings)


def _by_role(samples: Iterable[Sample]) -> dict[Role, Floats]:
    found: dict[Role, list[Floats]] = defaultdict(list)
    for sample in samples:
        found[sample.role].append(sample.minutes)
    return {role: np.concatenate(parts) for role, parts in found.items()}


def _on_side(samples: Iterable[Sample], side: int) -> Floats:
    """Pool the arrivals or the departures. Where only one kind is recorded, it stands for both."""
    roles = _by_role(samples)
    own = [minutes for role, minutes in roles.items() if role.side == side]
    return np.concatenate(own or list(roles.values()))


def _summary(before: Network, lines: list[Line], matched: Matched) -> list[str]:
    fits = [fit for line in lines for fit in line.measured]
    laws, borrowed = len({fit.law for fit in fits}), sum(not fit.samples for fit in fits)
    said = [
        f"Learnt from {counted(matched.records, 'recorded time')} on "
        f"{counted(len(matched.dates), 'day')}: {counted(laws, 'law')} for "
        f"{len(lines):,} of {counted(len(before.lines), 'line')}."
    ]
    if borrowed:
        said.append(f"Laws borrowed from neighbouring stops: {borrowed:,}.")
    if apart := {(it.id, f.direction, f.stop) for it in lines for f in it.measured if f.days}:
        said.append(f"Stops of lines where weekdays, Saturdays or Sundays differ: {len(apart):,}.")
    if len(lines) < len(before.lines):
        said.append("Lines without records keep their own laws, or else take the network's.")
    if own := sum(len(it.own_delays) for line in lines for it in before.line(line.id).patterns):
        said.append(f"The measured laws replace those set on {counted(own, 'trip')}.")
    return said


def without_trip_laws(line: Line) -> Line:
    patterns = (
        replace(it, trips=tuple(trip.changed(delay=None) for trip in it.trips))
        if it.own_delays
        else it
        for it in line.patterns
    )
    return replace(line, patterns=tuple(patterns))
