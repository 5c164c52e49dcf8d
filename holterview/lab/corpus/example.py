"""Labelled ECG at the working rate: what the networks are fitted on.

The databases know different things. So a label is a set of classes, as bits, any of which is right.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from holterview.core.auto.frontend import CELL, RATE_HZ
from holterview.core.auto.network import Atria
from holterview.core.beats import F, N, Q, S, V
from holterview.core.spans import spans_of

_NOISE_WINDOW = np.arange(-24, 40)
_FAST_RR = 0.6 * RATE_HZ
_LEAST_RUN = 4


def any_of(*classes: int) -> int:
    return sum(1 << each for each in classes)


ANY_BEAT, ANY_ATRIA = any_of(N, S, V, F, Q), any_of(*Atria)
"""Q stands for paced beats alone."""


class Known(IntEnum):
    NO = 0
    YES = 1
    UNKNOWN = 2
    SOMEWHERE = 3
    """In at least one of the cells that say so."""


TRUTH = np.dtype(
    [
        ("atria", "u1"),  # A set of `Atria`.
        ("all_beats", "?"),  # No beat here is missing from the list,
        ("all_p_waves", "?"),  # and no P wave.
        ("tachyarrhythmia", "u1"),  # These two are ventricular, and `Known`.
        ("flutter", "u1"),
    ]
)


def truth_of(
    cells: int, atria: int = ANY_ATRIA, all_beats: bool = True, ventricular: int = Known.NO
) -> np.ndarray:
    return np.full(cells, np.array((atria, all_beats, False, ventricular, ventricular), TRUTH))


@dataclass(frozen=True, eq=False)
class Example:
    """Positions are in working samples, with fractions."""

    mv: np.ndarray
    """(leads, samples): a whole number of cells."""
    truth: np.ndarray
    """`TRUTH` for each cell."""
    at: np.ndarray
    labels: np.ndarray
    noise_mv: np.ndarray
    """(leads, cells): the root mean square of what is not ECG."""
    p_at: np.ndarray = field(default_factory=lambda: np.empty(0))
    """The middles of the P waves."""
    marks: np.ndarray | None = None
    """(beats, `Mark`) from `at`, by the delineator."""
    unplaced: int = 0
    """If the database marks no beats: the label of those that the detector is to find."""

    def having(self, label: int) -> np.ndarray:
        return np.asarray(self.labels == any_of(label))

    def cell_of(self, at: np.ndarray) -> np.ndarray:
        return np.clip(at // CELL, 0, len(self.truth) - 1).astype(np.intp)

    def with_beats(self, at: np.ndarray, labels: np.ndarray) -> "Example":
        """These beats too, and the noise that they reveal."""
        at, labels = np.r_[self.at, at], np.r_[self.labels, labels].astype(np.uint8)
        order = np.argsort(at, kind="stable")[: np.count_nonzero(at < self.mv.shape[1])]
        at, labels = at[order], labels[order]
        noise_mv = _own_noise_mv(self.mv, at[labels != any_of(V)])
        noise_mv[:, self.truth["tachyarrhythmia"] == Known.YES] = np.median(noise_mv, axis=1, keepdims=True)
        return replace(self, at=at, labels=labels, noise_mv=noise_mv)


def without_beats(mv: np.ndarray, truth: np.ndarray, unplaced: int = 0) -> Example:
    quiet = np.zeros((len(mv), len(truth)), np.float32)
    return Example(mv, truth, np.empty(0), np.empty(0, np.uint8), quiet, unplaced=unplaced)


def cells_between(first: float, last: float) -> slice:
    """Those whose middles lie between two working samples."""
    return slice(max(round(first / CELL), 0), max(round(last / CELL), 0))


def mark_ventricular_runs(example: Example) -> None:
    """Fill in the truth from the beat labels. A run of three is neither a tachycardia nor not one."""
    is_v, at = example.having(V), example.at
    for first, last in spans_of(is_v[1:] & is_v[:-1] & (np.diff(at) < _FAST_RR)):
        if last - first >= 2:
            known = Known.YES if last - first + 1 >= _LEAST_RUN else Known.UNKNOWN
            example.truth["tachyarrhythmia"][cells_between(at[first] - CELL / 2, at[last] + CELL)] = known


def interpolate(mv: np.ndarray, at: np.ndarray) -> np.ndarray:
    """(leads, *at.shape): cubic interpolation, holding the value at either end."""
    whole = np.floor(at).astype(np.intp)
    t = (at - whole).astype(np.float32)
    a, b, c, d = (mv.take(whole + lag, axis=-1, mode="clip") for lag in (-1, 0, 1, 2))
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def _own_noise_mv(mv: np.ndarray, at: np.ndarray) -> np.ndarray:
    """A recording's own noise: how far each beat is from the likest of its neighbours."""
    cells = np.arange(mv.shape[1] // CELL)
    if len(at) < 5:
        return np.zeros((len(mv), len(cells)), np.float32)
    windows = interpolate(mv, at[:, None] + _NOISE_WINDOW)
    gaps = [(windows - np.roll(windows, lag, axis=1)).std(axis=2) for lag in (-3, -2, -1, 1, 2, 3)]
    return np.array([np.interp(cells, at / CELL, lead) for lead in 0.8 * np.min(gaps, axis=0)], np.float32)
