"""Plots as plain values, and their drawing. The window and the report show the same ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyqtgraph.functions import arrayToQPolygonF
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from holterview.core.clock import Clock
from holterview.core.rhythm.trends import clock_ticks, round_step_s
from holterview.report.colours import Colours
from holterview.report.curves import draw_curve

_Align = Qt.AlignmentFlag
# In lines of text:
_LEFT, _RIGHT, _TICKS_APART_X, _TICKS_APART_Y = 2.9, 0.9, 3, 1.7


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    title: str = ""
    clock: Clock | None = None
    """If it counts seconds from the start."""
    is_marked: bool = True
    is_count: bool = False

    @classmethod
    def around(cls, values: np.ndarray, least_span: float, title: str = "") -> "Axis":
        known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        half = max(0.55 * float(np.ptp(known)), least_span / 2)
        middle = float(known.min() + known.max()) / 2
        return cls(middle - half, middle + half, title)

    @classmethod
    def up_to(cls, values: np.ndarray, least: float) -> "Axis":
        return cls(0, 1.08 * float(np.fmax.reduce(values, initial=least)))

    @classmethod
    def counting(cls, counts: np.ndarray, least: int = 1) -> "Axis":
        return replace(cls.up_to(counts, least), is_count=True)

    def ticks(self, most: float) -> list[tuple[float, str]]:
        least = (self.high - self.low) / max(most, 2.2)
        if self.clock:
            step_s = round_step_s(least)
            times_s = clock_ticks(self.clock, self.low, self.high, step_s).tolist()
            return [(at, self.clock.tick(at, step_s)) for at in times_s]
        steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
        step = float(steps[steps >= least][0])
        if np.floor(self.high / step) <= np.ceil(self.low / step):  # One tick would give no scale.
            step = float(steps[steps < step].max(initial=step / 2))
        step = max(step, 1) if self.is_count else step
        numbers = range(int(np.ceil(self.low / step)), int(np.floor(self.high / step)) + 1)
        return [(number * step, f"{number * step:,.6g}".replace("-", "−")) for number in numbers]


@dataclass(frozen=True, eq=False)
class Bars:
    edges: np.ndarray
    top: np.ndarray
    ink: str
    bottom: np.ndarray | float = 0
    opacity: float = 1


@dataclass(frozen=True, eq=False)
class Points:
    x: np.ndarray
    y: np.ndarray
    ink: str
    is_curve: bool = True
    dot: float = 0
    """Its width in lines of text."""
    opacity: float = 1


@dataclass(frozen=True, eq=False)
class Plot:
    title: str
    x: Axis
    y: Axis
    layers: Sequence[Bars | Points]
    why_empty: str = ""

    def area(self, box: QRectF, font: QFont) -> QRectF:
        """Within the axes."""
        line = QFontMetricsF(font).height()
        below = 0.3 + self.x.is_marked + bool(self.x.title)
        return box.adjusted(_LEFT * line, 1.4 * line, -_RIGHT * line, -below * line)

    def place(
        self, area: QRectF, x: np.ndarray | float, y: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray]:
        return (
            np.asarray(np.interp(x, (self.x.low, self.x.high), (area.left(), area.right()))),
            np.asarray(np.interp(y, (self.y.low, self.y.high), (area.bottom(), area.top()))),
        )

    def value_at(self, area: QRectF, at: QPointF) -> QPointF:
        return QPointF(
            float(np.interp(at.x(), (area.left(), area.right()), (self.x.low, self.x.high))),
            float(np.interp(at.y(), (area.top(), area.bottom()), (self.y.high, self.y.low))),
        )

    def draw(self, painter: QPainter, box: QRectF, font: QFont, c: Colours) -> None:
        area, line, bold = self.area(box, font), QFontMetricsF(font).height(), QFont(font)
        painter.save()
        bold.setBold(True)
        painter.setFont(bold)
        painter.setPen(QColor(c.text))
        painter.drawText(box.adjusted(0.3 * line, 0, 0, 0), _Align.AlignLeft | _Align.AlignTop, self.title)
        painter.setFont(font)
        if self.why_empty:
            painter.setPen(QColor(c.muted))
            painter.drawText(area, _Align.AlignCenter | Qt.TextFlag.TextWordWrap, self.why_empty)
        else:
            self._draw_axes(painter, area, line, c)
            for layer in self.layers:
                painter.setOpacity(layer.opacity)
                if isinstance(layer, Bars):
                    self._draw_bars(painter, area, line, layer)
                else:
                    self._draw_points(painter, area, line, layer)
        painter.restore()

    def _draw_axes(self, painter: QPainter, area: QRectF, line: float, c: Colours) -> None:
        def write(box: QRectF, text: str, align: Qt.AlignmentFlag = _Align.AlignHCenter) -> None:
            painter.setPen(QColor(c.muted))
            painter.drawText(box, align | _Align.AlignVCenter, text)

        for value, text in self.x.ticks(area.width() / line / _TICKS_APART_X / (1.6 if self.x.clock else 1)):
            x = float(self.place(area, value, 0)[0])
            painter.setPen(QPen(QColor(c.window), line / 15))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            if self.x.is_marked and x < area.right() - 0.3 * line:
                write(QRectF(x - 3 * line, area.bottom() + 0.1 * line, 6 * line, line), text)
        for value, text in self.y.ticks(area.height() / line / _TICKS_APART_Y):
            y = float(self.place(area, 0, value)[1])
            painter.setPen(QPen(QColor(c.border), line / 20))
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            y = min(y, area.bottom() - 0.3 * line * self.x.is_marked)  # Clear of the marks below.
            write(QRectF(area.left() - 4.3 * line, y - line / 2, 4 * line, line), text, _Align.AlignRight)
        write(
            QRectF(area.left() - line, area.bottom() + 1.1 * line, area.width() + 2 * line, line),
            self.x.title,
        )

    def _draw_bars(self, painter: QPainter, area: QRectF, line: float, bars: Bars) -> None:
        bottom = np.broadcast_to(bars.bottom, bars.top.shape)
        (x, top), low = self.place(area, bars.edges, bars.top), self.place(area, 0, bottom)[1]
        for row in np.flatnonzero(bars.top > bottom).tolist():
            width, height = x[row + 1] - x[row], max(low[row] - top[row], line / 10)
            gap = line / 12 * (width > line / 2)
            painter.fillRect(QRectF(x[row], low[row] - height, width - gap, height), QColor(bars.ink))

    def _draw_points(self, painter: QPainter, area: QRectF, line: float, points: Points) -> None:
        x, y = self.place(area, points.x, points.y)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if points.is_curve:
            painter.setPen(QPen(QColor(points.ink), line / 13))
            draw_curve(painter, x, y)
        if points.dot and (known := np.isfinite(x + y)).any():
            painter.setPen(QPen(QColor(points.ink), points.dot * line, c=Qt.PenCapStyle.RoundCap))
            painter.drawPoints(arrayToQPolygonF(x[known], y[known]))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
