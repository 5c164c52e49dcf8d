"""Time-domain heart rate variability, from normal-to-normal intervals only."""

from dataclasses import dataclass

import numpy as np

NORMAL_RANGE_S = (0.3, 2.0)
"""The shortest and the longest RR interval that can count as normal-to-normal (NN)."""
_FEWEST_INTERVALS = 5
"""Variability is not measured on fewer NN intervals than this."""
_MISSED_BEAT_RATIO = 1.7
"""An interval this many times as long as the median of the nine around it hides a missed or blocked beat."""
_SEGMENT_S = 300
"""The length of the segments whose mean NN intervals give SDANN."""
_LEAST_SEGMENT_FILL = 0.1
"""The share of a segment that NN intervals must fill for it to count in SDANN."""


@dataclass(frozen=True)
class Variability:
    """The standard time-domain measures of variability. Each is NaN if there are too few intervals for it."""

    intervals: int
    """How many NN intervals were used."""
    sdnn_ms: float = np.nan
    sdann_ms: float = np.nan
    rmssd_ms: float = np.nan
    pnn50_percent: float = np.nan


def measure_variability(sample: np.ndarray, normal: np.ndarray, fs: float) -> Variability:
    """Measure SDNN, SDANN, RMSSD and pNN50 of the beats at `sample`.

    `normal` tells for each RR interval whether it may be used. Of those, the intervals that lie outside
    `NORMAL_RANGE_S` or seem to hide a missed beat are left out as well.
    """
    rr = np.diff(sample)
    shortest_s, longest_s = NORMAL_RANGE_S
    is_nn = normal & (rr >= shortest_s * fs) & (rr <= longest_s * fs)
    nn_rows = np.flatnonzero(is_nn)
    if len(nn_rows) >= _FEWEST_INTERVALS:
        is_nn[nn_rows[_missed_beats(rr[nn_rows])]] = False
    nn = rr[is_nn]
    if len(nn) < _FEWEST_INTERVALS:
        return Variability(intervals=len(nn))

    ms_per_sample = 1000 / fs
    sdann_ms = np.nan
    segment_means = _segment_means(nn, sample[:-1][is_nn], fs)
    if len(segment_means) > 1:
        sdann_ms = float(segment_means.std(ddof=1) * ms_per_sample)

    rmssd_ms = np.nan
    pnn50_percent = np.nan
    successive_differences = np.diff(rr)[is_nn[:-1] & is_nn[1:]]
    if len(successive_differences):
        rmssd_ms = float(np.sqrt(np.mean(successive_differences.astype(float) ** 2)) * ms_per_sample)
        is_over_50_ms = np.abs(successive_differences) * 1000 > 50 * fs
        pnn50_percent = float(100 * np.mean(is_over_50_ms))
    return Variability(
        intervals=len(nn),
        sdnn_ms=float(nn.std(ddof=1) * ms_per_sample),
        sdann_ms=sdann_ms,
        rmssd_ms=rmssd_ms,
        pnn50_percent=pnn50_percent,
    )


def _missed_beats(nn: np.ndarray) -> np.ndarray:
    """Return the indices of the intervals that are so much longer than their neighbours as to hide a beat."""
    # A median at every interval would be slow, so a cheap comparison with four neighbours picks candidates.
    shortest_neighbour = np.minimum.reduce([np.roll(nn, lag) for lag in (-3, -1, 1, 3)])
    candidates = np.flatnonzero(nn > _MISSED_BEAT_RATIO * shortest_neighbour)
    nine_around = nn.take(candidates[:, None] + np.arange(-4, 5), mode="clip")
    return candidates[nn[candidates] > _MISSED_BEAT_RATIO * np.median(nine_around, axis=1)]


def _segment_means(nn: np.ndarray, starts: np.ndarray, fs: float) -> np.ndarray:
    """Average the intervals `nn`, which begin at the samples `starts`, in each segment that has enough."""
    segment_length = _SEGMENT_S * fs
    edges = np.arange(0, starts[-1] + segment_length + 1, segment_length).astype(int)
    edge_rows = np.searchsorted(starts, edges)
    sums = np.diff(np.r_[0, np.cumsum(nn)][edge_rows])
    counts = np.diff(edge_rows)
    has_enough = sums >= _LEAST_SEGMENT_FILL * _SEGMENT_S * fs
    return sums[has_enough] / counts[has_enough]
