"""The network and the journey that were last open, kept in the settings for the next start."""

import datetime as dt
from dataclasses import asdict
from pathlib import Path
from typing import Any

import msgspec
from PySide6.QtCore import QSettings

from surefoot.model.days import current_date
from surefoot.model.network import Network
from surefoot.model.places import Place
from surefoot.model.preferences import Preferences
from surefoot.runtime.errors import InputError
from surefoot_app.document.mode import Mode
from surefoot_app.document.question import Question, Timing

_SETTING = "travel/last"


class LastJourney(msgspec.Struct):
    source: str  # the path of a network file, a feed or an example
    mode: Mode
    origin: Place | None
    destination: Place | None
    timing: Timing
    depart: int
    deadline: int | None
    date: dt.date | None
    confidence: float
    preferences: dict[str, Any] | None

    def question(self, network: Network) -> dict[str, Any]:
        """The question's fields. A day that has passed is dropped, if the timetable goes on."""
        fields = msgspec.structs.asdict(self)
        del fields["source"], fields["mode"]
        today, span = current_date(network), network.date_range
        if self.date and span and self.date < today <= span[1]:
            fields["date"] = None
        return fields | {"preferences": self.preferences and Preferences(**self.preferences)}


def remember_journey(source: Path, mode: Mode, question: Question) -> None:
    last = LastJourney(
        str(source),
        mode,
        question.origin,
        question.destination,
        question.timing,
        question.depart,
        question.deadline,
        question.date,
        question.confidence,
        asdict(question.preferences) if question.preferences else None,
    )
    QSettings().setValue(_SETTING, msgspec.json.encode(last).decode())


def last_journey() -> LastJourney | None:
    """Return what was remembered, or None if nothing was or the settings are damaged."""
    try:
        last = msgspec.json.decode(str(QSettings().value(_SETTING, "")), type=LastJourney)
        Preferences(**last.preferences or {})
    except (msgspec.MsgspecError, InputError, TypeError):
        return None
    return last
