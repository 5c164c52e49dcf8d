"""Heart rate, its extremes and episodes, and pauses."""

from dataclasses import dataclass

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, Reason
from holterview.core.rhythm.events import Events, Kind
from holterview.core.rhythm.thresholds import Thresholds

_OPEN_PAUSE_EXTRA_S = 1.0
"""A pause that runs into an unreadable span must be this much longer: the span's edge is inexact."""
_EPISODE_BRIDGE_S = 10.0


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


def mask_of(rows: np.ndarray, length: int) -> np.ndarray:
    """The inverse of `spans.spans_of`."""
    edges = np.minimum(spans.union(rows).ravel(), length)
    return np.repeat(np.arange(len(edges) + 1) % 2 == 1, np.diff(edges, prepend=0, append=length))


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


def rate_episodes(beats: Beats, rate: np.ndarray, fs: float, thresholds: Thresholds) -> list[Events]:
    found = []
    for kind, excess in (
        (Kind.BRADYCARDIA, np.fmax(thresholds.brady_bpm - rate, 0)),
        (Kind.TACHYCARDIA, np.fmax(rate - thresholds.tachy_bpm, 0)),
    ):
        where = beats.sample[spans.spans_of(excess > 0) - [0, 1]]
        where = where[where[:, 1] - where[:, 0] >= thresholds.rate_episode_s * fs]
        where = spans.union(where, bridge=round(_EPISODE_BRIDGE_S * fs))
        rows = np.searchsorted(beats.sample, where)
        peak = np.array(
            [first + excess[first : last + 1].argmax() for first, last in rows.tolist()], np.int64
        )
        found.append(Events.of(kind, where, rows[:, 1] - rows[:, 0] + 1, rate[peak], beats.sample[peak]))
    return found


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
    return Events.of(Kind.PAUSE, where[keep], 2 * closed[keep])
