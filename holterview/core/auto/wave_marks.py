"""Marks the P, QRS and T waves of a block's beats, each on an average of similar beats nearby."""

import numpy as np

from holterview.core.auto.frontend import RATE_HZ
from holterview.core.nets.arrays import windows_at
from holterview.core.nets.layers import Layers
from holterview.core.waves.delineator import FIRST, STOP, delineate
from holterview.core.waves.marks import WaveMark
from holterview.core.waves.t_end import LOOK_AHEAD, has_clear_t_end, next_p_onset

_PERIOD_S = 45
"""The beats of one kind share their marks within each period of this length."""
_RARE_PERIOD_S = 600
"""The same for rare beats, of which a short period would have too few."""
_BEATS_AVERAGED = 7
"""So many beats of a period are averaged."""
_CHUNK = 128
"""So many averages are marked at a time."""
_SQUEEZE = 1.5
"""A beat whose T wave outlasts the network's window is shown to it again, shortened by this factor."""
_LATE_T_END = STOP - 10
"""Only an end of T after this time is taken from that second look. The first would have found any other."""
_PAD = 160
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

    # The trimmed mean hides the earliest of the beats that follow, so the second earliest is what shows.
    next_beat = np.sort(np.diff(at, append=np.inf)[rows], axis=0)[1]
    group_weight = lead_weight[:, rows].mean(axis=1).T
    padded = np.pad(mv, ((0, 0), (_PAD, _PAD)))
    padded_at = at[rows] + _PAD

    marks = np.empty((len(size), len(WaveMark)), np.float32)
    for first in range(0, len(size), _CHUNK):
        chunk = slice(first, first + _CHUNK)
        marks[chunk] = _mark_averages(
            layers, padded, padded_at[:, chunk], group_weight[chunk], next_beat[chunk]
        )
    return marks[group]


def _mark_averages(
    layers: Layers, mv: np.ndarray, at: np.ndarray, weight: np.ndarray, next_beat: np.ndarray
) -> np.ndarray:
    """Mark the average of the beats in each column of `at`. An unclear end of T is left unmarked."""
    averages = _averages(mv, at, FIRST, STOP + LOOK_AHEAD)
    marks = delineate(layers, averages[..., : STOP - FIRST], weight)
    is_unclear = ~has_clear_t_end(averages, FIRST, marks, next_beat)
    marks[is_unclear, WaveMark.T_END] = np.nan

    has_room_for_late_t = next_p_onset(marks, next_beat) > _LATE_T_END
    again = np.flatnonzero(is_unclear & has_room_for_late_t)
    if len(again):
        marks[again] = _with_late_t(layers, mv, at[:, again], weight[again], next_beat[again], marks[again])
    return marks


def _with_late_t(
    layers: Layers,
    mv: np.ndarray,
    at: np.ndarray,
    weight: np.ndarray,
    next_beat: np.ndarray,
    marks: np.ndarray,
) -> np.ndarray:
    """Return `marks` with the T waves that end too late for the network's window, which reaches 670 ms."""
    first = round(_SQUEEZE * FIRST)
    averages = _averages(mv, at, first, round(_SQUEEZE * STOP) + LOOK_AHEAD)
    index = _SQUEEZE * np.arange(STOP - FIRST)
    before = index.astype(np.intp)
    share = (index - before).astype(np.float32)
    squeezed = averages[..., before] * (1 - share) + averages[..., before + 1] * share

    late = marks.copy()
    late[:, WaveMark.T_PEAK :] = _SQUEEZE * delineate(layers, squeezed, weight)[:, WaveMark.T_PEAK :]
    t_end = late[:, WaveMark.T_END]
    # What ends later than the next P wave starts may be that P wave.
    is_in_place = (t_end > _LATE_T_END) & (t_end < next_p_onset(marks, next_beat))
    is_taken = is_in_place & has_clear_t_end(averages, first, late, next_beat)
    return np.where(is_taken[:, None], late, marks)


def _averages(mv: np.ndarray, at: np.ndarray, first: int, stop: int) -> np.ndarray:
    """Average the beats in each column of `at`, giving (columns, leads, stop - first)."""
    windows = windows_at(mv, at.ravel(), first, stop).reshape(len(mv), *at.shape, -1)
    return _trimmed_mean(list(windows.swapaxes(0, 1))).swapaxes(0, 1)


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
