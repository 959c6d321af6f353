"""Places that the user has named, such as Home. Each network has its own, kept in the settings."""

from dataclasses import replace

import msgspec
from PySide6.QtCore import QObject, QSettings, Signal

from surefoot.model.places import Place
from surefoot_app.document.document import Document
from surefoot_app.document.question import existing

_SETTING = "travel/places"
_Stored = dict[str, dict[str, Place]]  # by the network's name, then by the place's


class SavedPlaces(QObject):
    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document

    def by_name(self) -> dict[str, Place]:
        """The saved places that the open network still has."""
        network = self._document.network
        stored = _read().get(network.name, {})
        return {name: it for name, place in stored.items() if (it := existing(network, place))}

    def name_of(self, place: Place | None) -> str | None:
        places = self.by_name().items()
        return next((name for name, it in places if place and it.stops == place.stops), None)

    def save(self, name: str, place: Place) -> None:
        """Give the place this name, in place of any other. The name leaves any other place."""
        others = {key: it for key, it in self.by_name().items() if it.stops != place.stops}
        self._write(others | {name: replace(place, name=name, note="")})

    def forget(self, name: str) -> None:
        self._write({key: it for key, it in self.by_name().items() if key != name})

    def _write(self, places: dict[str, Place]) -> None:
        stored = _read() | {self._document.network.name: places}
        QSettings().setValue(_SETTING, msgspec.json.encode(stored).decode())
        self.changed.emit()


def _read() -> _Stored:
    try:
        return msgspec.json.decode(str(QSettings().value(_SETTING, "{}")), type=_Stored)
    except msgspec.MsgspecError:
        return {}
