"""Chances, times, dates and counts as messages write them."""

import datetime as dt
import math

from surefoot.model.clock import DAY, HOUR, MINUTE


def percent(chance: float) -> str:
    """Write a chance as a percentage, never rounding a doubt into a certainty."""
    if chance >= 1 - 1e-14:
        return "100 %"
    if chance <= 0:
        return "0 %"
    if chance >= 0.9995:
        return "> 99.9 %"
    if chance < 0.0005:
        return "< 0.1 %"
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
