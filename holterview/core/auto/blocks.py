"""Analyses up to half an hour of a recording on its own, so that the usual beat follows the patient."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto import network
from holterview.core.auto.detect import Detection, candidates, detect, opinions
from holterview.core.auto.features import Features, describe
from holterview.core.auto.frontend import CELL, Block, read_block, samples_per_cell
from holterview.core.auto.model import Model
from holterview.core.auto.quality import Quality, assess
from holterview.core.auto.shape_joining import LocalShapes
from holterview.core.auto.shapes import ANY_SHAPE, group_means
from holterview.core.auto.verdict import labels_of, probabilities, reasons_of
from holterview.core.beats import Beats, F, V
from holterview.core.signal import Signal
from holterview.core.spans import spans_of

_CONTEXT_CELLS, _EDGE_CELLS = 100, 4
_OVERLAP = 8
"""Working samples by which a block claims beats beyond its ends, so that none falls between two."""
_CERTAIN_LOGIT = 5.0


@dataclass(frozen=True, eq=False)
class BlockResult:
    """In the recording's samples. `beats.shape` is a row of `shapes`, or -1."""

    beats: Beats
    exact: np.ndarray
    """Where each beat lies when aligned with its template, with fractions."""
    shapes: LocalShapes | None
    unreadable: np.ndarray
    flutter: np.ndarray
    bad_leads: list[np.ndarray]


def analyse_block(
    signal: Signal, model: Model, first: int, stop: int, given: np.ndarray | None
) -> BlockResult:
    """Cells `first` up to `stop`. With `given`, its samples in those cells are the beats."""
    step = samples_per_cell(signal.fs)
    origin = max(first - _CONTEXT_CELLS, -_EDGE_CELLS)
    end = min(stop + _CONTEXT_CELLS, -(-signal.n_samples // step) + _EDGE_CELLS)
    block, order, sign = _canonical(read_block(signal, origin, end))
    detection = detect(block, model.detector)
    if given is None:
        at = candidates(detection)
        sample = np.round((at / CELL + origin) * step).astype(np.int64)
        logits, slack = opinions(detection, at), _OVERLAP * step / CELL
    else:
        sample = given[slice(*np.searchsorted(given, [origin * step, end * step]))]
        at = (sample / step - origin) * CELL
        logits, slack = opinions(detection, at), 0
        logits[:, network.BEAT] = _CERTAIN_LOGIT

    features = describe(block, detection, at, logits) if len(at) else None
    p = probabilities(model, features) if features else np.empty((0, network.NOT_A_BEAT + 1))
    if given is None:
        quality = assess(block, detection, at, 1 - p[:, network.NOT_A_BEAT])
    else:
        p, quality = _given_a_beat(p), _quality_by_detector(block, detection)
    beats, exact, shapes = Beats.of([]), np.empty(0), None
    cell, rows = np.clip(at // CELL, 0, end - origin - 1).astype(np.intp), np.arange(len(at))
    if given is None:
        rows = np.flatnonzero((p[:, network.NOT_A_BEAT] < 0.5) & ~quality.unreadable[cell])
    if features and len(rows):
        beats = _labelled(sample[rows], p[rows], features, rows)
        own = (beats.sample >= first * step - slack) & (beats.sample < stop * step + slack)
        beats, rows = beats.take(own), rows[own]
        lag = features.shapes.lag[rows, beats.shape] * (beats.shape >= 0)
        exact = ((at[rows] + lag) / CELL + origin) * step
        shapes = _local_shapes(features, beats, rows, order, sign)

    def spans(cells: np.ndarray) -> np.ndarray:
        return np.minimum((spans_of(cells[first - origin : stop - origin]) + first) * step, signal.n_samples)

    bad_leads = [spans(lead) for lead in quality.bad_leads[np.argsort(order)]]
    return BlockResult(beats, exact, shapes, spans(quality.unreadable), spans(quality.flutter), bad_leads)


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


def _given_a_beat(p: np.ndarray) -> np.ndarray:
    classes = p[:, : network.NOT_A_BEAT] + 1e-12
    return np.column_stack([classes / classes.sum(axis=1, keepdims=True), np.zeros(len(p))])


def _quality_by_detector(block: Block, detection: Detection) -> Quality:
    """Given beats say nothing of the signal: a list may hold only some of them."""
    at = candidates(detection)
    return assess(block, detection, at, network.sigmoid(opinions(detection, at)[:, network.BEAT]))


def _labelled(sample: np.ndarray, p: np.ndarray, features: Features, rows: np.ndarray) -> Beats:
    label = labels_of(p[:, : network.NOT_A_BEAT])
    confidence, score = p[np.arange(len(p)), label], p[:, V] / (1 - p[:, F] + 1e-9)
    reason = reasons_of(features, rows, label)
    likeness = features.shapes.similarity[rows].max(axis=1)
    shape = np.where(likeness > ANY_SHAPE, features.shapes.nearest[rows], -1)
    return Beats.of(
        sample, label=label, shape=shape, confidence=confidence, score=score, likeness=likeness, reason=reason
    )


def _local_shapes(
    features: Features, beats: Beats, rows: np.ndarray, order: np.ndarray, sign: np.ndarray
) -> LocalShapes | None:
    """The templates in the recording's own leads and millivolts."""
    member = beats.shape >= 0
    if not member.any():
        return None
    shape, restore = beats.shape[member], np.argsort(order)
    templates = features.shapes.templates[:, : shape.max() + 1] * features.scale_mv[:, None, None]
    weight = group_means(features.lead_weight[:, rows[member], None], shape)[..., 0]
    return LocalShapes(
        templates[restore] * sign[:, None, None],
        (weight / features.scale_mv[:, None] ** 2)[restore],
        np.bincount(shape),
        np.bincount(shape, beats.label[member] == V),
    )
