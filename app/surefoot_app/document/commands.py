"""Commands on the selection and the journey, shared by menus, keys and buttons."""

from surefoot.model.places import gazetteer_of
from surefoot.model.words import counted
from surefoot_app.document.edits.lines import delete_line, without_trips
from surefoot_app.document.edits.stops import delete_stops, set_walk
from surefoot_app.document.selection import Picked
from surefoot_app.document.workspace import Workspace


def name_of(picked: Picked) -> str:
    if picked.trips:
        return counted(len(picked.trips), "trip")
    if len(picked.stops) > 1:
        return counted(len(picked.stops), "stop")
    return "stop" if picked.stops else "walk" if picked.walk else "line"


def delete_picked(workspace: Workspace) -> None:
    network, picked = workspace.network, workspace.selection.picked
    if picked.stops:
        network = delete_stops(network, picked.stops)
    elif picked.line is not None and picked.trips:
        network = without_trips(network, picked.line, picked.trips)
    elif picked.line is not None:
        network = delete_line(network, picked.line)
    elif picked.walk:
        network = set_walk(network, *picked.walk, None, both_ways=True)
    workspace.document.edit(f"Delete {name_of(picked)}", network)


def pick_all_stops(workspace: Workspace) -> None:
    workspace.selection.pick(Picked(stops=tuple(workspace.network.stop_index)))


def set_journey_end(workspace: Workspace, end: str, stop_id: str) -> None:
    """Make a stop the journey's "origin" or "destination", as `end` says.

    The stops around it that count as one place, such as both sides of a street, are included.
    """
    workspace.planning.ask(**{end: gazetteer_of(workspace.network).around(stop_id)})


def set_adaptive(workspace: Workspace, stop_ids: tuple[str, ...], adaptive: bool) -> None:
    marked = workspace.planning.question.adaptive
    wanted = [*marked, *stop_ids] if adaptive else [s for s in marked if s not in stop_ids]
    workspace.planning.ask(adaptive=tuple(dict.fromkeys(wanted)))
