"""The loop over its cells, with the three matrices beneath it."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from holterview.core.beats import V
from holterview.core.papers.vcg import Evidence
from holterview.core.papers.vcg.matrix import EDGE_MV
from holterview.core.papers.vcg.measures import BEFORE
from holterview.gui.evidence.base import small_font
from holterview.gui.kit.theme import colour, colours

_SIDES_MV = (0.6, 0.8, 1.0, 1.3, 1.6, 2.0, 2.5, 3.1, 3.8, 4.7, 5.8, 7.0, 2 * EDGE_MV)
"""The zoom takes few values, so that like beats are drawn at one scale."""
_SNAP_MV = 0.1
_GAP_PX = 6
_FINEST_LINES_PX = 3.5
_Align = Qt.AlignmentFlag


class VcgPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(240, 290)
        self.setMaximumHeight(520)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName("The beat's loop over its cells, and the test, reference and common matrices")
        self.found: Evidence | None = None
        self._corner_mv, self._side_mv = np.zeros(2), 1.0

    def show_evidence(self, found: Evidence) -> None:
        self.found = found
        self._corner_mv, self._side_mv = _frame(found)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        found, c = self.found, colours()
        if found is None:
            return
        with QPainter(self) as painter:
            painter.setFont(small_font(self))
            line_px = painter.fontMetrics().height()
            main, thumbnails = self._places(line_px)
            layers = (
                ("This beat", found.test, colour(c.labels[V], 170)),
                ("Beats before", found.reference, colour(c.muted, 170)),
                ("In common", found.common, colour(c.accent)),
            )
            self._draw_cells(
                painter, main, found, [(cells, colour(fill.name(), 110)) for _, cells, fill in layers]
            )
            self._draw_lines(painter, main, found)
            self._draw_loop(painter, main, found)
            for box, (name, cells, fill) in zip(thumbnails, layers, strict=True):
                self._draw_cells(painter, box, found, [(cells, fill)])
                painter.setPen(QColor(c.text))
                caption = QRectF(box.center().x() - 60, box.bottom(), 120, line_px)
                painter.drawText(caption, _Align.AlignCenter, name)

    def _places(self, line_px: int) -> tuple[QRectF, list[QRectF]]:
        width, height = self.width() - 1, self.height() - 1
        small = min((width - 2 * _GAP_PX) / 3, (height - line_px) / 2.6)
        large = min(width, height - small - line_px - _GAP_PX)
        left = (width - 3 * small - 2 * _GAP_PX) / 2
        boxes = [QRectF(left + k * (small + _GAP_PX), large + _GAP_PX, small, small) for k in range(3)]
        return QRectF((width - large) / 2, 0, large, large), boxes

    def _draw_cells(
        self, painter: QPainter, box: QRectF, found: Evidence, layers: list[tuple[np.ndarray, QColor]]
    ) -> None:
        column, row = np.round((self._corner_mv + EDGE_MV) / found.grid.cell_mv).astype(int)
        count = round(self._side_mv / found.grid.cell_mv)
        pixels = np.zeros((count, count), np.uint32)
        for cells, fill in layers:
            pixels[cells[row : row + count, column : column + count][::-1]] = fill.rgba()
        painter.fillRect(box, QColor(colours().panel))
        painter.drawImage(box, QImage(pixels.data, count, count, QImage.Format.Format_ARGB32))
        painter.setPen(QColor(colours().border))
        painter.drawRect(box)

    def _draw_lines(self, painter: QPainter, box: QRectF, found: Evidence) -> None:
        c = colours()
        count = round(self._side_mv / found.grid.cell_mv)
        if box.width() / count >= _FINEST_LINES_PX:
            painter.setPen(colour(c.border, 120))
            for offset in (np.arange(1, count) * box.width() / count).tolist():
                painter.drawLines(_cross(box, box.left() + offset, box.top() + offset))
        painter.setPen(colour(c.muted, 150))
        painter.drawLines(_cross(box, *self._pixels(box, np.zeros((2, 1)))[0]))
        text = box.adjusted(4, 2, -4, -2)
        first, second = (
            painter.fontMetrics().elidedText(n, Qt.TextElideMode.ElideRight, 70) for n in found.leads
        )
        painter.setPen(QColor(c.muted))
        painter.drawText(text, _Align.AlignTop | _Align.AlignLeft, f"↑ {second}")
        painter.drawText(text, _Align.AlignBottom | _Align.AlignRight, f"{first} →")
        bar_mv = 0.2 if self._side_mv < 2 else 0.5 if self._side_mv < 4 else 1.0
        y = text.bottom() - 2
        painter.drawLine(QLineF(text.left(), y, text.left() + bar_mv * box.width() / self._side_mv, y))
        painter.drawText(text.adjusted(0, 0, 0, -3), _Align.AlignBottom | _Align.AlignLeft, f"{bar_mv:g} mV")

    def _draw_loop(self, painter: QPainter, box: QRectF, found: Evidence) -> None:
        if np.isnan(found.loop_mv).any():
            return
        points = [QPointF(x, y) for x, y in self._pixels(box, found.loop_mv.clip(-EDGE_MV, EDGE_MV))]
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(colours().trace), 1))
        painter.drawPolyline([*points, points[0]])
        painter.setBrush(QColor(colours().trace))
        painter.drawEllipse(points[BEFORE], 2, 2)
        painter.restore()

    def _pixels(self, box: QRectF, mv: np.ndarray) -> list[list[float]]:
        x, y = (mv - self._corner_mv[:, None]) * box.width() / self._side_mv
        return list(np.column_stack([box.left() + x, box.bottom() - y]).tolist())


def _cross(box: QRectF, x: float, y: float) -> list[QLineF]:
    return [QLineF(x, box.top(), x, box.bottom()), QLineF(box.left(), y, box.right(), y)]


def _frame(found: Evidence) -> tuple[np.ndarray, float]:
    """The lower left corner and the side of a square of whole cells that holds the loop and the reference."""
    rows, columns = np.nonzero(found.reference)
    reference_mv = (np.array([columns, rows]) + 0.5) * found.grid.cell_mv - EDGE_MV
    points = np.hstack([np.nan_to_num(found.loop_mv), reference_mv, np.zeros((2, 1))]).clip(-EDGE_MV, EDGE_MV)
    low, high = points.min(axis=1), points.max(axis=1)
    needed = (high - low).max() + 2 * _SNAP_MV
    side = next((side for side in _SIDES_MV if side >= needed), _SIDES_MV[-1])
    corner = np.round((low + high - side) / 2 / _SNAP_MV) * _SNAP_MV
    return corner.clip(-EDGE_MV, EDGE_MV - side), side
