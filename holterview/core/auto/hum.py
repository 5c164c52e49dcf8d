"""Tells the mains hum of an electrode that has come off from hum that was there all along.

Either may be all that a lead shows. But hum that was just as strong beside the beats says nothing about the
electrodes, so a lead that is left with only that is live, and it is the heart that has stopped.
"""

import numpy as np

from holterview.core.filters import bridge_gaps
from holterview.core.signal import Signal
from holterview.core.spans import spans_of, union

_LOWEST_HUM_HZ = 40.0
"""Hum is the strongest tone above this frequency."""
_LONG_CELLS = 12
"""A stretch of so many cells, three seconds, is too long to lie between two ordinary beats."""
_BRIDGE_CELLS = 240
"""Long stretches within a minute count as one, since what parts them may be a loose electrode moving."""
_BESIDE_CELLS = 40
"""The hum beside a stretch is measured over so many cells, ten seconds, before it and after it."""
_MIN_ACTIVE_CELLS = 6
"""So many of those cells must show more than hum, as three beats do."""
_STEADY_RATIO = 2.0
"""Hum is steady if it is no more than this many times as strong as beside the stretch."""
_CELLS_PER_READ = 256
"""So many cells of the recording are read at a time."""


def is_steady_hum(signal: Signal, first_cell: int, cell_samples: int, only_hum: np.ndarray) -> np.ndarray:
    """Mark those runs of cells with `only_hum` whose hum is no stronger than it is beside them.

    Both masks are (leads, cells), and start at `first_cell` of the recording.
    """
    steady = np.zeros_like(only_hum)
    if not only_hum.any():
        return steady
    cells = only_hum.shape[1]
    hum_mv = _hum_mv(signal, first_cell, first_cell + cells, cell_samples)
    for lead, lead_hum_mv in enumerate(hum_mv):
        is_active = ~only_hum[lead] & (lead_hum_mv > 0)
        runs = spans_of(only_hum[lead])
        long_runs = runs[runs[:, 1] - runs[:, 0] >= _LONG_CELLS]
        for start, stop in union(runs, union(long_runs, bridge=_BRIDGE_CELLS)):
            limit_mv = _STEADY_RATIO * _hum_beside_mv(lead_hum_mv, is_active, start, stop)
            for first, last in spans_of(only_hum[lead, start:stop]) + start:
                steady[lead, first:last] = np.median(lead_hum_mv[first:last]) <= limit_mv
    return steady


def _hum_beside_mv(hum_mv: np.ndarray, is_active: np.ndarray, first: int, stop: int) -> float:
    """Return the hum of the active cells before `first` or after `stop`, whichever is more, or else 0."""
    levels_mv = [0.0]
    for side in (slice(max(first - _BESIDE_CELLS, 0), first), slice(stop, stop + _BESIDE_CELLS)):
        beside_mv = hum_mv[side][is_active[side]]
        if len(beside_mv) >= _MIN_ACTIVE_CELLS:
            levels_mv.append(float(np.median(beside_mv)))
    return max(levels_mv)


def _hum_mv(signal: Signal, first_cell: int, stop_cell: int, cell_samples: int) -> np.ndarray:
    """Measure the amplitude of the hum in each cell, as (leads, cells)."""
    window = np.hanning(cell_samples).astype(np.float32)
    is_high = np.fft.rfftfreq(cell_samples, 1 / signal.fs) > _LOWEST_HUM_HZ
    parts = []
    for first in range(first_cell, stop_cell, _CELLS_PER_READ):
        stop = min(first + _CELLS_PER_READ, stop_cell)
        raw = bridge_gaps(signal.read(first * cell_samples, stop * cell_samples))
        by_cell = raw.reshape(len(raw), -1, cell_samples)
        spectrum = np.fft.rfft((by_cell - by_cell[..., :1]) * window)
        parts.append(np.abs(spectrum[..., is_high]).max(axis=2, initial=0))
    return np.asarray(np.hstack(parts) * 2 / window.sum())
