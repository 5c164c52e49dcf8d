"""The RR histogram and the Poincaré plot. A selection in either picks the beats."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtWidgets import QComboBox, QGraphicsRectItem, QSpinBox

from holterview.core.beats import LABELS, F, N, Q, S, V
from holterview.gui.kit.plots import plot_widget
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import colour, colours, label_colour
from holterview.gui.kit.widgets import STRETCH, View, button, column, label, row
from holterview.study.findings import counted

_WHICH = {"All beats": None, "N beats": N, "S beats": S, "V beats": V}
_PAINT_ORDER = (N, Q, F, S, V)
_CELLS = 200
_LONGEST_MS = 4000
"""Longer intervals are drawn at the edge."""


class _BoxView(pg.ViewBox):
    """A drag marks a box, and a click a point."""

    picked = Signal(QRectF)

    def __init__(self, full_height: bool) -> None:
        super().__init__(enableMenu=False)
        self._full_height = full_height
        self.box = QGraphicsRectItem()
        self.box.setPen(pg.mkPen(colours().accent))
        self.box.setBrush(colour(colours().accent, 40))
        self.box.setZValue(10)
        self.addItem(self.box, ignoreBounds=True)

    def mouseDragEvent(self, event: Any, axis: Any = None) -> None:
        event.accept()
        box = QRectF(self.mapToView(event.buttonDownPos()), self.mapToView(event.pos())).normalized()
        self.mark(box)
        if event.isFinish():
            self.picked.emit(box)

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        at, reach = self.mapToView(event.pos()), self.viewRect().width() / _CELLS * 1.5
        box = QRectF(at.x() - reach, at.y() - reach, 2 * reach, 2 * reach)
        self.mark(box)
        self.picked.emit(box)

    def mark(self, box: QRectF) -> None:
        view = self.viewRect()
        self.box.setRect(
            QRectF(box.left(), view.top(), box.width(), view.height()) if self._full_height else box
        )


class IntervalsPage(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._samples = self._before_ms = self._after_ms = np.empty(0)
        self._top_ms = float(_LONGEST_MS)
        self.histogram = plot_widget(
            "Interval before the beat (ms)", "Beats (square-root scale)", viewBox=_BoxView(full_height=True)
        )
        self.poincare = plot_widget(
            "Interval before (ms)", "Interval after (ms)", viewBox=_BoxView(full_height=False)
        )
        self._bars = {
            kind: self.histogram.plot(
                stepMode="center", fillLevel=0, brush=label_colour(kind, 130), pen=label_colour(kind)
            )
            for kind in _PAINT_ORDER
        }
        key = self.histogram.addLegend(offset=(-10, 10), labelTextColor=colours().text, verSpacing=-6)
        key.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        for kind in sorted(_PAINT_ORDER):
            key.addItem(pg.ScatterPlotItem(symbol="s", brush=label_colour(kind), pen=None), LABELS[kind])
        self._image = pg.ImageItem(axisOrder="col-major")
        self.poincare.addItem(self._image)
        self.poincare.addItem(pg.InfiniteLine(angle=45, pen=pg.mkPen(colours().border)), ignoreBounds=True)
        self.histogram.getViewBox().picked.connect(self._pick_range)
        self.poincare.getViewBox().picked.connect(self._pick_box)

        self.which, self.result = QComboBox(), label("Drag in either plot to select beats.", "muted")
        self.which.addItems(list(_WHICH))
        self.which.currentIndexChanged.connect(self.invalidate)
        self.shortest, self.longest = (
            QSpinBox(minimum=0, maximum=60_000, singleStep=20, suffix=" ms") for _ in "ab"
        )
        self.longest.setValue(400)
        self.select_button = button("Select", self._pick_typed)
        self.key_targets = [self.histogram, self.poincare]
        for plot in self.key_targets:
            plot.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        controls = (
            self.which,
            label("Interval from"),
            self.shortest,
            label("to"),
            self.longest,
            self.select_button,
        )
        plots = row(self.histogram, self.poincare)
        plots.setStretch(0, 3)
        plots.setStretch(1, 2)
        self.setLayout(column(row(*controls, self.result, STRETCH), plots, margin=6))
        self.setFocusProxy(self.which)

    def refresh(self) -> None:
        beats, rhythm = self.study.beats, self.study.rhythm
        rr_ms = np.where(rhythm.usable, np.diff(beats.sample) * np.float32(1000 / rhythm.fs), np.nan)
        kind = _WHICH[self.which.currentText()]
        rows = np.flatnonzero(rhythm.usable & (True if kind is None else beats.label[1:] == kind))
        self._samples, labels = beats.sample[rows + 1], beats.label[rows + 1]
        self._top_ms = top = float(
            np.clip(np.ceil(rr_ms[rows].max(initial=0) / 200 + 0.1) * 200, 1200, _LONGEST_MS)
        )
        self._before_ms, self._after_ms = rr_ms[rows], np.r_[rr_ms, np.nan][rows + 1]
        self._draw_histogram(labels, 1000 / rhythm.fs)
        self._draw_poincare(labels)
        self.histogram.setXRange(0, top, padding=0.01)
        self.poincare.setRange(xRange=(0, top), yRange=(0, top), padding=0.01)

    def _draw_histogram(self, labels: np.ndarray, sample_ms: float) -> None:
        """Bins are whole samples wide, or counts would ripple. A square-root scale shows up rare beats."""
        width = sample_ms * np.ceil(self._top_ms / _CELLS / sample_ms)
        edges = np.arange(0, self._top_ms + 2 * width, width) - sample_ms / 2
        bins = ((np.minimum(self._before_ms, self._top_ms) + sample_ms / 2) / width).astype(int)
        most = 1
        for kind, bars in self._bars.items():
            counts = np.bincount(bins[labels == kind], minlength=len(edges) - 1)
            bars.setData(edges, np.sqrt(counts))
            bars.setVisible(bool(counts.any()))
            most = max(most, counts.max())
        marks = [
            m * 10**power for power in range(7) for m in (1, 2, 5) if most / 150 <= m * 10**power <= most
        ]
        self.histogram.getAxis("left").setTicks([[(mark**0.5, f"{mark:,}") for mark in marks]])
        self.histogram.setYRange(0, 1.05 * most**0.5, padding=0)

    def _draw_poincare(self, labels: np.ndarray) -> None:
        known = np.isfinite(self._after_ms)
        x, y = (
            np.minimum(ms[known] * _CELLS / self._top_ms, _CELLS - 1).astype(int)
            for ms in (self._before_ms, self._after_ms)
        )
        cells, labels = x * _CELLS + y, labels[known]
        image, most = np.zeros((_CELLS**2, 4), np.uint8), np.zeros(_CELLS**2)
        for kind in _PAINT_ORDER:
            counts = np.bincount(cells[labels == kind], minlength=_CELLS**2)
            shown = (counts > 0) & (counts >= most / 10)
            image[shown, :3] = label_colour(kind).toTuple()[:3]  # type: ignore[index]
            image[shown, 3] = 150 + 105 * np.log(counts[shown]) / np.log(max(counts.max(), 2))
            most = np.maximum(most, counts)
        self._image.setImage(image.reshape(_CELLS, _CELLS, 4), levels=(0, 255))
        self._image.setRect(QRectF(0, 0, self._top_ms, self._top_ms))

    def _within(self, ms: np.ndarray, low: float, high: float) -> np.ndarray:
        return (ms >= min(low, self._top_ms)) & (ms <= (np.inf if high >= self._top_ms else high))

    def _pick_typed(self) -> None:
        low, high = sorted((self.shortest.value(), self.longest.value()))
        self.histogram.getViewBox().mark(QRectF(low, 0, high - low, 1))
        self._pick((self._before_ms >= low) & (self._before_ms <= high), self.poincare)
        self.histogram.setFocus()

    def _pick_range(self, box: QRectF) -> None:
        self.shortest.setValue(round(box.left()))
        self.longest.setValue(round(box.right()))
        self._pick(self._within(self._before_ms, box.left(), box.right()), self.poincare)

    def _pick_box(self, box: QRectF) -> None:
        across = self._within(self._before_ms, box.left(), box.right())
        self._pick(across & self._within(self._after_ms, box.top(), box.bottom()), self.histogram)

    def _pick(self, chosen: np.ndarray, other_plot: pg.PlotWidget) -> None:
        other_plot.getViewBox().box.setRect(QRectF())
        self.session.pick(self._samples[chosen])
        self.result.setText(f"{counted(int(chosen.sum()), 'beat')} selected. [ and ] step through them.")
