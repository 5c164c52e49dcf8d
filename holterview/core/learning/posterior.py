"""The labeller's probabilities, corrected near the beats that the reviewer has labelled.

The correction of each class's logit is a Gaussian process over the beats' traits, at its most probable.
The constants were chosen on held-out patients of svdb and DS1.
"""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto.embedding import CLASSES, LOG_STEP, PLACE_STEP
from holterview.core.beats import S
from holterview.core.nets.layers import softmax
from holterview.core.signal import Progress, no_progress

UNLABELLED = -1
_NEAR, _FAR = 30.0, 2.0
"""The variance of the correction among beats within about 1 of each other, and within about 3."""
_TRUST = 0.9
"""The labeller's logits count for this much."""
_UNFAMILIAR = 1.5
"""It can be sure and wrong: far from every labelled beat, they are divided by the root of this plus 1."""
_S_IN_FIBRILLATION = -3.0
_FIBRILLATION_WEIGHT, _TIME_WEIGHT, _LOGIT_WEIGHT, _LEAST_LOGIT = 0.5, 0.8, 0.08, -7
_MOST_EXAMPLES, _ROUNDS, _CHUNK = 192, 20, 1024


@dataclass(frozen=True, eq=False)
class Posterior:
    """Arrays are (classes, beats): N, S, V, F, Q, and not a beat."""

    p: np.ndarray
    wary: np.ndarray
    """The same, less sure where nothing like the beat has been labelled."""
    familiarity: np.ndarray
    """From 0 to 1: how like the nearest labelled beat each one is."""


def posterior(
    embedding: np.ndarray, fibrillating: np.ndarray, said: np.ndarray, progress: Progress = no_progress
) -> Posterior:
    """`said` is the reviewer's class for each beat, or `UNLABELLED`."""
    logits = np.ascontiguousarray(embedding[:, :CLASSES].T) * np.float32(_TRUST * LOG_STEP)
    logits[S] += np.float32(_S_IN_FIBRILLATION) * fibrillating
    familiarity = np.zeros(len(embedding), np.float32)

    def places(rows: np.ndarray) -> np.ndarray:
        own = embedding[rows]
        parts = (
            own[:, CLASSES:] * np.float32(PLACE_STEP),
            np.maximum(own[:, :CLASSES] * np.float32(LOG_STEP), _LEAST_LOGIT) * _LOGIT_WEIGHT,
            fibrillating[rows] * _FIBRILLATION_WEIGHT,
            rows * (_TIME_WEIGHT / len(embedding)),
        )
        return np.column_stack([part.astype(np.float32, copy=False) for part in parts])

    if len(examples := _examples(logits, said)):
        known = places(examples)
        pull = _pull(_kernel(known, known)[0].astype(float), logits[:, examples], said[examples])
        for first in range(0, len(embedding), _CHUNK):
            progress(first / len(embedding))
            rows = slice(first, first + _CHUNK)
            kernel, familiarity[rows] = _kernel(known, places(np.arange(*rows.indices(len(embedding)))))
            logits[:, rows] += pull @ kernel
    wary = logits / np.sqrt(1 + np.float32(_UNFAMILIAR) * (1 - familiarity))
    return Posterior(softmax(logits, axis=0), softmax(wary, axis=0), familiarity)


def _examples(logits: np.ndarray, said: np.ndarray) -> np.ndarray:
    """Half are corrections, some of each class. The rest are confirmations, most of them the least sure."""
    rows = np.flatnonzero(said != UNLABELLED)
    if len(rows) <= _MOST_EXAMPLES:
        return rows
    own = logits[said[rows], rows]
    is_corrected = own < logits[:, rows].max(axis=0)
    corrected, confirmed = (
        rows[is_corrected],
        rows[~is_corrected][np.argsort(own[~is_corrected], kind="stable")],
    )
    chosen = []
    for group, most, power in ((corrected, _MOST_EXAMPLES // 2, 1), (confirmed, _MOST_EXAMPLES // 2, 2)):
        classes = np.unique(said[group])
        for members in (group[said[group] == each] for each in classes):
            places = np.linspace(0, 1, most // len(classes)) ** power * (len(members) - 1)
            chosen.append(members if len(members) <= len(places) else members[places.astype(int)])
    return np.unique(np.concatenate(chosen))


def _kernel(known: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(known, places), and the near part's greatest value for each place."""
    far = (known / 8) @ places.T
    far -= np.einsum("ij,ij->i", known, known)[:, None] / 16
    far -= np.einsum("ij,ij->i", places, places) / 16
    np.exp(np.clip(far, -9, 0, out=far), out=far)
    near = np.square(far)
    np.square(np.square(near, out=near), out=near)
    nearest = near.max(axis=0)
    near *= np.float32(_NEAR / _FAR)
    near += far
    near *= np.float32(_FAR)
    return near, nearest


def _pull(kernel: np.ndarray, logits: np.ndarray, said: np.ndarray) -> np.ndarray:
    """(classes, examples): what each adds to its like. Böhning's bound on the curvature needs one inverse."""
    inverse, wanted = np.linalg.inv(kernel + 2 * np.eye(len(said))), np.eye(CLASSES)[:, said]
    pull = np.zeros_like(wanted)
    for _ in range(_ROUNDS):
        correction = pull @ kernel
        pull = (correction + 2 * (wanted - softmax(logits + correction, axis=0))) @ inverse
    return pull.astype(np.float32)
