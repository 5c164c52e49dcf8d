"""The doubtful queue: what to look at next, ordered by how much a look would change the result."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import Beats, F, N, Reason, S, V

_OTHER_WEIGHT = 0.03
"""What any other mistake counts for, beside one that adds or loses a V."""
_LEAST_RISK = 0.002
_RISK_BANDS = (0.02, 0.1, 0.3)
_PART_BEATS, _MOST_PARTS = 30, 4
_FEWEST_TOGETHER = 9
_TYPICAL = 0.9
_MOST_SURPRISE, _SURPRISE_WEIGHT = 1.5, 2.0


@dataclass(frozen=True, eq=False)
class Doubt:
    """Beats of one family that one look, and one label, would settle."""

    rows: np.ndarray
    """Rows of the `Beats`, in time order: a whole family, part of one or a single beat."""
    gain: float
    """The beats' mean risk times the root of their number: one label seldom suits all of a large group."""
    why: str


def doubtful(beats: Beats, limit: int = 50) -> list[Doubt]:
    """At most `limit` doubts, greatest gain first. Reviewed beats are in none.

    Beats come together if they share a family, a degree of doubt, prematurity and a part of the
    recording. Those of a small group, and doubtful ones that are not typical of their shape, come singly.
    """
    v_risk = _v_risk(beats)
    risk = np.maximum(v_risk, _OTHER_WEIGHT * (1 - beats.confidence))
    rows = np.flatnonzero((risk > _LEAST_RISK) & ~beats.reviewed)
    if not len(rows):
        return []
    band = np.searchsorted(_RISK_BANDS, v_risk[rows])
    is_early = beats.reason[rows] & int(Reason.EARLY) > 0
    is_odd = (beats.likeness[rows] < _TYPICAL) & (band > 0)
    key = ((beats.family[rows].astype(np.int64) * (len(_RISK_BANDS) + 1) + band) * 2 + is_early) * 2 + is_odd
    order = np.argsort(key, kind="stable")
    rows, starts = rows[order], _item_starts(key[order], is_odd[order])
    sizes = np.diff(starts, append=len(rows))
    gains = np.add.reduceat(risk[rows], starts) / np.sqrt(sizes)
    doubts = []
    for item in np.argsort(-gains, kind="stable")[:limit]:
        members = rows[starts[item] : starts[item] + sizes[item]]
        doubts.append(Doubt(members, float(gains[item]), _why(beats, members, v_risk, risk)))
    return doubts


def _v_risk(beats: Beats) -> np.ndarray:
    """The chance that each beat is wrongly V or wrongly not.

    Where the reviewer has overruled the method on beats of a shape, the others of that shape are suspect.
    """
    is_v, score = beats.label == V, np.clip(beats.score, 1e-5, 1 - 1e-5)
    score = np.where(beats.label == F, np.minimum(score, 1 - beats.confidence), score)
    seen = np.flatnonzero(beats.reviewed & np.isfinite(score))
    shape, shapes, p = beats.shape[seen], beats.shape.max(initial=0) + 1, score[seen]
    surprise = np.bincount(shape, is_v[seen] - p, shapes) / (np.bincount(shape, p * (1 - p), shapes) + 1)
    factor = np.exp(_SURPRISE_WEIGHT * np.clip(surprise, -_MOST_SURPRISE, _MOST_SURPRISE)).astype(np.float32)
    odds = score / (1 - score) * factor[beats.shape]
    return np.where(np.isfinite(score), np.where(is_v, 1, odds) / (1 + odds), 0)


def _item_starts(key: np.ndarray, is_odd: np.ndarray) -> np.ndarray:
    """Where each item begins among beats sorted by `key` and then by time."""
    starts = np.flatnonzero(np.diff(key, prepend=-1))
    sizes = np.diff(starts, append=len(key))
    singly = (sizes < _FEWEST_TOGETHER) | is_odd[starts]
    parts = np.where(singly, sizes, np.minimum(sizes // _PART_BEATS + 1, _MOST_PARTS))
    part = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    return np.repeat(starts, parts) + part * np.repeat(sizes, parts) // np.repeat(parts, parts)


def _why(beats: Beats, rows: np.ndarray, v_risk: np.ndarray, risk: np.ndarray) -> str:
    label, reason = beats.label[rows[0]], beats.reason[rows]

    def mostly(flag: Reason) -> bool:
        return 2 * int(np.count_nonzero(reason & int(flag))) > len(rows)

    if v_risk[rows].sum() < risk[rows].sum() / 2:
        words = {N: "may be supraventricular", S: "may be normal"}.get(label, "the label is uncertain")
        if label == N and mostly(Reason.NOISY):
            words = "may be an artefact"
    elif label == V and mostly(Reason.NOISY):
        words = "may be an artefact, not ventricular"
    elif label == V:
        words = "may be conducted with aberrancy" if mostly(Reason.EARLY) else "may not be ventricular"
    else:
        words = "may be purely ventricular" if label == F else "may be ventricular"
    clues = {
        "early": label != V and mostly(Reason.EARLY),
        "wide": label != V and mostly(Reason.WIDE),
        "not wide": label == V and mostly(Reason.NARROW),
        "an unusual shape": label != V and mostly(Reason.UNUSUAL_SHAPE),
        "like the usual beat": label == V and mostly(Reason.USUAL_SHAPE),
        "in an irregular rhythm": mostly(Reason.IRREGULAR),
        "in noise": mostly(Reason.NOISY),
    }
    found = [clue for clue, holds in clues.items() if holds]
    return f"{words}: {', '.join(found)}" if found else words
