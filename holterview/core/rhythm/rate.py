"""Heart rate, its extremes and episodes, and pauses."""

import math
from dataclasses import dataclass

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, Reason
from holterview.core.rhythm.events import EventKind, Events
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
        bpm = rate[n // 2 :][: len(beats) - n]
        np.subtract(beats.sample[n:], beats.sample[:-n], out=bpm, casting="unsafe")
        np.divide(np.float32(60 * fs * n), bpm, out=bpm)
        bpm[~mask_of(runs - [0, n - 1], len(bpm))] = np.nan
    return rate


def extremes(beats: Beats, rate: np.ndarray, intervals: int) -> tuple[Extreme | None, Extreme | None]:
    if np.isnan(least := np.fmin.reduce(rate, initial=np.nan)):
        return None, None

    def at(bpm: float) -> Extreme:
        row = int(np.argmax(rate == bpm))
        first, last = np.take(beats.sample, [row - intervals // 2, row + (intervals + 1) // 2], mode="clip")
        return Extreme(float(bpm), int(beats.sample[row]), int(first), int(last))

    return at(least), at(np.fmax.reduce(rate))


def rate_episodes(
    beats: Beats, usable: np.ndarray, rate: np.ndarray, fs: float, thresholds: Thresholds
) -> list[Events]:
    """From every usable interval, noisy or not, so that neither noise nor a short gap ends an episode."""
    rr, sample, found = np.diff(beats.sample)[usable], beats.sample, []
    if not (n := min(thresholds.rate_beats, len(rr))):
        return []
    # Places count the usable intervals alone. Few are skipped, so those lead back to the rows.
    skipped, bridge = np.flatnonzero(~usable), round(_EPISODE_BRIDGE_S * fs)
    skipped_at = skipped - np.arange(len(skipped))

    def row_of(place: np.ndarray) -> np.ndarray:
        return place + np.searchsorted(skipped_at, place, "right")

    so_far = np.cumsum(rr, out=rr)
    lengths = so_far[n - 1 :].copy()
    lengths[1:] -= so_far[:-n]
    joints = skipped_at[(skipped_at > 0) & (skipped_at < len(rr))]
    joints = np.unique(joints[sample[row_of(joints)] - sample[row_of(joints - 1) + 1] > bridge])
    first, last = row_of(np.array([0, len(rr) - 1]))
    least = min(thresholds.rate_episode_s * fs, _MOST_OF_A_STRIP * (sample[last + 1] - sample[first]))
    for kind, sign, limit in (
        (EventKind.BRADYCARDIA, -1, thresholds.brady_bpm),
        (EventKind.TACHYCARDIA, 1, thresholds.tachy_bpm),
    ):
        at_limit = 60 * fs * n / limit
        beyond = lengths < math.ceil(at_limit) if sign > 0 else lengths > math.floor(at_limit)
        runs = spans.spans_of(np.pad(beyond, (n // 2, (n - 1) // 2), "edge"))
        cuts = joints[spans.contains(runs, joints) & spans.contains(runs, joints - 1)]
        places = np.sort(np.r_[runs.ravel(), cuts, cuts], kind="stable").reshape(-1, 2)
        where = sample[row_of(places - [0, 1]) + np.array([0, 1])]
        where = spans.union(where[where[:, 1] - where[:, 0] >= least], bridge=bridge)
        if not len(where):
            continue
        inside = np.searchsorted(sample, where)
        # The extreme is a clean one if there is any, as the recording's minimum and maximum are.
        rows = _extreme_rows(rate, inside + np.array([0, 1]), sign)
        peak = rate[rows]
        for noisy in np.flatnonzero(~(sign * (peak - limit) > 0)):
            own = np.arange(*(inside[noisy] - np.searchsorted(skipped, inside[noisy])))
            bpm = 60 * fs * n / lengths.take(own - n // 2, mode="clip")
            peak[noisy], rows[noisy] = sign * np.max(sign * bpm), row_of(own[np.argmax(sign * bpm)])
        found.append(Events.of(kind, where, inside[:, 1] - inside[:, 0] + 1, peak, sample[rows]))
    return found


def _extreme_rows(values: np.ndarray, where: np.ndarray, sign: int) -> np.ndarray:
    """The row of the first highest value in each span, or lowest. Its first row, if it has only NaN."""
    edges = np.r_[0, where.ravel()]
    edges = edges[edges < len(values)]
    tops = (np.fmax if sign > 0 else np.fmin).reduceat(values, edges)
    found = np.flatnonzero(values == np.repeat(tops, np.diff(edges, append=len(values))))
    rows = np.r_[found, len(values)][np.searchsorted(found, where[:, 0])]
    return np.where(rows < where[:, 1], rows, where[:, 0])


def find_pauses(beats: Beats, blocked: np.ndarray, fs: float, n_samples: int, least_s: float) -> Events:
    """Readable stretches without a beat.

    One that ends at an unreadable span or at an end of the recording still counts, as "at least" so
    long (`beats` is 0), so that a moment of noise cannot hide an asystole.
    """
    rows = np.flatnonzero(beats.rr >= np.float32(least_s * fs))
    gaps = np.column_stack([beats.sample[rows], beats.sample[rows + 1]])
    if len(beats):
        gaps = np.vstack([(0, beats.sample[0]), gaps, (beats.sample[-1], n_samples)])
    gaps = gaps[gaps[:, 1] - gaps[:, 0] >= least_s * fs]
    # Starting one sample late keeps two pauses that share a beat apart.
    where = spans.subtract(gaps + np.array([1, 0]), blocked) - [1, 0]
    closed = np.isin(where[:, 0], gaps[:, 0]) & np.isin(where[:, 1], gaps[:, 1])
    if len(beats):
        closed &= (where[:, 0] >= beats.sample[0]) & (where[:, 1] <= beats.sample[-1])
    keep = closed | (where[:, 1] - where[:, 0] >= (least_s + _OPEN_PAUSE_EXTRA_S) * fs)
    suspected = ~closed | (where[:, 1] - where[:, 0] > _LONGEST_SURE_PAUSE_S * fs)
    return Events.of(EventKind.PAUSE, where[keep], 2 * closed[keep], suspected=suspected[keep])
