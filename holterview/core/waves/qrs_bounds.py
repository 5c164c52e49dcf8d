"""Where a QRS complex begins and ends, from all the given leads together.

Activity is the size of the signal's smoothed slope and curvature over the leads. Curvature keeps the
blunt top of a wide beat active, where the slope passes through zero. Going out from the beat, each
instant counts for the complex if its activity is above a threshold and against it if below, and the
boundary is where the running total is highest. A notch therefore does not end the complex, and the
P or T wave beyond a quiet stretch does not prolong it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from holterview.core.filters import bridge_gaps

BEFORE_S, AFTER_S = 0.27, 0.31
"""The window that the finder can use. A shorter one works, if it holds the complex and 50 ms more."""

_STEP_MS = 4
_TIMES_MS = np.arange(-220, 261, _STEP_MS)
_CENTRE = int(np.flatnonzero(_TIMES_MS == 0)[0])
_PEAK_WITHIN_MS = 60
_SLOPE_SIGMA_MS, _CURVATURE_SIGMA_MS = 10.5, 16.5
_CURVATURE_WEIGHT_MS = 7.0
_QUIET_QUANTILE = 0.2
_FLOOR_MV_PER_MS = 0.0012
_DOUBLING_MS = 200  # The threshold rises with distance, and has doubled here.


@dataclass(frozen=True)
class _Side:
    of_peak: float
    of_quiet: float
    """The threshold is these shares of the peak and of the quiet activity, plus the floor."""
    most_credit: float
    """The most that one step counts for the complex. Small before it, where the P wave lies close."""
    margin_ms: float


_ONSET = _Side(of_peak=0.033, of_quiet=0.4, most_credit=0.07, margin_ms=5.0)
_OFFSET = _Side(of_peak=0.041, of_quiet=0.67, most_credit=1.3, margin_ms=3.5)


def qrs_bounds(windows_mv: np.ndarray, fs: float, centre: int) -> tuple[np.ndarray, np.ndarray]:
    """The indices of onset and offset in (beats, leads, time) windows whose complex covers `centre`.

    The windows may be unfiltered. Flat leads and NaN do no harm. Onset <= centre <= offset.
    """
    beats, leads, length = windows_mv.shape
    rows = np.array(windows_mv, np.float64).reshape(beats * leads, length)
    gapped = ~np.isfinite(rows).all(axis=1)
    if gapped.any():
        rows[gapped] = bridge_gaps(rows[gapped])
    kernels, within = _kernels(length, float(fs), int(centre))
    power = np.square(rows @ kernels).reshape(beats, leads, 2, len(_TIMES_MS)).sum(axis=(1, 2))
    live_leads = np.maximum((np.ptp(rows, axis=1) > 0).reshape(beats, leads).sum(axis=1), 1)
    activity = np.sqrt(power / live_leads[:, None]) + 1e-9
    peak = activity[:, np.abs(_TIMES_MS) <= _PEAK_WITHIN_MS].max(axis=1, keepdims=True)
    quiet = np.sort(activity[:, within], axis=1)[:, [int(_QUIET_QUANTILE * within.sum())]]
    before_ms = _reach_ms(activity[:, _CENTRE::-1], peak, quiet, _ONSET)
    after_ms = _reach_ms(activity[:, _CENTRE:], peak, quiet, _OFFSET)
    onset, offset = np.round(centre + np.array([-before_ms, after_ms]) * fs / 1000).astype(np.int64)
    return np.maximum(onset, 0), np.minimum(offset, length - 1)


def _reach_ms(outwards: np.ndarray, peak: np.ndarray, quiet: np.ndarray, side: _Side) -> np.ndarray:
    distance_ms = _STEP_MS * np.arange(outwards.shape[1])
    threshold = np.minimum(side.of_peak * peak + side.of_quiet * quiet + _FLOOR_MV_PER_MS, peak / 2)
    credit = np.minimum(np.log(outwards / threshold / (1 + distance_ms / _DOUBLING_MS)), side.most_credit)
    return distance_ms[np.cumsum(credit, axis=1).argmax(axis=1)] + side.margin_ms


@lru_cache(maxsize=8)
def _kernels(length: int, fs: float, centre: int) -> tuple[np.ndarray, np.ndarray]:
    """Gaussian derivatives that give slope, then curvature, at `_TIMES_MS`; and which times are inside."""
    sample_ms = (np.arange(length) - centre) * 1000 / fs
    within = (sample_ms[0] - _STEP_MS <= _TIMES_MS) & (sample_ms[-1] + _STEP_MS >= _TIMES_MS)
    away_ms = sample_ms[:, None] - _TIMES_MS.clip(sample_ms[0], sample_ms[-1])
    kernels = []
    for order, sigma_ms, weight in (
        (1, _SLOPE_SIGMA_MS, 1.0),
        (2, _CURVATURE_SIGMA_MS, _CURVATURE_WEIGHT_MS),
    ):
        u = away_ms / sigma_ms
        bell = np.exp(-u * u / 2)
        bell /= bell.sum(axis=0)
        kernel = bell * (u if order == 1 else u * u - 1)
        kernels.append((kernel - bell * kernel.sum(axis=0)) * within * weight / sigma_ms**order)
    return np.hstack(kernels), within
