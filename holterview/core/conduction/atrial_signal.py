"""Takes the ventricles out of the signal, so that the P waves are left.

Positions are in samples of the working rate, about 125 Hz.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holterview.core.beats import nearest
from holterview.core.nets.arrays import ceil_div, product, running_median

RATE_HZ = 125.0
SURE = 0.5
"""The detector is sure of a P wave above this probability."""
PAST_T_PEAK = 8
"""Up to so many samples after its peak, a T wave can itself pass for a P wave."""
_FAR_FROM_BEAT = round(0.5 * RATE_HZ)
"""A wave so many samples before a beat is seldom conducted."""
_LOW_PASS = np.hanning(9)
"""Halves the amplitude at 16 Hz, above which there is more muscle noise than P wave."""
_HIGH_PASS = np.hanning(25)
"""What this smoothing keeps, up to about 5 Hz, is taken away: the baseline and the bulk of the T wave."""
_REGULAR = 0.06
_ESCAPE_RR = round(0.9 * RATE_HZ)
"""An escape rhythm has longer intervals than this, which change by less than that share."""
_PIECE = 32
_TAP = np.arange(2 * _PIECE)[:, None] - np.arange(_PIECE)
"""A filter is a matrix product on pieces of signal. These are the taps from two pieces in to one out."""
_QRST_FIRST = -8
_QRST_STOP = 88
"""The usual QRST complex reaches 0.7 s beyond its beat, so that it includes the U wave."""
_GROUP_BEATS = 24
"""So many successive beats of one shape share a usual QRST complex,"""
_MEDIAN_BEATS = 9
"""which is the median of so many of them."""
_FEWEST_BEATS = 3
"""A median of fewer beats would take their P waves away with it."""


@dataclass(frozen=True, eq=False)
class Complexes:
    """The QRS complexes of a block, in time order."""

    at: np.ndarray
    """Whole samples, aligned within each cluster."""
    onset: np.ndarray
    end: np.ndarray
    t_peak: np.ndarray
    cluster: np.ndarray
    """The group of like-shaped beats, or -1."""
    label: np.ndarray
    p_onset: np.ndarray
    """Where the delineator put the onset of the P wave, or NaN."""
    seems_fibrillating: np.ndarray
    """Whether the labeller takes the atria to fibrillate or flutter."""

    @cached_property
    def rr(self) -> np.ndarray:
        """The samples since the beat before. The first beat has the interval of the second."""
        rr = np.diff(self.at)
        return np.r_[rr[:1], rr]

    @cached_property
    def is_fibrillating(self) -> np.ndarray:
        """Whether each beat seems to lie in fibrillation, and not in a slow, regular escape rhythm."""
        if not self.seems_fibrillating.any():
            return self.seems_fibrillating
        change = running_median(np.abs(np.diff(self.rr, prepend=self.rr[0])), 5)
        is_escape = (change < _REGULAR * self.rr) & (self.rr > _ESCAPE_RR)
        return np.asarray(self.seems_fibrillating & ~is_escape)

    def row_after(self, at: np.ndarray) -> np.ndarray:
        """Find the first beat after each of `at`, or else the last beat."""
        return np.minimum(np.searchsorted(self.at, at), len(self.at) - 1)

    def is_on_t_wave(self, at: np.ndarray) -> np.ndarray:
        """Tell whether each of `at` lies between a QRS complex and the downslope of its T wave."""
        row = np.searchsorted(self.onset, at, "right") - 1
        return np.asarray((row >= 0) & (at < self.t_peak[row] + PAST_T_PEAK))

    def is_t_peak(self, at: np.ndarray) -> np.ndarray:
        """Tell whether each of `at` is the peak of a T wave, and far from the next beat."""
        row = nearest(self.t_peak, at)
        is_far = self.at[self.row_after(at)] - at > _FAR_FROM_BEAT
        return np.asarray((np.abs(self.t_peak[row] - at) <= PAST_T_PEAK // 2) & is_far)

    def hide(self, at: np.ndarray, margin: int) -> np.ndarray:
        """Tell whether each of `at` lies in a QRS complex, or within `margin` of one."""
        row = np.searchsorted(self.onset - margin, at, "right") - 1
        return np.asarray((row >= 0) & (at <= self.end[row] + margin))


@dataclass(frozen=True, eq=False)
class Detected:
    """The P waves that the detector's network sees."""

    at: np.ndarray
    probability: np.ndarray

    def above(self, least: float) -> "Detected":
        """Select those that are more probable than `least`."""
        return Detected(self.at[self.probability > least], self.probability[self.probability > least])

    def near(self, at: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
        """Give the place and probability of the wave within `reach` of each of `at`, or else `at` and 0."""
        if not len(self.at):
            return at, np.zeros(len(at), np.float32)
        row = nearest(self.at, at)
        is_near = np.abs(self.at[row] - at) <= reach
        return np.where(is_near, self.at[row], at), np.where(is_near, self.probability[row], 0)


def windows(mv: np.ndarray, first: np.ndarray, width: int) -> np.ndarray:
    """Cut (leads, samples) into (leads, *first.shape, width). A window is moved inward to fit."""
    mv = np.ascontiguousarray(mv)
    last = mv.shape[1] - width
    # This is `sliding_window_view`, whose checks take longer than most of the cuts.
    every = np.ndarray((len(mv), last + 1, width), mv.dtype, mv, strides=(*mv.strides, mv.itemsize))
    return np.asarray(
        every[np.arange(len(mv)).reshape(-1, *[1] * first.ndim), np.minimum(np.maximum(first, 0), last)]
    )


def correlate(values: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Slide a kernel of odd length, at most 33, along `values`, taking zeros beyond the ends."""
    margin = len(kernel) // 2
    pieces = np.zeros((ceil_div(len(values), _PIECE) + 1, _PIECE), np.float32)
    pieces.ravel()[margin : margin + len(values)] = values
    taps = np.zeros(3 * _PIECE, np.float32)
    taps[: len(kernel)] = kernel
    banded = taps[_TAP]
    result = product(pieces[:-1], banded[:_PIECE])
    result += product(pieces[1:], banded[_PIECE:])
    return result.ravel()[: len(values)]


def indices_of(spans: np.ndarray) -> np.ndarray:
    """List every sample of the (n, 2) `spans`."""
    lengths = spans[:, 1] - spans[:, 0]
    return np.arange(lengths.sum()) + np.repeat(spans[:, 1] - np.cumsum(lengths), lengths)


def without_qrs(mv: np.ndarray, complexes: Complexes) -> np.ndarray:
    """Bridge each QRS complex with a straight line, and keep the band in which P waves lie."""
    lengths = complexes.end - complexes.onset
    inside = indices_of(np.column_stack([complexes.onset, complexes.end]))
    since_onset = (inside - np.repeat(complexes.onset, lengths)).astype(np.float32)
    low_pass = np.pad(_LOW_PASS / _LOW_PASS.sum(), (len(_HIGH_PASS) - len(_LOW_PASS)) // 2)
    bridged = mv.astype(np.float32)
    for lead in bridged:
        start = lead[complexes.onset]
        slope = (lead[complexes.end] - start) / lengths.astype(np.float32)
        lead[inside] = np.repeat(start, lengths) + since_onset * np.repeat(slope, lengths)
        lead[:] = correlate(lead, low_pass - _HIGH_PASS / _HIGH_PASS.sum())
    return bridged


def without_t_waves(
    atrial: np.ndarray, ventricular: np.ndarray, complexes: Complexes, rows: np.ndarray
) -> np.ndarray:
    """Subtract from `atrial` the usual QRST complex of each of the beats `rows`, up to the next beat.

    The usual complexes are measured on `ventricular`: the same signal less the P waves that are known.
    """
    width = _QRST_STOP - _QRST_FIRST
    first = complexes.at + _QRST_FIRST
    room = np.minimum(np.diff(first, append=atrial.shape[1]), width)
    members, group = _like_beats(complexes.cluster, rows)
    is_valid = (np.arange(width) < room[members][..., None]) & (members >= 0)[..., None]
    count = is_valid.sum(axis=1, keepdims=True)
    ranked = np.sort(np.where(is_valid, windows(ventricular, first[members], width), np.inf), axis=2)
    lower = np.take_along_axis(ranked, np.maximum(count - 1, 0)[None] // 2, axis=2)
    upper = np.take_along_axis(ranked, count[None] // 2, axis=2)
    usual = np.where(count >= _FEWEST_BEATS, (lower + upper) / 2, 0).reshape(len(atrial), -1)

    into = indices_of(np.column_stack([first[rows], first[rows] + room[rows]]))
    source = into + np.repeat(group * width - first[rows], room[rows])
    residual = atrial.copy()
    for lead, complex_of_lead in zip(residual, usual, strict=True):
        lead[into] -= complex_of_lead[source]
    return residual


def _like_beats(cluster: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Group the beats by shape and time. Gives the (groups, members) padded with -1, and each row's group."""
    order = np.argsort(cluster, kind="stable")
    _, start, size = np.unique(cluster[order], return_index=True, return_counts=True)
    pieces = np.maximum(size // _GROUP_BEATS, 1)
    rank = np.arange(len(order)) - np.repeat(start, size)
    piece = np.repeat(np.cumsum(pieces) - pieces, size) + rank * np.repeat(pieces, size) // np.repeat(
        size, size
    )
    piece_of_beat = np.empty(len(order), np.intp)
    piece_of_beat[order] = piece
    needed, group = np.unique(piece_of_beat[rows], return_inverse=True)
    first = np.searchsorted(piece, needed)[:, None]
    count = np.bincount(piece)[needed][:, None]
    place = np.arange(_MEDIAN_BEATS) * np.maximum(count, _MEDIAN_BEATS) // _MEDIAN_BEATS
    members = order[first + np.minimum(place, count - 1)]
    return np.where((place < count) & (cluster[members] >= 0), members, -1), group
