"""Analyses up to half an hour of a recording on its own, so that the usual beat follows the patient."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto import chosen
from holterview.core.auto.atria import SEEN
from holterview.core.auto.detect import Detection, Peaks, detect
from holterview.core.auto.embedding import COLUMNS, LEADS, embedding_of
from holterview.core.auto.features.describe import Features, describe
from holterview.core.auto.features.p_waves import CONDUCTED
from holterview.core.auto.frontend import CELL, Block, read_block, samples_per_cell
from holterview.core.auto.model import Model
from holterview.core.auto.network import NOT_A_BEAT, Atria
from holterview.core.auto.quality import Quality, assess
from holterview.core.auto.shape_joining import LocalShapes
from holterview.core.auto.shapes import ANY_SHAPE
from holterview.core.auto.verdict import LabelProbabilities, labels_of, reasons_of, verdict_on
from holterview.core.auto.wave_marks import mark_waves
from holterview.core.beats import LABELS, Beats, F, N, Reason, S, V
from holterview.core.leads import telling_leads
from holterview.core.nets.arrays import group_means
from holterview.core.signal import Signal
from holterview.core.spans import spans_of
from holterview.core.waves.marks import WaveMark

_CONTEXT_CELLS, _EDGE_CELLS = 100, 4
_OVERLAP = 8
"""Working samples by which a block claims beats beyond its ends, so that none falls between two."""
_PR_CHANGE = 0.5
_QRS_END = 14
_RARE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class BlockBeats:
    """`beats.shape` is a row of `shapes`, or -1."""

    beats: Beats
    exact: np.ndarray
    """The sample, with fractions, at which each beat lies when aligned with its template."""
    seen: np.ndarray
    """`SEEN`"""
    marks: np.ndarray
    """Working samples from `exact`."""
    embedding: np.ndarray
    shapes: LocalShapes | None = None
    dominant: int = -1


@dataclass(frozen=True, eq=False)
class BlockResult:
    """In the recording's samples."""

    found: BlockBeats
    lone_p: np.ndarray
    cells: np.ndarray
    """`quality.CELLS`"""
    height_mv: float
    bad_leads: list[np.ndarray]


