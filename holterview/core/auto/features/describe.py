"""Measures every feature of a block's candidates, each against the patient's own usual beat."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto.detect import Detection, Peaks
from holterview.core.auto.features import waveforms
from holterview.core.auto.features.atrial_cycle import atrial_cycle_features
from holterview.core.auto.features.catalogue import AVERAGED, BY_BEAT, BY_LEAD, assemble, columns_of
from holterview.core.auto.features.onset import onset_misfit
from holterview.core.auto.features.p_waves import p_waves_of
from holterview.core.auto.features.timing import Timing, prematurity_features, timing_of
from holterview.core.auto.frontend import Block
from holterview.core.auto.network import BeatOrigin, State
from holterview.core.auto.shapes import MIN_SIMILARITY, Clusters, find_shapes
from holterview.core.nets.arrays import group_means
from holterview.core.nets.layers import sigmoid

_HALF_CLEAN_NOISE = 0.06
"""With this much noise, as a share of the height of the beats, a lead counts as half clean."""
_HALF_RELIABLE_NOISE = 0.1
"""With this much noise in its cleanest lead, a beat counts as half reliable for making a template."""
_BEATS_FOR_SCALE = 200
"""A lead's scale is the median height of at most so many candidates."""
_LOGIT_RANGE = (-7, 5)
"""The detector's logits are limited to this range."""
_NEIGHBOURS = 21
"""The number of nearest beats in the feature `neighbours`."""

# Over each of these ranges of similarity, a degree rises from 0 to 1.
_MEMBER_RAMP = (MIN_SIMILARITY, 0.85)
"""The degree to which a beat belongs to its cluster, by its similarity to the template."""
_NORMAL_RAMP = (0.75, 0.9)
"""The degree to which a cluster is normal, by its similarity to the dominant template."""
_CONDUCTED_RAMP = (0.85, 0.93)
"""The degree to which an early beat is conducted as usual, by its similarity to the dominant template."""

_ALIGN_WITH_DOMINANT = 0.75
"""A beat more similar than this to the dominant template may be aligned with that instead of its own."""
_ALIGNMENT_TOLERANCE = 0.15
"""It is so aligned unless its own template is more similar by this much."""
_EARLY_BEAT_WEIGHT = 0.03
"""The weight of an early beat in the usual beat, so that there is a usual beat where all are early."""
_UNLIKE_CLUSTER_WEIGHT = 0.05
"""The greatest normality of a cluster that is unlike the dominant one."""
_MIN_NORMALITY = 0.03
"""A cluster with a greater normality counts as normal in the feature `like_any_normal`."""

# The choice of the dominant cluster
_RELATED_SIMILARITY = 0.85
"""A cluster's size also counts half of the beats of each cluster that it is more similar to than this."""
_SIZE_EXPONENT = 0.7
"""That size is raised to this power."""
_PREMATURITY_PENALTY = 3
"""A cluster's merit falls with this power of the ratio of the intervals before and after its beats."""
_MAX_PREMATURITY = 0.6
"""The logarithm of that ratio counts no further than this."""


@dataclass(frozen=True, eq=False)
class Grouping:
    """The clusters of a block's candidates, with the signal and the noise from which they were made."""

    shapes: Clusters
    x: np.ndarray
    """The signal in units of `scale_mv`, with `waveforms.PAD` zeros at either end."""
    scale_mv: np.ndarray
    """The usual height of the beats in each lead."""
    noise: np.ndarray
    """The detector's estimate of the noise, (leads, candidates)."""
    cleanness: np.ndarray
    """(leads, candidates): 1 without noise, and nearly 0 in a dead lead."""

    @cached_property
    def lead_weight(self) -> np.ndarray:
        """Return the weight of each lead at each candidate, which is 1 for the cleanest lead."""
        return _lead_weight(self.cleanness)


@dataclass(frozen=True, eq=False)
class Features:
    """The labeller's input for one block, and what was found on the way to it."""

    by_lead: np.ndarray
    """The features of `BY_LEAD`, (leads, candidates, columns)."""
    by_beat: np.ndarray
    """The features of `BY_BEAT`, (candidates, columns)."""
    grouping: Grouping
    membership: np.ndarray
    """The degree, from 0 to 1, to which each candidate is a beat of its nearest cluster."""
    dominant: int
    """The number of the dominant cluster."""
    timing: Timing

    def __getitem__(self, name: str) -> np.ndarray:
        """Return the first column of the feature of `BY_BEAT` that has this name."""
        return self.by_beat[:, columns_of(BY_BEAT, name).start]


