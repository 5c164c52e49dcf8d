"""Finds the train of square pulses with which many recorders begin, so that its edges are not beats."""

import numpy as np

from holterview.core.spans import spans_of

# Lengths are in working samples, of 8 ms.
_EDGE_LENGTH = 4
"""The height of an edge is measured over this length."""
_MIN_EDGE_MV = 0.35
"""The signal must change by more than this to make an edge."""
_FLANK_DISTANCE = 5
"""The signal must be flat at this distance on both sides of an edge."""
_FLANK_SHARE = 0.2
"""It is flat if its slope is less than this share of the edge's slope."""
_MIN_PLATEAU = 20
"""The least distance from one edge to the next, which is longer than the top of any QRS complex."""
_HEIGHT_TOLERANCE = 0.25
"""Successive edges may differ in height by this share."""
_MIN_PERIOD = 56
"""This is 134 a minute, so that ventricular flutter that is clipped square is never taken for pulses."""
_MAX_PERIOD = 260
"""This is 29 a minute."""
_PERIOD_TOLERANCE = 1.5
"""Successive periods may differ by this much."""
_MIN_REPEATS = 4
"""The period must repeat so many times in a row."""


def calibration_spans(mv: np.ndarray) -> np.ndarray:
    """Find the spans of one lead that jump up and down by the same height with a fixed period.

    The lead must still have its baseline.
    """
    slope = mv[_EDGE_LENGTH:] - mv[:-_EDGE_LENGTH]
    steep = spans_of(np.abs(slope) > _MIN_EDGE_MV)
    edge_at = (steep[:, 0] + steep[:, 1] - 1) / 2
    edge_index = edge_at.astype(np.intp)
    height = slope[edge_index]

    slope_before = np.abs(slope.take(edge_index - _FLANK_DISTANCE, mode="clip"))
    slope_after = np.abs(slope.take(edge_index + _FLANK_DISTANCE, mode="clip"))
    is_square = np.maximum(slope_before, slope_after) < _FLANK_SHARE * np.abs(height)

    # Two edges make a plateau, three make a cycle, and four show whether the period repeats.
    is_opposite = np.abs(height[1:] + height[:-1]) < _HEIGHT_TOLERANCE * np.abs(height[1:])
    is_plateau = is_square[1:] & is_square[:-1] & is_opposite & (np.diff(edge_at) >= _MIN_PLATEAU)
    period = edge_at[2:] - edge_at[:-2]
    is_cycle = is_plateau[1:] & is_plateau[:-1] & (period >= _MIN_PERIOD) & (period <= _MAX_PERIOD)
    is_repeat = is_cycle[1:] & is_cycle[:-1] & (np.abs(np.diff(period)) <= _PERIOD_TOLERANCE)

    trains = spans_of(is_repeat)
    trains = trains[trains[:, 1] - trains[:, 0] >= _MIN_REPEATS]
    first_edge = trains[:, 0]
    last_edge = trains[:, 1] + 2  # The last repeat starts at the edge before the stop, and spans four.
    return np.column_stack([edge_index[first_edge], edge_index[last_edge] + _EDGE_LENGTH])
