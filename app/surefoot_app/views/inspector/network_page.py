"""The inspector's page for the whole network's settings, shown while nothing is selected."""

from dataclasses import replace
from typing import Any

from surefoot.model.delay_models import OWN_LAWS
from surefoot.model.delays import Law, NoDelay
from surefoot.model.stops import Walking
from surefoot.model.words import counted
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.inspector.departures import DepartureRows
from surefoot_app.views.inspector.page import Page
from surefoot_app.widgets.fields import Field, NumberField
from surefoot_app.widgets.law_editor import LawEditor
from surefoot_app.widgets.text import plain_label


class NetworkPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.title.setText("Network")
        self._size = plain_label(muted=True, wrap=True)
        self.form.addRow(self._size)
        self.name = self.add_field(
            "Name", Field("Network name", lambda t: self._set("Rename network", name=t))
        )
        self._delay_heading = self.add_heading("")
        self.delay = LawEditor(
            workspace.workers.worker("network law", shown=False), self._set_delay
        )
        self.form.addRow(self.delay)
        self.add_heading("Changing and walking")
        self.change = self.add_field(
            "Change (min)",
            NumberField("Change time in minutes", lambda n: self._set("Set change time", change=n)),
            "What changing takes at a stop with no time of its own.",
        )
        self.radius = self.add_field(
            "Walk radius (m)",
            NumberField("Walk radius in metres", self._set_radius, "none"),
            "Stops this close to each other are joined by walks.",
        )
        self.speed = self.add_field(
            "Speed (m/s)",
            NumberField("Walking speed in metres a second", self._set_speed),
            "Along the straight line. 1 m/s allows for detours.",
        )
        self.max_walk = self.add_field(
            "Max. walk (min)",
            NumberField(
                "Longest walk in minutes",
                lambda n: self._set("Set longest walk", max_walk=n),
                "no limit",
            ),
            "The longest leg on foot.",
        )
        self.departures = DepartureRows(self, self._set_laws, of_line=False)

    def refresh(self) -> None:
        self.departures.refresh()
        network, walking = self.network, self.network.walking
        counts = (len(network.stops), len(network.lines), sum(network.trips_by_calendar.values()))
        self._size.setText(", ".join(map(counted, counts, ("stop", "line", "trip"))))
        self.name.show_value(network.name)
        in_use = "Delays (assumed)" if network.delay_assumed else "Delays, unless a line says"
        self._delay_heading.setText(
            in_use if network.delay_model == OWN_LAWS else "Own delays (not in use)"
        )
        self.delay.show_law(network.delay or NoDelay())
        self.change.show_value(network.change)
        self.radius.show_value(walking.radius if walking else None)
        self.speed.show_value((walking or Walking()).speed)
        self.speed.setEnabled(walking is not None)
        self.max_walk.setPlaceholderText("as the radius" if walking else "no limit")
        self.max_walk.show_value(network.max_walk)

    def _set(self, text: str, **changes: Any) -> None:
        self.edit(text, replace(self.network, **changes))

    def _set_laws(self, text: str, **changes: Any) -> None:
        """Editing the network's own laws also puts them in use."""
        if any(getattr(self.network, name) != value for name, value in changes.items()):
            self._set(text, delay_model=OWN_LAWS, **changes)

    def _set_delay(self, law: Law | None) -> None:
        self._set_laws("Set delays", delay=law, delay_assumed=False)

    def _set_radius(self, metres: float | None) -> None:
        walking = (
            None if metres is None else replace(self.network.walking or Walking(), radius=metres)
        )
        self._set("Set walk radius", walking=walking)

    def _set_speed(self, speed: float) -> None:
        self._set(
            "Set walking speed", walking=replace(self.network.walking or Walking(), speed=speed)
        )
