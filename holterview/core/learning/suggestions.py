"""The queue: what to look at next, ordered by how much a look would change the result."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto.embedding import CLASSES
from holterview.core.auto.network import NOT_A_BEAT
from holterview.core.beats import Beats, F, N, Q, Reason, S, V
from holterview.core.learning.posterior import Posterior

SCREEN = 24
"""So many beats are shown at once."""
_PROPOSED_FROM, _LEAST_FAMILIARITY = 0.9, 0.01
_UNSEEN_SHARE = 0.15
"""The risk in a group's beats beyond the screen counts for this much, since the answer informs them too."""
_LEAST_GAIN, _UNFAMILIAR = 0.02, 0.3
_RIVALS = {
    N: "normal",
    S: "supraventricular",
    V: "ventricular",
    F: "fusion beats",
    Q: "paced",
    NOT_A_BEAT: "artefacts",
}


def _costs() -> np.ndarray:
    """Of mistaking each class for each other: most if that adds or loses a V, then an S."""
    costs = np.full((CLASSES, CLASSES), 0.25, np.float32)
    costs[S] = costs[:, S] = 1
    costs[V] = costs[:, V] = 2
    costs[V, F] = costs[F, V] = 0.25
    return costs


_COSTS = _costs()


@dataclass(frozen=True, eq=False)
class Suggestion:
    """Beats with one label that may have another, the `rival`. That may be `NOT_A_BEAT`."""

    sample: np.ndarray
    """In the order to show them. The first `SCREEN` of a proposal stand for all of it."""
    label: int
    rival: int
    is_proposal: bool
    """Whether the reviewer's labels for like beats make the rival all but sure."""
    gain: float
    """The mistakes that an answer is expected to mend, weighed by their cost."""
    why: str


def ranked_suggestions(beats: Beats, belief: Posterior, is_open: np.ndarray) -> list[Suggestion]:
    """Greatest gain first. For each label and rival: a proposal, and a screen of the likeliest others."""
    every, others = np.arange(len(beats)), belief.wary.copy()
    others[beats.label, every] = 0
    rival, risk = others.argmax(axis=0), others.max(axis=0)
    is_proposed = (belief.p[rival, every] > _PROPOSED_FROM) & (belief.familiarity > _LEAST_FAMILIARITY)
    key = np.where(is_open, (beats.label * CLASSES + rival) * 2 + is_proposed, -1).astype(np.int8)
    suggestions = []
    for each in np.flatnonzero(np.bincount(key[is_open])).tolist():
        rows, (label, other), is_proposal = (
            np.flatnonzero(key == each),
            divmod(each // 2, CLASSES),
            bool(each % 2),
        )
        unseen = 0.0
        if not is_proposal and len(rows) > SCREEN:
            rows, rest = np.split(rows[np.argpartition(-risk[rows], SCREEN)], [SCREEN])
            unseen = _UNSEEN_SHARE * float(risk[rest] @ (1 - belief.familiarity[rest]))
        rows = rows[np.lexsort((rows, -risk[rows]))]
        if (gain := float(_COSTS[label, other] * (risk[rows].sum() + unseen))) >= _LEAST_GAIN:
            is_unseen = unseen > risk[rows].sum() and belief.familiarity[rows].mean() < _UNFAMILIAR
            first = np.unique(np.linspace(0, len(rows) - 1, SCREEN).round().astype(int))
            rows = np.r_[rows[first], np.delete(rows, first)[::-1]]
            why = _why(beats, rows, other, is_unseen)
            suggestions.append(Suggestion(beats.sample[rows], label, other, is_proposal, gain, why))
    return sorted(suggestions, key=lambda suggestion: -suggestion.gain)


def _why(beats: Beats, rows: np.ndarray, rival: int, is_unseen: bool) -> str:
    label, reason = beats.label[rows[0]], beats.reason[rows]

    def mostly(flag: Reason) -> bool:
        return 2 * int(np.count_nonzero(reason & int(flag))) > len(rows)

    is_to_v, is_from_v = rival in (V, F), label in (V, F)
    clues = {  # Only what speaks for the rival.
        "early": label == N and mostly(Reason.EARLY),
        "on time": rival == N and mostly(Reason.ON_TIME),
        "wide": is_to_v and mostly(Reason.WIDE),
        "not wide": is_from_v and not is_to_v and mostly(Reason.NARROW),
        "an unusual shape": rival not in (N, S) and mostly(Reason.UNUSUAL_SHAPE),
        "like the usual beat": is_from_v and mostly(Reason.USUAL_SHAPE),
        "among irregular beats": (label, rival) == (S, N) and mostly(Reason.IRREGULAR),
        "in noise": mostly(Reason.NOISY),
        "from a large group that no one has looked at": is_unseen,
    }
    found = ", ".join(clue for clue, holds in clues.items() if holds)
    return f"May be {_RIVALS[rival]}" + f": {found}" * bool(found)
