"""Fetching a street map's tiles, within OpenStreetMap's usage policy whatever the server.

Only tiles on screen are asked for, two at a time, under the app's name, and through a disk cache.
"""

import time
from dataclasses import dataclass
from importlib.metadata import version
from typing import NamedTuple

from PySide6.QtCore import QDateTime, QIODevice, QObject, QTimer, QUrl, Signal
from PySide6.QtGui import QImage
from PySide6.QtNetwork import (
    QNetworkAccessManager,
    QNetworkCacheMetaData,
    QNetworkDiskCache,
    QNetworkReply,
    QNetworkRequest,
)

from surefoot.runtime.errors import InputError
from surefoot_app.document.folders import cache_folder

_AT_ONCE = 2
_IN_MEMORY = 300
_ON_DISK = 200 * 2**20  # bytes
_DAYS_IF_UNSAID = 7
_PAUSE_MS = 120  # wait before fetching, since a zoom passes through levels that nobody looks at
_PATIENCE_MS = 10_000
_RETRY_SECONDS = 60
_Cache = QNetworkRequest.CacheLoadControl


class Tile(NamedTuple):
    zoom: int
    x: int
    y: int


@dataclass(frozen=True)
class TileSource:
    url: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    attribution: str = "© OpenStreetMap contributors · osm.org/copyright"

    def __post_init__(self) -> None:
        example = self.address(Tile(0, 0, 0))
        if example.scheme() not in ("http", "https") or not example.host():
            raise InputError("The address must begin with https:// or http:// and name a server.")
        if not all(part in self.url for part in ("{z}", "{x}", "{y}")):
            raise InputError("The address needs {z}, {x} and {y}: a tile’s zoom, column and row.")
        if not self.attribution.strip():
            raise InputError("Say whose map it is: its licence will ask for that.")

    def address(self, tile: Tile) -> QUrl:
        url = self.url
        # Addresses copied from web maps may leave a choice of subdomain and of resolution.
        for name, value in zip("zxysr", (*tile, "a", ""), strict=True):
            url = url.replace(f"{{{name}}}", str(value))
        return QUrl(url)


class _DiskCache(QNetworkDiskCache):
    def prepare(self, about: QNetworkCacheMetaData) -> QIODevice:
        if not about.expirationDate().isValid():
            about = QNetworkCacheMetaData(about)
            about.setExpirationDate(QDateTime.currentDateTimeUtc().addDays(_DAYS_IF_UNSAID))
        return super().prepare(about)


class Tiles(QObject):
    changed = Signal()

    def __init__(self, source: TileSource, parent: QObject) -> None:
        super().__init__(parent)
        self.source = source
        self.images: dict[Tile, QImage] = {}  # the least recently wanted first
        self._wanted: list[Tile] = []
        self._under_way: dict[QNetworkReply, Tile] = {}
        self._failed: dict[Tile, float] = {}
        self._agent = f"Surefoot/{version('surefoot')} (desktop route planner)"
        self._manager = QNetworkAccessManager(self)
        cache = _DiskCache(self._manager)
        cache.setCacheDirectory(str(cache_folder("tiles")))
        cache.setMaximumCacheSize(_ON_DISK)
        self._manager.setCache(cache)
        self._manager.finished.connect(self._receive)
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self._fetch)

    @property
    def busy(self) -> bool:
        return self._timer.isActive() or bool(self._under_way)

    @property
    def unavailable(self) -> bool:
        return bool(self._wanted) and all(tile in self._failed for tile in self._wanted)

    def want(self, tiles: list[Tile]) -> None:
        """Fetch these tiles, in place of those that were wanted before."""
        if tiles != self._wanted:
            self._wanted = tiles
            for tile in self.images.keys() & tiles:
                self.images[tile] = self.images.pop(tile)
            self._timer.start()
        elif not self.busy and self._missing():
            self._timer.start()

    def close(self) -> None:
        self._timer.stop()
        self._manager.finished.disconnect(self._receive)
        for reply in self._under_way:
            reply.abort()
        self.deleteLater()

    def _missing(self) -> list[Tile]:
        now = time.monotonic()
        self._failed = {t: at for t, at in self._failed.items() if now - at < _RETRY_SECONDS}
        settled = {*self.images, *self._failed, *self._under_way.values()}
        return [tile for tile in self._wanted if tile not in settled]

    def _fetch(self) -> None:
        for tile in self._missing()[: _AT_ONCE - len(self._under_way)]:
            self._request(tile, _Cache.PreferNetwork)  # which uses the cache until that expires

    def _request(self, tile: Tile, cache: QNetworkRequest.CacheLoadControl) -> None:
        request = QNetworkRequest(self.source.address(tile))
        request.setHeader(QNetworkRequest.KnownHeaders.UserAgentHeader, self._agent)
        request.setAttribute(QNetworkRequest.Attribute.CacheLoadControlAttribute, cache.value)
        request.setTransferTimeout(_PATIENCE_MS)
        reply = self._manager.get(request)
        reply.setProperty("last_resort", cache == _Cache.AlwaysCache)
        self._under_way[reply] = tile

    def _receive(self, reply: QNetworkReply) -> None:
        tile, image = self._under_way.pop(reply), QImage()
        reply.deleteLater()
        arrived = reply.error() == QNetworkReply.NetworkError.NoError
        if arrived and image.loadFromData(reply.readAll()):
            self.images[tile] = image
            while len(self.images) > max(_IN_MEMORY, 2 * len(self._wanted)):
                del self.images[next(iter(self.images))]
        elif reply.property("last_resort"):
            self._failed[tile] = time.monotonic()
        else:
            self._request(tile, _Cache.AlwaysCache)  # offline, an old tile is better than none
            return
        self.changed.emit()
        if not self._timer.isActive():
            self._fetch()
