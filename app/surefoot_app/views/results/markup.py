"""Renders the text tree as Qt's rich text, for the side panel and the travel card."""

import re
from collections.abc import Iterable
from html import escape
from itertools import groupby
from urllib.parse import quote, unquote

import msgspec

from surefoot.model.network import Network
from surefoot.presentation import terminal, tree
from surefoot.presentation.tree import Block, Span, Target, Text
from surefoot_app.document.edits.lines import line_color
from surefoot_app.widgets.text import tooltip
from surefoot_app.widgets.theme import colors, ink_on, visible

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|(?:min|s|h|stops?)\b)")
_NO_WRAP = 'style="white-space:nowrap"'
_STYLES = {
    "strong": "font-weight:bold",
    "muted": "color:{muted}",
    "small": "font-size:small",
    "stop": "",
    "time": "white-space:nowrap",
    "chance": "white-space:nowrap",
}
# Rows of one kind that follow each other share a table, whose cells have this padding.
_PADDING: dict[type, int] = {
    tree.RideRow: 0,
    tree.WalkRow: 0,
    tree.PlaceRow: 0,
    tree.ChangeRow: 0,
    tree.RuleRow: 2,
    tree.OptionRow: 3,
}


def target_of(address: str) -> Target:
    """Read back the target of a link that `Markup` wrote."""
    return msgspec.json.decode(unquote(address), type=Target)


