"""The icon in each platform's own format, drawn from the SVG."""

from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

_PIXELS = {".icns": 1024, ".ico": 256, ".png": 256}


def write_icon(drawing: Path, target: Path) -> Path:
    reader = QImageReader(str(drawing))
    reader.setScaledSize(QSize(_PIXELS[target.suffix], _PIXELS[target.suffix]))
    if not reader.read().save(str(target)):
        raise OSError(f"Qt could not make {target} from {drawing}.")
    return target
