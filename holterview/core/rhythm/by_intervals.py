"""The rhythm of an analysis by Holterview 1.0, which looked at no P wave and stored no timeline.

Such a review keeps the fibrillation that it showed, as a suspicion, until it is analysed again.
Sinus arrhythmia is told from fibrillation by changing smoothly, and a repeating pattern by having some lag
at which the intervals agree.
"""

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, N
from holterview.core.rhythm.timeline import RhythmKind, Sign, Timeline

_WINDOW = 41
"""Intervals that are judged together."""
_LAGS = (1, 2, 3, 4)
_UNLIKE = 0.05
"""Two intervals differ if their logarithms do by this much."""
_OFF_TREND = 0.04
"""An interval breaks the trend if it is this far from the mean of its neighbours."""
_BEGINS, _CONTINUES = 0.76, 0.62
"""The share of irregular intervals that an episode must reach, and that it must keep."""
_LEAST_CONDUCTED = 0.3
_LONGEST_BREAK_S = 60.0
_BRIDGE_S = 15.0


def timeline_by_intervals(
    beats: Beats, usable: np.ndarray, flutter: np.ndarray, fs: float, n_samples: int
) -> Timeline:
    timeline = Timeline.whole(n_samples, RhythmKind.UNCERTAIN, Sign.INTERVALS_ALONE)
    timeline = timeline.overlaid(
        _fibrillation(beats, usable, fs), RhythmKind.AF, signs=Sign.IRREGULAR | Sign.INTERVALS_ALONE
    )
    return timeline.overlaid(flutter, RhythmKind.V_FLUTTER, signs=Sign.NO_COMPLEXES | Sign.INTERVALS_ALONE)


def _fibrillation(beats: Beats, usable: np.ndarray, fs: float) -> np.ndarray:
    normal, rr = beats.label == N, np.diff(beats.sample)
    rows = np.flatnonzero(usable & normal[:-1] & normal[1:])
    if len(rows) < _WINDOW:
        return spans.no_spans()
    share = _irregular_share(np.log(rr[rows].astype(np.float32)))
    starts, stops = beats.sample[rows], beats.sample[rows + 1]
    share[:-1][starts[1:] - stops[:-1] > _LONGEST_BREAK_S * fs] = 0

    first, last = spans.spans_of(share > _CONTINUES).T
    convincing = np.diff(np.searchsorted(np.flatnonzero(share > _BEGINS), [first, last]), axis=0)[0] > 0
    conducted = last - first >= _LEAST_CONDUCTED * (rows[last - 1] - rows[first] + 1)
    found = np.column_stack([starts[first], stops[last - 1]])[convincing & conducted]
    return spans.union(found, bridge=round(_BRIDGE_S * fs))


def _irregular_share(log_rr: np.ndarray) -> np.ndarray:
    """Around each interval, from 0 for a metronome to about 0.85 for fibrillation."""
    n, reach = len(log_rr), max(_LAGS)
    padded = np.pad(log_rr, reach, mode="reflect")
    unlike = [_count_around(np.abs(log_rr - padded[reach - lag :][:n]) > _UNLIKE) for lag in _LAGS]
    between = (padded[reach - 1 :][:n] + padded[reach + 1 :][:n]) / 2
    off_trend = _count_around(np.abs(log_rr - between) > _OFF_TREND)
    return (np.minimum.reduce(unlike) + off_trend) / np.float32(2 * _WINDOW)


def _count_around(flags: np.ndarray) -> np.ndarray:
    total = np.cumsum(np.pad(flags, (1, 0)), dtype=np.int32)
    return np.pad(total[_WINDOW:] - total[:-_WINDOW], _WINDOW // 2, mode="edge")
