"""Records of buses whose laws are known, drawn with SciPy alone."""

import datetime as dt
import math

import numpy as np
from scipy import stats

from support.sketch import at, sketch
from surefoot.delays.calibration.fitting import learn
from surefoot.formats.sheets.records import read_records
from surefoot.runtime.progress import Progress

HEADER = "service_date,route_id,trip_id,stop_sequence,stop_id,scheduled,actual"
FIRST_DAY = dt.date(2026, 3, 1)


def clock(seconds):
    seconds = round(seconds)
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def line_text(name, stops, first="06:00", every=15, trips=56, hop=10):
    starts = (at(first) + 60 * every * trip for trip in range(trips))
    calls = (
        ", ".join(f"{stop} {clock(start + 60 * hop * n)}" for n, stop in enumerate(stops))
        for start in starts
    )
    return " | ".join([name, *calls])


def crossing(folder):
    """Line 1 meets line 2 at C with 3 minutes to spare, and line 2 meets line 3 at F with 6."""
    lines = line_text("1", "ABCD"), line_text("2", "ECFG", "06:13"), line_text("3", "FHI", "06:39")
    return sketch(folder, "\n".join(lines))


def usual_law(line, stop, time):
    return stats.gamma(3, loc=-2, scale=1.2)


def simulate(network, days, law=usual_law, fade=40, cancel=None, seed=0, first_day=FIRST_DAY):
    """Rows of text. `law` gives a SciPy law in minutes, or None where nothing is recorded."""
    random, rows, cancel = np.random.default_rng(seed), [], cancel or {}
    dates = [first_day + dt.timedelta(days=day) for day in range(days)]
    for line in network.lines:
        for pattern in line.patterns:
            times = pattern.times[:, :, 1]
            normal = random.standard_normal((days, *times.shape))
            late = np.full(normal.shape, np.nan)
            for call, stop in enumerate(pattern.stops):
                if call:
                    kept = math.exp(-(times[0, call] - times[0, call - 1]) / 60 / fade)
                    normal[..., call] *= math.sqrt(1 - kept**2)
                    normal[..., call] += kept * normal[..., call - 1]
                morning = times[:, call] < at("12:00")
                for part, time in ((morning, at("08:00")), (~morning, at("16:00"))):
                    if (known := law(line.id, stop, time)) is not None:
                        late[:, part, call] = known.ppf(stats.norm.cdf(normal[:, part, call]))
            late[random.random(late.shape[:2]) < cancel.get(line.id, 0)] = np.nan
            for (day, trip, call), minutes in np.ndenumerate(late):
                time = int(times[trip, call])
                actual = "" if math.isnan(minutes) else clock(time + 60 * minutes)
                rows.append(
                    f"{dates[day]},{line.id},{pattern.trips[trip].id},{call + 1},"
                    f"{pattern.stops[call]},{clock(time)},{actual}"
                )
    return rows


def with_late_sundays(network):
    """Eight days from one Sunday to the next. On those two, line 1 runs 6 minutes later."""

    def late(line, stop, time):
        return stats.gamma(3, loc=4, scale=1.2) if line == "1" else usual_law(line, stop, time)

    rows = simulate(network, 6, first_day=FIRST_DAY + dt.timedelta(1))
    for seed, sunday in enumerate((FIRST_DAY, FIRST_DAY + dt.timedelta(7)), 1):
        rows += simulate(network, 1, late, seed=seed, first_day=sunday)
    return rows


def write_records(folder, rows, name="observed.csv", header=HEADER):
    path = folder / name
    path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return path


def matched(network, folder, rows, header=HEADER):
    return read_records(network, [write_records(folder, rows, header=header)], Progress())


def learnt(network, folder, rows, header=HEADER):
    return learn(network, matched(network, folder, rows, header), Progress())
