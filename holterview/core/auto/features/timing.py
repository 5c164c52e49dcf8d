"""Measures each candidate's timing against the rhythm around it.

Intervals are natural logarithms of seconds, so a difference of 0.1 is a ratio of about 10%.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto.frontend import RATE_HZ
from holterview.core.nets.arrays import running_median, running_sorted, smooth
from holterview.core.nets.layers import sigmoid

_RR_RANGE_S = (0.15, 4.0)
"""Intervals are limited to this range."""
_DEFAULT_RR_S = 0.8
"""This interval is assumed in a block with fewer than two sure beats."""
_EARLY = -0.1
"""A beat counts as half early when its interval differs from the usual one by this."""
_LATE = 0.12
"""A beat counts as half late when its interval differs from the usual one by this."""
_STEEPNESS = 20
"""The slope of the sigmoids that lead from on time to early and to late."""
_EQUAL = 0.03
"""Two intervals that differ by less than this count as equal."""
_MIN_SPREAD = 0.01
"""This is added to a spread of intervals, since a smaller one only reflects the sampling rate."""
_ABRUPT_CHANGE = 0.25
"""A change of interval by more than this within five beats ends a spell of steady rate."""
_LONG_SPELL_BEATS = 30
"""The length of a spell is measured in this unit, and levels off beyond it."""
_ATRIAL_SHARE_BEATS = 41
"""The share of atrial premature beats is taken over so many candidates."""


@dataclass(frozen=True, eq=False)
class Timing:
    """The timing of the candidates. Each array has one value for each candidate."""

    before: np.ndarray
    """The interval from the sure beat before."""
    after: np.ndarray
    """The interval to the sure beat after."""
    usual: np.ndarray
    """The interval that a beat on time would have here."""
    irregularity: np.ndarray
    """How much the intervals nearby differ from all of the three before them. Bigeminy is not irregular."""
    previous: np.ndarray
    """The working sample of the sure beat before."""
    features: dict[str, np.ndarray]
    """The features of the catalogue that are about timing."""

    @property
    def is_not_early(self) -> np.ndarray:
        """Return the degree, from 0 to 1, to which each candidate is on time or late."""
        return sigmoid(_STEEPNESS * (self.before - self.usual - _EARLY))

    @property
    def is_late(self) -> np.ndarray:
        """Return the degree, from 0 to 1, to which each candidate is late."""
        return sigmoid(_STEEPNESS * (self.before - self.usual - _LATE))

    @property
    def next_is_not_early(self) -> np.ndarray:
        """Return the degree, from 0 to 1, to which the beat after each candidate is on time or late."""
        return sigmoid(_STEEPNESS * (self.after - self.usual - _EARLY))


def timing_of(at: np.ndarray, is_sure: np.ndarray) -> Timing:
    """Measure the intervals around each candidate, and the rate and regularity of the rhythm nearby.

    Intervals run to the candidates marked in `is_sure`, so that a false candidate disturbs no other.
    """
    sure_at = at[is_sure]
    if len(sure_at) > 1:
        rr = log_seconds(np.diff(sure_at))
    else:
        rr = log_seconds(np.full(1, _DEFAULT_RR_S * RATE_HZ))
    previous = np.searchsorted(sure_at, at) - 1
    following = np.searchsorted(sure_at, at, "right")
    # Statistics are computed for each interval of `rr`. This is the interval of each candidate.
    here = np.clip(previous, 0, len(rr) - 1)

    # A column of these is a quantile of the nearest intervals, and the middle column is their median.
    nearest_7 = running_sorted(rr, 7)
    nearest_21 = running_sorted(rr, 21)
    nearest_91 = running_sorted(rr, 91)
    local_rr = nearest_7[:, 3]
    # In bigeminy the median is either of two intervals, but the mean of a pair is the sinus interval.
    pair_means = np.logaddexp(rr, np.r_[rr[1:], rr[-1]]) - np.float32(np.log(2))
    usual = np.maximum(running_median(pair_means, 15), nearest_21[:, 10])[here]

    is_first = previous < 0
    is_last = following >= len(sure_at)
    padded_at = np.r_[sure_at, 0.0]
    before = np.where(is_first, usual, log_seconds(at - padded_at[previous]))
    after = np.where(is_last, usual, log_seconds(padded_at[following] - at))
    earlier = [rr.take(previous - lag, mode="clip") for lag in (1, 2, 3)]
    second_after = rr.take(following, mode="clip")

    def over_before(*intervals: np.ndarray) -> np.ndarray:
        """Stack intervals as columns, each as its ratio to the candidate's own interval."""
        return np.column_stack(intervals) - before[:, None]

    def log_spread(spreads: np.ndarray) -> np.ndarray:
        return np.log(spreads[here] + _MIN_SPREAD)

    changes = np.abs([rr - np.roll(rr, lag) for lag in (1, 2, 3)])
    steps = running_sorted(changes[0], 21)
    step_quantiles = np.column_stack([steps[:, [5, 10, 16]], running_median(changes[0], 121)])
    median_step = steps[here, 10:11]
    novelty = running_sorted(changes.min(axis=0), 41)
    mean_of_neighbours = (np.roll(rr, 1) + np.roll(rr, -1)) / 2
    roughness = running_sorted(np.abs(rr - mean_of_neighbours), 21)
    repeats = (np.abs(nearest_21 - rr[:, None]) < _EQUAL).mean(axis=1, dtype=np.float32)

    nearby_levels = np.column_stack(
        [nearest_7[:, [3, 6]], nearest_21[:, [2, 10, 16, 19]], nearest_91[:, [9, 45, 72, 86]]]
    )
    block_levels = np.broadcast_to(_block_levels(local_rr), (len(at), 2))
    features = {
        "usual_interval": usual,
        "next_intervals": squashed(over_before(after, second_after)),
        "earlier_intervals": squashed(over_before(*earlier)),
        "interval_levels": squashed(over_before(nearby_levels[here], block_levels)),
        "surprise": np.tanh(over_before(usual, after, earlier[0]) / (4 * (median_step + _MIN_SPREAD))),
        "step_sizes": log_spread(step_quantiles),
        "novelty": log_spread(novelty[:, [12, 20, 30]]),
        "roughness": log_spread(roughness[:, [5, 10]]),
        "repeats": np.column_stack([repeats, _running_mean(repeats, 21)])[here],
        "interpolation": _nearness(np.logaddexp(before, after) - usual, 4 * _EQUAL),
        "spell": _spell_features(local_rr)[here],
        "is_outermost": np.column_stack([is_first, is_last]),
    }
    return Timing(
        before=before,
        after=after,
        usual=usual,
        irregularity=novelty[here, 20],
        previous=at - np.exp(before) * RATE_HZ,
        features=features,
    )


