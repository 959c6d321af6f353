"""Reading users' files on a worker, and asking about an encoding that had to be guessed."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QPlainTextEdit,
    QWidget,
)

from surefoot.formats import code_pages
from surefoot.formats.text import Guess, decoding
from surefoot.runtime.errors import CancelledError, InputError, SurefootError
from surefoot.runtime.progress import Progress
from surefoot_app.widgets.text import plain_label
from surefoot_app.workers.worker import Worker

_Read = TypeVar("_Read")


def submit_reading(
    worker: Worker,
    parent: QWidget,
    read: Callable[[Progress], _Read],
    done: Callable[[_Read], None],
    failed: Callable[[SurefootError], None],
    encoding: str | None = None,
) -> None:
    """Submit work that reads files. If it guesses an encoding, the user settles that first."""

    def work(progress: Progress) -> Callable[[], None]:
        with decoding(encoding) as guesses:
            try:
                finish = partial(done, read(progress))
            except InputError:
                if encoding or not guesses:  # else the guess may be the cause
                    raise
        return partial(ask, guesses[0]) if guesses and not encoding else finish

    def ask(guess: Guess) -> None:
        dialog = EncodingDialog(parent, guess)
        dialog.accepted.connect(
            lambda: submit_reading(worker, parent, read, done, failed, dialog.choice.currentData())
        )
        dialog.rejected.connect(lambda: failed(CancelledError()))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    worker.submit(work, lambda finish: finish(), failed)


class EncodingDialog(QDialog):
    """Shows some of a file's words in the encoding chosen, so that one can see which is right."""

    def __init__(self, parent: QWidget, guess: Guess) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose the encoding")
        self._guess = guess
        self.choice, self.preview = QComboBox(), QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        for encoding in dict.fromkeys([*code_pages.NAMES, guess.encoding]):
            self.choice.addItem(code_pages.describe(encoding), encoding)
        self.choice.setCurrentIndex(self.choice.findData(guess.encoding))
        self.choice.currentIndexChanged.connect(self._show_words)
        self.choice.setAccessibleName("Encoding")
        self.preview.setAccessibleName("Words from the file")
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        text = (
            f"{guess.file} does not say how its letters are stored, so this is a guess. "
            "If the words below look wrong, choose another encoding."
        )
        layout = QFormLayout(self)
        layout.addRow(plain_label(text, wrap=True))
        layout.addRow("&Encoding", self.choice)
        layout.addRow(self.preview)
        layout.addRow(buttons)
        self.resize(460, 320)
        self._show_words()

    def _show_words(self) -> None:
        self.preview.setPlainText("\n".join(self._guess.shown(self.choice.currentData())))
