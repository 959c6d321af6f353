"""How often a line's trips do not run, as far as records can show it."""

from collections.abc import Mapping, Sequence

import numpy as np
import scipy  # it loads its slow parts only when they are used

from surefoot.delays.records.matching import RecordedRun
from surefoot.model.network import Network
from surefoot.model.words import counted

_WEIGHTS = 100 * 2.0 ** np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, -5])  # a tie goes to the first


def _blank(run: RecordedRun) -> bool:
    return not (run.recorded or run.lost)


def fit_cancellation(runs: Mapping[str, Sequence[RecordedRun]]) -> tuple[float, dict[str, float]]:
    """Return the share of trips with no time at all, for the network and for each line.

    A line's share is shrunk toward the network's, which counts as a number of extra trips. That
    number is the one that best predicts each day from the others.
    """
    dates = sorted({run.date for own in runs.values() for run in own})
    day = {date: index for index, date in enumerate(dates)}
    blank, listed = np.zeros((2, len(runs), len(dates)))
    for line, own in enumerate(runs.values()):
        for run in own:
            blank[line, day[run.date]] += _blank(run)
            listed[line, day[run.date]] += 1
    overall = float(blank.sum() / listed.sum())
    all_blank, all_listed = blank.sum(axis=1, keepdims=True), listed.sum(axis=1, keepdims=True)

    def likelihood(weight: float) -> float:
        chance = (all_blank - blank + weight * overall) / (all_listed - listed + weight)
        logs = scipy.special.xlogy(blank, chance) + scipy.special.xlogy(listed - blank, 1 - chance)
        return round(float(logs.sum()), 6)

    weight = max(_WEIGHTS, key=likelihood)
    shares = ((all_blank + weight * overall) / (all_listed + weight)).round(4)
    return round(overall, 4), dict(zip(runs, shares.ravel().tolist(), strict=True))


def cancellation_note(network: Network, runs: Mapping[str, Sequence[RecordedRun]]) -> str:
    blank = [_blank(run) for own in runs.values() for run in own]
    note = (
        f"Trips listed with no sign of running count as cancelled: {sum(blank):,} of "
        f"{len(blank):,} ({100 * sum(blank) / len(blank):.1f} %). A trip that ran unrecorded looks "
        "the same."
    )
    running = {
        date: {None, *(it.id for it in network.calendars if it.runs_on(date))}
        for date in {run.date for own in runs.values() for run in own}
    }
    scheduled = sum(
        count
        for line, own in runs.items()
        for date in {run.date for run in own}
        for calendar, count in network.line(line).trips_by_calendar.items()
        if calendar in running[date]
    )
    if absent := scheduled - len(blank):
        note += (
            f" The files have no row for {counted(absent, 'other trip')} of the same lines and "
            "days. If those were cancelled, the chance of cancellation is too low."
        )
    return note
