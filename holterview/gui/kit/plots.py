"""pyqtgraph plots in the window's colours."""

from typing import Any

import pyqtgraph as pg

from holterview.core.clock import Clock
from holterview.core.rhythm.trends import clock_ticks, round_step_s
from holterview.gui.kit.theme import colours

_TICK_SPACING_PX = 100


def plot_widget(x_title: str = "", y_title: str = "", **options: Any) -> pg.PlotWidget:
    """A plot without pyqtgraph's own menu, buttons, panning and zooming."""
    c = colours()
    widget = pg.PlotWidget(background=c.panel, enableMenu=False, **options)
    widget.hideButtons()
    widget.setMouseEnabled(False, False)
    for side, title in (("bottom", x_title), ("left", y_title)):
        axis = widget.getAxis(side)
        axis.setPen(c.border)
        axis.setTextPen(c.muted)
        axis.enableAutoSIPrefix(False)
        if title:
            axis.setLabel(title, color=c.muted)
    return widget


class ClockAxis(pg.AxisItem):
    """A bottom axis in seconds that is marked with the time of day."""

    def __init__(self, clock: Clock) -> None:
        super().__init__("bottom")
        self.clock = clock

    def tickValues(self, first: float, last: float, size: float) -> list[tuple[float, list[float]]]:
        step_s = round_step_s((last - first) * _TICK_SPACING_PX / max(size, 1))
        return [(step_s, clock_ticks(self.clock, first, last, step_s).tolist())]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self.clock.tick(value, spacing) for value in values]
