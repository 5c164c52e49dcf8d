"""A min/max pyramid: the outline of any stretch of a recording at a cost set by the screen's width."""

import numpy as np

from holterview.core.signal import Progress, Signal, no_progress

BIN = 128
"""Samples in a bin of the finest level."""
_FACTOR = 8
_VALUES_AT_ONCE = 1 << 20
_LIMIT_MV = 60_000  # What float16 holds.


def outline(low: np.ndarray, high: np.ndarray, step: int) -> np.ndarray:
    """(2, leads, bins): the least of `low` and the greatest of `high` in every `step` values."""
    starts = np.arange(0, low.shape[1], step)
    return np.stack([np.fmin.reduceat(low, starts, axis=1), np.fmax.reduceat(high, starts, axis=1)])


def finest_level(signal: Signal, progress: Progress = no_progress) -> np.ndarray:
    n_leads = len(signal.lead_names)
    level = np.empty((2, n_leads, -(-signal.n_samples // BIN)), np.float16)
    block = _VALUES_AT_ONCE // n_leads // BIN * BIN
    for start in range(0, signal.n_samples, block):
        progress(start / signal.n_samples)
        mv = signal.read(start, min(start + block, signal.n_samples))
        level[:, :, start // BIN : (start + block) // BIN] = outline(mv, mv, BIN).clip(-_LIMIT_MV, _LIMIT_MV)
    return level


class Pyramid:
    def __init__(self, finest: np.ndarray) -> None:
        self._levels = [finest]
        while (top := self._levels[-1]).shape[2] > _FACTOR:
            leads = [_coarser(top[:, lead : lead + 1], _FACTOR) for lead in range(top.shape[1])]
            self._levels.append(np.concatenate(leads, axis=1).astype(np.float16))

    def read(self, start: int, stop: int, step: float) -> tuple[np.ndarray, np.ndarray]:
        """The first sample of each bin, and the `outline`, in bins of about `step` >= `BIN` samples."""
        index = int(np.clip(np.log(step / BIN) // np.log(_FACTOR), 0, len(self._levels) - 1))
        size = BIN * _FACTOR**index
        group = max(int(step // size), 1)
        first = max(start, 0) // (size * group) * group
        bins = _coarser(self._levels[index][:, :, first : -(-stop // size)], group)
        return (first + group * np.arange(bins.shape[2])) * size, bins


def _coarser(level: np.ndarray, step: int) -> np.ndarray:
    low, high = level.astype(np.float32)  # NumPy compares float16 very slowly.
    return outline(low, high, step)
