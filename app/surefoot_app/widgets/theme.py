"""The light and dark themes.

A widget that paints itself reads `colors()`, and repaints on `theme().changed`.
"""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import qtawesome
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtWidgets import QApplication

MODES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colors:
    window: str
    base: str
    stripe: str
    border: str
    text: str
    muted: str
    accent: str
    tint: str  # behind something selected
    map: str
    grid: str
    route: str
    policy: str
    hybrid: str
    other: str
    warning: str
    warning_tint: str
    danger: str


LIGHT = Colors(
    "#f2f3f5", "#ffffff", "#f6f7f9", "#d0d4da", "#1d2229", "#5d6672", "#1f5fbf", "#e3edfb",
    "#fafaf7", "#e7e8e4", "#1f5fbf", "#c8600a", "#1b8549", "#8a4fd0", "#8a5300", "#fff3d9",
    "#c22a2a",
)  # fmt: skip
DARK = Colors(
    "#2d3138", "#1a1c20", "#212429", "#41464e", "#e6e8ec", "#a2aab5", "#6ea8ff", "#24364f",
    "#17191c", "#26292e", "#6ea8ff", "#ffa24d", "#56cf8a", "#bf94f5", "#ffc868", "#3d3216",
    "#ff7b72",
)  # fmt: skip


class Theme(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.mode, self.colors = "system", LIGHT
        # Every icon keeps these very objects and reads them when drawn, so they change in place.
        self.icon_inks = {name: QColor() for name in ("color", "color_disabled", "color_selected")}
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)

    def apply(self, mode: str) -> None:
        system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.mode = mode
        self.colors = DARK if mode == "dark" or (mode == "system" and system_dark) else LIGHT
        if QApplication.style().name() != "fusion":  # the one style that obeys a palette everywhere
            QApplication.setStyle("fusion")
        palette = _palette(self.colors)
        faded = palette.color(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
        inks = (self.colors.text, faded, self.colors.base)
        for ink, color in zip(self.icon_inks.values(), inks, strict=True):
            ink.setRgba(QColor(color).rgba())
        QApplication.setPalette(palette)
        self.changed.emit()

    @contextlib.contextmanager
    def pretending(self, others: Colors) -> Iterator[None]:
        """Use other colours for a while, such as light ones for printing from a dark theme."""
        own, self.colors = self.colors, others
        try:
            yield
        finally:
            self.colors = own

    def _follow_system(self) -> None:
        self.apply(self.mode)


@functools.cache
def theme() -> Theme:
    return Theme()


def colors() -> Colors:
    return theme().colors


def _palette(given: Colors) -> QPalette:
    palette = QPalette(QColor(given.window), QColor(given.window))
    role = QPalette.ColorRole
    for roles, color in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), given.text),
        ((role.Base, role.ToolTipBase, role.HighlightedText), given.base),
        ((role.AlternateBase,), given.stripe),
        ((role.PlaceholderText,), given.muted),
        ((role.Mid,), given.border),
        ((role.Highlight, role.Link, role.LinkVisited, role.Accent), given.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(color))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, blend(given.muted, given.window, 0.35))
    return palette


def icon(name: str) -> QIcon:
    """Return the Material Design icon of this name, which follows the theme."""
    made: QIcon = _icon_font().icon(f"mdi6.{name}", **theme().icon_inks)
    return made


@functools.cache
def _icon_font() -> qtawesome.IconicFont:
    """Load just the Material Design font. `qtawesome.icon` would load all of its twelve."""
    fonts = Path(qtawesome.__file__).with_name("fonts")
    files = (next(fonts.glob(f"materialdesignicons6*.{kind}")).name for kind in ("ttf", "json"))
    return qtawesome.IconicFont(("mdi6", *files))


def swatch(color: QColor | str) -> QIcon:
    """Make a colour swatch that keeps its colour in a selected row, with a rim to set it off."""
    picture = QPixmap(16, 16)
    picture.fill(QColor(colors().base))
    with QPainter(picture) as painter:
        painter.fillRect(1, 1, 14, 14, QColor(color))
    made = QIcon(picture)
    made.addPixmap(picture, QIcon.Mode.Selected)
    return made


def blend(color: str | QColor, toward: str | QColor, share: float) -> QColor:
    one, other = QColor(color), QColor(toward)
    return QColor.fromRgbF(
        one.redF() + share * (other.redF() - one.redF()),
        one.greenF() + share * (other.greenF() - one.greenF()),
        one.blueF() + share * (other.blueF() - one.blueF()),
    )


def translucent(color: str | QColor, opacity: float) -> QColor:
    made = QColor(color)
    made.setAlphaF(opacity)
    return made


def _brightness(color: QColor) -> float:
    return 0.299 * color.redF() + 0.587 * color.greenF() + 0.114 * color.blueF()


def visible(color: str, on: Colors | None = None) -> QColor:
    """Adjust a colour just enough to show on the map, since feeds have black and white lines."""
    on = on or colors()
    made = QColor(color)
    while abs(_brightness(made) - _brightness(QColor(on.map))) < 0.22:
        made = blend(made, on.text, 0.1)
    return made


def ink_on(background: QColor) -> QColor:
    return QColor("#000000" if _brightness(background) > 0.6 else "#ffffff")
