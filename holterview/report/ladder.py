"""Draws a ladder diagram, for the window and the report alike.

Its tiers are the atria (A), the AV junction (AV) and the ventricles (V). A line through all three is a
conducted beat, a bar ends a blocked P wave, and a dot is where a beat began that no P wave drove.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from holterview.core import spans
from holterview.core.beats import F, N, Q, V
from holterview.core.conduction.episodes import PFate
from holterview.core.conduction.p_waves import PSource
from holterview.core.rhythm.ladder import Ladder
from holterview.report.colours import Colours

_TIERS = {"A": (0.0, 0.27), "AV": (0.27, 0.73), "V": (0.73, 1.0)}
"""The top and the bottom of each tier, as shares of the height."""
_LINE = 0.02
"""The width of a line, as a share of the height."""
_NOT_ASSESSED = "P waves not assessed"
_Align = Qt.AlignmentFlag


class LadderPainter:
    """Draws into `box` with the painter's font. `x_of` turns samples into the painter's coordinates."""

    def __init__(self, painter: QPainter, box: QRectF, x_of: Callable[[Any], Any], colours: Colours) -> None:
        self._painter = painter
        self._box = box
        self._x_of = x_of
        self._colours = colours
        self._top = box.top()
        self._av_top, self._av_bottom = (box.top() + share * box.height() for share in _TIERS["AV"])
        self._bottom = box.bottom()
        self._width = _LINE * box.height()

    def draw(self, ladder: Ladder, start: int, stop: int, gutter: float) -> None:
        """Draw the samples from `start` to `stop`, with the tiers' names in the `gutter` to the left."""
        painter = self._painter
        painter.save()
        self._draw_tiers(gutter)
        painter.setClipRect(self._box)
        self._draw_unassessed(ladder, start, stop)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._draw_p_waves(ladder)
        self._draw_beats(ladder)
        painter.restore()

    def _draw_tiers(self, gutter: float) -> None:
        box = self._box
        for y in (self._top, self._av_top, self._av_bottom, self._bottom):
            self._line(box.left(), y, box.right(), y, self._colours.border, weight=0.6)
        self._painter.setPen(QColor(self._colours.muted))
        for name, (top, bottom) in _TIERS.items():
            height = (bottom - top) * box.height()
            cell = QRectF(box.left() - gutter, box.top() + top * box.height(), 0.8 * gutter, height)
            self._painter.drawText(cell, _Align.AlignRight | _Align.AlignVCenter, name)

    def _draw_unassessed(self, ladder: Ladder, start: int, stop: int) -> None:
        painter = self._painter
        tint = QColor(self._colours.muted)
        tint.setAlphaF(0.12)
        for left, right in self._x_of(spans.subtract(np.array([[start, stop]]), ladder.assessed)).tolist():
            cell = QRectF(left, self._top, right - left, self._av_top - self._top)
            painter.fillRect(cell, tint)
            p_x = self._x_of(ladder.p_onset)
            is_empty = not ((p_x > left) & (p_x < right)).any()
            if is_empty and painter.fontMetrics().horizontalAdvance(_NOT_ASSESSED) * 1.2 < cell.width():
                painter.setPen(QColor(self._colours.muted))
                painter.drawText(cell, _Align.AlignCenter, _NOT_ASSESSED)

    def _draw_p_waves(self, ladder: Ladder) -> None:
        colours = self._colours
        depth = 0.55 * (self._av_bottom - self._av_top)
        rows = zip(self._x_of(ladder.p_onset).tolist(), ladder.p_fate, ladder.p_source, strict=True)
        for x, fate, source in rows:
            ink = {PFate.CONDUCTED: colours.text, PFate.BLOCKED: colours.slow}.get(fate, colours.muted)
            weight = 1.6 if fate == PFate.BLOCKED else 1.0
            own_ink = colours.accent if source == PSource.REVIEWER else ink
            self._line(x, self._top, x, self._av_top, own_ink, weight, is_dotted=source == PSource.INFERRED)
            if fate in (PFate.CONDUCTED, PFate.UNJUDGED):
                continue
            end_x = x + 0.5 * depth
            end_y = self._av_top + depth
            self._line(x, self._av_top, end_x, end_y, ink, weight)
            bar = 0.25 * depth
            self._line(end_x - bar, end_y + 0.5 * bar, end_x + bar, end_y - 0.5 * bar, ink, weight)

    def _draw_beats(self, ladder: Ladder) -> None:
        colours = self._colours
        xs = self._x_of(ladder.qrs_onset).tolist()
        from_xs = self._x_of(ladder.driven_from).tolist()
        is_assessed = spans.contains(ladder.assessed, ladder.qrs_onset)
        for row, (x, from_x, label) in enumerate(zip(xs, from_xs, ladder.label.tolist(), strict=True)):
            ink = colours.text if label == N else colours.labels[label]
            self._line(x, self._av_bottom, x, self._bottom, ink)
            if not np.isnan(from_x):
                self._line(from_x, self._av_top, x, self._av_bottom, colours.text)
                room = xs[row + 1] - x if row + 1 < len(xs) else np.inf
                self._write_pr(ladder.pr_ms[row], from_x, x, room)
            if label in (V, F):
                self._dot(x, self._bottom - 3 * self._width, ink)
            elif np.isnan(from_x) and label != Q and is_assessed[row]:
                self._dot(x, self._av_bottom - 3 * self._width, ink)

    def _write_pr(self, pr_ms: float, from_x: float, x: float, room: float) -> None:
        """Write the PR interval to the left of its rung, if it has `room`."""
        text = f"{round(pr_ms, -1):.0f}"
        width = self._painter.fontMetrics().horizontalAdvance(text)
        if 1.5 * width < room:
            half = (self._av_bottom - self._av_top) / 2
            cell = QRectF((from_x + x) / 2 - 2 * width, self._av_top + 0.9 * half, 1.95 * width, 1.1 * half)
            self._painter.setPen(QColor(self._colours.muted))
            self._painter.drawText(cell, _Align.AlignRight | _Align.AlignVCenter, text)

    def _line(
        self,
        x0: float,
        y0: float,
        x1: float,
        y1: float,
        ink: str,
        weight: float = 1.0,
        is_dotted: bool = False,
    ) -> None:
        style = Qt.PenStyle.DotLine if is_dotted else Qt.PenStyle.SolidLine
        self._painter.setPen(QPen(QColor(ink), weight * self._width, style, Qt.PenCapStyle.FlatCap))
        self._painter.drawLine(QLineF(x0, y0, x1, y1))

    def _dot(self, x: float, y: float, ink: str) -> None:
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(QColor(ink))
        self._painter.drawEllipse(QPointF(x, y), 2.5 * self._width, 2.5 * self._width)
