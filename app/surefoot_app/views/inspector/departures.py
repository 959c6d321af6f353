"""The inspector's rows for late departures and cancellations, of a line or the whole network."""

from collections.abc import Callable
from dataclasses import replace

from surefoot.model.delays import Law, NoDelay
from surefoot.model.lateness import Carry
from surefoot.model.lines import USUAL_STAGE, Line
from surefoot.runtime.errors import InputError
from surefoot_app.views.inspector.page import Page
from surefoot_app.widgets.fields import NumberField
from surefoot_app.widgets.law_editor import LawEditor


class DepartureRows:
    def __init__(self, page: Page, change: Callable[..., None], of_line: bool) -> None:
        """Add the rows to `page`. `change` is called with an edit's name and the fields to set."""
        self._page, self._change, self._of_line = page, change, of_line
        self._carry: Carry | None = None
        page.add_heading("Leaves late by")
        worker = page.workspace.workers.worker(f"departure law {of_line}", shown=False)
        self.law = LawEditor(worker, self._set_law, "As the network" * of_line, verb="leave")
        page.form.addRow(self.law)
        self.carry = page.add_field(
            "Stays late",
            NumberField("Correlation of lateness along a ride", self._set_carry, "0"),
            "From 0 to 1: how surely a bus that leaves late also arrives late.",
        )
        self.cancel = page.add_field(
            "Cancelled (%)",
            NumberField("Percent of trips cancelled", self._set_cancel, "0"),
            "The share of trips that do not run.",
        )

    def refresh(self, line: Line | None = None) -> None:
        network = self._page.network
        own = line or network
        self._carry = own.carry
        self.carry.show_value(own.carry and own.carry.correlation)
        self.cancel.show_value(None if own.cancel is None else round(100 * own.cancel, 6))
        if line is None:
            self.law.show_law(network.departure or NoDelay())
            return
        otherwise = network.laws_of(replace(line, departure=None, carry=None, cancel=None))
        self.law.show_law(line.departure, otherwise.departure[USUAL_STAGE])
        self.carry.setPlaceholderText(f"{otherwise.carry.correlation:g}")
        self.cancel.setPlaceholderText(f"{100 * otherwise.cancel:g}")

    def _set_law(self, law: Law | None) -> None:
        self._change("Set departures", departure=law)

    def _set_carry(self, correlation: float | None) -> None:
        minutes = self._carry.minutes if self._carry else None
        self._change(
            "Set how lateness lasts",
            carry=None if correlation is None else Carry(correlation, minutes),
        )

    def _set_cancel(self, percent: float | None) -> None:
        if percent is not None and not 0 <= percent <= 100:
            raise InputError("The share of trips that are cancelled must be from 0 to 100 %.")
        unset = None if self._of_line else 0.0
        self._change("Set cancellations", cancel=unset if percent is None else percent / 100)
