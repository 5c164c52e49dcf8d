"""Measures every feature of a block's candidate beats, each against its own patient's usual beat."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto.detect import Detection, Peaks
from holterview.core.auto.features import waveforms
from holterview.core.auto.features.atrial_cycle import atrial_cycles
from holterview.core.auto.features.catalogue import BY_BEAT, BY_LEAD, EMBEDDING_SIZE, assembled, columns_of
from holterview.core.auto.features.onset import onset_misfit
from holterview.core.auto.features.p_waves import p_waves_of
from holterview.core.auto.features.timing import Timing, pause_traits, timing_of
from holterview.core.auto.frontend import Block
from holterview.core.auto.network import BeatOrigin, State
from holterview.core.auto.shapes import ANY_SHAPE, Shapes, find_shapes
from holterview.core.nets.arrays import group_means
from holterview.core.nets.layers import sigmoid

_CLEAN_NOISE, _FOUNDING_NOISE = 0.06, 0.1
"""With this much noise a lead has half its say, and a beat half its right to found a shape."""
_LOGITS = (-7, 5)
"""The detector's opinions count no further than this."""
# Ranges of similarity over which a statement turns from false to true.
_BELONGS, _LIKE_NORMAL, _CONDUCTED = (ANY_SHAPE, 0.85), (0.75, 0.9), (0.85, 0.93)
_KINDRED, _ALIGN_WITH_DOMINANT, _ALIGNMENT_SLACK = 0.85, 0.75, 0.15
_LEAST_WEIGHT = 0.03
"""Of an early beat in the usual one, so that there is a usual beat where all are early."""
_STRANGE_SHAPE_WEIGHT = 0.05
_MOST_EARLINESS, _SIZE_POWER = 0.6, 0.7


@dataclass(frozen=True, eq=False)
class Grouping:
    """The candidates by shape."""

    shapes: Shapes
    x: np.ndarray
    """The padded signal, in units of `scale_mv`."""
    scale_mv: np.ndarray
    noise: np.ndarray
    clean: np.ndarray
    """(leads, candidates): 1 without noise, 0 in a dead lead."""

    @cached_property
    def lead_weight(self) -> np.ndarray:
        """1 for the cleanest lead."""
        return np.sqrt(self.clean / self.clean.max(axis=0))


@dataclass(frozen=True, eq=False)
class Features:
    by_lead: np.ndarray
    """(leads, candidates, columns)"""
    by_beat: np.ndarray
    grouping: Grouping
    membership: np.ndarray
    """How surely each candidate is a beat of its shape."""
    dominant: int
    timing: Timing

    def __getitem__(self, name: str) -> np.ndarray:
        """The first column of a feature of `BY_BEAT`."""
        return self.by_beat[:, columns_of(BY_BEAT, name).start]


