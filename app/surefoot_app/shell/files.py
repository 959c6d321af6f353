"""Creating, opening, saving and recovering networks. Unsaved work is never replaced unasked."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QAbstractButton, QMessageBox, QWidget

from surefoot.formats.network.reader import read_network
from surefoot.formats.network.writer import write_network
from surefoot.formats.opening import is_feed, open_network, with_feeds
from surefoot.formats.overwriting import check_spares, feed_paths
from surefoot.model.clock import parse_time
from surefoot.model.days import default_date
from surefoot.model.delay_models import Typical
from surefoot.model.delays import Exponential
from surefoot.model.network import Network
from surefoot.model.places import place_of_stop
from surefoot.model.words import counted
from surefoot.runtime.errors import CancelledError, SurefootError
from surefoot.runtime.progress import Progress
from surefoot.studies.grids import GridSpec, corners, random_grid
from surefoot_app.document.autosave import Autosave, Slot, abandoned_work
from surefoot_app.document.last_journey import LastJourney, last_journey, remember_journey
from surefoot_app.document.mode import Mode
from surefoot_app.document.question import Timing
from surefoot_app.document.workspace import Workspace
from surefoot_app.widgets.dialogs import ask_folder, ask_open_paths, ask_save_path
from surefoot_app.widgets.encoding_dialog import submit_reading
from surefoot_app.widgets.text import message_box, show_error
from surefoot_resources import EXAMPLES, TOWN, Example

_RECENT, _MOST_RECENT = "files/recent", 8
Button = QMessageBox.StandardButton


def recent_files() -> list[Path]:
    stored: Any = QSettings().value(_RECENT) or []
    return [Path(name) for name in ([stored] if isinstance(stored, str) else stored)]


def _remember(path: Path) -> None:
    names = dict.fromkeys(str(each) for each in (path.resolve(), *recent_files()))
    QSettings().setValue(_RECENT, list(names)[:_MOST_RECENT])


class Files(QObject):
    told = Signal(str)
    feed_added = Signal()

    def __init__(self, workspace: Workspace, window: QWidget) -> None:
        super().__init__(window)
        self._workspace, self._document, self._window = workspace, workspace.document, window
        self._opening, self._saving = (
            workspace.workers.worker("open"),
            workspace.workers.worker("save"),
        )
        self._adding = workspace.workers.worker("add feed")
        self._document.opened.connect(self._adding.drop)
        self.autosave = Autosave(self._document, workspace.workers.worker("autosave", shown=False))
        self.autosave.failed.connect(self.told)
        self.opened_feeds: set[Path] = set()  # the files that nothing may be written over
        self._source: Path | None = None  # the file that the open network can be reopened from
        self._generation = 0  # counts the documents, so that a late save marks the right one

    def new_blank(self) -> None:
        self._opening.drop()
        self._take(Network(delay=Exponential(2.0), change=1.0), mode=Mode.EDIT)

    def new_grid(self, spec: GridSpec) -> None:
        def done(grid: Network) -> None:
            origin, destination = corners(grid)
            self._take(grid, origin=origin, destination=destination, depart=0)

        self._load(lambda progress: random_grid(spec, progress), done)

    def open_example(self, example: Example) -> None:
        def done(network: Network) -> None:
            self._take(
                network,
                source=example.path,
                mode=Mode.TRAVEL,
                origin=place_of_stop(network, example.origin),
                destination=place_of_stop(network, example.destination),
                depart=parse_time(example.depart),
                deadline=parse_time(example.deadline),
            )

        self._load(lambda progress: read_network(example.path, progress), done)

    def ask_to_open(self) -> None:
        filters = "Networks and GTFS feeds (*.json *.zip);;All files (*)"
        for path in ask_open_paths(self._window, "Open", filters):
            self.open(path)

    def ask_to_open_folder(self) -> None:
        if path := ask_folder(self._window, "Open a GTFS folder"):
            self.open(path)

    def open(
        self,
        path: Path,
        otherwise: Callable[[], None] | None = None,
        last: LastJourney | None = None,
    ) -> None:
        def done(network: Network) -> None:
            example, feed = any(path == each.path for each in EXAMPLES), is_feed(path)
            if not example:
                _remember(path)
            self.opened_feeds.update(feed_paths(network))
            how: dict[str, Any] = {"mode": Mode.TRAVEL, "timing": Timing.NOW} if feed else {}
            if last is not None:
                how = {"mode": last.mode, **last.question(network)}
            source = path.resolve()
            self._take(network, None if feed or example else source, source=source, **how)

        def read(progress: Progress) -> Network:
            network = open_network(path, progress)
            return replace(network, delay_model=Typical()) if is_feed(path) else network

        self._load(read, done, otherwise)

    def reopen(self) -> None:
        """Open the last network with its journey, or else the town."""
        if (last := last_journey()) and Path(last.source).exists():
            self.open(Path(last.source), lambda: self.open_example(TOWN), last)
        else:
            self.open_example(TOWN)

    def remember_journey(self) -> None:
        if source := self._document.path or self._source:
            remember_journey(source, self._workspace.mode, self._workspace.planning.question)

    def ask_to_add_feed(self) -> None:
        filters = "GTFS feeds and networks (*.zip *.json);;All files (*)"
        if paths := ask_open_paths(self._window, "Add a feed", filters, many=True):
            self.add_feeds(paths)

    def ask_to_add_folder(self) -> None:
        if path := ask_folder(self._window, "Add a GTFS folder"):
            self.add_feeds([path])

    def add_feeds(self, paths: Sequence[Path]) -> None:
        """Join feeds to the open network, as one step that can be undone."""
        network = self._document.network

        def work(progress: Progress) -> Network:
            joined = with_feeds(network, paths, progress)
            default_date(joined)
            return joined

        def done(joined: Network) -> None:
            if self._document.network is not network:  # it was edited meanwhile
                self.add_feeds(paths)
                return
            self.opened_feeds.update(feed_paths(joined))
            self._document.edit("Add feed" if len(paths) == 1 else "Add feeds", joined)
            self.feed_added.emit()
            stops, lines = (
                len(joined.stops) - len(network.stops),
                len(joined.lines) - len(network.lines),
            )
            self.told.emit(
                f"Added {counted(stops, 'stop')} and {counted(lines, 'line')}. "
                "Network ▸ Import report has the details."
            )

        def failed(error: SurefootError) -> None:
            if not isinstance(error, CancelledError):
                show_error(self._window, "Cannot add the feed", str(error))

        submit_reading(self._adding, self._window, work, done, failed)

    def _load(
        self,
        work: Callable[[Progress], Network],
        done: Callable[[Network], None],
        otherwise: Callable[[], None] | None = None,
    ) -> None:
        def failed(error: SurefootError) -> None:
            if not isinstance(error, CancelledError):
                show_error(self._window, "Cannot open", str(error))
            if otherwise is not None:
                otherwise()

        def load(progress: Progress) -> Network:
            network = work(progress)
            default_date(network)  # cached here, off the event loop, for the views
            return network

        submit_reading(self._opening, self._window, load, done, failed)

    def _take(
        self,
        network: Network,
        path: Path | None = None,
        slot: Slot | None = None,
        mode: Mode | None = None,
        source: Path | None = None,
        **question: Any,
    ) -> None:
        """Show a loaded network, after asking about unsaved changes.

        The question comes only now because editing may have gone on while the network loaded.
        """

        def take() -> None:
            self._generation += 1
            self._source = source
            self._workspace.set_mode(mode or self._workspace.mode)
            self._document.open(network, path, modified=slot is not None)
            self._workspace.planning.ask(**question)
            if slot is not None:
                self.autosave.adopt(slot)

        self.after_settling_changes(take)

    def after_settling_changes(self, proceed: Callable[[], object]) -> None:
        if not self._document.modified:
            proceed()
            return
        text = f"Save the changes to “{self._document.title}”?"
        box = message_box(self._window, QMessageBox.Icon.Question, "Unsaved changes", text)
        box.setStandardButtons(Button.Save | Button.Discard | Button.Cancel)
        box.setDefaultButton(Button.Save)

        def decided(choice: int) -> None:
            if choice == Button.Save:
                self.save(then=lambda: self.after_settling_changes(proceed))
            elif choice == Button.Discard:
                proceed()

        box.finished.connect(decided)
        box.open()

    def save(self, then: Callable[[], object] | None = None, ask: bool = False) -> None:
        path = self._document.path
        if ask or path is None:
            name = path.stem if path else self._document.title
            path = ask_save_path(
                self._window, "Save the network", name, "Surefoot network (*.json)"
            )
        if path is not None:
            self.save_to(path, then)

    def save_to(self, path: Path, then: Callable[[], object] | None = None) -> None:
        network, generation = self._document.network, self._generation

        def done(_: None) -> None:
            _remember(path)
            self.told.emit(f"Saved {path.name}.")
            if generation == self._generation:
                self._document.mark_saved(network, path)
                if then is not None:
                    then()

        def failed(error: SurefootError) -> None:
            show_error(
                self._window, "The network was not saved", f"{error} Your changes are still here."
            )

        originals = tuple(self.opened_feeds)

        def work(progress: Progress) -> None:
            check_spares(path, originals)
            write_network(network, path, progress)

        self._saving.submit(work, done, failed)

    def offer_recovery(self) -> None:
        if (slot := abandoned_work()) is None:
            return
        text = f"Surefoot stopped with unsaved changes to “{slot.about.title}”. Recover them?"
        box = message_box(self._window, QMessageBox.Icon.Question, "Recover unsaved work", text)
        recover = box.addButton("Recover", QMessageBox.ButtonRole.AcceptRole)
        discard = box.addButton("Discard", QMessageBox.ButtonRole.DestructiveRole)
        box.setEscapeButton(box.addButton("Not now", QMessageBox.ButtonRole.RejectRole))
        box.setDefaultButton(recover)

        def decided() -> None:
            button: QAbstractButton | None = box.clickedButton()
            if button is recover:
                path = Path(known) if (known := slot.about.path) else None
                self._load(
                    lambda progress: read_network(slot.file, progress),
                    lambda network: self._take(network, path, slot, Mode.EDIT),
                    slot.release,
                )
                return
            if button is discard:
                slot.empty()
            slot.release()

        box.finished.connect(decided)
        box.open()
