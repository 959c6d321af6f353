"""The map's picture, drawn off screen a little at a time.

A city takes too long to draw in one turn of the event loop, and a thread would not help: Qt's
painter holds the interpreter's lock. Until the next picture is whole, the last is moved into place.
"""

import math
import time
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, QSize, QSizeF, QTimer
from PySide6.QtGui import QPainter, QPixmap
from PySide6.QtWidgets import QWidget

from surefoot_app.views.map import network_layer
from surefoot_app.views.map.background import Background
from surefoot_app.views.map.labels import Label, Labels
from surefoot_app.views.map.scene import Scene
from surefoot_app.views.map.viewport import Viewport
from surefoot_app.widgets.theme import colors

_TURN = 0.012  # seconds


class Picture(NamedTuple):
    scene: Scene
    ground: QPixmap  # the layers under the journey, which the next picture may reuse
    whole: QPixmap
    labels: list[Label]


class Canvas(QObject):
    """Draws the scene that `wanted` returns, and repaints the view when a picture is finished."""

    def __init__(self, view: QWidget, background: Background, wanted: Callable[[], Scene]) -> None:
        super().__init__(view)
        self._view, self._background, self._wanted = view, background, wanted
        self.picture: Picture | None = None
        self._drawing: Generator[None, None, None] | None = None
        self._turns = QTimer(self, interval=0)
        self._turns.timeout.connect(self._take_turn)
        self._waiting_since = math.inf

    @property
    def busy(self) -> bool:
        return self._turns.isActive()

    def refresh(self) -> None:
        """Ask for a new picture.

        One that is under way is finished first, or a steady drag would never see any.
        """
        if not self.busy:
            self._ask_for_turn()

    def stop(self) -> None:
        self._drawing = None
        self._turns.stop()

    def clear(self) -> None:
        self.stop()
        self.picture = None

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        painter.fillRect(self._view.rect(), colors().map)
        if self.picture is None:
            return
        drawn, whole = self.picture.scene.frame.viewport, self.picture.whole
        corner = np.round(viewport.to_screen(drawn.world_at(QPointF(0, 0))))
        size = QSizeF(whole.deviceIndependentSize()) * (viewport.scale / drawn.scale)
        painter.drawPixmap(QRectF(QPointF(*corner), size), whole, QRectF(whole.rect()))

    def _ask_for_turn(self) -> None:
        self._waiting_since = time.perf_counter()
        self._turns.start()

    def _take_turn(self) -> None:
        if time.perf_counter() - self._waiting_since > _TURN:
            self._waiting_since = math.inf  # the event loop is busy, so let input go first once
            return
        # The timer is stopped meanwhile, so that a fault in drawing does not recur at once.
        self._turns.stop()
        drawing, self._drawing = self._drawing, None
        if not self._view.isVisible():
            return
        if drawing is None:
            scene = self._wanted()
            if self.picture and scene.looks_like(self.picture.scene):
                return
            drawing = self._draw(scene)
        ends = time.perf_counter() + _TURN
        for _ in drawing:
            if time.perf_counter() > ends:
                self._drawing = drawing
                break
        self._ask_for_turn()

    def _draw(self, scene: Scene) -> Generator[None, None, None]:
        viewport = scene.frame.viewport
        if self.picture and scene.stands_on(self.picture.scene):
            ground = self.picture.ground
        else:
            ground = QPixmap(QSize(viewport.width, viewport.height) * scene.look.pixel_ratio)
            ground.setDevicePixelRatio(scene.look.pixel_ratio)
            ground.fill(colors().map)
            with QPainter(ground) as painter:
                self._background.paint(painter, viewport)
                yield from scene.paint_ground(painter)
        whole = ground.copy()
        with QPainter(whole) as painter:
            painter.setFont(scene.look.font)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            yield from scene.paint(painter)
            if self.picture and scene.labelled_like(self.picture.scene):
                labels = self.picture.labels
            else:
                labels = yield from self._place_labels(painter, scene)
            for label in labels:
                painter.drawPixmap(label.area.topLeft(), label.picture)
        self.picture = Picture(scene, ground, whole, labels)
        self._view.update()

    def _place_labels(self, painter: QPainter, scene: Scene) -> Generator[None, None, list[Label]]:
        viewport = scene.frame.viewport
        labels = Labels(scene.look.font, scene.look.pixel_ratio, viewport.width, viewport.height)
        painter.setOpacity(0)  # only measure the margins, which must not move with the picture
        for area in self.paint_margins(painter, viewport):
            labels.reserve(area)
        painter.setOpacity(1)
        yield from scene.label(labels)
        return labels.placed

    def paint_margins(self, painter: QPainter, viewport: Viewport) -> tuple[QRectF, QRectF]:
        bar = network_layer.paint_scale_bar(painter, viewport)
        return bar, self._background.paint_credit(painter, viewport, bar)
