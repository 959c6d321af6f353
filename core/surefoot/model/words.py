"""Chances, times, dates and counts as messages write them."""

import datetime as dt
import math

from surefoot.model.clock import DAY, HOUR, MINUTE

# The usual confidences, each with the most by which rounding would lift a chance to it.
_LEVELS_ASKED_FOR = (*((level, 0.005) for level in (0.5, 0.8, 0.9, 0.95, 0.99)), (0.999, 0.0005))


def percent(chance: float) -> str:
    """Write a chance as a percentage, never rounding it up to a level that people ask for."""
    if chance >= 1 - 1e-14:
        return "100 %"
    if chance <= 0:
        return "0 %"
    if chance >= 0.9995:
        return "> 99.9 %"
    if chance < 0.0005:
        return "< 0.1 %"
    if any(level - step <= chance < level - 1e-9 for level, step in _LEVELS_ASKED_FOR):
        return f"{math.floor(1000 * chance + 1e-9) / 10:.1f} %"
    return f"{100 * chance:.{0 if 0.01 <= chance <= 0.99 else 1}f} %"


def clock(time: float, up: bool = False) -> str:
    """Write a time to the minute: rounded down for a time to be somewhere, `up` for an arrival."""
    minutes = math.ceil(time / MINUTE - 1e-6) if up else math.floor(time / MINUTE + 1e-6)
    days, minutes = divmod(minutes, DAY // MINUTE)
    return f"{minutes // 60:02d}:{minutes % 60:02d}" + (f" ({days:+d})" if days else "")


def duration(seconds: float) -> str:
    if abs(seconds) < MINUTE - 0.5:
        return f"{round(seconds)} s" if round(seconds) else "0 min"
    minutes = round(seconds / MINUTE)
    if abs(seconds) < 1.5 * HOUR:
        return f"{minutes} min"
    return f"{minutes // 60} h" + (f" {minutes % 60} min" if minutes % 60 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def long_date(date: dt.date) -> str:
    return f"{date:%a} {date.day} {date:%b %Y}"
