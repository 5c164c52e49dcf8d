"""Finds the train of square pulses with which many recorders begin, so that its edges are not counted."""

import numpy as np

from holterview.core.spans import spans_of

# Lengths are in working samples, of 8 ms.
_EDGE, _LEAST_EDGE_MV = 4, 0.35
_FLANK, _FLANK_SHARE = 5, 0.2
"""So far from an edge, the slope is at most this share of the edge's own."""
_LEAST_LEVEL = 20
"""From one edge to the next: longer than the top of any QRS."""
_PERIOD = (56, 260)
"""29 to 134 a minute, so that a ventricular flutter that is clipped square is never taken for it."""
_JITTER, _SAME_HEIGHT, _LEAST_STEPS = 1.5, 0.25, 4


def calibration_spans(mv: np.ndarray) -> np.ndarray:
    """Spans of one unfiltered lead in which it jumps up and down by the same height, in step with a clock."""
    slope = mv[_EDGE:] - mv[:-_EDGE]
    runs = spans_of(np.abs(slope) > _LEAST_EDGE_MV)
    at = (runs[:, 0] + runs[:, 1] - 1) / 2
    row = at.astype(np.intp)
    height = slope[row]
    flanks = np.maximum(*(np.abs(slope.take(row + lag, mode="clip")) for lag in (-_FLANK, _FLANK)))
    is_step = flanks < _FLANK_SHARE * np.abs(height)
    is_undone = (
        is_step[1:]
        & is_step[:-1]
        & (np.diff(at) >= _LEAST_LEVEL)
        & (np.abs(height[1:] + height[:-1]) < _SAME_HEIGHT * np.abs(height[1:]))
    )
    period = at[2:] - at[:-2]
    is_cycle = is_undone[1:] & is_undone[:-1] & (period >= _PERIOD[0]) & (period <= _PERIOD[1])
    in_step = is_cycle[1:] & is_cycle[:-1] & (np.abs(np.diff(period)) <= _JITTER)
    trains = spans_of(in_step)
    trains = trains[trains[:, 1] - trains[:, 0] >= _LEAST_STEPS]
    # A step spans four edges, so the last one of a train ends two edges after its stop.
    return np.column_stack([row[trains[:, 0]], row[trains[:, 1] + 2] + _EDGE])
