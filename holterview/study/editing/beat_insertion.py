"""Finds the place for a beat that the reviewer inserts."""

import numpy as np

from holterview.core.beats import SAME_BEAT_S
from holterview.core.filters import read_filtered
from holterview.core.signal import Signal

PEAK_REACH_S = 0.06
"""How far the peak of a QRS complex may lie from its steepest slope, or from the pointer."""
_LONGEST_SEARCH_S = 10.0
"""Only this much of a longer span is searched."""


def gap_after(signal: Signal, beat_samples: np.ndarray, row: int) -> tuple[int, int]:
    """Return the span between a beat and the next in which another beat could lie.

    The span keeps clear of both beats, so it may be empty or reversed.
    """
    clearance = round(2 * SAME_BEAT_S * signal.fs)
    start = int(beat_samples[row]) + clearance
    if row + 1 == len(beat_samples):
        return start, signal.n_samples
    return start, int(beat_samples[row + 1]) - clearance // 2 - 1


def qrs_peak(signal: Signal, start: int, stop: int) -> int:
    """Return the sample of the likeliest QRS peak in a span of at least two samples.

    The steepest slope lies in the QRS complex even where the T wave is taller, so the peak is
    taken as the largest deflection near that slope.
    """
    stop = min(stop, start + round(_LONGEST_SEARCH_S * signal.fs))
    mv = np.nan_to_num(read_filtered(signal, start, stop))
    steepest = int(np.abs(np.diff(mv)).sum(axis=0).argmax())
    reach = round(PEAK_REACH_S * signal.fs)
    first = max(steepest - reach, 0)
    power = np.square(mv[:, first : steepest + reach]).sum(axis=0)
    return start + first + int(power.argmax())
