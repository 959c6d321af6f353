"""Renders the text tree as plain text, for the terminal, the clipboard and labels."""

from collections.abc import Iterable, Iterator

from surefoot.presentation import tree
from surefoot.presentation.tree import Block, Text

_GUTTER = " " * 7  # as wide as an itinerary's column of times


def plain(text: Text, badge: str = "[{}]") -> str:
    """The text as one string. `badge` is the format in which a line's name is written."""
    match text:
        case str():
            return text
        case tree.Badge(line):
            return badge.format(line.label)
        case tree.Span(text=inner) | tree.Link(printed=inner) | tree.Abridged(full=inner):
            return plain(inner, badge)
    return "".join(plain(part, badge) for part in text)


def page(groups: Iterable[Iterable[Block]]) -> str:
    """The groups of blocks, with a blank line between one group and the next."""
    return "\n\n".join(filter(None, ("\n".join(_lines(group)) for group in groups))) + "\n"


def _lines(blocks: Iterable[Block]) -> Iterator[str]:
    return filter(None, (plain(text) for block in blocks for text in _lay_out(block)))


def _lay_out(block: Block) -> Iterator[Text]:
    match block:
        case tree.Paragraph():
            yield block.text
        case tree.Section():
            yield block.title, ("; ", block.subtitle) if block.subtitle else ":"
            yield from (f"  {line}" for line in _lines(block.blocks))
        case tree.RideRow():
            ride = tree.Badge(block.line), " ", block.origin, " → ", block.destination
            yield (
                block.departs,
                "  ",
                ride,
                " (",
                tree.joined("; ", (block.arrives, block.odds)),
                ")",
            )
            yield _GUTTER, block.about
            yield (_GUTTER, block.calls) if block.calls else ""
        case tree.PlaceRow():
            yield block.time, "  ", block.place, (" (", block.odds, ")") if block.odds else ""
        case tree.WalkRow():
            yield _GUTTER, block.text
        case tree.ChangeRow():
            yield _GUTTER, tree.joined("  ← ", (block.odds, block.warning))
            yield (_GUTTER, block.question, " ", block.advice) if block.advice else ""
        case tree.RuleRow():
            share = (" (", block.share, ")") if block.share else ""
            yield tree.joined(", ", (block.when, block.advice)), share
        case tree.OptionRow():
            yield block.name, ": ", block.figure
            yield "  ", block.merit
