"""Model-labelled additions to the examples: beats where a database marks none, and P waves everywhere."""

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

_SURE, _DOUBTFUL = 0.75, 0.25
_DOUBT_CELLS = 3
_LONGEST_RR_S = 2.0
_TYPICAL = 0.85
_BEATS_A_BLOCK = 3000


def with_found_beats(example: Example, detector: Layers) -> Example:
    """Where the detector is in doubt, or finds nothing for long, the beats stay unknown."""
    if not example.unplaced:
        return example
    cells = len(example.truth)
    live = np.asarray(example.mv.reshape(len(example.mv), cells, CELL).any(axis=2))
    detection = detect(Block(example.mv, live, np.zeros(live.shape)), detector)
    at, p = detection.candidates.at, detection.candidates.p
    is_closed = np.isin(example.truth["tachyarrhythmia"], (Known.YES, Known.SOMEWHERE))
    is_closed |= detection.state[:, [State.UNREADABLE, State.VENTRICULAR_FLUTTER]].max(axis=1) > 0
    is_sure = (p > _SURE) & ~is_closed[example.cell_of(at)]
    doubts = np.bincount(example.cell_of(at[(p > _DOUBTFUL) & ~is_sure]), minlength=cells)
    edges = np.r_[0, at[is_sure], cells * CELL]
    is_gap = (
        np.diff(edges)[np.searchsorted(at[is_sure], (np.arange(cells) + 0.5) * CELL)]
        > _LONGEST_RR_S * RATE_HZ
    )
    truth = example.truth.copy()
    truth["all_beats"] |= (smooth(doubts[None], np.ones(_DOUBT_CELLS))[0] < 0.5) & ~is_closed & ~is_gap
    found = replace(example, truth=truth, unplaced=0)
    return found.with_beats(at[is_sure], np.full(is_sure.sum(), example.unplaced))


def with_p_waves(example: Example, delineator: Layers) -> Example:
    """In sinus rhythm, two normal beats in a row have just one P wave between them. Fibrillation has none."""
    if example.marks is not None or len(example.at) < 3:
        return example
    at, is_normal = example.at.copy(), example.having(N)
    marks = np.full((len(at), len(WaveMark)), np.nan, np.float32)
    for rows in np.array_split(np.arange(len(at)), len(at) // _BEATS_A_BLOCK + 1):
        weight = np.ones((len(example.mv), len(rows)), np.float32)
        shapes = find_shapes(example.mv, at[rows], weight, np.ones(len(rows)))
        is_typical = shapes.similarity.max(axis=1) > _TYPICAL
        at[rows] += shapes.lag[np.arange(len(rows)), shapes.nearest] * is_typical
        kind = 2 * shapes.nearest + is_normal[rows]
        found = mark_waves(delineator, example.mv, at[rows], kind, ~is_normal[rows], weight)
        marks[rows[is_typical]] = found[is_typical]
    truth = example.truth.copy()
    is_sinus = truth["atria"][example.cell_of(at)] == any_of(Atria.SINUS)
    marks[~is_sinus, : WaveMark.P_END + 1] = np.nan
    p_at = at + marks[:, : WaveMark.P_END + 1].mean(axis=1)
    has_p, rr = is_normal & np.isfinite(p_at), np.diff(at)
    is_plain = has_p[1:] & is_normal[:-1] & (rr < 1.4 * np.minimum(np.roll(rr, 1), np.roll(rr, -1)))
    interval = np.searchsorted(at, (np.arange(len(truth)) + 0.5) * CELL)
    truth["all_p_waves"] = np.r_[False, is_plain, False][interval] & truth["all_beats"]
    truth["all_p_waves"] |= truth["atria"] == any_of(Atria.FIBRILLATION)
    return replace(example, at=at, truth=truth, marks=marks, p_at=np.sort(p_at[has_p]))
