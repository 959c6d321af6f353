"""The typed spans and blocks in which a plan is written once, for every place that shows it.

The tree holds all the words and no markup. A renderer adds only layout and punctuation:
`terminal` makes plain text of it, and the app makes rich text for the window and the travel card.
"""

from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

from msgspec import Struct

from surefoot.model.lines import Line

Text: TypeAlias = "str | Span | Badge | Link | Abridged | tuple[Text, ...]"
Block: TypeAlias = (
    "Paragraph | Section | RideRow | WalkRow | PlaceRow | ChangeRow | RuleRow | OptionRow"
)
Fold: TypeAlias = Literal["rare_rules", "all_routes"]  # a list that is first shown only in part


class Span(Struct, frozen=True):
    role: Literal["strong", "muted", "small", "stop", "time", "chance"]
    text: Text


class Badge(Struct, frozen=True):
    line: Line


class Target(Struct, frozen=True):
    """What following a link does. `number` is a time, or the index of an alternative."""

    verb: Literal["here", "leave", "route", "delays", "back"] | Fold
    number: int = 0
    stop: str = ""


class Link(Struct, frozen=True):
    target: Target
    text: Text
    printed: Text = ""  # what stands in its place where nothing can be clicked


class Abridged(Struct, frozen=True):
    """Words with a short form for a table, whose layout says the rest."""

    full: Text
    short: Text


class Paragraph(Struct, frozen=True):
    text: Text
    role: Literal["plain", "warning", "note"] = "plain"


class Section(Struct, frozen=True):
    role: str  # "topic", "stop", "box", or a kind of plan
    title: Text
    blocks: Sequence[Block]
    subtitle: Text = ""


class RideRow(Struct, frozen=True):
    line: Line
    departs: Text
    origin: Text
    about: Text  # where the vehicle is bound, and how many stops to stay on it
    arrives: Text
    destination: Text
    odds: Text
    link: Text
    calls: Text = ""  # the stops on the way


class WalkRow(Struct, frozen=True):
    text: Text


class PlaceRow(Struct, frozen=True):
    """Where and when a journey that begins or ends on foot does so."""

    time: Text
    place: Text
    odds: Text = ""


class ChangeRow(Struct, frozen=True):
    odds: Text
    warning: Text = ""
    question: Text = ""  # leads in to the advice; both are empty for a change that is safe
    advice: Text = ""
    link: Text = ""


class RuleRow(Struct, frozen=True):
    when: Text
    advice: Text
    share: Text


class OptionRow(Struct, frozen=True):
    name: Text
    figure: Text
    merit: Text
    chosen: bool


def badges(lines: Iterable[Line]) -> Text:
    """The lines as a choice, as in "4, 5 or 6"."""
    *others, last = map(Badge, lines)
    return (joined(", ", others), " or ", last) if others else last


def joined(separator: Text, parts: Iterable[Text]) -> Text:
    """Like `str.join`, but leaves out the parts that are empty."""
    return tuple(piece for part in parts if part for piece in (separator, part))[1:]