def group(block: Block, detection: Detection, beats: Peaks) -> Grouping:
    cell = detection.cell_of(beats.at)
    noise = detection.noise[:, cell]
    clean = block.live[:, cell] / (1 + (noise / _CLEAN_NOISE) ** 4) + np.float32(1e-9)
    scale_mv = np.median(detection.level_mv[:, cell[:: len(cell) // 200 + 1]], axis=1)
    x = np.pad(block.mv / scale_mv[:, None], ((0, 0), (waveforms.PAD, waveforms.PAD)))
    trust = beats.p / (1 + (noise.min(axis=0) / _FOUNDING_NOISE) ** 4)
    shapes = find_shapes(x, beats.at + waveforms.PAD, np.sqrt(clean / clean.max(axis=0)), trust)
    return Grouping(shapes, x, scale_mv, noise, clean)


def describe(block: Block, detection: Detection, beats: Peaks, vouched: np.ndarray | None = None) -> Features:
    """There must be a candidate. If some are `vouched` for as normal, the dominant shape is one of theirs."""
    grouping, at = group(block, detection, beats), beats.at
    shapes, weight = grouping.shapes, grouping.lead_weight
    shape, similarity = shapes.nearest, shapes.similarity.max(axis=1)
    origin, state = detection.origin_at(at), detection.state[detection.cell_of(at)]
    timing = timing_of(at, beats.p > 0.5)
    membership = beats.p * np.maximum(_degree(similarity, _BELONGS), 1e-3)
    ventricular = sigmoid(
        np.maximum(origin[:, BeatOrigin.VENTRICULAR], state[:, State.VENTRICULAR_TACHYARRHYTHMIA])
    )
    dominant, normality = _normal_shapes(shapes, membership, ventricular, timing, vouched)
    to_dominant = shapes.similarity[:, dominant]

    say = np.sqrt(grouping.clean)
    normal = membership * normality[shape]
    is_atrial = (1 - timing.is_not_early) ** 2 * _degree(to_dominant, _CONDUCTED) * beats.p
    weights = {
        "member": say * membership,
        "usual": say * (normal * (timing.is_not_early + _LEAST_WEIGHT)),
        "early": say * is_atrial,
        "late": say * (normal * timing.is_late),
    }
    is_alike = to_dominant > np.maximum(_ALIGN_WITH_DOMINANT, similarity - _ALIGNMENT_SLACK)
    lag = shapes.lag[np.arange(len(at)), np.where(is_alike, dominant, shape)] * (similarity > ANY_SHAPE)
    aligned = at + lag + waveforms.PAD
    waves = waveforms.waves_of(grouping.x, aligned, shape, weights["member"], timing)
    halfway = waveforms.p_segments(grouping.x, aligned - (at - timing.previous) / 2)
    by_lead = waveforms.compared(waves, shape, halfway, weights) | {"noise": np.log(grouping.noise)}

    def over_leads(values: np.ndarray) -> np.ndarray:
        return (values * weight).sum(axis=0) / weight.sum(axis=0)

    p_waves = p_waves_of(detection, at, timing)
    embedding = {
        "origin": np.clip(origin, *_LOGITS),
        "is_beat": np.log((beats.p + 0.01) / (1.01 - beats.p)),
        "least_noise": np.log(grouping.noise.min(axis=0)),
        "typicality": stretched(similarity),
        "like_dominant": stretched(to_dominant),
        "qrs_like_usual": stretched(over_leads(by_lead["like_usual"][..., 1])),
        "p_like_usual": over_leads(by_lead["like_usual"][..., 0]),
        "qrs_widening": over_leads(waveforms.qrs_widening(by_lead)),
        "p_seen": p_waves.seen,
        **pause_traits(timing, is_atrial),
    }
    by_beat = {
        **embedding,
        **_of_shapes(assembled(EMBEDDING_SIZE, embedding, at.shape), shapes, membership, dominant, normality),
        **timing.features,
        **p_waves.features,
        **atrial_cycles(grouping.x, at + waveforms.PAD, beats.p > 0.5),
        "state": np.clip(state, *_LOGITS),
        "onset_like_dominant": onset_misfit(shapes.templates, weight.mean(axis=1), dominant)[shape],
    }
    return Features(
        assembled(BY_LEAD, by_lead, weight.shape),
        assembled(BY_BEAT, by_beat, at.shape),
        grouping,
        membership,
        dominant,
        timing,
    )


def stretched(similarity: np.ndarray | float) -> np.ndarray:
    """Spreads out the values near 1, where the differences matter."""
    return -np.log(1.02 - np.minimum(similarity, 1))


def _degree(similarity: np.ndarray, turn: tuple[float, float]) -> np.ndarray:
    return np.clip((similarity - turn[0]) / (turn[1] - turn[0]), 0, 1)


def _normal_shapes(
    shapes: Shapes,
    membership: np.ndarray,
    ventricular: np.ndarray,
    timing: Timing,
    vouched: np.ndarray | None,
) -> tuple[int, np.ndarray]:
    """The dominant shape, and how much each shape may add to the picture of the usual beat.

    The dominant shape is common, on time, and does not look ventricular: size alone would choose the
    PVCs of a record that is mostly PVCs.
    """
    shape = shapes.nearest
    means = group_means(
        np.column_stack([ventricular, timing.before - timing.after, shapes.similarity]), shape, membership
    )
    size = np.bincount(shape, membership if vouched is None else membership * vouched)
    kinship = means[:, 2 : 2 + len(means)]
    merit = (1.02 - means[:, 0]) ** 2 * np.exp(3 * np.clip(means[:, 1], -_MOST_EARLINESS, 0))
    dominant = int(np.argmax(merit * (size + 0.5 * (kinship > _KINDRED) @ size) ** _SIZE_POWER * (size > 0)))
    relative = np.minimum(merit / merit[dominant], 1)
    normality = relative * np.maximum(
        _degree(kinship[:, dominant], _LIKE_NORMAL), _STRANGE_SHAPE_WEIGHT * relative
    )
    normality[dominant] = 1
    return dominant, normality.astype(np.float32)


def _of_shapes(
    embedding: np.ndarray, shapes: Shapes, membership: np.ndarray, dominant: int, normality: np.ndarray
) -> dict[str, np.ndarray]:
    shape, interval = shapes.nearest, columns_of(EMBEDDING_SIZE, "interval").start
    means = group_means(np.column_stack([embedding, embedding[:, interval] ** 2]), shape, membership)
    coupling_spread = np.sqrt(np.maximum(means[:, -1] - means[:, interval] ** 2, 0))
    size = np.bincount(shape, membership)
    near = sliding_window_view(np.pad(shape, 10, "reflect"), 21).T
    similarity = shapes.similarity[:, : len(size)]
    is_ventricular = (means[:, BeatOrigin.VENTRICULAR] > 0) & (size >= 2) & (normality < 0.5)
    found = {
        "coupling_spread": np.log(coupling_spread[shape] + 0.01),
        "shape_share": np.log(size[shape] / size.sum() + 1e-3),
        "fewness": np.column_stack([size[shape] + 1, np.full(len(shape), size.sum() + 1)]) ** -0.5,
        "neighbours": np.column_stack([(near == shape).mean(axis=0), (near == dominant).mean(axis=0)]),
        "normality": normality[shape],
        "like_any_normal": stretched(similarity[:, normality > _LEAST_WEIGHT].max(axis=1)),
        "like_any_ventricular": stretched(similarity[:, is_ventricular].max(axis=1, initial=0)),
    }
    for prefix, rows in (("shape", means[shape]), ("dominant", means[np.full(len(shape), dominant)])):
        found |= {f"{prefix}_{name}": rows[:, columns_of(EMBEDDING_SIZE, name)] for name in EMBEDDING_SIZE}
    return found
