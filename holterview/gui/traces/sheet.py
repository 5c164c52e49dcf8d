"""The geometry of the trace view, and the ECG paper itself."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap

from holterview.gui.kit.theme import colours
from holterview.report.colours import Colours
from holterview.report.curves import draw_curve

GUTTER_PX = 52
LANE_TOP_PX, LABEL_STRIP_PX = 38, 57
"""Above the paper lie the beat labels, and then the lane of the rhythm."""
TIME_STRIP_PX = 20
_TILE_SQUARES = 8


@dataclass(frozen=True)
class Sheet:
    """Lengths are in the widget's own pixels."""

    width: int
    height: int
    ratio: float
    """Device pixels in one of the widget's."""
    per_mm: float
    mm_per_s: float
    mm_per_mv: float
    start_s: float
    fs: float

    @property
    def per_s(self) -> float:
        return self.per_mm * self.mm_per_s

    @property
    def per_mv(self) -> float:
        return self.per_mm * self.mm_per_mv

    @property
    def span_s(self) -> float:
        return max(self.width - GUTTER_PX, 1) / self.per_s

    @property
    def samples(self) -> tuple[int, int]:
        return int(self.start_s * self.fs) - 1, int((self.start_s + self.span_s) * self.fs) + 2

    @property
    def paper(self) -> QRectF:
        return QRectF(
            GUTTER_PX, LABEL_STRIP_PX, self.width - GUTTER_PX, self.height - LABEL_STRIP_PX - TIME_STRIP_PX
        )

    @property
    def _scrolled(self) -> float:
        """A whole number of device pixels, so that grid and trace move as one and stay sharp."""
        return round(self.start_s * self.per_s * self.ratio) / self.ratio

    def x(self, samples: Any) -> Any:
        return samples * (self.per_s / self.fs) + (GUTTER_PX - self._scrolled)

    def sample(self, x: float) -> int:
        return round((x - GUTTER_PX + self._scrolled) * self.fs / self.per_s)

    def band(self, start: float, stop: float) -> QRectF:
        """The paper between two samples."""
        left, right = max(self.x(start), 0), min(self.x(stop), self.width)
        return QRectF(left, LABEL_STRIP_PX, max(right - left, 1), self.paper.height())

    def baselines(self, count: int) -> np.ndarray:
        """Evenly down the paper, each on a grid line."""
        from_top = (np.arange(count) + 0.6) * self.paper.height() / (count + 0.1)
        return LABEL_STRIP_PX + np.round(from_top / self.per_mm) * self.per_mm

    def draw_grid(self, painter: QPainter) -> None:
        tile = _grid_tile(round(self.per_mm * self.ratio), colours())
        paper, ratio = self.paper, self.ratio
        painter.save()
        painter.scale(1 / ratio, 1 / ratio)
        area = QRectF(paper.topLeft() * ratio, paper.size() * ratio).toRect()
        painter.drawTiledPixmap(QRectF(area), tile, QPointF(round(self._scrolled * ratio) % tile.width(), 0))
        painter.restore()


def pixels_per_mm(dots_per_inch: float, ratio: float) -> float:
    """A whole number of device pixels, or the squares would be uneven. Some screens lie about their size."""
    believable = dots_per_inch if 70 <= dots_per_inch <= 170 else 96
    return round(believable * ratio / 25.4) / ratio


@lru_cache(maxsize=4)
def _grid_tile(per_mm: int, c: Colours) -> QPixmap:
    side = 5 * per_mm * _TILE_SQUARES
    tile = QPixmap(side, side)
    tile.fill(QColor(c.paper))
    with QPainter(tile) as painter:
        for step, name in ((per_mm, c.grid_minor), (5 * per_mm, c.grid_major)):
            for at in range(0, side, step):
                painter.fillRect(at, 0, 1, side, QColor(name))
                painter.fillRect(0, at, side, 1, QColor(name))
    return tile


def hairline(colour: QColor | str, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """One device pixel wide. Qt draws any wider curve ten times more slowly."""
    return QPen(QColor(colour), 0, style)


def draw_trace(painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
    """`draw_curve` with a `hairline`, doubled on a dense screen where one would be too faint."""
    draw_curve(painter, x, y)
    if (ratio := painter.device().devicePixelRatioF()) >= 1.5:
        draw_curve(painter, x + 0.8 / ratio, y + 0.8 / ratio)
