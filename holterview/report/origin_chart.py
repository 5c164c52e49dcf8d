"""The sinus beat and the PVC side by side in the usual 12-lead layout. The painter's unit is 1 mm."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen

from holterview.core.beats import V
from holterview.core.filters import MONITOR
from holterview.core.leads import STANDARD_12
from holterview.core.origin.median import MedianBeat
from holterview.report.colours import Colours
from holterview.report.curves import draw_calibration, draw_curve
from holterview.study.pvcs.origin import FamilyOrigin

MM_PER_S = 50
SINUS, PVC = 0, 1
_ROWS, _COLUMNS = 3, 4
_LEFT_MM, _GAP_MM = 9.0, 1.5
_MIDDLE_S = 0.02
_POLARITY_SIGNS = {1: "+", 0: "±", -1: "−"}
_FONT_PX = 100


def write(
    painter: QPainter, at: QPointF, text: str, height: float, tint: str, align: float = 0, bold: bool = False
) -> None:
    """Text `height` units high on the baseline `at`. `align` runs from 0 for left to 1 for right."""
    painter.save()
    font = QFont(painter.font())
    font.setPixelSize(_FONT_PX)
    font.setBold(bold)
    painter.setFont(font)
    painter.setPen(QColor(tint))
    painter.translate(at)
    painter.scale(height / _FONT_PX, height / _FONT_PX)
    painter.drawText(QPointF(-align * painter.fontMetrics().horizontalAdvance(text), 0), text)
    painter.restore()


@dataclass(frozen=True)
class Chart:
    width_mm: float
    height_mm: float
    text_mm: float = 2.6
    line_mm: float = 0.25

    @property
    def slot_mm(self) -> float:
        """The width of one beat."""
        return (self.width_mm - _LEFT_MM) / (2 * _COLUMNS)

    @property
    def row_mm(self) -> float:
        return (self.height_mm - 1.6 * self.text_mm) / _ROWS

    @property
    def shown_s(self) -> tuple[float, float]:
        half_s = (self.slot_mm - _GAP_MM) / MM_PER_S / 2
        return _MIDDLE_S - half_s, _MIDDLE_S + half_s

    def x_mm(self, slot: int, seconds: float) -> float:
        """Slots count from the left: the sinus beat, then the PVC, of each column."""
        return _LEFT_MM + slot * self.slot_mm + (seconds - self.shown_s[0]) * MM_PER_S

    def seconds(self, slot: int, x_mm: float) -> float:
        return (x_mm - self.x_mm(slot, 0)) / MM_PER_S

    def beats(self, origin: FamilyOrigin) -> Iterator[tuple[int, MedianBeat]]:
        """Each slot that has a beat."""
        for slot in range(2 * _COLUMNS):
            if beat := (origin.sinus, origin.pvc)[slot % 2]:
                yield slot, beat

    def draw(
        self, painter: QPainter, origin: FamilyOrigin, c: Colours, active: tuple[int, int] | None = None
    ) -> None:
        """`active` is a boundary to stress: `SINUS` or `PVC`, and 0 for the onset or 1 for the offset."""
        painter.save()
        painter.setClipRect(QRectF(0, 0, self.width_mm, self.height_mm))
        self._draw_paper(painter, c)
        mm_per_mv, baselines = self._levels(origin)
        for slot, beat in self.beats(origin):
            for edge, seconds in enumerate((beat.onset_s, beat.offset_s)):
                is_active = active == (slot % 2, edge)
                style = Qt.PenStyle.SolidLine if is_active else Qt.PenStyle.DashLine
                painter.setPen(QPen(QColor(c.accent), self.line_mm * (1.6 if is_active else 0.7), style))
                x = self.x_mm(slot, seconds)
                for row in range(_ROWS):
                    top, bottom = (
                        row * self.row_mm + 1.5 * self.text_mm,
                        (row + 1) * self.row_mm - 1.3 * self.text_mm,
                    )
                    painter.drawLine(QLineF(x, top, x, bottom))
            shown = (beat.time_s >= self.shown_s[0]) & (beat.time_s <= self.shown_s[1])
            painter.setPen(QPen(QColor(c.labels[V] if slot % 2 == PVC else c.trace), self.line_mm))
            for row, mv in enumerate(beat.levelled_mv[slot // 2 * _ROWS :][:_ROWS, shown]):
                draw_curve(
                    painter,
                    self.x_mm(slot, 0) + MM_PER_S * beat.time_s[shown],
                    baselines[row] - mm_per_mv * mv,
                )
        painter.setPen(QPen(QColor(c.trace), self.line_mm))
        for baseline in baselines:
            draw_calibration(painter, 0.5, baseline, 1, mm_per_mv)
        self._draw_words(painter, origin, c, mm_per_mv)
        painter.restore()

    def _levels(self, origin: FamilyOrigin) -> tuple[float, np.ndarray]:
        """The gain that fits a row, and each row's baseline. Neither moves as a boundary is dragged."""
        both = np.nan_to_num(np.hstack([beat.mv for beat in (origin.sinus, origin.pvc) if beat]))
        rows = both.reshape(_COLUMNS, _ROWS, -1)
        highest, lowest = rows.max(axis=(0, 2), initial=1), rows.min(axis=(0, 2), initial=0)
        tallest_mv = float((highest - lowest).max())
        mm_per_mv = next((gain for gain in (10, 5) if gain * tallest_mv <= 1.1 * self.row_mm), 2.5)
        return mm_per_mv, np.round(
            (np.arange(_ROWS) + 0.5) * self.row_mm + mm_per_mv * (highest + lowest) / 2
        )

    def _draw_paper(self, painter: QPainter, c: Colours) -> None:
        painter.fillRect(QRectF(0, 0, self.width_mm, self.height_mm), QColor(c.paper))
        for step, tint in ((1, c.grid_minor), (5, c.grid_major)):
            painter.setPen(QPen(QColor(tint), 0.6 * self.line_mm))
            painter.drawLines(
                [QLineF(x, 0, x, self.height_mm) for x in range(0, int(self.width_mm) + 1, step)]
            )
            painter.drawLines(
                [QLineF(0, y, self.width_mm, y) for y in range(0, int(self.height_mm) + 1, step)]
            )

    def _draw_words(self, painter: QPainter, origin: FamilyOrigin, c: Colours, mm_per_mv: float) -> None:
        size = self.text_mm
        for place, lead in enumerate(STANDARD_12):
            column, row = divmod(place, _ROWS)
            top, bottom = row * self.row_mm + 1.2 * size, (row + 1) * self.row_mm - 0.2 * size
            write(
                painter,
                QPointF(_LEFT_MM + 2 * column * self.slot_mm, top),
                lead,
                1.1 * size,
                c.text,
                bold=True,
            )
            for kind, shape, tint in (
                (SINUS, origin.sinus_morphology, c.muted),
                (PVC, origin.morphology, c.labels[V]),
            ):
                waves = shape.waves.get(lead) if shape else None
                x = self.x_mm(2 * column + kind, _MIDDLE_S)
                if waves:
                    write(
                        painter,
                        QPointF(x, bottom),
                        f"R {waves.r_mv:.2f}  S {waves.s_mv:.2f}",
                        0.9 * size,
                        tint,
                        0.5,
                    )
                if kind == PVC:
                    notch = ", notched" if waves and waves.notched else ""
                    words = (
                        f"{waves.shape} ({_POLARITY_SIGNS[waves.polarity]}){notch}" if waves else "no signal"
                    )
                    write(painter, QPointF(x, top), words, size, tint, 0.5)
        usual = "paced beat" if origin.is_paced else "sinus beat" if origin.sinus else "no sinus beat"
        foot = self.height_mm - 0.4 * size
        legend = f"In each lead: {usual} on the left, PVC on the right; amplitudes in mV"
        write(painter, QPointF(1, foot), legend, 0.9 * size, c.muted)
        scale = f"{MM_PER_S} mm/s, {mm_per_mv:g} mm/mV, {MONITOR.name}"
        write(painter, QPointF(self.width_mm - 1, foot), scale, 0.9 * size, c.muted, 1)
