"""Describes each beat's place in the rhythm around it. Intervals are logarithms of seconds."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto.frontend import RATE_HZ
from holterview.core.nets.arrays import running_median, running_sorted, smooth
from holterview.core.nets.layers import sigmoid

_RR_RANGE_S, _UNKNOWN_RR_S = (0.15, 4.0), 0.8
_ABRUPT = 0.25
"""A change of rate by this much within five beats ends a spell."""
_EARLY, _LATE, _SHARPNESS = -0.1, 0.12, 20
"""Where a beat stops being on time, and how gradually."""
_EQUAL = 0.03
_LEAST_SPREAD = 0.01
"""Below this, a spread of intervals only tells the sampling rate."""
_LONG_SPELL = 30


@dataclass(frozen=True, eq=False)
class Timing:
    """One value for each candidate."""

    before: np.ndarray
    after: np.ndarray
    usual: np.ndarray
    """The interval that a beat on time would have here."""
    irregularity: np.ndarray
    """How much intervals nearby differ from all of the three before: bigeminy is not irregular."""
    previous: np.ndarray
    """The working sample of the sure beat before."""
    features: dict[str, np.ndarray]

    @property
    def is_not_early(self) -> np.ndarray:
        return sigmoid(_SHARPNESS * (self.before - self.usual - _EARLY))

    @property
    def is_late(self) -> np.ndarray:
        return sigmoid(_SHARPNESS * (self.before - self.usual - _LATE))

    @property
    def next_is_not_early(self) -> np.ndarray:
        return sigmoid(_SHARPNESS * (self.after - self.usual - _EARLY))


def timing_of(at: np.ndarray, is_sure: np.ndarray) -> Timing:
    """Intervals run to the sure beats on either side, so that a doubtful candidate disturbs no other."""
    sure = at[is_sure]
    rr = log_seconds(np.diff(sure) if len(sure) > 1 else np.full(1, _UNKNOWN_RR_S * RATE_HZ))
    previous, following = np.searchsorted(sure, at) - 1, np.searchsorted(sure, at, "right")
    here = np.clip(previous, 0, len(rr) - 1)
    near, around, wide = (running_sorted(rr, width) for width in (7, 21, 91))
    pairs = np.logaddexp(rr, np.r_[rr[1:], rr[-1]]) - np.float32(np.log(2))
    usual = np.maximum(running_median(pairs, 15), around[:, 10])[here]
    is_first, is_last = previous < 0, following >= len(sure)
    padded = np.r_[sure, 0.0]
    before = np.where(is_first, usual, log_seconds(at - padded[previous]))
    after = np.where(is_last, usual, log_seconds(padded[following] - at))

    def shifted(lag: int) -> np.ndarray:
        return rr.take(np.arange(len(rr)) - lag, mode="wrap")

    def spread(values: np.ndarray) -> np.ndarray:
        return np.log(values[here] + _LEAST_SPREAD)

    def over_this(*intervals: np.ndarray) -> np.ndarray:
        return np.column_stack(intervals) - before[:, None]

    steps = np.abs([rr - shifted(lag) for lag in (1, 2, 3)])
    step, novelty = running_sorted(steps[0], 21), running_sorted(steps.min(axis=0), 41)
    roughness = running_sorted(np.abs(rr - (shifted(1) + shifted(-1)) / 2), 21)
    repeats = (np.abs(around - rr[:, None]) < _EQUAL).mean(axis=1, dtype=np.float32)
    steady = near[:, 3]
    by_time = np.sort(np.repeat(steady[::4], np.round(8 * np.exp(steady[::4])).astype(int)))
    overall = np.broadcast_to(by_time[[len(by_time) // 2, len(by_time) * 5 // 6]], (len(at), 2))
    levels = np.column_stack([near[:, [3, 6]], around[:, [2, 10, 16, 19]], wide[:, [9, 45, 72, 86]]])
    earlier = [rr.take(previous - lag, mode="clip") for lag in (1, 2, 3)]
    features = {
        "usual_interval": usual,
        "next_intervals": squashed(over_this(after, rr.take(following, mode="clip"))),
        "earlier_intervals": squashed(over_this(*earlier)),
        "interval_levels": squashed(over_this(levels[here], overall)),
        "surprise": np.tanh(over_this(usual, after, earlier[0]) / (4 * (step[here, 10:11] + _LEAST_SPREAD))),
        "step_sizes": spread(np.column_stack([step[:, [5, 10, 16]], running_median(steps[0], 121)])),
        "novelty": spread(novelty[:, [12, 20, 30]]),
        "roughness": spread(roughness[:, [5, 10]]),
        "repeats": np.column_stack([repeats, _running_mean(repeats, 21)])[here],
        "interpolation": nearness(np.logaddexp(before, after) - usual, 4 * _EQUAL),
        "spell": _spells(steady)[here],
        "is_outermost": np.column_stack([is_first, is_last]),
    }
    return Timing(before, after, usual, novelty[here, 20], at - np.exp(before) * RATE_HZ, features)


def pause_traits(timing: Timing, is_atrial: np.ndarray) -> dict[str, np.ndarray]:
    """Whether the pause after a beat is compensatory, or like those of the patient's atrial early beats."""
    both = np.logaddexp(timing.before, timing.after) - timing.usual - np.float32(np.log(2))
    before = timing.before - timing.usual
    atrial_both, atrial_before = (is_atrial @ values / (is_atrial.sum() + 0.5) for values in (both, before))
    return {
        "interval": timing.before,
        "earliness": squashed(before),
        "pause": squashed(timing.after - timing.usual),
        "compensation": np.column_stack([squashed(2 * both), nearness(both, 1.5 * _EQUAL)]),
        "unlike_atrial_timing": squashed(np.column_stack([2 * (both - atrial_both), before - atrial_before])),
        "atrial_share": np.log(smooth(is_atrial[None], np.full(41, 1 / 41))[0] + _LEAST_SPREAD),
    }


