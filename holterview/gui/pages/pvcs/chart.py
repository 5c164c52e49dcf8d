"""The 12-lead chart of the two median beats, on which the QRS boundaries are moved."""

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from holterview.core.origin.median import SHORTEST_QRS_S, MedianBeat
from holterview.gui.kit.theme import colours
from holterview.report.origin_chart import PVC, SINUS, Chart
from holterview.study.pvcs.origin import FamilyOrigin

_WIDTH_MM, _LEAST_HEIGHT_MM = 215, 110
_TEXT_PX, _LINE_PX, _GRAB_PX = 12, 1.2, 7
_NUDGE_S = 0.002
_BOUNDARIES = ((SINUS, 0), (SINUS, 1), (PVC, 0), (PVC, 1))
_NUDGES = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_CHOICES = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


class BeatChart(QWidget):
    moved = Signal()
    """`origin` has been measured again with a boundary that is still being moved."""
    placed = Signal(object)
    """The `MedianBeat` whose boundary was let go."""

    def __init__(self) -> None:
        super().__init__()
        self.origin: FamilyOrigin | None = None
        self._active = (PVC, 0)
        self._held_slot: int | None = None
        self._unsaved: MedianBeat | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Median beats with their QRS boundaries")
        self.setMinimumSize(480, 300)

    @property
    def is_moving(self) -> bool:
        return self._unsaved is not None

    @property
    def px_per_mm(self) -> float:
        return min(self.width() / _WIDTH_MM, self.height() / _LEAST_HEIGHT_MM)

    @property
    def chart(self) -> Chart:
        scale = self.px_per_mm
        return Chart(
            self.width() / scale, self.height() / scale, min(_TEXT_PX / scale, 3.7), _LINE_PX / scale
        )

    def show_origin(self, origin: FamilyOrigin | None) -> None:
        self.origin = origin
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.origin:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.scale(self.px_per_mm, self.px_per_mm)
                self.chart.draw(painter, self.origin, colours(), self._active if self.hasFocus() else None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (near := self._boundary_at(event)):
            self._held_slot, self._active = near[0], (near[0] % 2, near[1])
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held_slot is not None:
            self._move_to(self.chart.seconds(self._held_slot, event.position().x() / self.px_per_mm))
        else:
            self.setCursor(
                Qt.CursorShape.SplitHCursor if self._boundary_at(event) else Qt.CursorShape.ArrowCursor
            )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._let_go()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, beat = Qt.Key(event.key()), self._active_beat
        if key in _CHOICES and self.origin:
            self._let_go()
            choices = _BOUNDARIES if self.origin.sinus else _BOUNDARIES[2:]
            self._active = choices[(_BOUNDARIES.index(self._active) + _CHOICES[key]) % len(choices)]
            self.update()
        elif key in _NUDGES and beat:
            self._move_to(
                (beat.onset_s, beat.offset_s)[self._active[1]] + _NUDGES[key] * max(_NUDGE_S, 1 / beat.fs)
            )
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat():
            self._let_go()

    def focusOutEvent(self, event: QEvent) -> None:
        self._let_go()
        self.update()

    @property
    def _active_beat(self) -> MedianBeat | None:
        return (self.origin.sinus, self.origin.pvc)[self._active[0]] if self.origin else None

    def _boundary_at(self, event: QMouseEvent) -> tuple[int, int] | None:
        """The slot and the edge under the mouse."""
        chart = self.chart
        away_px = {
            (slot, edge): abs(chart.x_mm(slot, seconds) * self.px_per_mm - event.position().x())
            for slot, beat in (chart.beats(self.origin) if self.origin else ())
            for edge, seconds in enumerate((beat.onset_s, beat.offset_s))
        }
        return min(
            (key for key in away_px if away_px[key] <= _GRAB_PX), key=away_px.__getitem__, default=None
        )

    def _move_to(self, seconds: float) -> None:
        origin, beat = self.origin, self._active_beat
        if origin is None or beat is None:
            return
        first_s, last_s = self.chart.shown_s
        seconds = round(min(max(seconds, first_s), last_s) * beat.fs) / beat.fs
        if self._active[1]:
            beat = beat.with_bounds(beat.onset_s, seconds)
        else:
            beat = beat.with_bounds(min(seconds, beat.offset_s - SHORTEST_QRS_S), beat.offset_s)
        self._unsaved = beat
        is_pvc = self._active[0] == PVC
        self.show_origin(
            origin.with_beats(beat, origin.sinus) if is_pvc else origin.with_beats(origin.pvc, beat)
        )
        self.moved.emit()

    def _let_go(self) -> None:
        beat, self._unsaved, self._held_slot = self._unsaved, None, None
        if beat:
            self.placed.emit(beat)
