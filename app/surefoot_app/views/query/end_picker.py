"""The field for one end of the journey, with the star that saves its place under a name."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QLineEdit, QMenu

from surefoot.model.places import Place
from surefoot_app.document.question import existing
from surefoot_app.document.workspace import Workspace
from surefoot_app.widgets.buttons import make_action
from surefoot_app.widgets.place_picker import PlacePicker
from surefoot_app.widgets.text import menu_text
from surefoot_app.widgets.theme import icon

_USUAL_NAMES = ("Home", "Work")


class EndPicker(PlacePicker):
    def __init__(self, name: str, end: str, workspace: Workspace) -> None:
        """`end` is the question's field: "origin" or "destination"."""
        super().__init__(name, lambda: workspace.network, saved=workspace.saved_places.by_name)
        self._workspace, self._end, self._places = workspace, end, workspace.saved_places
        self.setPlaceholderText("A stop, or coordinates")
        self.star = make_action(self, "Save this place", self.offer_names)
        self._stars = {False: icon("star-outline"), True: icon("star")}
        self.addAction(self.star, QLineEdit.ActionPosition.TrailingPosition)
        self.chosen.connect(self._choose)
        self.emptied.connect(lambda: self._choose(None))
        workspace.document.opened.connect(self.restore)
        for signal in (workspace.planning.asked, workspace.document.changed, self._places.changed):
            signal.connect(self._refresh)
        self._refresh()

    @property
    def place(self) -> Place | None:
        question = self._workspace.planning.question
        return existing(self._workspace.network, getattr(question, self._end))

    def offer_names(self) -> None:
        """Open the menu that saves or forgets the place."""
        if (place := self.place) is None:
            return
        menu, saved_as = QMenu(self), self._places.name_of(place)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        entries = {
            f"Save as {name}": partial(self._save, place, name)
            for name in _USUAL_NAMES
            if name != saved_as
        }
        entries["Save under another name…"] = partial(self._ask_for_name, place)
        if saved_as:
            entries[f"Forget {saved_as}"] = partial(self._places.forget, saved_as)
        for text, run in entries.items():
            menu.addAction(make_action(menu, menu_text(text), run))
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))

    def _ask_for_name(self, place: Place) -> None:
        dialog = QInputDialog(self)
        dialog.setWindowTitle("Save this place")
        dialog.setLabelText("Name")
        dialog.textValueSelected.connect(partial(self._save, place))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _save(self, place: Place, name: str) -> None:
        if name := " ".join(name.split()):
            self._places.save(name, place)

    def _choose(self, place: Place | None) -> None:
        self._workspace.planning.ask(**{self._end: place})

    def _refresh(self) -> None:
        place = self.place
        name = self._places.name_of(place)
        if place and name:
            place = replace(place, name=name if place.point else f"{name} ({place.name})")
        self.show_place(place)
        self.star.setIcon(self._stars[bool(name)])
        self.star.setVisible(place is not None)
