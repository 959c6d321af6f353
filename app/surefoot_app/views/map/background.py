"""The street map behind a geographic network. Nothing is fetched until the user turns it on."""

import math

import numpy as np
from PySide6.QtCore import QObject, QPoint, QPointF, QRect, QRectF, QSettings, Qt, Signal
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPixmap, QPixmapCache

from surefoot.runtime.errors import InputError
from surefoot_app.views.map.tiles import Tile, Tiles, TileSource
from surefoot_app.views.map.viewport import GLOBE_RADIUS, Viewport
from surefoot_app.widgets.theme import colors, translucent

_WORLD = 2 * math.pi * GLOBE_RADIUS
_TILE_PIXELS, _CLOSEST_ZOOM = 256, 19
_STAND_INS = 4  # how many coarser zoom levels may stand in for a tile that has not come
_STRENGTH = 0.6  # the tiles' opacity, low enough for the lines to stand out
_ON, _URL, _ATTRIBUTION = (f"street_map/{name}" for name in ("on", "url", "attribution"))


class Background(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.tiles: Tiles | None = None
        self.edition = 0  # goes up with each change, so that the map knows to redraw
        self.changed.connect(self._count_change)
        settings, self.source = QSettings(), TileSource()
        try:
            self.source = TileSource(
                str(settings.value(_URL, self.source.url)),
                str(settings.value(_ATTRIBUTION, self.source.attribution)),
            )
        except InputError:
            return  # the map stays off, since the user did not choose the default server
        if settings.value(_ON, False, bool):
            self.turn(True)

    @property
    def on(self) -> bool:
        return self.tiles is not None

    def turn(self, on: bool) -> None:
        QSettings().setValue(_ON, on)
        if self.tiles is not None:
            self.tiles.close()
        self.tiles = Tiles(self.source, self) if on else None
        if self.tiles is not None:
            self.tiles.changed.connect(self.changed)
        self.changed.emit()

    def _count_change(self) -> None:
        self.edition += 1

    def use(self, source: TileSource) -> None:
        self.source = source
        QSettings().setValue(_URL, source.url)
        QSettings().setValue(_ATTRIBUTION, source.attribution)
        self.turn(self.on)

    def fetch(self, viewport: Viewport) -> None:
        """Ask for the tiles in view, and again for those that failed long enough ago."""
        if self.tiles is not None:
            self.tiles.want(list(tiles_on_screen(viewport)) if viewport.geographic else [])

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        if self.tiles is None or not viewport.geographic:
            return
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        for (zoom, x, y), place in tiles_on_screen(viewport).items():
            for up in range(_STAND_INS + 1):
                if image := self.tiles.images.get(Tile(zoom - up, x >> up, y >> up)):
                    side = image.width() / 2**up
                    part = QRectF(x % 2**up * side, y % 2**up * side, side, side)
                    painter.drawPixmap(QRectF(place), _toned(image), part)
                    break

    def paint_credit(self, painter: QPainter, viewport: Viewport, beside: QRectF) -> QRectF:
        """Paint the attribution in the lower right corner, and return the area that it covers."""
        if self.tiles is None or not viewport.geographic:
            return QRectF()
        text = "Street map not available" if self.tiles.unavailable else self.source.attribution
        painter.save()
        font = QFont(painter.font())
        font.setPointSizeF(0.85 * font.pointSizeF())
        painter.setFont(font)
        corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
        flags = corner | Qt.TextFlag.TextWordWrap
        room = QRectF(QPointF(beside.right(), 0), QPointF(viewport.width - 4, viewport.height - 1))
        area = painter.boundingRect(room, flags, text).adjusted(-4, -1, 4, 1)
        painter.fillRect(area, translucent(colors().base, 0.85))
        painter.setPen(QColor(colors().text))
        painter.drawText(room, flags, text)
        painter.restore()
        return area


def tiles_on_screen(viewport: Viewport) -> dict[Tile, QRect]:
    """Return the tiles in view with their rectangles on screen, from the middle outward."""
    zoom = min(max(round(math.log2(_WORLD * viewport.scale / _TILE_PIXELS)), 0), _CLOSEST_ZOOM)
    side = _WORLD * viewport.scale / 2**zoom
    left, top = viewport.to_screen(np.array([-_WORLD / 2, _WORLD / 2])).tolist()

    def seen(edge: float, length: int) -> range:
        return range(max(0, int(-edge // side)), min(2**zoom, math.ceil((length - edge) / side)))

    def corner(x: int, y: int) -> QPoint:  # whole pixels, or seams would show
        return QPoint(round(left + x * side), round(top + y * side))

    places = {
        Tile(zoom, x, y): QRect(corner(x, y), corner(x + 1, y + 1) - QPoint(1, 1))
        for x in seen(left, viewport.width)
        for y in seen(top, viewport.height)
    }
    middle = QPoint(viewport.width // 2, viewport.height // 2)
    return dict(sorted(places.items(), key=lambda p: (p[1].center() - middle).manhattanLength()))


def _toned(tile: QImage) -> QPixmap:
    """Fade a tile into the map's colour. A dark theme inverts its lightness but keeps its hues."""
    paper, made = QColor(colors().map), QPixmap()
    key = f"tile {tile.cacheKey()} {paper.name()}"
    if QPixmapCache.find(key, made):
        return made
    image = QImage(tile.size(), QImage.Format.Format_RGBX8888)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        painter.drawImage(0, 0, tile)
    pixels = np.frombuffer(image.bits(), np.uint8).reshape(-1, 4)
    planes = np.ascontiguousarray(pixels[:, :3].T, np.float32)
    if paper.lightness() < 128:
        planes += 255 - planes.max(axis=0) - planes.min(axis=0)
    for index, level in enumerate((paper.red(), paper.green(), paper.blue())):
        pixels[:, index] = _STRENGTH * planes[index] + (1 - _STRENGTH) * level
    made = QPixmap.fromImage(image)
    QPixmapCache.insert(key, made)
    return made
