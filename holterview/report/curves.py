"""Drawing sampled curves with QPainter, for the window and the report alike."""

import numpy as np
from pyqtgraph.functions import arrayToQPolygonF
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from holterview.core.spans import spans_of

CALIBRATION_MM = 5.0
"""The width of the calibration pulse, which is 1 mV high."""


def draw_curve(painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
    """With the painter's pen. NaN in `y` leaves a gap."""
    known = np.isfinite(y)
    for first, last in [(0, len(y))] if known.all() else spans_of(known).tolist():
        if last - first > 1:
            painter.drawPolyline(arrayToQPolygonF(x[first:last], y[first:last]))


def zigzag(x: np.ndarray, outline: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A curve for each lead that runs through the least and the greatest value at each `x`."""
    return np.repeat(x, 2), np.moveaxis(outline, 0, -1).reshape(outline.shape[1], -1)


def draw_calibration(painter: QPainter, x: float, baseline: float, per_mm: float, mm_per_mv: float) -> None:
    """The pulse with a millimetre of baseline on each side."""
    top = baseline - mm_per_mv * per_mm
    along_mm = np.array([0, 1, 1, 1 + CALIBRATION_MM, 1 + CALIBRATION_MM, 2 + CALIBRATION_MM])
    draw_curve(painter, x + along_mm * per_mm, np.array([baseline, baseline, top, top, baseline, baseline]))


def draw_beat(painter: QPainter, box: QRectF, mv: np.ndarray, reach_mv: float) -> None:
    """(leads, time) stacked within `box`, with `reach_mv` from each lead's middle to its edge."""
    x = np.linspace(box.left(), box.right(), mv.shape[1])
    height = box.height() / len(mv)
    for index, lead in enumerate(mv):
        middle = (np.fmax.reduce(lead) + np.fmin.reduce(lead)) / 2
        offset = np.clip((lead - middle) / reach_mv, -1, 1) * height / 2
        draw_curve(painter, x, box.top() + (index + 0.5) * height - offset)


def reach_of(mv: np.ndarray) -> float:
    """The `reach_mv` that shows every one of these curves whole."""
    size = np.fmax.reduce(mv, axis=-1) - np.fmin.reduce(mv, axis=-1)
    return 0.52 * float(np.fmax.reduce(size, axis=None, initial=0.5))
