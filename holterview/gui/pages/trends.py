"""The Trends page: rate, intervals and ectopy by clock time."""

from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent

from holterview.core.beats import S, V
from holterview.core.clock import duration_text
from holterview.core.rhythm.trends import round_step_s, trend
from holterview.core.waves.intervals import NAMES, interval_trend, normal_beats
from holterview.gui.kit.plots import ClockAxis, plot_widget
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import colour, colours, label_colour
from holterview.gui.kit.widgets import View, column, label

_MOST_BINS = 360
_SHORTEST_BIN_S, _SHORTEST_INTERVAL_BIN_S = 2, 30
_LINES = {"qtc_ms": Qt.PenStyle.SolidLine, "pr_ms": Qt.PenStyle.DashLine, "qrs_ms": Qt.PenStyle.DotLine}


class TrendsPage(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        c = colours()
        self.caption = label(role="muted")
        self._axis = ClockAxis(self.study.clock)
        self.rate = plot_widget(y_title="bpm")
        self.intervals = plot_widget(y_title="ms")
        self.intervals.addLegend(
            offset=(-1, 1), colCount=3, labelTextColor=c.text, verSpacing=-8, brush=colour(c.panel, 200)
        )
        self._intervals = {
            name: self.intervals.plot(
                name=NAMES[name], pen=pg.mkPen(c.text, style=style), connect="finite", antialias=True
            )
            for name, style in _LINES.items()
        }
        self.ectopy = {
            V: plot_widget(y_title="V"),
            S: plot_widget(y_title="S", axisItems={"bottom": self._axis}),
        }
        self._range = _bars(self.rate, colour(c.muted, 70))
        self._fibrillation = _bars(self.rate, label_colour(S, 150))
        self._counts = {kind: _bars(plot, label_colour(kind)) for kind, plot in self.ectopy.items()}
        self._mean = self.rate.plot(pen=pg.mkPen(c.text), connect="finite", antialias=True)
        self._extremes = pg.ScatterPlotItem(size=9, brush=c.accent, pen=None)
        self.rate.addItem(self._extremes)
        self._cursors = []
        for kind, plot in [(None, self.rate), (None, self.intervals), *self.ectopy.items()]:
            plot.getAxis("left").setWidth(58)
            plot.showAxis("bottom", kind == S)
            plot.setXRange(0, session.recording.duration_s, padding=0.005)
            plot.scene().sigMouseClicked.connect(partial(self._clicked, plot, kind))
            self._cursors.append(pg.InfiniteLine(pen=pg.mkPen(c.accent)))
            plot.addItem(self._cursors[-1], ignoreBounds=True)
        self.rate.showGrid(y=True, alpha=0.5)
        plots = column(self.caption, self.rate, self.intervals, *self.ectopy.values(), spacing=0)
        for place, stretch in enumerate((0, 9, 7, 3, 4)):
            plots.setStretch(place, stretch)
        self.setLayout(column(plots, margin=6))
        session.reveal.connect(self._move_cursors)

    def refresh(self) -> None:
        rhythm, clock = self.study.rhythm, self.study.clock
        self._step_s = round_step_s(max(clock.duration_s / _MOST_BINS, _SHORTEST_BIN_S))
        rows = trend(rhythm, clock, self._step_s)
        x0, x1, known = rows.edges_s[:-1], rows.edges_s[1:], np.isfinite(rows.min_bpm)
        self._axis.clock = clock
        self._axis.picture = None
        self._range.setOpts(
            x0=x0, x1=x1, y0=np.where(known, rows.min_bpm, 0), y1=np.where(known, rows.max_bpm, 0)
        )
        self._mean.setData(rows.middles_s, rows.mean_bpm)
        extremes = [extreme for extreme in (rhythm.slowest, rhythm.fastest) if extreme]
        self._extremes.setData([e.sample / rhythm.fs for e in extremes], [e.bpm for e in extremes])
        low, high = (extremes[0].bpm - 10, extremes[1].bpm + 10) if extremes else (40, 120)
        self.rate.setYRange(low, high, padding=0)
        self._fibrillation.setOpts(x0=x0, x1=x1, y0=low, y1=low + (high - low) / 30 * (rows.af_s > 0))
        for kind, counts in ((V, rows.ventricular), (S, rows.supraventricular)):
            top = max(int(counts.max()), 1)
            self._counts[kind].setOpts(x0=x0, x1=x1, y0=0, y1=counts)
            self.ectopy[kind].setYRange(0, 1.2 * top, padding=0)
            self.ectopy[kind].getAxis("left").setTicks([[(top, f"{top:,}")]])
        self._show_intervals()
        step = f"{self._step_s} s" if self._step_s < 60 else duration_text(self._step_s)
        fibrillation = " The blue bar marks atrial fibrillation." if rhythm.af_s else ""
        self.caption.setText(
            f"Mean rate, its range, intervals and ectopic beats in every {step}. Click to see the "
            f"trace.{fibrillation}"
        )

    def _show_intervals(self) -> None:
        now, duration_s = self.study.now, self.session.recording.duration_s
        rows = normal_beats(now.rhythm)
        edges_s = np.linspace(
            0, duration_s, max(round(duration_s / max(self._step_s, _SHORTEST_INTERVAL_BIN_S)), 2) + 1
        )
        intervals, highest = now.intervals(rows), 500.0
        for name, curve in self._intervals.items():
            ms = interval_trend(getattr(intervals, name), now.beats.sample[rows], edges_s * now.recording.fs)
            curve.setData((edges_s[1:] + edges_s[:-1]) / 2, ms)
            highest = float(np.fmax.reduce(ms, initial=highest))
        self.intervals.setYRange(0, 1.4 * highest, padding=0)  # With room for the legend.

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._move_cursors(sum(self.session.visible_s) / 2)

    def _clicked(self, plot: pg.PlotWidget, kind: int | None, event: Any) -> None:
        """A click on an ectopy plot goes to the nearest such beat."""
        seconds = plot.getViewBox().mapSceneToView(event.scenePos()).x()
        beats, fs = self.study.beats, self.session.recording.fs
        near = beats.take(beats.between((seconds - self._step_s) * fs, (seconds + self._step_s) * fs))
        if kind is not None and len(samples := near.sample[near.label == kind]):
            seconds = samples[np.abs(samples - seconds * fs).argmin()] / fs
        self.session.go_to(float(np.clip(seconds, 0, self.session.recording.duration_s)))

    def _move_cursors(self, seconds: float) -> None:
        for cursor in self._cursors:
            cursor.setValue(seconds)


def _bars(plot: pg.PlotWidget, brush: Any) -> pg.BarGraphItem:
    bars = pg.BarGraphItem(x0=[0], x1=[0], y0=0, y1=[0], brush=brush, pen=pg.mkPen(None))
    plot.addItem(bars)
    return bars
