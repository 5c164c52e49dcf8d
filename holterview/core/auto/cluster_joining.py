"""Joins the clusters of all blocks into clusters of the whole recording.

The complexes of a joined cluster have one size and one axis, and its beats are all placed on the same
peak. `cluster_merging` then merges those that differ only by posture.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.auto.shapes import MAX_LAG, MIN_SIMILARITY, QRS_FIRST, compare

STRIP_BEATS = 150
"""In a recording with no more beats than this, even a single beat may be a cluster."""

_MAX_CLUSTERS = 40
"""There are at most so many ventricular clusters, and as many others."""
_MAX_SEEDS = 300
"""At most so many block clusters are tried as seeds."""
_SAME_VENTRICULAR = 0.88
"""A ventricular cluster that is more similar than this to a seed is not tried as a seed itself."""
_SAME_CONDUCTED = 0.93
"""The same for any other cluster."""
_SAME_PEAK = 0.8
"""A seed that is more similar than this to an earlier one is placed on the same peak of the complex."""
_MIN_BEATS = 3
"""A joined cluster needs so many beats."""
_MIN_SHARE = 2e-5
"""It also needs this share of all beats."""
_PEAK_REACH = 7
"""The main peak is sought within so many working samples of the beat's position."""
_FULL_WEIGHT_FACTOR = 4
"""In that search a lead has full weight if its power is within this factor of the strongest lead's."""


@dataclass(frozen=True, eq=False)
class BlockClusters:
    """The clusters of one block, in the recording's own leads."""

    templates_mv: np.ndarray
    """(leads, clusters, samples)"""
    lead_weight: np.ndarray
    """The weight of each lead when templates are compared, (leads, clusters)."""
    beat_count: np.ndarray
    """The number of beats in each cluster."""
    v_count: np.ndarray
    """The number of those that are labelled V."""


@dataclass(frozen=True, eq=False)
class JoinedClusters:
    """The clusters of the whole recording."""

    templates_mv: np.ndarray
    """(leads, joined clusters, samples). The leads are sorted by size."""
    lead_weight: np.ndarray
    """(leads, joined clusters)"""
    of_block_cluster: np.ndarray
    """For each cluster of each block in turn, the joined cluster that it belongs to, or -1."""
    to_peak: np.ndarray
    """For each of those, the working samples from its beats' aligned positions to their main peak."""


def join_clusters(blocks: Sequence[BlockClusters]) -> JoinedClusters:
    """Join the similar clusters of all blocks.

    The largest block cluster that is left becomes a seed, and every block cluster goes to its most
    similar seed. Ventricular and conducted clusters are never joined, however alike posture makes them.
    """
    templates = np.concatenate([block.templates_mv for block in blocks], axis=1)
    lead_weight = np.concatenate([block.lead_weight for block in blocks], axis=1).astype(np.float32)
    # Sorting the leads keeps their order in the recording from changing the rounding.
    lead_order = np.argsort(-np.abs(templates).sum(axis=(1, 2)), kind="stable")
    templates = templates[lead_order]
    lead_weight = lead_weight[lead_order]
    beat_count = np.concatenate([block.beat_count for block in blocks])
    is_v = 2 * np.concatenate([block.v_count for block in blocks]) > beat_count
    same_above = np.where(is_v, _SAME_VENTRICULAR, _SAME_CONDUCTED)
    all_beats = beat_count.sum()
    min_beats = max(_MIN_BEATS, _MIN_SHARE * all_beats) if all_beats > STRIP_BEATS else 1

    joined = np.full(len(beat_count), -1)
    to_peak = _main_peak(templates, lead_weight)
    best_similarity = np.full(len(beat_count), MIN_SIMILARITY)
    may_be_seed = beat_count > 0
    seeds: list[int] = []
    for _ in range(_MAX_SEEDS):
        if not may_be_seed.any():
            break
        seed = int(np.argmax(beat_count * may_be_seed))
        is_same_kind = is_v == is_v[seed]
        similarity, lag = _compare_with_seed(templates, lead_weight, seed, np.flatnonzero(is_same_kind))
        is_same = may_be_seed & (similarity > same_above)
        may_be_seed &= ~is_same
        if beat_count[is_same].sum() < min_beats:
            continue

        if best_similarity[seed] > _SAME_PEAK:
            # A variant of a larger cluster keeps that one's peak, or RR intervals would jump between them.
            seed_to_peak = to_peak[seed]
        else:
            seed_to_peak = _main_peak(templates[:, seed], lead_weight[:, seed])
        is_closer = similarity > best_similarity
        joined[is_closer] = len(seeds)
        best_similarity[is_closer] = similarity[is_closer]
        to_peak[is_closer] = lag[is_closer] + seed_to_peak
        seeds.append(seed)
        if np.count_nonzero(is_same_kind[seeds]) == _MAX_CLUSTERS:
            may_be_seed &= ~is_same_kind
    return JoinedClusters(
        templates_mv=templates[:, seeds],
        lead_weight=lead_weight[:, seeds],
        of_block_cluster=joined,
        to_peak=to_peak,
    )


def _compare_with_seed(
    templates: np.ndarray, lead_weight: np.ndarray, seed: int, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return every template's similarity and lag to the seed. Both are zero except at `rows`."""
    similarity = np.zeros(templates.shape[1])
    lag = np.zeros(templates.shape[1])
    row_similarity, row_lag = compare(templates[:, rows], lead_weight[:, rows], templates[:, [seed]])
    similarity[rows] = row_similarity[:, 0]
    lag[rows] = row_lag[:, 0]
    similarity[seed] = 1
    return similarity, lag


def _main_peak(templates: np.ndarray, lead_weight: np.ndarray) -> np.ndarray:
    """Find the greatest deflection from the level before the complex, in working samples from the beat.

    `templates` is (leads, [clusters,] samples).
    """
    power = lead_weight * np.ptp(templates, axis=-1) ** 2
    weight = np.minimum(_FULL_WEIGHT_FACTOR * power / (power.max(axis=0) + 1e-12), 1)
    level = templates[..., :MAX_LAG].mean(axis=-1, keepdims=True)
    deflection = (weight[..., None] * (templates - level) ** 2).sum(axis=0)
    beat_index = MAX_LAG - QRS_FIRST
    first = beat_index - _PEAK_REACH
    top = deflection[..., first : beat_index + _PEAK_REACH + 1].argmax(axis=-1)[..., None] + first

    # A parabola through three samples places the peak between them.
    before, middle, after = (np.take_along_axis(deflection, top + lag, axis=-1)[..., 0] for lag in (-1, 0, 1))
    fraction = np.clip((after - before) / np.maximum(4 * middle - 2 * (before + after), 1e-12), -0.5, 0.5)
    return top[..., 0] + fraction + QRS_FIRST - MAX_LAG
