"""Plans as rich text, for the side panel and the travel card. All that users named is escaped."""

import re
from collections.abc import Iterable, Mapping
from html import escape
from urllib.parse import quote

from surefoot.model import words
from surefoot.model.lines import Line
from surefoot.planning.alternatives import Alternatives
from surefoot.planning.answer import Answer
from surefoot.planning.branches import RARE
from surefoot.planning.results import Change, RideLeg, Route, Rule, WalkLeg
from surefoot.presentation import details_text as details_text
from surefoot.presentation import plan_text, wording
from surefoot_app.document.edits.lines import line_color
from surefoot_app.widgets.theme import colors, ink_on, visible

_MOST_ALTERNATIVES = 8
_TOKEN = "\ud800"  # half a surrogate pair, which no decoded name can hold


class Markup(wording.Names):
    """Wording that is given this writes each line as a token, and `sentence` makes that a badge."""

    def __init__(self, answer: Answer, links: bool = True) -> None:
        super().__init__(answer.network)
        self._answer, self._links = answer, links
        self._badges: list[str] = []

    def line(self, line: Line) -> str:
        self._badges.append(self.badge(line))
        return f"{_TOKEN}{len(self._badges) - 1}{_TOKEN}"

    def badge(self, line: Line) -> str:
        color = visible(line_color(self.network, line))
        style = f"background-color:{color.name()}; color:{ink_on(color).name()}; font-weight:600"
        return f'<span style="{style}">&nbsp;{escape(line.label)}&nbsp;</span>'

    def sentence(self, text: str) -> str:
        markup = re.sub(r"(?<=\d) (?=%|(?:min|s|h)\b)", "&nbsp;", escape(text))
        return re.sub(rf"{_TOKEN}(\d+){_TOKEN}", lambda m: self._badges[int(m[1])], markup)

    def link(self, target: str, text: str) -> str:
        style = f"color:{colors().accent}; text-decoration:none"
        return f'<a href="{target}" style="{style}">{text}</a>' if self._links else ""

    def here(self, stop: str, time: float | None) -> str:
        target = f"here:{round(time or 0)}:{quote(stop, safe='')}"
        return "" if time is None else self.link(target, "I’m&nbsp;here&nbsp;now")

    def route(self, route: Route) -> str:
        if not route.legs:
            return "<p>You are already there.</p>"
        parts, legs = [], route.legs
        rows: list[str] = []
        for index, leg in enumerate(legs):
            if isinstance(leg, WalkLeg):
                walk = _sentence_case(wording.leg_text(self, leg))
                rows.append(_row("", None, muted(escape(walk))))
                continue
            if leg.change:
                rides = [before for before in legs[:index] if isinstance(before, RideLeg)]
                alighted = rides[-1].destination if rides else None
                parts += [_table(rows, 0), self._change(leg.change, alighted)]
                rows = []
            rows += self._ride(leg)
        return "".join(parts) + _table(rows, 0)

    def _ride(self, leg: RideLeg) -> list[str]:
        ride, network = leg.ride, self.network
        assert ride is not None
        color = visible(line_color(network, leg.line)).name()
        towards = ride.trip.headsign or network.stop(ride.pattern.stops[-1]).label
        about = f"to {towards} · {words.counted(ride.last - ride.first, 'stop')}"
        board = f"{self._stop(leg.origin)}<br>{self.badge(leg.line)} {muted(escape(about))}"
        alight = self._stop(leg.destination)
        if leg.destination not in self._answer.query.destination.stops:
            alight += f" &nbsp;<small>{self.here(leg.destination, leg.usual)}</small>"
        alight += f"<br>{muted(wording.arrival_times(leg.usual, leg.bad_day))}"
        return [
            _row(f"<b>{words.clock(ride.departs)}</b>", color, board),
            _row(words.clock(ride.arrives, up=True), color, alight),
        ]

    def _stop(self, stop_id: str) -> str:
        stop = self.network.stop(stop_id)
        platform = muted(escape(f" platform {stop.platform}")) if stop.platform else ""
        return f"<b>{escape(stop.label)}</b>{platform}"

    def _change(self, change: Change, alighted: str | None) -> str:
        text = escape(wording.change_text(change))
        if change.weakest:
            text = f'<b style="color:{colors().warning}">⚠ Weakest link.</b> <b>{text}</b>'
        if change.chance < 1 - wording.WORTH_MENTIONING:
            advice = _sentence_case(wording.fallback_text(self, change.if_missed))
            text += f"<br>Missed it? {self.sentence(advice)}."
            if change.if_missed is not None and alighted is not None:
                text += f" <small>{self.here(alighted, change.latest + 1)}</small>"
        tint = colors().warning_tint if change.weakest else colors().stripe
        return _table([f'<tr><td style="padding:5px 0">{box(text, tint)}</td></tr>'], 0)

    def policy(self, rare: bool = False) -> str:
        policy = self._answer.policy
        first = self.sentence(wording.action_text(self, policy.first.action))
        stops = {stop: policy.stops.get(stop, ()) for stop in policy.visits}
        return f"<p>First, {first}.</p>{self._rules([('', stops)], rare)}"

    def hybrid(self, rare: bool = False) -> str:
        hybrid = self._answer.hybrid
        assert hybrid is not None
        first = self.sentence(plan_text.hybrid_start_text(self, hybrid))
        rules = self._rules([("", hybrid.stops), (", on foot", hybrid.on_foot)], rare)
        return f"<p>First, {first}.</p>{rules}"

    def _rules(
        self, groups: Iterable[tuple[str, Mapping[str, tuple[Rule, ...]]]], rare: bool
    ) -> str:
        parts, folded = [], 0
        for how, stops in groups:
            for stop, rules in stops.items():
                shown = [rule for rule in rules if rare or rule.probability >= RARE]
                folded += len(rules) - len(shown)
                if shown:
                    name = escape(f"At {self.network.stop(stop).label}{how}")
                    parts.append(f'<p style="margin:6px 0 0 2px"><b>{name}</b></p>')
                    parts.append(_table(list(map(self._rule, shown)), 2))
        more = ""
        if folded or rare:
            text = (
                "Fold the rare rules away" if rare else f"Show {words.counted(folded, 'rare rule')}"
            )
            more = f"<p>{self.link('rare:', text)}</p>"
        return "".join(parts) + more

    def _rule(self, rule: Rule) -> str:
        when = f"by {words.clock(rule.until)}" if rule.until < float("inf") else "later"
        when = "always" if when == "later" and rule.since == -float("inf") else when
        advice = self.sentence(wording.advice_text(self, rule))
        share = muted(words.percent(rule.probability))
        return f'<tr><td {_NO_WRAP}>{when}</td><td width="100%">{advice}</td>{_figure(share)}</tr>'

    def alternatives(
        self, alternatives: Alternatives, chosen: Route | None, everything: bool
    ) -> str:
        listed = list(enumerate(alternatives.routes))
        shown = (
            listed if everything else [e for e in listed if e[1].worth_showing][:_MOST_ALTERNATIVES]
        )
        rows = []
        for index, each in shown:
            name = self.sentence(details_text.route_name(self, each.route))
            tint = f' bgcolor="{colors().tint}"' if each.route is chosen else ""
            rows.append(
                f"<tr{tint}><td>{self.link(f'route:{index}', name)}<br>"
                f"<small>{muted(escape(details_text.merit_text(each)))}</small></td>"
                f"{_figure(escape(wording.headline(each.route.outcome)))}</tr>"
            )
        notes = [] if alternatives.complete else [muted(details_text.CUT_SHORT)]
        if everything or len(shown) < len(listed):
            text = "Show fewer" if everything else f"Show all {len(listed)} undominated routes"
            notes.append(self.link("all:", text))
        return (
            heading("Alternatives") + _table(rows, 3) + f"<p><small>{' '.join(notes)}</small></p>"
        )


