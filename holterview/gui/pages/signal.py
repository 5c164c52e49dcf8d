"""The Signal page: when each lead could be read, and the spans in which none could."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from holterview.core import spans
from holterview.core.clock import duration_text
from holterview.core.rhythm.kinds import EventKind
from holterview.core.rhythm.trends import clock_ticks, round_step_s
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import colour, colours
from holterview.gui.kit.widgets import column, label
from holterview.gui.pages.base import Page, PageContext, RailStatus
from holterview.gui.pages.event_list import EventList
from holterview.gui.traces.marks import small_font
from holterview.study.findings.phrases import percent

_GOOD_SHARE = 0.95
"""The rail calls a signal ok if this share of it can be read."""
_NAME_PX = 76
_SHARE_PX = 56
_TIMES_PX = 20
_TALLEST_LANE_PX = 26


class _Lanes(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.study = session, session.study
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    @property
    def _width(self) -> int:
        return max(self.width() - _NAME_PX - _SHARE_PX, 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        part = np.clip((event.position().x() - _NAME_PX) / self._width, 0, 1)
        self.session.go_to(float(part * self.session.recording.duration_s))

    def paintEvent(self, event: QPaintEvent) -> None:
        recording, clock, c = self.session.recording, self.study.clock, colours()
        bad_leads = () if self.study.needs_analysis else self.study.analysis.bad_leads
        lanes = [
            *zip(recording.lead_names, bad_leads, strict=False),
            ("Any lead", self.study.snapshot.unreadable),
        ]
        height = min((self.height() - _TIMES_PX - 6) / len(lanes), _TALLEST_LANE_PX)
        edges = np.linspace(0, recording.n_samples, self._width + 1).astype(np.int64)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(c.panel))
            for place, (name, bad) in enumerate(lanes):
                lane = QRectF(_NAME_PX, 6 + place * height, self._width, height - 4)
                painter.fillRect(lane, colour(c.muted, 30))
                for first, last in spans.spans_of(np.diff(spans.covered_before(bad, edges)) > 0).tolist():
                    painter.fillRect(
                        QRectF(_NAME_PX + first, lane.top(), last - first, lane.height()), QColor(c.muted)
                    )
                painter.setFont(small_font(painter, bold=place == len(lanes) - 1))
                painter.setPen(QColor(c.text))
                middle = Qt.AlignmentFlag.AlignVCenter
                painter.drawText(QRectF(8, lane.top(), _NAME_PX - 12, lane.height()), middle, name)
                share = percent(100 * (1 - spans.total(bad) / recording.n_samples))
                painter.drawText(
                    QRectF(lane.right() + 6, lane.top(), _SHARE_PX, lane.height()),
                    middle,
                    share,
                )
            painter.setFont(small_font(painter))
            painter.setPen(QColor(c.muted))
            step_s = round_step_s(70 * clock.duration_s / self._width)
            for seconds in clock_ticks(clock, 0, clock.duration_s, step_s).tolist():
                at = QPointF(_NAME_PX + seconds / clock.duration_s * self._width, 4 + len(lanes) * height)
                painter.drawLine(at, at + QPointF(0, 12))
                painter.drawText(at + QPointF(3, 13), clock.tick(seconds, step_s))


def rail_status(session: Session) -> RailStatus:
    """Return "ok", or the readable share of the recording if that is low."""
    snapshot = session.study.snapshot
    if snapshot.review.analysis is None:
        return RailStatus()
    readable = snapshot.rhythm.analysable_s / snapshot.recording.duration_s
    return RailStatus("ok" if readable >= _GOOD_SHARE else f"{int(100 * readable)}%")


class SignalPage(Page):
    def __init__(self, context: PageContext) -> None:
        super().__init__(context)
        self.summary, self.warnings = label(role="heading", wrap=True), label(role="warning", wrap=True)
        self.lanes, self.spans = _Lanes(self.session), EventList(self.session, only=EventKind.UNREADABLE)
        hint = "Dark is flat or noisy; click to see it. To mark a span unreadable, drag over it and press U."
        self.lanes.setFixedHeight(
            min(_TALLEST_LANE_PX * (len(self.session.recording.lead_names) + 1), 260) + _TIMES_PX + 6
        )
        parts = (
            label("Signal", "title"),
            self.summary,
            self.warnings,
            self.lanes,
            label(hint, "muted", wrap=True),
        )
        self.setLayout(layout := column(*parts, self.spans, margin=8))
        layout.setStretchFactor(self.spans, 1)
        self.setFocusProxy(self.spans)
        self.entry_lists = [self.spans.table]

    def remove_entry(self) -> None:
        """Mark the selected span readable."""
        self.spans.reject()

    def refresh(self) -> None:
        recording, analysable_s = self.session.recording, self.study.rhythm.analysable_s
        share = percent(100 * analysable_s / recording.duration_s)
        text = f"Analysable: {duration_text(analysable_s)} of {duration_text(recording.duration_s)} ({share})"
        self.summary.setText("The recording has not been analysed yet" if self.study.needs_analysis else text)
        self.warnings.setText("\n".join((*recording.warnings, *self.study.analysis.warnings)))
        self.warnings.setVisible(bool(self.warnings.text()))
        self.lanes.update()
