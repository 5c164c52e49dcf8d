"""Merges the joined clusters into the few that the reviewer sees.

Posture and breathing change the size and axis of a complex, and so split one kind of beat into several
clusters. Each cluster is therefore given a *parent*: the largest cluster of the same kind of beat.
"""

from typing import NamedTuple

import numpy as np

from holterview.core.auto.cluster_joining import STRIP_BEATS, JoinedClusters
from holterview.core.auto.shapes import compare
from holterview.core.beats import LABELS, STRAY_SHAPE, Beats, N
from holterview.core.nets.arrays import smooth

_CONDUCTED, _VENTRICULAR, _PACED = range(3)
_ORIGIN_OF_LABEL = [_CONDUCTED, _CONDUCTED, _VENTRICULAR, _VENTRICULAR, _PACED]
"""The origin of N, S, V, F and Q. Only clusters of one origin are merged."""

# Conducted and paced clusters. The kinds of similarity are explained in `_Similarities`.
_SAME_NORMALISED = 0.88
"""Two clusters are merged if their normalised similarity is above this."""
_SAME_VELOCITY = 0.9
"""Two persistent clusters are also merged if the similarity of their velocities is above this."""
_PERSISTENT_SHARE = 0.4
"""A cluster is persistent, as a posture is, if this share of its beats follow a beat of their own cluster."""

# Ventricular clusters
_SURELY_ONE_FOCUS = 0.95
"""Two clusters with a normalised similarity above this are always one focus."""
_SURELY_TWO_FOCI = 0.8
"""Two clusters with a normalised similarity up to this are never one focus."""
_SAME_FOCUS = 0.88
"""In between, they are one focus if their raw similarity plus an allowance for posture is above this."""
_MAX_POSTURE_ALLOWANCE = 0.25
"""The allowance is how much the normal beats around the two clusters differ, but at most this."""

_MIN_FAMILY_BEATS = 3
"""A family needs so many beats, except in a short strip."""
_MIN_FAMILY_FACTOR = 0.25
"""It also needs this factor times the square root of the number of beats that have its label."""


class _Similarities(NamedTuple):
    """Three measures of how alike each two clusters are. Each is (clusters, clusters), and symmetric."""

    raw: np.ndarray
    """The similarity of the templates as they are."""
    normalised: np.ndarray
    """The similarity after each lead of each template is scaled to the same size."""
    velocity: np.ndarray
    """The similarity of the spatial velocity, which follows the complex's timing but not its axis."""


def merge_clusters(beats: Beats, clusters: JoinedClusters | None) -> Beats:
    """Give the beats their final `shape`, and adjust their `likeness` to it.

    On entry, `beats.shape` is the number of one of `clusters`, or -1. It becomes the number of a merged
    cluster, counted from the largest, or `STRAY_SHAPE` if the beat's family would be too small.
    """
    final = np.full(len(beats), STRAY_SHAPE)
    rows = np.flatnonzero(beats.shape >= 0)
    if clusters is None or not len(rows):
        return beats.with_columns(shape=final)
    cluster = beats.shape[rows]
    label = beats.label[rows]
    similarities = _similarities(clusters)
    parent = _parents(similarities, cluster, label)[cluster]

    if len(beats) > STRIP_BEATS:
        family = parent * len(LABELS) + label
        min_size = np.maximum(_MIN_FAMILY_FACTOR * np.sqrt(np.bincount(label)), _MIN_FAMILY_BEATS)
        is_kept = np.bincount(family)[family] >= min_size[label]
    else:
        is_kept = np.ones(len(rows), bool)
    largest_first = np.argsort(-np.bincount(parent), kind="stable")
    rank = np.argsort(largest_first)
    final[rows[is_kept]] = rank[parent[is_kept]]

    # A beat is less typical the less its cluster is like its parent. A stray beat takes the nearest parent.
    similarity = np.maximum(similarities.normalised, 0)
    to_nearest_parent = similarity[:, np.unique(parent[is_kept])].max(axis=1, initial=0)
    likeness = beats.likeness.copy()
    likeness[rows] *= np.where(is_kept, similarity[cluster, parent], to_nearest_parent[cluster])
    return beats.with_columns(shape=final, likeness=likeness)


