"""Describes each beat's place in the rhythm around it."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto.arrays import running_median, running_sorted
from holterview.core.auto.frontend import RATE_HZ

_RR_RANGE_S = (0.15, 3.0)
_ABRUPT = 0.25


@dataclass(frozen=True, eq=False)
class Timing:
    """Natural logarithms of intervals in seconds, one for each candidate."""

    before: np.ndarray
    after: np.ndarray
    usual: np.ndarray
    """The interval that a beat on time would have here."""
    irregularity: np.ndarray
    """How much intervals nearby differ from all of the three before: bigeminy is not irregular."""
    columns: np.ndarray
    """(candidates, features)"""


def timing_of(at: np.ndarray, is_sure: np.ndarray) -> Timing:
    """Intervals run to the sure beats on either side, so that a doubtful candidate disturbs no other."""
    sure = at[is_sure]
    rr = _log_seconds(np.diff(sure)) if len(sure) > 1 else np.full(1, np.log(0.8), np.float32)
    previous, following = np.searchsorted(sure, at) - 1, np.searchsorted(sure, at, "right")
    here = np.clip(previous, 0, len(rr) - 1)
    near, around, wide = (running_sorted(rr, width) for width in (7, 21, 91))
    pairs = np.logaddexp(rr, np.r_[rr[1:], rr[-1]]) - np.float32(np.log(2))
    usual = np.maximum(running_median(pairs, 15), around[:, 10])[here]
    is_first, is_last = previous < 0, following >= len(sure)
    padded = np.r_[sure, 0.0]
    before = np.where(is_first, usual, _log_seconds(at - padded[previous]))
    after = np.where(is_last, usual, _log_seconds(padded[following] - at))

    steps = np.abs([rr - rr.take(np.arange(len(rr)) - lag, mode="wrap") for lag in (1, 2, 3)])
    step, novelty = running_sorted(steps[0], 21), running_sorted(steps.min(axis=0), 41)
    spreads = np.column_stack([step[:, [5, 10, 16]], novelty[:, [12, 20, 30]], running_median(steps[0], 121)])
    levels = np.column_stack([near[:, [3, 6]], around[:, [2, 10, 16, 19]], wide[:, [9, 45, 72, 86]]])
    steady = near[:, 3]
    by_time = np.sort(np.repeat(steady[::4], np.round(8 * np.exp(steady[::4])).astype(int)))
    overall = np.broadcast_to(by_time[[len(by_time) // 2, len(by_time) * 5 // 6]], (len(at), 2))
    earlier = np.column_stack([rr.take(previous - lag, mode="clip") for lag in (1, 2, 3)])
    later = rr.take(following, mode="clip")
    contrasts = np.column_stack([usual, after, later, earlier, levels[here], overall]) - before[:, None]
    both = np.logaddexp(before, after) - usual
    columns = [
        np.tanh(2.5 * contrasts) * 2,
        np.tanh(contrasts[:, [0, 1, 3]] / (4 * step[here, 10:11] + 0.04)) * 2,
        np.log(spreads[here] + 0.01) + 3,
        2 * np.column_stack([before + 0.3, after + 0.3, usual + 0.3, after - usual, both - 0.7]),
        np.column_stack([np.exp(-((both / 0.12) ** 2)), np.exp(-(((both - 0.693) / 0.05) ** 2))]),
        _spell_columns(steady)[here],
        np.column_stack([is_first, is_last]),
    ]
    return Timing(before, after, usual, novelty[here, 20], np.concatenate(columns, axis=1, dtype=np.float32))


def _spell_columns(steady: np.ndarray) -> np.ndarray:
    """How the spell of like rate around each interval began and ended, and how long it is.

    A sinus rate glides; a tachycardia starts and stops at a stroke, however long it lasts.
    """
    index = np.arange(len(steady))
    jump = steady.take(index + 2, mode="clip") - steady.take(index - 3, mode="clip")
    step = np.abs(np.diff(steady, prepend=steady[0]))
    largest = np.max([step.take(index + lag, mode="clip") for lag in range(-2, 3)], axis=0)
    breaks = np.r_[0, np.flatnonzero((np.abs(jump) > _ABRUPT) & (step >= largest) & (step > 0)), len(steady)]
    spell = np.searchsorted(breaks, index, "right")
    start, stop = breaks[spell - 1], breaks[spell]
    onset, offset = (
        np.where(start > 0, -jump[start], 0),
        np.where(stop < len(steady), jump.take(stop, mode="clip"), 0),
    )
    drift = steady - steady.take(start + 3, mode="clip"), steady - steady.take(stop - 4, mode="clip")
    return np.column_stack(
        [*np.tanh(2.5 * np.array([onset, offset, *drift])) * 2, np.tanh((stop - start) / 30)]
    )


def _log_seconds(samples: np.ndarray) -> np.ndarray:
    return np.log(np.clip(samples / RATE_HZ, *_RR_RANGE_S)).astype(np.float32)