def prematurity_features(timing: Timing, is_atrial: np.ndarray) -> dict[str, np.ndarray]:
    """Measure how early each candidate is, and whether the pause after it is compensatory.

    Both are also compared with those of the patient's atrial premature beats. `is_atrial` is the degree,
    from 0 to 1, to which each candidate is one.
    """
    earliness = timing.before - timing.usual
    # This is zero if the intervals on both sides add up to two usual ones.
    compensation = np.logaddexp(timing.before, timing.after) - timing.usual - np.float32(np.log(2))
    atrial_count = is_atrial.sum() + 0.5
    atrial_compensation = is_atrial @ compensation / atrial_count
    atrial_earliness = is_atrial @ earliness / atrial_count
    unlike_atrial = np.column_stack([2 * (compensation - atrial_compensation), earliness - atrial_earliness])
    atrial_share = smooth(is_atrial[None], np.full(_ATRIAL_SHARE_BEATS, 1 / _ATRIAL_SHARE_BEATS))[0]
    return {
        "interval": timing.before,
        "earliness": squashed(earliness),
        "pause": squashed(timing.after - timing.usual),
        "compensation": np.column_stack([squashed(2 * compensation), _nearness(compensation, 1.5 * _EQUAL)]),
        "unlike_atrial_timing": squashed(unlike_atrial),
        "atrial_share": np.log(atrial_share + _MIN_SPREAD),
    }


def squashed(log_ratio: np.ndarray) -> np.ndarray:
    """Squash the logarithm of a ratio into -1 to 1. Beyond a half or a double, a ratio tells little more."""
    return np.tanh(2 * log_ratio)


def log_seconds(samples: np.ndarray) -> np.ndarray:
    """Convert intervals in working samples to logarithms of seconds, within a plausible range."""
    return np.log(np.clip(samples / RATE_HZ, *_RR_RANGE_S)).astype(np.float32)


def _nearness(difference: np.ndarray, tolerance: float) -> np.ndarray:
    """Return 1 for no difference, falling towards 0 beyond the tolerance."""
    return np.exp(-((difference / tolerance) ** 2))


def _running_mean(values: np.ndarray, width: int) -> np.ndarray:
    windows = sliding_window_view(np.pad(values, width // 2, "edge"), width)
    return windows @ np.full(width, 1 / width, np.float32)


def _block_levels(local_rr: np.ndarray) -> np.ndarray:
    """Return the median and the upper sixth of the block's intervals, weighted by time and not by beats."""
    some = local_rr[::4]
    eighths_of_second = np.round(8 * np.exp(some)).astype(int)
    by_time = np.sort(np.repeat(some, eighths_of_second))
    return by_time[[len(by_time) // 2, len(by_time) * 5 // 6]]


def _spell_features(local_rr: np.ndarray) -> np.ndarray:
    """Describe the spell of steady rate that each interval lies in, in five columns.

    They are the jumps at its start and its end, the drift since its start and until its end, and its
    length. A sinus rate changes gradually, but a tachycardia starts and stops at once, however long it is.
    """
    count = len(local_rr)
    index = np.arange(count)
    jump = local_rr.take(index + 2, mode="clip") - local_rr.take(index - 3, mode="clip")
    step = np.abs(np.diff(local_rr, prepend=local_rr[0]))
    largest_step_nearby = np.max([step.take(index + lag, mode="clip") for lag in range(-2, 3)], axis=0)
    is_break = (np.abs(jump) > _ABRUPT_CHANGE) & (step >= largest_step_nearby) & (step > 0)
    breaks = np.r_[0, np.flatnonzero(is_break), count]

    next_break = np.searchsorted(breaks, index, "right")
    start = breaks[next_break - 1]
    stop = breaks[next_break]
    jump_at_start = np.where(start > 0, -jump[start], 0)
    jump_at_end = np.where(stop < count, jump.take(stop, mode="clip"), 0)
    drift_from_start = local_rr - local_rr.take(start + 3, mode="clip")
    drift_from_end = local_rr - local_rr.take(stop - 4, mode="clip")
    ratios = squashed(np.array([jump_at_start, jump_at_end, drift_from_start, drift_from_end]))
    return np.column_stack([*ratios, np.tanh((stop - start) / _LONG_SPELL_BEATS)])
