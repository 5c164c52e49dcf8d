"""Rhythm, heart rate and ectopy over the whole recording, with the place of the traces."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent

from holterview.core.beats import S, V
from holterview.core.rhythm.events import Kind
from holterview.core.rhythm.timeline import RhythmKind
from holterview.core.rhythm.trends import Trend, clock_ticks, round_step_s, trend
from holterview.gui.kit.theme import colour, colours, label_colour
from holterview.gui.kit.widgets import View
from holterview.gui.traces.canvas import TraceCanvas
from holterview.gui.traces.marks import small_font
from holterview.gui.traces.sheet import GUTTER_PX, draw_trace, hairline
from holterview.report.rhythm_lane import lane_boxes

_HEIGHT, _LANE_PX = 94, 15
_RATE = (22, 56)
_LANES = {V: (58, 68), S: (69, 79)}
_TIMES_FROM = 80
_BIN_PX = 2
_SHORTEST_BIN_S = 2.0


class Overview(View):
    def __init__(self, traces: TraceCanvas) -> None:
        super().__init__(traces.session)
        self._traces = traces
        self._picture: QPixmap | None = None
        self.setFixedHeight(_HEIGHT)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(
            "The whole recording: rhythm, heart rate, then V and S beats. Click or drag to move there."
        )
        traces.moved.connect(self.update)

    def refresh(self) -> None:
        self._picture = None
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.refresh()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._traces.centre_on((event.position().x() - GUTTER_PX) / self._per_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture is None or self._picture.devicePixelRatio() != self.devicePixelRatioF():
            self._picture = self._drawn()
        start_s, stop_s = self.session.visible_s
        width = max((min(stop_s, self.study.recording.duration_s) - start_s) * self._per_s, 3)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setPen(hairline(colours().accent))
            painter.setBrush(colour(colours().accent, 45))
            painter.drawRect(QRectF(GUTTER_PX + start_s * self._per_s, 1, width, _TIMES_FROM - 2))

    @property
    def _per_s(self) -> float:
        return max(self.width() - GUTTER_PX - 4, 1) / self.study.recording.duration_s

    def _drawn(self) -> QPixmap:
        c, clock = colours(), self.study.clock
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(QColor(c.panel))
        rows = trend(self.study.rhythm, clock, max(_BIN_PX / self._per_s, _SHORTEST_BIN_S))
        with QPainter(picture) as painter:
            painter.setFont(small_font(painter))
            step_s = round_step_s(90 / self._per_s)
            for seconds in clock_ticks(clock, 0, clock.duration_s, step_s).tolist():
                x = GUTTER_PX + seconds * self._per_s
                painter.fillRect(QRectF(x, 0, 1, _HEIGHT - 2), QColor(c.window))
                painter.setPen(QColor(c.muted))
                if x < self.width() - 55:
                    painter.drawText(QPointF(x + 3, _HEIGHT - 4), clock.tick(seconds, step_s))
            if len(self.study.beats):
                self._draw_lane(painter)
            self._draw_ectopy(painter, rows)
            self._draw_rate(painter, rows)
            painter.fillRect(0, _HEIGHT - 1, self.width(), 1, QColor(c.border))
        return picture

    def _draw_lane(self, painter: QPainter) -> None:
        c, recording = colours(), self.study.recording
        boxes = list(
            lane_boxes(
                self.study.rhythm.timeline, 0, recording.n_samples, round(recording.duration_s * self._per_s)
            )
        )
        for kind, left, right in boxes:
            alpha = 22 if kind is RhythmKind.SINUS else 90 if c.of_rhythm(kind) == c.muted else 255
            painter.fillRect(GUTTER_PX + left, 1, right - left, _LANE_PX, colour(c.of_rhythm(kind), alpha))
        for kind, left, right in boxes:
            if right - left > painter.fontMetrics().horizontalAdvance(kind.short) + 8:
                painter.setPen(QColor(c.text if c.of_rhythm(kind) == c.muted else c.panel))
                painter.drawText(
                    QRectF(GUTTER_PX + left, 1, right - left, _LANE_PX),
                    Qt.AlignmentFlag.AlignCenter,
                    kind.short,
                )
        painter.setPen(QColor(c.muted))
        painter.drawText(QPointF(4, _LANE_PX - 2), "Rhythm")
        pauses = self.study.rhythm.events.accepted(Kind.PAUSE).start / recording.fs
        for left in np.unique((GUTTER_PX + pauses * self._per_s).astype(int)).tolist():
            painter.fillRect(left - 1, _LANE_PX + 1, 3, 4, QColor(c.slow))

    def _draw_ectopy(self, painter: QPainter, rows: Trend) -> None:
        x = GUTTER_PX + rows.edges_s * self._per_s
        for label, counts in ((V, rows.ventricular), (S, rows.supraventricular)):
            (top, bottom), ink = _LANES[label], label_colour(label)
            painter.setPen(ink)
            painter.drawText(QPointF(GUTTER_PX - 14, bottom), "V" if label == V else "S")
            heights = 2 + (bottom - top - 2) * counts / max(counts.max(), 1)
            bars = np.column_stack([x[:-1], bottom - heights, np.diff(x), heights])[counts > 0]
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(ink)
            painter.drawRects([QRectF(*bar) for bar in bars.tolist()])

    def _draw_rate(self, painter: QPainter, rows: Trend) -> None:
        slowest, fastest, c = self.study.rhythm.slowest, self.study.rhythm.fastest, colours()
        if not slowest or not fastest:
            return
        low, high = np.floor(slowest.bpm / 10) * 10, np.floor(fastest.bpm / 10) * 10 + 10
        painter.setPen(QColor(c.muted))
        painter.drawText(QPointF(4, 42), "bpm")
        for bpm, y in ((high, _RATE[0] - 4), (low, _RATE[1] - 11)):
            painter.drawText(QRectF(0, y, GUTTER_PX - 5, 12), Qt.AlignmentFlag.AlignRight, f"{bpm:.0f}")
        x = GUTTER_PX + rows.middles_s * self._per_s
        top, bottom = (np.interp(bpm, (low, high), _RATE[::-1]) for bpm in (rows.max_bpm, rows.min_bpm))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(hairline(colour(c.muted, 110)))
        known = np.isfinite(top)
        painter.drawLines(
            [QLineF(a, b, a, d) for a, b, d in np.column_stack([x, top, bottom])[known].tolist()]
        )
        painter.setPen(hairline(c.text))
        draw_trace(painter, x, (top + bottom) / 2)
