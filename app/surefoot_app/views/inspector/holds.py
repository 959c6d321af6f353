"""The part of a stop's page on which changes are held."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from surefoot.model.lines import Line
from surefoot.model.network import Network
from surefoot.model.transfers import Transfer
from surefoot_app.document.edits.holds import find_transfer, set_hold
from surefoot_app.views.inspector.page import Page
from surefoot_app.widgets.fields import Choice, NumberField
from surefoot_app.widgets.text import plain_label

_MOST_LISTED = 6


class HoldEditor:
    """Adds rows to a page: a feeder, an onward line, and how long that waits for it."""

    def __init__(self, page: Page) -> None:
        self._page = page
        heading = page.add_heading("Held changes")
        self.feeder, self.onward = Choice("Line that is waited for"), Choice("Line that waits")
        page.form.addRow("From", self.feeder)
        page.form.addRow("To", self.onward)
        self.minutes = page.add_field(
            "Hold (min)",
            NumberField("Longest wait in minutes", self._set, "not held"),
            "The first vehicle due to leave waits this long at most for someone who is changing.",
        )
        self.listed = plain_label(muted=True, wrap=True)
        page.form.addRow(self.listed)
        self._rows: list[QWidget] = [heading, self.feeder, self.onward, self.minutes]
        for choice in (self.feeder, self.onward):
            choice.currentIndexChanged.connect(self._show_minutes)

    def refresh(self, lines: Sequence[Line]) -> None:
        """Offer the lines that call at the picked stop. With none, the rows are hidden."""
        network, stop = self._page.network, self._page.picked.stops[0]
        for choice in (self.feeder, self.onward):
            chosen = choice.currentData()
            choice.blockSignals(True)
            choice.clear()
            choice.addItem("Any line", None)
            for line in lines:
                choice.addItem(line.label, line.id)
            choice.setCurrentIndex(max(0, choice.findData(chosen)))
            choice.blockSignals(False)
        here = {stop, network.stop(stop).station, *network.platforms.get(stop, ())}
        held = [it for it in network.transfers if it.hold is not None and it.origin in here]
        sentences = list(dict.fromkeys(_sentence(network, rule) for rule in held))
        if len(sentences) > _MOST_LISTED:
            sentences[_MOST_LISTED:] = [f"And {len(sentences) - _MOST_LISTED} more."]
        self.listed.setText("\n".join(sentences))
        for row in self._rows:
            self._page.form.setRowVisible(row, bool(lines))
        self._page.form.setRowVisible(self.listed, bool(lines and held))
        self._show_minutes()

    def _scope(self) -> tuple[Network, str, str | None, str | None]:
        page = self._page
        return (
            page.network,
            page.picked.stops[0],
            self.feeder.currentData(),
            self.onward.currentData(),
        )

    def _show_minutes(self) -> None:
        rule = find_transfer(*self._scope())
        self.minutes.show_value(None if rule is None else rule.hold)

    def _set(self, minutes: float | None) -> None:
        text = "Remove hold" if minutes is None else "Hold change"
        self._page.edit(text, set_hold(*self._scope(), minutes))


def _sentence(network: Network, rule: Transfer) -> str:
    def vehicle(line: str | None, trip: str | None, otherwise: str) -> str:
        return f"trip {trip}" if trip else f"the {network.line(line).label}" if line else otherwise

    waits = vehicle(rule.to_line, rule.to_trip, "each line")
    feeder = vehicle(rule.from_line, rule.from_trip, "any line")
    where = "" if rule.origin == rule.destination else f" at {network.stop(rule.destination).label}"
    return f"{waits[0].upper()}{waits[1:]} waits{where} for {feeder}, up to {rule.hold:g} min."
