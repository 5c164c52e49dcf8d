"""Heart rate turbulence, by the consensus of Bauer et al., J Am Coll Cardiol 2008;52:1353."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.rhythm.findings import RhythmFindings

BEFORE, AFTER = 5, 15
"""Sinus intervals before the coupling interval, and after the pause."""
FEWEST_PVCS = 5
NORMAL_ONSET_BELOW, NORMAL_SLOPE_ABOVE = 0.0, 2.5
_RANGE_MS, _LARGEST_STEP_MS = (300, 2000), 200
_SHARE = 0.2
"""Of the reference interval: the most that a sinus interval may differ, and the least that the PVC's must."""
_SLOPE_OVER = 5


@dataclass(frozen=True, eq=False)
class Turbulence:
    """With fewer than `FEWEST_PVCS` that can be used, all but `rows` is NaN."""

    rows: np.ndarray
    tachogram_ms: np.ndarray
    """The mean of each interval: `BEFORE`, the coupling interval, the pause, and `AFTER`."""
    onset_percent: float
    slope_ms: float
    """For each interval."""

    @property
    def abnormal(self) -> int:
        """How many of onset and slope are: the consensus's category."""
        return int(self.onset_percent >= NORMAL_ONSET_BELOW) + int(self.slope_ms <= NORMAL_SLOPE_ABOVE)


def turbulence(rhythm: RhythmFindings, pvc_rows: np.ndarray) -> Turbulence:
    lags = np.arange(-BEFORE - 1, AFTER + 1)
    is_sinus = (lags != -1) & (lags != 0)
    rows = pvc_rows[(pvc_rows > BEFORE) & (pvc_rows + AFTER < len(rhythm.usable))]
    for lag, sinus in zip(lags, is_sinus, strict=True):
        rows = rows[(rhythm.normal if sinus else rhythm.usable)[rows + lag]]
    ms = rhythm.beats.rr[rows[:, None] + lags].astype(float) * 1000 / rhythm.fs
    sinus_ms, reference = ms[:, is_sinus], ms[:, :BEFORE].mean(axis=1)
    is_clean = (
        ((sinus_ms >= _RANGE_MS[0]) & (sinus_ms <= _RANGE_MS[1])).all(axis=1)
        & (np.abs(np.diff(sinus_ms)) <= _LARGEST_STEP_MS).all(axis=1)
        & (np.abs(sinus_ms / reference[:, None] - 1) <= _SHARE).all(axis=1)
        & (ms[:, BEFORE] <= (1 - _SHARE) * reference)
        & (ms[:, BEFORE + 1] >= (1 + _SHARE) * reference)
    )
    rows, ms = rows[is_clean], ms[is_clean]
    if len(rows) < FEWEST_PVCS:
        return Turbulence(rows, np.full(len(lags), np.nan), np.nan, np.nan)
    before, after, mean = (
        ms[:, BEFORE - 2 : BEFORE].sum(axis=1),
        ms[:, -AFTER:][:, :2].sum(axis=1),
        ms.mean(axis=0),
    )
    slopes = np.polyfit(np.arange(_SLOPE_OVER), sliding_window_view(mean[-AFTER:], _SLOPE_OVER).T, 1)[0]
    return Turbulence(rows, mean, float(100 * np.mean(after / before - 1)), float(slopes.max()))