_NO_WRAP = 'style="white-space:nowrap"'


def _table(rows: list[str], padding: int) -> str:
    """No cell may span columns: Qt would widen the narrow ones to share its text."""
    start = f'<table width="100%" cellspacing="0" cellpadding="{padding}">'
    return f"{start}{''.join(rows)}</table>" if rows else ""


def _figure(markup: str) -> str:
    return f'<td {_NO_WRAP} align="right">{markup}</td>'


def warning(markup: str) -> str:
    return f'<p style="color:{colors().warning}">{markup}</p>'


def box(markup: str, color: str) -> str:
    cell = f"<tr><td>{markup}</td></tr>"
    return f'<table width="100%" cellpadding="4" bgcolor="{color}">{cell}</table>'


def _row(time: str, color: str | None, text: str) -> str:
    bar = f'<td width="4" bgcolor="{color}"></td>' if color else '<td width="4"></td>'
    return (
        f'<tr><td style="white-space:nowrap; padding:2px 6px 2px 0">{time}</td>{bar}'
        f'<td width="100%" style="padding:2px 0 2px 7px">{text}</td></tr>'
    )


def _sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def muted(markup: str) -> str:
    return f'<span style="color:{colors().muted}">{markup}</span>'


def heading(text: str) -> str:
    return f'<p style="margin-top:12px; margin-bottom:2px"><b>{muted(escape(text))}</b></p>'
