"""The ROC curves of all methods, with a cut-off that can be moved along the chosen one."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QSlider, QWidget

from holterview.core.papers.methods import METHODS
from holterview.gui.evidence.base import lines_label, number
from holterview.gui.kit.plots import plot_widget
from holterview.gui.kit.theme import colour, colours
from holterview.gui.kit.widgets import button, column, label, row
from holterview.lab.method_comparison import MethodComparison
from holterview.lab.roc_curves import CURVE_COLOURS

_SLIDER_STEPS = 400
_DRAWN_STEP_PERCENT = 0.25


def method_colour(method: str, alpha: int = 255) -> QColor:
    return colour((colours().text, *CURVE_COLOURS)[list(METHODS).index(method)], alpha)


class RocView(QWidget):
    moved = Signal()
    """`cut_off` has changed."""

    def __init__(self) -> None:
        super().__init__()
        self.cut_off: float | None = None
        """None stands for the method's own verdicts."""
        self._results: MethodComparison | None = None
        self._method = "auto"
        self.plot = plot_widget("False alarms (100 − Sp), %", "PVCs found (Se), %")
        self.plot.setRange(xRange=(0, 100), yRange=(0, 100), padding=0.03)
        self.plot.showGrid(x=True, y=True, alpha=0.15)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.setCursor(Qt.CursorShape.PointingHandCursor)
        self.plot.setToolTip("Click or drag to move the cut-off along the bold curve.")
        self.plot.viewport().installEventFilter(self)
        self._curves = {name: pg.PlotCurveItem(antialias=True) for name in METHODS}
        self.marker = pg.ScatterPlotItem(size=12, pen=pg.mkPen(colours().panel, width=2))
        self.marker.setZValue(2)
        for item in (*self._curves.values(), self.marker):
            self.plot.addItem(item)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _SLIDER_STEPS)
        self.slider.setPageStep(_SLIDER_STEPS // 20)
        self.slider.setAccessibleName("Cut-off, from strict to lenient")
        self.slider.valueChanged.connect(self._slid)
        self.reset = button("Reset", self._restore, tip="Back to the method's own cut-off")
        self.readout = lines_label(2)
        controls = row(label("Cut-off", "muted"), self.slider, self.reset)
        self.setLayout(layout := column(self.plot, controls, self.readout, spacing=3))
        layout.setStretch(0, 1)

    def show_method(self, results: MethodComparison, method: str) -> None:
        self._results, self._method = results, method
        for name, item in self._curves.items():
            scored, chosen = results.by_method.get(name), name == method
            item.setVisible(scored is not None and scored.curve.is_defined)
            if scored is not None:
                drawn = scored.curve.thinned(_DRAWN_STEP_PERCENT)
                pen = pg.mkPen(method_colour(name, 255 if chosen else 130), width=2.5 if chosen else 1)
                item.setData(drawn.false_rate, drawn.se, pen=pen, antialias=True)
                item.setZValue(chosen)
        self.marker.setBrush(method_colour(method))
        self.slider.setEnabled(results.by_method[method].curve.is_defined)
        self._restore()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_drag = event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseMove)
        if is_drag and isinstance(event, QMouseEvent) and event.buttons() & Qt.MouseButton.LeftButton:
            at = self.plot.getViewBox().mapSceneToView(self.plot.mapToScene(event.position().toPoint()))
            if self._results and (curve := self._results.by_method[self._method].curve).is_defined:
                nearest = np.hypot(curve.false_rate - at.x(), curve.se - at.y()).argmin()
                self._move_to(float(curve.cut_offs[nearest]))
            return True
        return False

    def _slid(self, step: int) -> None:
        """The slider measures the way along the curve: sensitivity plus false alarms."""
        if self._results:
            curve = self._results.by_method[self._method].curve
            nearest = np.abs(curve.se + curve.false_rate - 200 * step / _SLIDER_STEPS).argmin()
            self._move_to(float(curve.cut_offs[nearest]), by_slider=True)

    def _restore(self) -> None:
        self._move_to(None)

    def _move_to(self, cut_off: float | None, by_slider: bool = False) -> None:
        if self._results is None:
            return
        self.cut_off = cut_off
        scored, counts = self._results.by_method[self._method], self._results.counts(self._method, cut_off)
        self.reset.setEnabled(cut_off is not None)
        self.marker.setVisible(scored.curve.is_defined)
        if scored.curve.is_defined:
            self.marker.setData([100 - counts.sp], [counts.se])
            if not by_slider:
                self.slider.blockSignals(True)
                self.slider.setValue(round((counts.se + 100 - counts.sp) * _SLIDER_STEPS / 200))
                self.slider.blockSignals(False)
        rates = f"Se {number(counts.se, 1)}, +P {number(counts.ppv, 1)}"
        self.readout.setText(
            f"{self._cut_off_text(scored.cut_off if cut_off is None else cut_off, scored.curve.is_defined)}\n"
            f"{rates}: {counts.fn:,} missed, {counts.fp:,} false"
        )
        self.moved.emit()

    def _cut_off_text(self, cut_off: float, has_curve: bool) -> str:
        if not has_curve:
            return "A curve needs both PVCs and other beats."
        if math.isnan(cut_off):
            return "The method's own labels"
        if math.isinf(cut_off):
            return "Above every beat's score"
        return f"From {cut_off:.4g} ({METHODS[self._method].score})".replace("-", "−")
