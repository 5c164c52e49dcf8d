"""Heart rate, its extremes and episodes, and pauses."""

from dataclasses import dataclass

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, Reason
from holterview.core.rhythm.events import Events, Kind
from holterview.core.rhythm.thresholds import Thresholds
from holterview.core.spans import mask_of

_OPEN_PAUSE_EXTRA_S = 1.0
"""A pause that runs into an unreadable span must be this much longer: the span's edge is inexact."""
_EPISODE_BRIDGE_S = 10.0
_MOST_OF_A_STRIP = 0.9
"""A rate that holds for this share of a short recording is an episode, however brief."""
_LONGEST_SURE_PAUSE_S = 30.0
"""A longer one may as well be a loose electrode."""


@dataclass(frozen=True)
class Extreme:
    bpm: float
    sample: int
    start: int
    stop: int
    """With `start`, the beats that it is the mean of."""


def unbroken(beats: Beats, blocked: np.ndarray) -> np.ndarray:
    """For each interval between beats, whether it touches none of the spans `blocked`."""
    first = np.maximum(np.searchsorted(beats.sample, blocked[:, 0], "right") - 1, 0)
    last = np.searchsorted(beats.sample, blocked[:, 1], "left")
    return ~mask_of(np.column_stack([first, last]), max(len(beats) - 1, 0))


def running_rate(beats: Beats, usable: np.ndarray, fs: float, intervals: int) -> np.ndarray:
    """The rate over the `intervals` intervals around each beat; NaN unless all are usable.

    A recording too short for that uses as many as it has in a row. Noisy beats are passed over
    where there are others, because one false beat would set the maximum.
    """
    rate = np.full(len(beats), np.nan, np.float32)
    noisy = (beats.reason & Reason.NOISY.value != 0) & ~beats.reviewed
    for allowed in (usable & ~noisy[:-1] & ~noisy[1:], usable):
        runs = spans.spans_of(allowed)
        longest = int(np.diff(runs).max(initial=0))
        if longest >= intervals:
            break
    n = min(intervals, longest)
    if n:
        whole = mask_of(runs - [0, n - 1], len(beats) - n)
        bpm = np.float32(60 * fs * n) / (beats.sample[n:] - beats.sample[:-n]).astype(np.float32)
        rate[n // 2 : n // 2 + len(bpm)] = np.where(whole, bpm, np.nan)
    return rate


def extremes(beats: Beats, rate: np.ndarray, intervals: int) -> tuple[Extreme | None, Extreme | None]:
    if np.isnan(rate).all():
        return None, None

    def at(bpm: float) -> Extreme:
        row = int(np.argmax(rate == bpm))
        first, last = np.take(beats.sample, [row - intervals // 2, row + (intervals + 1) // 2], mode="clip")
        return Extreme(float(bpm), int(beats.sample[row]), int(first), int(last))

    return at(np.fmin.reduce(rate)), at(np.fmax.reduce(rate))


def rate_episodes(
    beats: Beats, usable: np.ndarray, rate: np.ndarray, fs: float, thresholds: Thresholds
) -> list[Events]:
    """From every usable interval, noisy or not, so that neither noise nor a short gap ends an episode."""
    rows, found = np.flatnonzero(usable), []
    n = min(thresholds.rate_beats, len(rows))
    if not n:
        return []
    starts, stops, bridge = beats.sample[rows], beats.sample[rows + 1], round(_EPISODE_BRIDGE_S * fs)
    so_far = np.r_[0, np.cumsum(stops - starts)]
    bpm = np.pad(
        np.float32(60 * fs * n) / (so_far[n:] - so_far[:-n]).astype(np.float32),
        (n // 2, (n - 1) // 2),
        "edge",
    )
    is_apart = np.r_[starts[1:] - stops[:-1] > bridge, False]
    least = min(thresholds.rate_episode_s * fs, _MOST_OF_A_STRIP * (stops[-1] - starts[0]))
    for kind, sign, limit in (
        (Kind.BRADYCARDIA, -1, thresholds.brady_bpm),
        (Kind.TACHYCARDIA, 1, thresholds.tachy_bpm),
    ):
        beyond = sign * (bpm - limit) > 0
        first = np.flatnonzero(beyond & ~np.r_[False, (beyond & ~is_apart)[:-1]])
        last = np.flatnonzero(beyond & (is_apart | ~np.r_[beyond[1:], False]))
        where = np.column_stack([starts[first], stops[last]])
        where = spans.union(where[where[:, 1] - where[:, 0] >= least], bridge=bridge)
        if not len(where):
            continue
        inside = np.searchsorted(beats.sample, where)
        # The extreme is a clean one if there is any, as the recording's minimum and maximum are.
        clean = _highest(sign * (rate - limit), inside + np.array([0, 1]))
        peak, at = rate[clean], beats.sample[clean]
        noisy = ~(sign * (peak - limit) > 0)
        any_row = _highest(sign * (bpm - limit), np.searchsorted(rows, inside[noisy]))
        peak[noisy], at[noisy] = bpm[any_row], starts[any_row]
        found.append(Events.of(kind, where, inside[:, 1] - inside[:, 0] + 1, peak, at))
    return found


def _highest(values: np.ndarray, where: np.ndarray) -> np.ndarray:
    """The row of the first highest value in each span. Anything below zero, or NaN, counts as zero."""
    lengths = where[:, 1] - where[:, 0]
    firsts = np.cumsum(lengths) - lengths
    rows = np.arange(lengths.sum()) + np.repeat(where[:, 0] - firsts, lengths)
    inside = np.fmax(values[rows], 0)
    is_top = np.flatnonzero(inside == np.repeat(np.maximum.reduceat(inside, firsts), lengths))
    return np.asarray(rows[is_top[np.searchsorted(is_top, firsts)]])


def find_pauses(beats: Beats, blocked: np.ndarray, fs: float, n_samples: int, least_s: float) -> Events:
    """Readable stretches without a beat.

    One that ends at an unreadable span or at an end of the recording still counts, as "at least" so
    long (`beats` is 0), so that a moment of noise cannot hide an asystole.
    """
    edges = np.r_[0, beats.sample, n_samples] if len(beats) else np.empty(0, np.int64)
    long = np.flatnonzero(np.diff(edges) >= least_s * fs)
    # Starting one sample late keeps two pauses that share a beat apart.
    where = spans.subtract(np.column_stack([edges[long] + 1, edges[long + 1]]), blocked) - [1, 0]
    closed = np.isin(where[:, 0], edges[long]) & np.isin(where[:, 1], edges[long + 1])
    if len(beats):
        closed &= (where[:, 0] >= beats.sample[0]) & (where[:, 1] <= beats.sample[-1])
    keep = closed | (where[:, 1] - where[:, 0] >= (least_s + _OPEN_PAUSE_EXTRA_S) * fs)
    suspected = ~closed | (where[:, 1] - where[:, 0] > _LONGEST_SURE_PAUSE_S * fs)
    return Events.of(Kind.PAUSE, where[keep], 2 * closed[keep], suspected=suspected[keep])
