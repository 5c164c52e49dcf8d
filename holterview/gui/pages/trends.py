"""The Trends page: rate, ectopy and intervals by clock time."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QShowEvent

from holterview.core.beats import LABELS
from holterview.gui.kit.plot_view import PlotView
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import WorkedView, column
from holterview.gui.pages.base import Page, PageContext
from holterview.report.plot import Plot
from holterview.report.trends import trend_plots

_NEAR = 0.005
"""A click on ectopic beats goes to one that lies within this share of the recording."""


class TrendsPage(Page, WorkedView[dict[str, Plot]]):
    def __init__(self, context: PageContext) -> None:
        super().__init__(context)
        self.plots: dict[str, PlotView] = {}
        self._stack = column(margin=6, spacing=0)
        self.setLayout(self._stack)
        self.setToolTip("Click to see the trace.")
        self.session.reveal.connect(self._move_cursors)

    def work(self) -> Callable[[], dict[str, Plot]]:
        return partial(trend_plots, self.study.snapshot, colours())

    def show_result(self, plots: dict[str, Plot]) -> None:
        for name in {**self.plots, **plots}:
            if name not in self.plots:
                self.plots[name] = PlotView()
                self.plots[name].picked.connect(partial(self._go, name))
                self._stack.addWidget(self.plots[name])
            view, plot = self.plots[name], plots.get(name)
            view.show_plot(plot)
            view.setVisible(plot is not None)
            self._stack.setStretchFactor(view, 9 if name == "rate" else 5 if plot and plot.x.is_marked else 4)
        self._move_cursors(sum(self.session.visible_s) / 2)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._move_cursors(sum(self.session.visible_s) / 2)

    def _go(self, name: str, box: QRectF) -> None:
        beats, recording, seconds = self.study.beats, self.session.recording, box.left()
        if name in LABELS:
            at, reach = seconds * recording.fs, _NEAR * recording.n_samples
            near = beats.take(beats.between(at - reach, at + reach))
            if len(samples := near.sample[near.label == LABELS.index(name)]):
                seconds = samples[np.abs(samples - at).argmin()] / recording.fs
        self.session.go_to(seconds)

    def _move_cursors(self, seconds: float) -> None:
        for view in self.plots.values():
            view.show_cursor(seconds)
