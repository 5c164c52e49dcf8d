"""Says whether a stretch of a recording is a flat line."""

import numpy as np

from holterview.core.auto.frontend import CELL, is_present, remove_baseline, resample, samples_per_cell
from holterview.core.nets.arrays import ceil_div
from holterview.core.signal import Signal

_AFTER_BEAT_S = 0.6
"""So much is left out at the start, for the complex and the T wave of a beat there."""
_BEFORE_BEAT_S = 0.3
"""So much is left out at the end, for the P wave and the complex of a beat there."""
_MAX_FLAT_MV = 0.1
"""A flat line moves by less than this in any cell. By convention, more is fine fibrillation, not asystole."""
_CELLS_PER_READ = 240
"""So many cells, about a minute, are read at a time."""


def is_flat(signal: Signal, start: int, stop: int) -> bool:
    """Decide whether no lead shows any ECG activity between the samples `start` and `stop`.

    There may be a beat at either end, as there is for a pause. Mains hum, slow drift and missing samples
    are no activity, but noise that could hide a beat is. A span too short to judge is not flat.
    """
    step = samples_per_cell(signal.fs)
    first_cell = ceil_div(start + round(_AFTER_BEAT_S * signal.fs), step)
    stop_cell = (stop - round(_BEFORE_BEAT_S * signal.fs)) // step
    for first in range(first_cell, stop_cell, _CELLS_PER_READ):
        unfiltered, _, missing = resample(signal, first, min(first + _CELLS_PER_READ, stop_cell))
        # The filter rings where a lead drops out, so the cells beside a gap are left out with it.
        in_gap = np.pad(~is_present(missing), ((0, 0), (1, 1)))
        is_near_gap = in_gap[:, :-2] | in_gap[:, 1:-1] | in_gap[:, 2:]
        mv = remove_baseline(unfiltered, np.repeat(~is_near_gap, CELL, axis=1))
        if np.ptp(mv.reshape(len(mv), -1, CELL), axis=2).max() >= _MAX_FLAT_MV:
            return False
    return stop_cell > first_cell
