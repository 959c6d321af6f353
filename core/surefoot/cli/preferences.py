"""The options by which a traveller states preferences."""

from typing import Annotated, Any

import typer

from surefoot.model.preferences import Preferences


def _option(text: str, *names: str, metavar: str | None = None) -> Any:
    panel = "Preferences (any of them implies --everyday)"
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


Everyday = Annotated[bool, _option("Plan with the defaults below.", "--everyday")]
ChangeCost = Annotated[float | None, _option("What a change must save (3).", metavar="MINUTES")]
Walk = Annotated[float | None, _option("The longest first or last walk (15).", metavar="MINUTES")]
Buffer = Annotated[float | None, _option("The least time for a change (0).", metavar="MINUTES")]
AnyLine = Annotated[
    bool | None, _option("Take whichever line serves a leg (on).", "--any-line/--no-any-line")
]
Avoid = Annotated[
    list[str] | None, _option("A line, or a mode such as tram. Repeat for more.", metavar="NAME")
]
Wheelchair = Annotated[
    bool | None, _option("Leave out stops and trips that are not accessible.", "--wheelchair")
]


def from_flags(everyday: bool, **fields: Any) -> Preferences | None:
    """The preferences that the flags ask for, if any. A field that was not given is None."""
    given = {name: value for name, value in fields.items() if value is not None}
    return Preferences(**given) if everyday or given else None
