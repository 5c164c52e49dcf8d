"""The signal around beats, and the median beat of a group."""

from collections.abc import Callable

import numpy as np

from holterview.core.filters import MONITOR, Band, band_pass, read_filtered
from holterview.core.signal import Progress, Signal, no_progress

BEFORE_S, AFTER_S = 0.25, 0.45
_SETTLE_S = 1.5
_BLOCK_S = 60


def beat_windows(
    signal: Signal,
    samples: np.ndarray,
    before_s: float = BEFORE_S,
    after_s: float = AFTER_S,
    band: Band = MONITOR,
    progress: Progress = no_progress,
) -> np.ndarray:
    """(beats, leads, time) millivolts, with each beat at index `round(before_s * fs)`.

    It makes one read a beat, so it suits hundreds of beats, not a whole recording.
    """
    before, after = round(before_s * signal.fs), round(after_s * signal.fs)
    margin = round(min(band.margin_s, _SETTLE_S) * signal.fs)
    windows = np.empty((len(samples), len(signal.lead_names), before + after), np.float32)
    for row, sample in enumerate(samples):
        progress(row / len(samples))
        mv = signal.read(int(sample) - before - margin, int(sample) + after + margin)
        windows[row] = band_pass(mv, signal.fs, band)[:, margin : margin + before + after]
    return windows


def which_beats(
    signal: Signal,
    samples: np.ndarray,
    test: Callable[[np.ndarray], np.ndarray],
    before_s: float = BEFORE_S,
    after_s: float = AFTER_S,
    progress: Progress = no_progress,
) -> np.ndarray:
    """Those of the rising `samples` whose `beat_windows` pass `test`, however many there are."""
    offsets = np.arange(-round(before_s * signal.fs), round(after_s * signal.fs))
    blocks = np.split(samples, np.flatnonzero(np.diff(samples // round(_BLOCK_S * signal.fs))) + 1)
    passed = [samples[:0]]
    for done, block in enumerate(blocks if len(samples) else []):
        progress(done / len(blocks))
        start = int(block[0] + offsets[0])
        mv = read_filtered(signal, start, int(block[-1] + offsets[-1]) + 1)
        passed.append(block[test(mv[:, block[:, None] + offsets - start].swapaxes(0, 1))])
    return np.concatenate(passed)


def spread(rows: np.ndarray, most: int) -> np.ndarray:
    """At most `most` of `rows`, evenly from first to last."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).round().astype(int)]


def median_of(windows: np.ndarray) -> np.ndarray:
    """The median along the first axis, passing over NaN; NaN where every window is."""
    ordered = np.sort(windows, axis=0)
    count = np.isfinite(windows).sum(axis=0, keepdims=True)
    low = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, axis=0)
    return (low + np.take_along_axis(ordered, count // 2, axis=0))[0] / 2


def median_beat(
    signal: Signal,
    samples: np.ndarray,
    before_s: float = BEFORE_S,
    after_s: float = AFTER_S,
    band: Band = MONITOR,
    most: int = 31,
) -> np.ndarray:
    """(leads, time): the median of up to `most` of the beats, of which there must be one."""
    return median_of(beat_windows(signal, spread(samples, most), before_s, after_s, band))