def describe(
    block: Block, detection: Detection, candidates: Peaks, known_normal: np.ndarray | None = None
) -> Features:
    """Measure the labeller's features for each candidate beat.

    There must be at least one candidate. If `known_normal` marks some of them, the dominant cluster is
    chosen among the clusters of those.
    """
    at = candidates.at
    is_sure = candidates.p > 0.5
    grouping = _cluster_candidates(block, detection, candidates)
    clusters = grouping.shapes
    lead_weight = grouping.lead_weight
    similarity = clusters.similarity.max(axis=1)
    membership = candidates.p * np.maximum(_ramp(similarity, _MEMBER_RAMP), 1e-3)
    timing = timing_of(at, is_sure)

    origin = detection.origin_at(at)
    state = detection.state[detection.cell_of(at)]
    ventricular_p = sigmoid(
        np.maximum(origin[:, BeatOrigin.VENTRICULAR], state[:, State.VENTRICULAR_TACHYARRHYTHMIA])
    )
    dominant, normality = _dominant_and_normality(clusters, membership, ventricular_p, timing, known_normal)
    to_dominant = clusters.similarity[:, dominant]

    is_normal = membership * normality[clusters.nearest]
    is_atrial = (1 - timing.is_not_early) ** 2 * _ramp(to_dominant, _CONDUCTED_RAMP) * candidates.p
    signal_quality = np.sqrt(grouping.cleanness)
    weights = waveforms.BeatWeights(
        cluster=signal_quality * membership,
        usual=signal_quality * (is_normal * (timing.is_not_early + _EARLY_BEAT_WEIGHT)),
        early=signal_quality * is_atrial,
        late=signal_quality * (is_normal * timing.is_late),
    )
    by_lead = _lead_features(grouping, at, dominant, timing, weights)

    def mean_over_leads(values: np.ndarray) -> np.ndarray:
        return (values * lead_weight).sum(axis=0) / lead_weight.sum(axis=0)

    p_waves = p_waves_of(detection, at, timing)
    averaged = {
        "origin": np.clip(origin, *_LOGIT_RANGE),
        "is_beat": np.log((candidates.p + 0.01) / (1.01 - candidates.p)),
        "least_noise": np.log(grouping.noise.min(axis=0)),
        "typicality": stretched(similarity),
        "like_dominant": stretched(to_dominant),
        "qrs_like_usual": stretched(mean_over_leads(by_lead["like_usual"][..., waveforms.QRS_PART])),
        "p_like_usual": mean_over_leads(by_lead["like_usual"][..., waveforms.P_PART]),
        "qrs_widening": mean_over_leads(waveforms.qrs_widening(by_lead)),
        "p_seen": p_waves.own_p,
        **prematurity_features(timing, is_atrial),
    }
    onset_of_cluster = onset_misfit(clusters.templates, lead_weight.mean(axis=1), dominant)
    by_beat = {
        **averaged,
        **_cluster_features(
            assemble(AVERAGED, averaged, at.shape), clusters, membership, dominant, normality
        ),
        **timing.features,
        **p_waves.features,
        **atrial_cycle_features(grouping.x, at + waveforms.PAD, is_sure),
        "state": np.clip(state, *_LOGIT_RANGE),
        "onset_like_dominant": onset_of_cluster[clusters.nearest],
    }
    return Features(
        by_lead=assemble(BY_LEAD, by_lead, lead_weight.shape),
        by_beat=assemble(BY_BEAT, by_beat, at.shape),
        grouping=grouping,
        membership=membership,
        dominant=dominant,
        timing=timing,
    )


def stretched(similarity: np.ndarray | float) -> np.ndarray:
    """Map a similarity to a scale that spreads out the values near 1, where the differences matter."""
    return -np.log(1.02 - np.minimum(similarity, 1))


def _ramp(similarity: np.ndarray, bounds: tuple[float, float]) -> np.ndarray:
    """Return 0 below the bounds and 1 above them, with a straight line between."""
    low, high = bounds
    return np.clip((similarity - low) / (high - low), 0, 1)


def _lead_weight(cleanness: np.ndarray) -> np.ndarray:
    return np.sqrt(cleanness / cleanness.max(axis=0))


