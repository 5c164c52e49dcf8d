"""The few bytes that are kept of each beat, so that the reviewer's label for one can inform its like.

A row is the labeller's log probabilities, then a point in a space where like beats lie within about 1.
"""

import numpy as np

from holterview.core.auto.features.catalogue import BY_BEAT, BY_LEAD, columns_of
from holterview.core.auto.features.describe import Features
from holterview.core.auto.features.timing import squashed, timing_of
from holterview.core.auto.frontend import RATE_HZ
from holterview.core.auto.network import NOT_A_BEAT
from holterview.core.beats import Beats, N, S, V

# Review files store traits: the steps and the number of classes never change.
CLASSES = NOT_A_BEAT + 1
LOG_STEP, PLACE_STEP = 1 / 8, 1 / 32
LEADS = 2

_WEIGHTS = {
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
"""Of features of the catalogue. They were chosen on held-out patients of svdb and DS1."""
_WAVES = (
    (slice(0, 10), range(2, 6), 1.6),
    (slice(10, 36), range(2, 10), 0.35),
    (slice(36, 44), range(2), 0.45),
)
"""For P, QRS and T: its columns in `waveform_change`, the cosines that are kept, and their weight."""
_SHAPES_APART = 6


def _cosines() -> np.ndarray:
    columns = []
    for part, orders, weight in _WAVES:
        length = part.stop - part.start
        for order in orders:
            cosine = np.cos(np.pi * order * (np.arange(length) + 0.5) / length)
            columns.append(
                np.pad(weight * cosine / np.linalg.norm(cosine), (part.start, _WAVES[-1][0].stop - part.stop))
            )
    return np.array(columns, np.float32).T


_COSINES = _cosines()
COLUMNS = CLASSES + len(_WEIGHTS) + LEADS * _COSINES.shape[1]


def embedding_of(features: Features, classes: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """(candidates, `COLUMNS`). `leads` must be the same ones in every block."""
    places = np.zeros((len(classes), COLUMNS - CLASSES), np.float32)
    named = [columns_of(BY_BEAT, name).start for name in _WEIGHTS]
    change, weight = (
        features.by_lead[..., columns_of(BY_LEAD, "waveform_change")],
        features.grouping.lead_weight,
    )
    known = np.hstack(
        [
            features.by_beat[:, named] * list(_WEIGHTS.values()),
            *(change[i] @ _COSINES * weight[i, :, None] for i in leads),
        ]
    )
    places[:, : known.shape[1]] = known
    return _packed(np.pad(classes, ((0, 0), (0, CLASSES - classes.shape[1]))), places)


def embedding_from_labels(beats: Beats, fs: float) -> np.ndarray:
    """For an analysis that kept none: from the labels, the timing and the shapes alone."""
    rows, sureness = np.arange(len(beats)), np.clip(np.nan_to_num(beats.confidence, nan=1), 0.5, 0.9999)
    classes = np.zeros((len(beats), CLASSES))
    classes[:, [N, S, V]] = (1 - sureness[:, None]) / 2
    classes[rows, beats.label] = sureness
    timing = timing_of(beats.sample * (RATE_HZ / fs), np.ones(len(beats), bool))
    by_name = {
        "earliness": squashed(timing.before - timing.usual),
        "interval": timing.before,
        "pause": squashed(timing.after - timing.usual),
    }
    shapes = beats.shape[:, None] >> np.arange(_SHAPES_APART) & 1
    return _packed(
        classes, np.column_stack([*(_WEIGHTS[name] * by_name[name] for name in by_name), 2 * shapes])
    )


def _packed(classes: np.ndarray, places: np.ndarray) -> np.ndarray:
    steps = np.hstack([np.log(classes + 1e-6) / LOG_STEP, places / PLACE_STEP], dtype=np.float32)
    return np.clip(np.round(steps), -127, 127).astype(np.int8)
