"""Time-domain heart rate variability, from normal-to-normal intervals only."""

from dataclasses import dataclass

import numpy as np

NORMAL_RANGE_S = (0.3, 2.0)
_FEWEST_INTERVALS = 5
_MISSED_BEAT = 1.7
"""An interval this many times as long as the median of the nine around it hides a missed or blocked beat."""
_SEGMENT_S = 300
_SEGMENT_FILL = 0.1
"""The part of a five-minute segment that normal intervals must fill for it to count in SDANN."""


@dataclass(frozen=True)
class Variability:
    """NaN where there are too few intervals."""

    intervals: int
    sdnn_ms: float = np.nan
    sdann_ms: float = np.nan
    rmssd_ms: float = np.nan
    pnn50_percent: float = np.nan


def measure_variability(sample: np.ndarray, normal: np.ndarray, fs: float) -> Variability:
    """`normal` says of each interval between `sample` whether it may be used."""
    rr = np.diff(sample)
    normal = normal & (rr >= NORMAL_RANGE_S[0] * fs) & (rr <= NORMAL_RANGE_S[1] * fs)
    rows = np.flatnonzero(normal)
    nn = rr[rows]
    if len(nn) >= _FEWEST_INTERVALS:
        long = np.flatnonzero(
            nn > _MISSED_BEAT * np.minimum.reduce([np.roll(nn, lag) for lag in (-3, -1, 1, 3)])
        )
        around = nn.take(long[:, None] + np.arange(-4, 5), mode="clip")
        normal[rows[long[nn[long] > _MISSED_BEAT * np.median(around, axis=1)]]] = False
    nn = rr[normal]
    if len(nn) < _FEWEST_INTERVALS:
        return Variability(len(nn))
    ms = 1000 / fs
    starts = sample[:-1][normal]
    bounds = np.searchsorted(
        starts, np.arange(0, starts[-1] + _SEGMENT_S * fs + 1, _SEGMENT_S * fs).astype(int)
    )
    sums = np.diff(np.r_[0, np.cumsum(nn)][bounds])
    full = sums >= _SEGMENT_FILL * _SEGMENT_S * fs
    means = sums[full] / np.diff(bounds)[full]
    steps = np.diff(rr)[normal[:-1] & normal[1:]]
    return Variability(
        len(nn),
        float(nn.std(ddof=1) * ms),
        float(means.std(ddof=1) * ms) if len(means) > 1 else np.nan,
        float(np.sqrt(np.mean(steps.astype(float) ** 2)) * ms) if len(steps) else np.nan,
        float(100 * np.mean(np.abs(steps) * 1000 > 50 * fs)) if len(steps) else np.nan,
    )
