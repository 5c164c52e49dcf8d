"""Adds model-labelled truth to the examples: beats where a database marks none, and P waves everywhere."""

from dataclasses import replace

import numpy as np

from holterview.core.auto.detect import detect
from holterview.core.auto.frontend import CELL, RATE_HZ, Block
from holterview.core.auto.network import Atria, State
from holterview.core.auto.shapes import find_shapes
from holterview.core.auto.wave_marks import mark_waves
from holterview.core.beats import N
from holterview.core.nets.arrays import smooth
from holterview.core.nets.layers import Layers
from holterview.core.waves.marks import WaveMark
from holterview.lab.corpus.example import Example, Known, any_of

_SURE_PROBABILITY = 0.75  # A candidate above this is taken to be a beat.
_DOUBTFUL_PROBABILITY = 0.25  # One between this and that may or may not be a beat.
_DOUBT_CELLS = 3  # The width of the span around a doubtful candidate in which the beats stay unknown.
_LONGEST_RR_S = 2.0  # A longer gap between found beats may hide a missed one.
_TYPICAL_SIMILARITY = 0.85  # A beat this like the template of its cluster gets the cluster's wave marks.
_BEATS_PER_BLOCK = 3000  # At most this many beats are clustered together.
_LONG_RR_RATIO = 1.4  # An interval this many times a neighbour's length may hide a blocked P wave.
_LEAST_BEATS = 3  # An example with fewer gets no P waves.
_P_MARKS = slice(WaveMark.P_END + 1)  # The columns of the P wave's onset and end.


def with_found_beats(example: Example, detector: Layers) -> Example:
    """Add the beats that `detector` is sure of, if the example's database marks none.

    The list of beats counts as complete only where the detector has no doubt and leaves no long gap.
    """
    if not example.unplaced:
        return example
    cells = len(example.truth)
    live = np.asarray(example.mv.reshape(len(example.mv), cells, CELL).any(axis=2))
    detection = detect(Block(example.mv, live, np.zeros(live.shape)), detector)
    at = detection.candidates.at
    probability = detection.candidates.p

    may_be_tachyarrhythmia = np.isin(example.truth["tachyarrhythmia"], (Known.YES, Known.SOMEWHERE))
    is_noise_or_flutter = detection.state[:, [State.UNREADABLE, State.VENTRICULAR_FLUTTER]].max(axis=1) > 0
    is_excluded = may_be_tachyarrhythmia | is_noise_or_flutter
    is_sure = (probability > _SURE_PROBABILITY) & ~is_excluded[example.cell_of(at)]
    beat_at = at[is_sure]

    doubtful_at = at[(probability > _DOUBTFUL_PROBABILITY) & ~is_sure]
    doubts = np.bincount(example.cell_of(doubtful_at), minlength=cells)
    is_near_doubt = smooth(doubts[None], np.ones(_DOUBT_CELLS))[0] >= 0.5

    gaps = np.diff(np.r_[0, beat_at, cells * CELL])
    is_in_long_gap = gaps[_next_beat_of_cells(beat_at, cells)] > _LONGEST_RR_S * RATE_HZ

    truth = example.truth.copy()
    truth["all_beats"] |= ~(is_near_doubt | is_excluded | is_in_long_gap)
    placed = replace(example, truth=truth, unplaced=0)
    return placed.with_beats(beat_at, np.full(len(beat_at), example.unplaced))


def with_p_waves(example: Example, delineator: Layers) -> Example:
    """Add the wave marks that `delineator` finds, and the P waves of the normal beats in sinus rhythm.

    The list of P waves counts as complete in atrial fibrillation, which has none, and between two normal
    sinus beats at an ordinary interval, which have exactly one.
    """
    if example.marks is not None or len(example.at) < _LEAST_BEATS:
        return example
    at, marks = _align_and_mark(example, delineator)
    truth = example.truth.copy()
    is_sinus = truth["atria"][example.cell_of(at)] == any_of(Atria.SINUS)
    marks[~is_sinus, _P_MARKS] = np.nan
    p_at = at + marks[:, _P_MARKS].mean(axis=1)
    is_normal = example.having(N)
    has_p = is_normal & np.isfinite(p_at)

    rr = np.diff(at)
    is_ordinary = rr < _LONG_RR_RATIO * np.minimum(np.roll(rr, 1), np.roll(rr, -1))
    holds_one_p = is_normal[:-1] & has_p[1:] & is_ordinary
    cell_holds_one_p = np.r_[False, holds_one_p, False][_next_beat_of_cells(at, len(truth))]
    is_fibrillation = truth["atria"] == any_of(Atria.FIBRILLATION)
    truth["all_p_waves"] = (cell_holds_one_p & truth["all_beats"]) | is_fibrillation
    return replace(example, at=at, truth=truth, marks=marks, p_at=np.sort(p_at[has_p]))


def _align_and_mark(example: Example, delineator: Layers) -> tuple[np.ndarray, np.ndarray]:
    """Return each beat's position, aligned with its cluster, and its wave marks.

    A beat that is unlike every cluster stays where it is, and its marks are NaN.
    """
    at = example.at.copy()
    is_normal = example.having(N)
    marks = np.full((len(at), len(WaveMark)), np.nan, np.float32)
    for rows in np.array_split(np.arange(len(at)), len(at) // _BEATS_PER_BLOCK + 1):
        lead_weight = np.ones((len(example.mv), len(rows)), np.float32)
        clusters = find_shapes(example.mv, at[rows], lead_weight, np.ones(len(rows)))
        is_typical = clusters.similarity.max(axis=1) > _TYPICAL_SIMILARITY
        lag = clusters.lag[np.arange(len(rows)), clusters.nearest]
        at[rows[is_typical]] += lag[is_typical]
        group = 2 * clusters.nearest + is_normal[rows]  # Normal and other beats are averaged apart.
        found = mark_waves(delineator, example.mv, at[rows], group, ~is_normal[rows], lead_weight)
        marks[rows[is_typical]] = found[is_typical]
    return at, marks


def _next_beat_of_cells(at: np.ndarray, cells: int) -> np.ndarray:
    """Return the row of the first beat after the middle of each cell, or `len(at)` if there is none."""
    return np.searchsorted(at, (np.arange(cells) + 0.5) * CELL)