def _cluster_candidates(block: Block, detection: Detection, candidates: Peaks) -> Grouping:
    """Scale each lead to the height of its beats, weigh the leads by their noise, and find the clusters."""
    cell = detection.cell_of(candidates.at)
    noise = detection.noise[:, cell]
    cleanness = block.live[:, cell] / (1 + (noise / _HALF_CLEAN_NOISE) ** 4) + np.float32(1e-9)
    some_cells = cell[:: len(cell) // _BEATS_FOR_SCALE + 1]
    scale_mv = np.median(detection.level_mv[:, some_cells], axis=1)
    x = np.pad(block.mv / scale_mv[:, None], ((0, 0), (waveforms.PAD, waveforms.PAD)))
    reliability = candidates.p / (1 + (noise.min(axis=0) / _HALF_RELIABLE_NOISE) ** 4)
    clusters = find_shapes(x, candidates.at + waveforms.PAD, _lead_weight(cleanness), reliability)
    return Grouping(shapes=clusters, x=x, scale_mv=scale_mv, noise=noise, cleanness=cleanness)


def _dominant_and_normality(
    clusters: Clusters,
    membership: np.ndarray,
    ventricular_p: np.ndarray,
    timing: Timing,
    known_normal: np.ndarray | None,
) -> tuple[int, np.ndarray]:
    """Choose the dominant cluster, and give each cluster its normality: its weight in the usual beat.

    The dominant cluster is large, is on time and does not look ventricular. Size alone would choose the
    PVCs of a recording that is mostly PVCs.
    """
    by_beat = np.column_stack([ventricular_p, timing.before - timing.after, clusters.similarity])
    means = group_means(by_beat, clusters.nearest, membership)
    mean_ventricular_p = means[:, 0]
    log_interval_ratio = np.clip(means[:, 1], -_MAX_PREMATURITY, 0)
    mean_similarity = means[:, 2 : 2 + len(means)]
    merit = (1.02 - mean_ventricular_p) ** 2 * np.exp(_PREMATURITY_PENALTY * log_interval_ratio)

    counted = membership if known_normal is None else membership * known_normal
    size = np.bincount(clusters.nearest, counted)
    size_with_related = size + 0.5 * (mean_similarity > _RELATED_SIMILARITY) @ size
    dominant = int(np.argmax(merit * size_with_related**_SIZE_EXPONENT * (size > 0)))

    relative_merit = np.minimum(merit / merit[dominant], 1)
    like_dominant = _ramp(mean_similarity[:, dominant], _NORMAL_RAMP)
    normality = relative_merit * np.maximum(like_dominant, _UNLIKE_CLUSTER_WEIGHT * relative_merit)
    normality[dominant] = 1
    return dominant, normality.astype(np.float32)


def _lead_features(
    grouping: Grouping, at: np.ndarray, dominant: int, timing: Timing, weights: waveforms.BeatWeights
) -> dict[str, np.ndarray]:
    """Align each candidate with a template, and measure the features of `BY_LEAD`."""
    clusters = grouping.shapes
    similarity = clusters.similarity.max(axis=1)
    needed = np.maximum(_ALIGN_WITH_DOMINANT, similarity - _ALIGNMENT_TOLERANCE)
    template = np.where(clusters.similarity[:, dominant] > needed, dominant, clusters.nearest)
    lag = np.where(similarity > MIN_SIMILARITY, clusters.lag[np.arange(len(at)), template], 0)
    aligned = at + lag + waveforms.PAD

    waves = waveforms.waves_of(grouping.x, aligned, clusters.nearest, weights.cluster, timing)
    halfway = waveforms.p_segments(grouping.x, aligned - (at - timing.previous) / 2)
    by_lead = waveforms.waveform_features(waves, clusters.nearest, halfway, weights)
    by_lead["noise"] = np.log(grouping.noise)
    return by_lead


def _cluster_features(
    averaged: np.ndarray, clusters: Clusters, membership: np.ndarray, dominant: int, normality: np.ndarray
) -> dict[str, np.ndarray]:
    """Measure the features that describe each candidate's cluster and the dominant cluster.

    `averaged` holds the features of `AVERAGED`, with a row for each candidate.
    """
    cluster = clusters.nearest
    interval_column = columns_of(AVERAGED, "interval").start
    means = group_means(np.column_stack([averaged, averaged[:, interval_column] ** 2]), cluster, membership)
    interval_variance = means[:, -1] - means[:, interval_column] ** 2
    coupling_spread = np.sqrt(np.maximum(interval_variance, 0))

    size = np.bincount(cluster, membership)
    own_and_total_size = np.column_stack([size[cluster] + 1, np.full(len(cluster), size.sum() + 1)])
    nearby = sliding_window_view(np.pad(cluster, _NEIGHBOURS // 2, "reflect"), _NEIGHBOURS).T
    similarity = clusters.similarity[:, : len(size)]
    mean_origin = means[:, columns_of(AVERAGED, "origin")]
    is_ventricular = (mean_origin[:, BeatOrigin.VENTRICULAR] > 0) & (size >= 2) & (normality < 0.5)
    features = {
        "coupling_spread": np.log(coupling_spread[cluster] + 0.01),
        "shape_share": np.log(size[cluster] / size.sum() + 1e-3),
        "fewness": own_and_total_size**-0.5,
        "neighbours": np.column_stack([(nearby == cluster).mean(axis=0), (nearby == dominant).mean(axis=0)]),
        "normality": normality[cluster],
        "like_any_normal": stretched(similarity[:, normality > _MIN_NORMALITY].max(axis=1)),
        "like_any_ventricular": stretched(similarity[:, is_ventricular].max(axis=1, initial=0)),
    }
    own_means = means[cluster]
    dominant_means = means[np.full(len(cluster), dominant)]
    for name in AVERAGED:
        columns = columns_of(AVERAGED, name)
        features[f"shape_{name}"] = own_means[:, columns]
        features[f"dominant_{name}"] = dominant_means[:, columns]
    return features