def analyse_block(
    signal: Signal,
    model: Model,
    first: int,
    stop: int,
    given: np.ndarray | None,
    exemplar: range | None = None,
) -> BlockResult:
    """Cells `first` up to `stop`. With `given`, its samples in those cells are the beats.

    The cells of an `exemplar` show the patient's usual beat to a block that may have none of its own.
    """
    step = samples_per_cell(signal.fs)
    start = origin = max(first - _CONTEXT_CELLS, -_EDGE_CELLS)
    end = min(stop + _CONTEXT_CELLS, -(-signal.n_samples // step) + _EDGE_CELLS)
    block = read_block(signal, start, end)
    if exemplar:
        block, origin = (
            _joined(read_block(signal, exemplar.start, exemplar.stop), block),
            start - len(exemplar),
        )
    block, order, sign = _canonical(block)
    detection = detect(block, model.detector)
    beats, own_from = detection.candidates, (start - origin) * CELL
    if given is None:
        sample, slack = np.round((beats.at / CELL + origin) * step).astype(np.int64), _OVERLAP * step / CELL
    else:
        sample, slack = given[slice(*np.searchsorted(given, [start * step, end * step]))], 0
        lent = beats.at[(beats.at < own_from) & (beats.p > 0.5)]
        at = np.r_[lent, (sample / step - origin) * CELL]
        beats, sample = Peaks(at, np.ones(len(at), np.float32)), np.r_[np.full(len(lent), -1), sample]

    found = BlockBeats(
        Beats.of([]),
        np.empty(0),
        np.empty(0, SEEN),
        np.empty((0, len(WaveMark)), np.float16),
        np.empty((0, COLUMNS), np.int8),
    )
    # Given beats say nothing of the signal: a list may hold only some of them.
    judged = detection.candidates
    if len(beats.at):
        vouched = beats.at < own_from
        features = describe(block, detection, beats, vouched if vouched.any() else None)
        verdict = verdict_on(features, model.labeller)
        if given is None:
            judged = Peaks(beats.at, 1 - verdict.classes[:, NOT_A_BEAT])
    quality = assess(block, detection, judged.at, judged.p)
    is_own = (sample >= first * step - slack) & (sample < stop * step + slack)
    if given is None:
        is_own &= (judged.p > 0.5) & ~quality.unreadable[detection.cell_of(beats.at)]
    if len(rows := np.flatnonzero(is_own)):
        if given is not None:
            verdict = _given_a_beat(verdict)
        labelled, seen = _labelled(sample, verdict, features, rows)
        aligned = beats.at[rows] + features.grouping.shapes.lag[rows, labelled.shape] * (labelled.shape >= 0)
        marks = _marks(model, block, labelled, seen, aligned, features.grouping.lead_weight[:, rows])
        shapes = _local_shapes(features, labelled, rows, order, sign)
        leads = np.argsort(order)[telling_leads(signal.lead_names, LEADS)]
        embedding, exact = (
            embedding_of(features, verdict.classes, leads)[rows],
            (aligned / CELL + origin) * step,
        )
        found = BlockBeats(labelled, exact, seen, marks, embedding, shapes, features.dominant)

    own = slice(first - origin, stop - origin)
    lone_p = np.round((_lone_p_waves(detection, quality, judged.at[judged.p > 0.5]) / CELL + origin) * step)
    lone_p = lone_p[(lone_p >= first * step) & (lone_p < stop * step)].astype(np.int64)
    bad_leads = [
        np.minimum((spans_of(lead[own]) + first) * step, signal.n_samples)
        for lead in quality.bad_leads[np.argsort(order)]
    ]
    return BlockResult(found, lone_p, quality.cells[own], quality.height_mv, bad_leads)


def _joined(*blocks: Block) -> Block:
    return Block(
        *(np.hstack(parts) for parts in zip(*((b.mv, b.live, b.baseline_mv) for b in blocks), strict=True))
    )


def _canonical(block: Block) -> tuple[Block, np.ndarray, np.ndarray]:
    """Leads by size and each the same way up, so that order and polarity cannot even change the rounding."""
    some = block.mv[:, :: block.mv.shape[1] // 20_000 + 1].astype(float)
    order = np.argsort(-(some * some).sum(axis=1), kind="stable")
    sign = np.where((some * some * some).sum(axis=1) < 0, -1, 1).astype(np.float32)
    return (
        Block(block.mv[order] * sign[order, None], block.live[order], block.baseline_mv[order]),
        order,
        sign,
    )


def _given_a_beat(verdict: LabelProbabilities) -> LabelProbabilities:
    classes = verdict.classes[:, :NOT_A_BEAT] + 1e-12
    return LabelProbabilities(classes / classes.sum(axis=1, keepdims=True), verdict.atria)


def _labelled(
    sample: np.ndarray, verdict: LabelProbabilities, features: Features, rows: np.ndarray
) -> tuple[Beats, np.ndarray]:
    p, shapes = verdict.classes[rows], features.grouping.shapes
    label = labels_of(p[:, :NOT_A_BEAT])
    reason, likeness = reasons_of(features, rows, label), shapes.similarity[rows].max(axis=1)
    seen = np.empty(len(rows), SEEN)
    seen["atria"], seen["p_wave"], seen["lone_p"] = (
        verdict.atria[rows],
        features["p_seen"][rows],
        features["extra_p"][rows],
    )
    seen["pr_changes"] = np.abs(features["pr_change"][rows]) > _PR_CHANGE
    seen["is_noisy"] = reason & Reason.NOISY > 0
    seen["conducted"] = p[:, N] + p[:, S]
    beats = Beats.of(
        sample[rows],
        label=label,
        shape=np.where(likeness > ANY_SHAPE, shapes.nearest[rows], -1),
        confidence=p[np.arange(len(p)), label],
        score=p[:, V] / (1 - p[:, F] + 1e-9),
        likeness=likeness,
        reason=reason,
    )
    return beats, seen


def _marks(
    model: Model, block: Block, beats: Beats, seen: np.ndarray, at: np.ndarray, weight: np.ndarray
) -> np.ndarray:
    """A beat like no other is measured alone, and so is one in a block, where PR may change from beat
    to beat."""
    kinds = len(LABELS) * (int(beats.shape.max()) + 1)
    is_alone = (beats.shape < 0) | (seen["atria"][:, Atria.SECOND_DEGREE_BLOCK] > chosen.BLOCK_LASTS)
    kind = np.where(is_alone, kinds + np.arange(len(beats)), beats.family)
    is_rare = (beats.label != N) | (np.bincount(kind)[kind] < _RARE_SHARE * len(beats))
    return mark_waves(model.delineator, block.mv, at, kind, is_rare, weight).astype(np.float16)


def _lone_p_waves(detection: Detection, quality: Quality, beats: np.ndarray) -> np.ndarray:
    at = detection.p_waves.at[detection.p_waves.p > chosen.LONE_P]
    edges, after = np.r_[-np.inf, beats, np.inf], np.searchsorted(beats, at)
    is_lone = (edges[after + 1] - at > -CONDUCTED[0]) & (at - edges[after] > _QRS_END)
    return at[is_lone & ~quality.unreadable[detection.cell_of(at)]]


def _local_shapes(
    features: Features, beats: Beats, rows: np.ndarray, order: np.ndarray, sign: np.ndarray
) -> LocalShapes | None:
    """The templates in the recording's own leads and millivolts."""
    member = beats.shape >= 0
    if not member.any():
        return None
    shape, restore = beats.shape[member], np.argsort(order)
    templates = (
        features.grouping.shapes.templates[:, : shape.max() + 1] * features.grouping.scale_mv[:, None, None]
    )
    weight = group_means(features.grouping.lead_weight[:, rows[member], None], shape)[..., 0]
    return LocalShapes(
        templates[restore] * sign[:, None, None],
        (weight / features.grouping.scale_mv[:, None] ** 2)[restore],
        np.bincount(shape),
        np.bincount(shape, beats.label[member] == V),
    )
