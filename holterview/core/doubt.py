"""The doubtful queue: what to look at next, ordered by how much a look would change the result."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import Beats


@dataclass(frozen=True, eq=False)
class Doubt:
    """Beats of one family that one look, and one label, would settle."""

    rows: np.ndarray
    """Rows of the `Beats`, in time order: a whole family, part of one or a single beat."""
    gain: float
    """About how many wrong labels the look would put right; those that involve V weigh most."""
    why: str


def doubtful(beats: Beats, limit: int = 50) -> list[Doubt]:
    """At most `limit` doubts, greatest gain first. Reviewed beats are in none."""
    rows = np.flatnonzero(~beats.reviewed & (beats.confidence < 0.9))
    family = beats.family[rows]
    gain = np.bincount(family, 1 - beats.confidence[rows])
    order = np.argsort(-gain, kind="stable")[:limit]
    return [Doubt(rows[family == f], float(gain[f]), "uncertain label") for f in order if gain[f] > 0]
