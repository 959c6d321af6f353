"""Exporting the plan as JSON, text or a travel card, and the network as a GTFS feed."""

from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMessageBox, QWidget

from surefoot.formats.overwriting import check_spares
from surefoot.formats.results.plan import json_bytes
from surefoot.formats.results.plan_details import export_with_details
from surefoot.formats.text import write_atomically
from surefoot.planning.answer import Answer
from surefoot.presentation.plan_text import plan_text
from surefoot.runtime.errors import CancelledError, SurefootError
from surefoot.runtime.progress import Progress
from surefoot_app.document.workspace import Workspace
from surefoot_app.views.results.travel_card import Shown, card_pdf, paint_card, set_margins
from surefoot_app.widgets.dialogs import ask_save_path
from surefoot_app.widgets.text import message_box, show_error


class Exports(QObject):
    told = Signal(str)

    def __init__(self, workspace: Workspace, window: QWidget) -> None:
        super().__init__(window)
        self._workspace, self._window = workspace, window

    def export_plan(self) -> None:
        answer, details = self._workspace.planning.answer, self._workspace.insights.details
        if answer and (path := self._ask("Export the plan", answer, "Surefoot plan (*.json)")):
            self._write(path, lambda _: json_bytes(export_with_details(answer, details)))

    def export_feed(self, opened_feeds: Iterable[Path]) -> None:
        network, title = self._workspace.network, self._workspace.document.title
        path = ask_save_path(self._window, "Export as GTFS", Path(title).stem, "GTFS feed (*.zip)")
        if path is None:
            return
        originals = tuple(opened_feeds)

        def work(progress: Progress) -> tuple[str, ...]:
            from surefoot.formats.gtfs.export import write_gtfs  # Polars is slow to import

            check_spares(path, originals)
            return write_gtfs(network, path, progress)

        def done(notes: tuple[str, ...]) -> None:
            text = "\n".join(
                [f"Exported {path.name}.", *[""] * bool(notes), *(f"• {it}" for it in notes)]
            )
            message_box(self._window, QMessageBox.Icon.Information, "Export as GTFS", text).open()

        def failed(error: SurefootError) -> None:
            if not isinstance(error, CancelledError):
                show_error(self._window, "The feed was not exported", str(error))

        self._workspace.workers.worker("export feed").submit(work, done, failed)

    @property
    def _shown(self) -> Shown:
        return self._workspace.insights.shown, self._workspace.insights.route

    def export_card(self) -> None:
        answer, details = self._workspace.planning.answer, self._workspace.insights.details
        if answer and (path := self._ask("Save the travel card", answer, "PDF (*.pdf)")):
            page = card_pdf(answer, details, self._shown)
            self._write(path, lambda _: page)

    def print_card(self) -> None:
        from PySide6.QtPrintSupport import QPrintDialog, QPrinter  # slow: it looks for printers

        answer, details = self._workspace.planning.answer, self._workspace.insights.details
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        set_margins(printer)
        if answer and QPrintDialog(printer, self._window).exec():
            paint_card(printer, answer, details, self._shown)

    def copy_text(self) -> None:
        if answer := self._workspace.planning.answer:
            QGuiApplication.clipboard().setText(plan_text(answer, self._workspace.insights.details))
            self.told.emit("The plan is on the clipboard.")

    def _ask(self, title: str, answer: Answer, filters: str) -> Path | None:
        name = f"{answer.query.origin.name} to {answer.query.destination.name}"
        return ask_save_path(self._window, title, name, filters)

    def _write(self, path: Path, make: Callable[[Progress], bytes]) -> None:
        # Each kind of file has its own worker, so that one export does not cancel another.
        self._workspace.workers.worker(f"export{path.suffix}").submit(
            lambda progress: write_atomically(path, make(progress)),
            lambda _: self.told.emit(f"Exported {path.name}."),
        )
