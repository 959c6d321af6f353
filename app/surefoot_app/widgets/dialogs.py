"""The dialogs that ask for a file or a folder."""

import re
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QWidget

_FOLDER = "files/folder"
_UNSAFE = re.compile(r'[<>:"/\\|?*.\x00-\x1f]')  # a dot would pass for the start of a suffix


def ask_open_paths(parent: QWidget, title: str, filters: str, many: bool = False) -> list[Path]:
    dialog = _dialog(parent, title, filters)
    mode = QFileDialog.FileMode
    dialog.setFileMode(mode.ExistingFiles if many else mode.ExistingFile)
    return _run(dialog)


def ask_folder(parent: QWidget, title: str) -> Path | None:
    dialog = _dialog(parent, title, "")
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return next(iter(_run(dialog)), None)


def ask_save_path(parent: QWidget, title: str, name: str, filters: str) -> Path | None:
    """Ask where to save, and return None if the user cancels.

    `filters` is like "PNG (*.png);;SVG (*.svg)". A name with no suffix gets the chosen filter's.
    """
    dialog = _dialog(parent, title, filters)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)

    def use_suffix(chosen: str) -> None:
        dialog.setDefaultSuffix(chosen.partition("*.")[2].partition(")")[0].split()[0])

    use_suffix(filters)
    dialog.filterSelected.connect(use_suffix)
    dialog.selectFile(_UNSAFE.sub("-", name).strip())
    return next(iter(_run(dialog)), None)


def _dialog(parent: QWidget, title: str, filters: str) -> QFileDialog:
    return QFileDialog(parent, title, str(QSettings().value(_FOLDER, str(Path.home()))), filters)


def _run(dialog: QFileDialog) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        QSettings().setValue(_FOLDER, str(paths[0].parent))
    return paths