def squashed(log_ratio: np.ndarray) -> np.ndarray:
    """Beyond a half or a double, a ratio of intervals tells little more."""
    return np.tanh(2 * log_ratio)


def nearness(difference: np.ndarray, tolerance: float) -> np.ndarray:
    return np.exp(-((difference / tolerance) ** 2))


def log_seconds(samples: np.ndarray) -> np.ndarray:
    return np.log(np.clip(samples / RATE_HZ, *_RR_RANGE_S)).astype(np.float32)


def _running_mean(values: np.ndarray, width: int) -> np.ndarray:
    return sliding_window_view(np.pad(values, width // 2, "edge"), width) @ np.full(
        width, 1 / width, np.float32
    )


def _spells(steady: np.ndarray) -> np.ndarray:
    """A sinus rate glides; a tachycardia starts and stops at a stroke, however long it lasts."""
    index = np.arange(len(steady))
    jump = steady.take(index + 2, mode="clip") - steady.take(index - 3, mode="clip")
    step = np.abs(np.diff(steady, prepend=steady[0]))
    largest = np.max([step.take(index + lag, mode="clip") for lag in range(-2, 3)], axis=0)
    breaks = np.r_[0, np.flatnonzero((np.abs(jump) > _ABRUPT) & (step >= largest) & (step > 0)), len(steady)]
    spell = np.searchsorted(breaks, index, "right")
    start, stop = breaks[spell - 1], breaks[spell]
    onset = np.where(start > 0, -jump[start], 0)
    offset = np.where(stop < len(steady), jump.take(stop, mode="clip"), 0)
    drift = steady - steady.take(start + 3, mode="clip"), steady - steady.take(stop - 4, mode="clip")
    return np.column_stack(
        [*squashed(np.array([onset, offset, *drift])), np.tanh((stop - start) / _LONG_SPELL)]
    )
