"""Marks the P, QRS and T waves of a block's beats, each on an average of similar beats nearby."""

import numpy as np

from holterview.core.auto.frontend import RATE_HZ
from holterview.core.nets.arrays import windows_at
from holterview.core.nets.layers import Layers
from holterview.core.waves.delineator import FIRST, STOP, delineate

_PERIOD_S = 45
"""The beats of one kind share their marks within each period of this length."""
_RARE_PERIOD_S = 600
"""The same for rare beats, of which a short period would have too few."""
_BEATS_AVERAGED = 7
"""So many beats of a period are averaged."""
_PAD = 96
"""The zeros that are added at either end of the signal, in working samples, to hold every window."""


def mark_waves(
    layers: Layers,
    mv: np.ndarray,
    at: np.ndarray,
    kind: np.ndarray,
    is_rare: np.ndarray,
    lead_weight: np.ndarray,
) -> np.ndarray:
    """Mark the waves of each beat, giving (beats, marks) in working samples from `at`.

    Beats with the same number in `kind` are averaged, so their positions must be aligned with each
    other. `lead_weight` is (leads, beats).
    """
    period_length = np.where(is_rare, _RARE_PERIOD_S, _PERIOD_S) * RATE_HZ
    period = (np.maximum(at - at[0], 0) // period_length).astype(np.int64)
    kind_and_period = kind * (period.max() + 1) + period
    _, group, size = np.unique(kind_and_period, return_inverse=True, return_counts=True)

    # The beats to average are spread evenly over their group. A small group repeats some.
    by_group = np.argsort(group, kind="stable")
    group_start = np.cumsum(size) - size
    offsets = (size[:, None] * (np.arange(_BEATS_AVERAGED) + 0.5) / _BEATS_AVERAGED).astype(np.intp)
    rows = by_group[group_start[:, None] + offsets].T

    windows = windows_at(np.pad(mv, ((0, 0), (_PAD, _PAD))), at[rows.ravel()] + _PAD, FIRST, STOP)
    windows = windows.reshape(len(mv), _BEATS_AVERAGED, len(size), -1)
    averages = _trimmed_mean(list(windows.swapaxes(0, 1)))
    group_weight = lead_weight[:, rows].mean(axis=1)
    return delineate(layers, averages.swapaxes(0, 1), group_weight.T)[group]


def _trimmed_mean(windows: list[np.ndarray]) -> np.ndarray:
    """Average the windows without the highest and the lowest value of each sample.

    Like a median, this ignores one stray beat, and it is faster.
    """
    total = windows[0].copy()
    lowest = windows[0].copy()
    highest = windows[0].copy()
    for window in windows[1:]:
        total += window
        np.minimum(lowest, window, out=lowest)
        np.maximum(highest, window, out=highest)
    return (total - lowest - highest) / np.float32(len(windows) - 2)
