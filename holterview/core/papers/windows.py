"""The signal around each beat as the published methods see it: at 360 Hz, through their filters.

Resampling and the three filters are linear, so together they are one matrix applied to the samples
around a beat. A beat therefore measures the same alone, in the panel, as among a million.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from holterview.core.filters import bridge_gaps
from holterview.core.signal import Progress, Signal

PAPER_HZ = 360
TREMOR_SAMPLES = 10
"""The "30 ms" moving average, whose first zero is to lie at about 35 Hz."""
DRIFT_HZ = 2.2

_SETTLE_SAMPLES = 180  # Seven time constants of the drift filter.
_VITAL_S = 0.06
_LANCZOS_LOBES = 3
_BEATS_PER_BATCH = 256
_LONGEST_SKIP_S = 4.0


def batches(count: int, progress: Progress) -> Iterator[slice]:
    """Slices of `count` beats, small enough that no step holds up another thread."""
    for start in range(0, count, _BEATS_PER_BATCH):
        progress(start / count)
        yield slice(start, min(start + _BEATS_PER_BATCH, count))
    progress(1.0)


def stored_windows(
    signal: Signal, leads: Sequence[int], samples: np.ndarray, before: int, after: int
) -> np.ndarray:
    """(beats, leads, before + after) samples as stored. `samples` is sorted; close beats share a read."""
    windows = np.empty((len(samples), len(leads), before + after), np.float32)
    skips = np.flatnonzero(np.diff(samples) > _LONGEST_SKIP_S * signal.fs) + 1
    for rows in np.split(np.arange(len(samples)), skips) if len(samples) else ():
        first, last = int(samples[rows[0]]), int(samples[rows[-1]])
        mv = signal.read(first - before, last + after)[list(leads)]
        sliding = np.lib.stride_tricks.sliding_window_view(mv, before + after, axis=1)
        windows[rows] = sliding[:, samples[rows] - first].swapaxes(0, 1)
    return windows


def paper_windows(
    signal: Signal, leads: Sequence[int], samples: np.ndarray, before: int, after: int, mains_hz: int | None
) -> np.ndarray:
    """(beats, leads, before + after) millivolts at 360 Hz, with each beat at index `before`.

    They pass the filters of Jekova et al., or none if `mains_hz` is None. A lead with a gap within
    `_VITAL_S` of the beat is NaN throughout; gaps farther out are bridged.
    """
    weights, stored_before = _weights(signal.fs, before, after, mains_hz)
    stored = stored_windows(signal, leads, samples, stored_before, len(weights) - stored_before)
    rows = stored.reshape(-1, len(weights))
    gapped = np.flatnonzero(~np.isfinite(rows).all(axis=1))
    vital = round(_VITAL_S * signal.fs)
    lost = ~np.isfinite(rows[gapped, stored_before - vital : stored_before + vital]).all(axis=1)
    if len(gapped):
        rows[gapped[~lost]] = bridge_gaps(rows[gapped[~lost]])
        rows[gapped[lost]] = 0
    windows = rows.astype(np.float64) @ weights
    windows[gapped[lost]] = np.nan
    # Rounding hides the last bits, in which a matrix product depends on the size of the batch.
    return windows.round(6).reshape(len(samples), len(leads), before + after)


def resampler(fs: float, before: int, after: int, to_hz: float = PAPER_HZ) -> tuple[np.ndarray, int]:
    """A (stored, before + after) Lanczos matrix, and how many stored samples precede the beat."""
    at = np.arange(-before, after) * (fs / to_hz)
    stretch = max(fs / to_hz, 1.0)
    first = int(np.floor(at[0] - _LANCZOS_LOBES * stretch))
    stored = np.arange(first, np.ceil(at[-1] + _LANCZOS_LOBES * stretch) + 1)
    distance = (stored[:, None] - at) / stretch
    weights = np.sinc(distance) * np.sinc(distance / _LANCZOS_LOBES) * (np.abs(distance) < _LANCZOS_LOBES)
    return weights / weights.sum(axis=0), -first


@lru_cache(maxsize=8)
def _weights(fs: float, before: int, after: int, mains_hz: int | None) -> tuple[np.ndarray, int]:
    if mains_hz is None:
        return resampler(fs, before, after)
    smoothing = np.convolve(_moving_average(PAPER_HZ / mains_hz), _moving_average(TREMOR_SAMPLES))
    delay = len(smoothing) // 2
    weights, stored_before = resampler(fs, before + _SETTLE_SAMPLES, after + delay)
    n = weights.shape[1]
    response = np.convolve(smoothing, _drift_response(n))
    lag = np.arange(_SETTLE_SAMPLES + delay, n) - np.arange(n)[:, None]
    filters = np.where(lag >= 0, response[np.maximum(lag, 0)], 0.0)
    filters[0] -= filters.sum(axis=0)  # As if the first sample had stood for ever: an offset leaves no trace.
    return weights @ filters, stored_before


def _moving_average(samples: float) -> np.ndarray:
    """Of even length; the two end weights share the part of `samples` that is not a whole pair."""
    weights = np.ones(2 * int(np.ceil(samples / 2)))
    weights[[0, -1]] -= (len(weights) - samples) / 2
    return weights / samples


def _drift_response(n: int) -> np.ndarray:
    """The impulse response of y[n] = c1 (x[n] - x[n-1]) + c2 y[n-1]."""
    tangent = np.tan(np.pi * DRIFT_HZ / PAPER_HZ)
    c1, c2 = 1 / (1 + tangent), (1 - tangent) / (1 + tangent)
    return np.diff(c1 * c2 ** np.arange(n), prepend=0.0)