def _parents(similarities: _Similarities, cluster: np.ndarray, label: np.ndarray) -> np.ndarray:
    """Return the parent of each cluster, which may be itself. `cluster` and `label` are by beat."""
    count = len(similarities.raw)
    label_counts = np.bincount(cluster * len(LABELS) + label, minlength=count * len(LABELS))
    label_counts = label_counts.reshape(count, len(LABELS))
    sizes = label_counts.sum(axis=1)
    origin = (label_counts @ np.eye(3)[_ORIGIN_OF_LABEL]).argmax(axis=1)

    repeats = np.bincount(cluster[1:][cluster[1:] == cluster[:-1]], minlength=count)
    is_persistent = repeats >= _PERSISTENT_SHARE * sizes
    is_change_of_posture = (similarities.velocity > _SAME_VELOCITY) & is_persistent & is_persistent[:, None]
    is_same_beat = (similarities.normalised > _SAME_NORMALISED) | is_change_of_posture
    is_same_focus = _is_same_focus(similarities, _normal_cluster_before(cluster, label, count), is_persistent)

    parent = np.arange(count)
    largest_first = np.argsort(-sizes, kind="stable")
    for place, this in enumerate(largest_first):
        larger = largest_first[:place]
        larger = larger[origin[larger] == origin[this]]
        if origin[this] == _VENTRICULAR:
            # Only a parent itself can be matched, or a chain of clusters could join two foci.
            matches = larger[is_same_focus[this, larger] & (parent[larger] == larger)]
        else:
            matches = larger[is_same_beat[this, larger]]
        if len(matches):
            parent[this] = parent[matches[similarities.normalised[this, matches].argmax()]]
    return parent


def _is_same_focus(
    similarities: _Similarities, normal_before: np.ndarray, is_persistent: np.ndarray
) -> np.ndarray:
    """Decide for each two clusters whether they would be one focus if they were ventricular."""
    shows_posture = (normal_before >= 0) & is_persistent[normal_before]
    normal_difference = 1 - similarities.raw[np.ix_(normal_before, normal_before)]
    allowance = np.minimum(normal_difference, _MAX_POSTURE_ALLOWANCE)
    allowance *= shows_posture & shows_posture[:, None]
    is_surely_one = similarities.normalised > _SURELY_ONE_FOCUS
    may_be_one = similarities.normalised > _SURELY_TWO_FOCI
    return is_surely_one | (may_be_one & (similarities.raw + allowance > _SAME_FOCUS))


def _similarities(clusters: JoinedClusters) -> _Similarities:
    """Compare each two templates in three ways."""
    mv = clusters.templates_mv
    lead_weight = clusters.lead_weight
    height = np.ptp(mv, axis=2) + np.float32(1e-6)
    normalised = mv / mv.std(axis=2, keepdims=True).clip(1e-6)

    squared_slopes = lead_weight.mean(axis=1)[:, None, None] * np.gradient(mv, axis=2) ** 2
    velocity = smooth(np.sqrt(squared_slopes.sum(axis=0)), np.hanning(5))[None]
    velocity = velocity / velocity.std(axis=2, keepdims=True).clip(1e-9)
    return _Similarities(
        raw=_mutual_similarity(mv, lead_weight),
        normalised=_mutual_similarity(normalised, lead_weight * height**2),
        velocity=_mutual_similarity(velocity, np.ones_like(lead_weight[:1])),
    )


def _mutual_similarity(templates: np.ndarray, lead_weight: np.ndarray) -> np.ndarray:
    """Compare each two templates both ways, and keep the greater similarity."""
    similarity, _ = compare(templates, lead_weight, templates)
    return np.maximum(similarity, similarity.T)


def _normal_cluster_before(cluster: np.ndarray, label: np.ndarray, count: int) -> np.ndarray:
    """For each cluster, find the commonest cluster of the latest N beat at each of its beats, or -1."""
    latest_normal = np.maximum.accumulate(np.where(label == N, np.arange(len(cluster)), -1))
    pair = (cluster * count + cluster[latest_normal])[latest_normal >= 0]
    pair_counts = np.bincount(pair, minlength=count**2).reshape(count, count)
    return np.where(pair_counts.any(axis=1), pair_counts.argmax(axis=1), -1)