class Markup:
    """Without `links`, as on paper, each link is replaced by its printed form."""

    def __init__(self, network: Network, links: bool = True) -> None:
        self._network, self._links = network, links

    def text(self, text: Text) -> str:
        match text:
            case str():  # every string of the tree is escaped here, and nowhere else
                return _BEFORE_UNIT.sub("&nbsp;", escape(text))
            case tree.Span(role, inner):
                style = _STYLES[role].format(muted=colors().muted)
                return f'<span style="{style}">{self.text(inner)}</span>'
            case tree.Badge(line):
                color = visible(line_color(self._network, line))
                style = f"background-color:{color.name()}; color:{ink_on(color).name()}"
                label = f"&nbsp;{self.text(line.label)}&nbsp;"
                return f'<span style="{style}; font-weight:600">{label}</span>'
            case tree.Link(target, inner) if self._links:
                address = quote(msgspec.json.encode(target), safe="")
                style = f"color:{colors().accent}; text-decoration:none"
                return f'<a href="{address}" style="{style}">{self.text(inner)}</a>'
            case tree.Link(printed=inner) | tree.Abridged(short=inner):
                return self.text(inner)
        return "".join(map(self.text, text))

    def blocks(self, blocks: Iterable[Block]) -> str:
        parts = []
        for padding, group in groupby(blocks, lambda block: _PADDING.get(type(block))):
            markup = "".join(map(self._block, group))
            parts.append(markup if padding is None else _table(markup, padding))
        return "".join(parts)

    def _block(self, block: Block) -> str:
        text = self.text
        match block:
            case tree.Paragraph(inner, role):
                markup = text(Span("small", _muted(inner)) if role == "note" else inner)
                style = f' style="color:{colors().warning}"' if role == "warning" else ""
                return f"<p{style}>{markup}</p>" if markup else ""
            case tree.Section():
                return self._section(block)
            case tree.RideRow():
                color = visible(line_color(self._network, block.line)).name()
                about = tree.Badge(block.line), " ", _muted(block.about)
                board = f"{text(block.origin)}<br>{text(about)}{self._calls(block.calls)}"
                alight = text((block.destination, " \xa0", Span("small", block.link)))
                odds = f"<br>{text(_muted(block.odds))}" if block.odds else ""
                return _step(f"<b>{text(block.departs)}</b>", color, board) + _step(
                    text(block.arrives), color, alight + odds
                )
            case tree.WalkRow():
                return _step("", None, text(_muted(_capitalised(block.text))))
            case tree.PlaceRow():
                odds = f"<br>{text(_muted(block.odds))}" if block.odds else ""
                return _step(f"<b>{text(block.time)}</b>", None, text(block.place) + odds)
            case tree.ChangeRow():
                return self._change(block)
            case tree.RuleRow(when=""):
                return f"<tr><td>{text(_capitalised(block.advice))}</td></tr>"
            case tree.RuleRow():
                when, share = f"<td {_NO_WRAP}>{text(block.when)}</td>", text(_muted(block.share))
                figure = _figure(share) if block.share else ""
                return f'<tr>{when}<td width="100%">{text(block.advice)}</td>{figure}</tr>'
            case tree.OptionRow():
                tint = f' bgcolor="{colors().tint}"' if block.chosen else ""
                name = f"{text(block.name)}<br>{text(Span('small', _muted(block.merit)))}"
                return f"<tr{tint}><td>{name}</td>{_figure(text(block.figure))}</tr>"

    def _calls(self, calls: Text) -> str:
        """A ride's stops: all of them on paper, and on screen a few, with the rest in a tooltip."""
        if not isinstance(calls, tree.Abridged):
            return ""
        markup = self.text(Span("small", _muted(calls.short if self._links else calls.full)))
        hint = escape(tooltip(terminal.plain(calls)))
        return f'<br><span title="{hint}">{markup}</span>'

    def _section(self, section: tree.Section) -> str:
        title, body = self.text(section.title), self.blocks(section.blocks)
        match section.role:
            case "box":
                tight = body.replace("<p>", '<p style="margin:0">')
                return _box(f"<b>{title}</b>{tight}", colors().tint)
            case "stop":
                return f'<p style="margin:8px 0 0 2px"><b>{title}</b></p>{body}'
            case "topic":
                style = f"margin-top:12px; margin-bottom:2px; color:{colors().muted}"
                return f'<p style="{style}"><b>{title}</b></p>{body}'
        return (
            f'<h3 style="margin-bottom:0; color:{getattr(colors(), section.role)}">{title}</h3>'
            f'<p style="margin-top:0">{self.text(_muted(section.subtitle))}</p>{body}'
        )

    def _change(self, row: tree.ChangeRow) -> str:
        if not (row.warning or row.advice):
            return _step("", None, self.text(_muted(_capitalised(row.odds))))
        markup = self.text(_capitalised(row.odds))
        if row.warning:
            warning = self.text(_capitalised(row.warning))
            markup = f'<b style="color:{colors().warning}">⚠ {warning}.</b> {markup}'
        if row.advice:
            advice = _capitalised(row.question), " ", _capitalised(row.advice), ". "
            markup += f"<br>{self.text((advice, Span('small', row.link)))}"
        tint = colors().warning_tint if row.warning else colors().stripe
        return _step("", None, _box(markup, tint))


def _muted(text: Text) -> Text:
    return Span("muted", text)


def _capitalised(text: Text) -> Text:
    """The text with a capital letter first. A name that it starts with is left as it is."""
    if isinstance(text, tuple) and text:
        return _capitalised(text[0]), *text[1:]
    return text[:1].upper() + text[1:] if isinstance(text, str) else text


def _table(rows: str, padding: int) -> str:
    """No cell may span columns, because Qt would widen the narrow ones to share its text."""
    return f'<table width="100%" cellspacing="0" cellpadding="{padding}">{rows}</table>'


def _figure(markup: str) -> str:
    return f'<td {_NO_WRAP} align="right">{markup}</td>'


def _box(markup: str, color: str) -> str:
    cell = f"<tr><td>{markup}</td></tr>"
    return f'<table width="100%" cellpadding="4" bgcolor="{color}">{cell}</table>'


def _step(time: str, color: str | None, markup: str) -> str:
    """One row of an itinerary: a time, a bar in the line's colour, and what happens then."""
    bar = f'<td width="4" bgcolor="{color}"></td>' if color else '<td width="4"></td>'
    return (
        f'<tr><td style="white-space:nowrap; padding:2px 6px 2px 0">{time}</td>{bar}'
        f'<td width="100%" style="padding:2px 0 2px 7px">{markup}</td></tr>'
    )
