"""The few bytes that are kept of each beat, so that the reviewer's label for one can inform similar ones.

A row holds the labeller's log probabilities, and then the coordinates of a point in a space where similar
beats lie within a distance of about 1. Both are rounded to int8.
"""

from typing import NamedTuple

import numpy as np

from holterview.core.auto.features.catalogue import BY_BEAT, BY_LEAD, columns_of
from holterview.core.auto.features.describe import Features
from holterview.core.auto.features.timing import squashed, timing_of
from holterview.core.auto.features.waveforms import P_COLUMNS, QRS_COLUMNS, T_COLUMNS
from holterview.core.auto.frontend import RATE_HZ
from holterview.core.auto.network import NOT_A_BEAT
from holterview.core.beats import Beats, N, S, V

# Review files store embeddings, so the next three values must never change.
CLASSES = NOT_A_BEAT + 1
"""The number of log probabilities at the start of a row."""
LOG_STEP = 1 / 8
"""The log probability that one stored unit stands for."""
PLACE_STEP = 1 / 32
"""The distance that one stored unit of a coordinate stands for."""

LEADS = 2
"""The number of leads whose waveforms are embedded."""

_FEATURE_WEIGHTS = {
    "earliness": 1.2,
    "interval": 0.85,
    "earlier_intervals": 0.45,
    "pause": 0.3,
    "p_seen": 0.36,
    "p_like_usual": 0.36,
    "qrs_like_usual": 0.18,
    "qrs_widening": 1.7,
    "origin": 0.06,
}
"""The features that become coordinates, with weights chosen on the validation folds of svdb and DS1."""


class _WaveTerms(NamedTuple):
    """The terms of one wave's cosine transform that become coordinates."""

    columns: slice
    """The wave's columns in the feature `waveform_change`."""
    orders: range
    weight: float


_WAVE_TERMS = (
    _WaveTerms(P_COLUMNS, orders=range(2, 6), weight=1.6),
    _WaveTerms(QRS_COLUMNS, orders=range(2, 10), weight=0.35),
    _WaveTerms(T_COLUMNS, orders=range(2), weight=0.45),
)
_CLUSTER_BITS = 6
"""Without waveforms, so many bits of the cluster's number become coordinates, to keep clusters apart."""
_CLUSTER_DISTANCE = 2
"""The distance that each of those bits makes."""


def _cosine_basis() -> np.ndarray:
    """Build the matrix that turns the feature `waveform_change` of one lead into coordinates."""
    basis = []
    for columns, orders, weight in _WAVE_TERMS:
        length = columns.stop - columns.start
        for order in orders:
            cosine = np.cos(np.pi * order * (np.arange(length) + 0.5) / length)
            term = np.zeros(T_COLUMNS.stop)
            term[columns] = weight * cosine / np.linalg.norm(cosine)
            basis.append(term)
    return np.array(basis, np.float32).T


_COSINE_BASIS = _cosine_basis()
COLUMNS = CLASSES + len(_FEATURE_WEIGHTS) + LEADS * _COSINE_BASIS.shape[1]
"""The length of a row that `embedding_of` returns."""


def embedding_of(features: Features, classes: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """Compute the embedding of each candidate from its features and the probabilities of its classes.

    `leads` are the rows of the leads to embed, which must be the same leads in every block. If there are
    fewer than `LEADS`, the last coordinates are zero.
    """
    feature_columns = [columns_of(BY_BEAT, name).start for name in _FEATURE_WEIGHTS]
    parts = [features.by_beat[:, feature_columns] * list(_FEATURE_WEIGHTS.values())]
    change = features.by_lead[..., columns_of(BY_LEAD, "waveform_change")]
    for lead in leads:
        parts.append(change[lead] @ _COSINE_BASIS * features.grouping.lead_weight[lead, :, None])
    measured = np.hstack(parts)
    coordinates = np.zeros((len(classes), COLUMNS - CLASSES), np.float32)
    coordinates[:, : measured.shape[1]] = measured
    # Given beats have no probability of being "not a beat".
    all_classes = np.pad(classes, ((0, 0), (0, CLASSES - classes.shape[1])))
    return _quantised(all_classes, coordinates)


def embedding_from_labels(beats: Beats, fs: float) -> np.ndarray:
    """Make an embedding from the labels, the timing and the clusters, for an analysis that kept none."""
    confidence = np.clip(np.nan_to_num(beats.confidence, nan=1), 0.5, 0.9999)
    classes = np.zeros((len(beats), CLASSES))
    classes[:, [N, S, V]] = (1 - confidence[:, None]) / 2
    classes[np.arange(len(beats)), beats.label] = confidence

    timing = timing_of(beats.sample * (RATE_HZ / fs), np.ones(len(beats), bool))
    cluster_bits = (beats.shape[:, None] >> np.arange(_CLUSTER_BITS)) & 1
    coordinates = [
        _FEATURE_WEIGHTS["earliness"] * squashed(timing.before - timing.usual),
        _FEATURE_WEIGHTS["interval"] * timing.before,
        _FEATURE_WEIGHTS["pause"] * squashed(timing.after - timing.usual),
        _CLUSTER_DISTANCE * cluster_bits,
    ]
    return _quantised(classes, np.column_stack(coordinates))


def _quantised(classes: np.ndarray, coordinates: np.ndarray) -> np.ndarray:
    """Pack probabilities and coordinates into rows of int8."""
    units = np.hstack([np.log(classes + 1e-6) / LOG_STEP, coordinates / PLACE_STEP], dtype=np.float32)
    return np.clip(np.round(units), -127, 127).astype(np.int8)
