"""The lowest and highest value of each lead, from one pass over a span."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from holterview.core.signal import Progress, Signal

BLOCK_VALUES = 1 << 20


@dataclass(frozen=True)
class Extent:
    low_mv: np.ndarray
    high_mv: np.ndarray
    """Both are NaN for a lead without any signal."""
    n_missing: np.ndarray


def read_blocks(
    signal: Signal, start: int, stop: int, progress: Progress, multiple_of: int = 1
) -> Iterator[np.ndarray]:
    step = max(BLOCK_VALUES // len(signal.lead_names) // multiple_of, 1) * multiple_of
    for first in range(start, stop, step):
        progress((first - start) / (stop - start))
        yield signal.read(first, min(first + step, stop))
    progress(1.0)


def extent_of(signal: Signal, start: int, stop: int, progress: Progress) -> Extent:
    low = high = np.full(len(signal.lead_names), np.nan)
    n_missing = np.zeros(len(low), np.int64)
    for mv in read_blocks(signal, start, stop, progress):
        least, most = mv.min(axis=1), mv.max(axis=1)
        if np.isnan(least).any():
            least, most = np.fmin.reduce(mv, axis=1), np.fmax.reduce(mv, axis=1)
            n_missing += np.isnan(mv).sum(axis=1)
        low, high = np.fmin(low, least), np.fmax(high, most)
    return Extent(low, high, n_missing)
