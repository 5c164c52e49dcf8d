"""The rhythm as spans that cover the recording, each with a kind, a confidence and a reason."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag
from functools import cache
from typing import Any

import numpy as np

from holterview.core import spans

SURE = 0.8
"""A finding with less confidence than this is called suspected."""


class RhythmKind(IntEnum):
    """The numbers are stored in review files."""

    SINUS = 0
    AF = 1
    ATRIAL_FLUTTER = 2
    SVT = 3
    BLOCK_2 = 4
    BLOCK_3 = 5
    V_RHYTHM = 6
    VT = 7
    V_FLUTTER = 8
    PACED = 9
    UNREADABLE = 10
    UNCERTAIN = 11
    NO_BEATS = 12

    @property
    def key(self) -> str:
        """The name in JSON and CSV."""
        return _NAMES[self][0]

    @property
    def title(self) -> str:
        return _NAMES[self][1]

    @property
    def short(self) -> str:
        return _NAMES[self][2]


_NAMES = (
    ("sinus", "Sinus rhythm", "Sinus"),
    ("af", "Atrial fibrillation", "AF"),
    ("atrial-flutter", "Atrial flutter", "Atrial flutter"),
    ("svt", "Supraventricular tachycardia", "SVT"),
    ("av-block", "Second-degree AV block", "2° block"),
    ("av-block", "Third-degree AV block", "3° block"),
    ("ventricular", "Slow ventricular rhythm", "Ventricular"),
    ("ventricular", "Ventricular tachycardia", "VT"),
    ("ventricular", "Ventricular flutter or fibrillation", "VF"),
    ("paced", "Paced rhythm", "Paced"),
    ("unreadable", "Unreadable", "Unreadable"),
    ("uncertain", "Uncertain rhythm", "Uncertain"),
    ("uncertain", "No beats", "No beats"),
)
FIBRILLATING = (RhythmKind.AF, RhythmKind.ATRIAL_FLUTTER)
BLOCKS = (RhythmKind.BLOCK_2, RhythmKind.BLOCK_3)


class Sign(IntFlag):
    """What was seen in a span. The values are stored in review files: add new ones, never renumber."""

    P_BEFORE_EACH = 1 << 0
    NO_P = 1 << 1
    LONE_P = 1 << 2
    VARYING_PR = 1 << 3
    FLUTTER_WAVES = 1 << 4
    REGULAR = 1 << 5
    IRREGULAR = 1 << 6
    NOISY = 1 << 7
    INCONCLUSIVE = 1 << 8
    NO_COMPLEXES = 1 << 9
    AFTER_VENTRICULAR = 1 << 10
    SILENCE = 1 << 11
    NO_SIGNAL = 1 << 12
    BEAT_LABELS = 1 << 13
    INTERVALS_ALONE = 1 << 14
    REVIEWER = 1 << 15
    TOO_FAST = 1 << 16


_WORDS = {
    Sign.REVIEWER: "set by the reviewer",
    Sign.P_BEFORE_EACH: "a P wave before the beats",
    Sign.NO_P: "no P waves seen",
    Sign.LONE_P: "P waves that no QRS complex follows",
    Sign.VARYING_PR: "a changing PR interval",
    Sign.FLUTTER_WAVES: "regular atrial waves",
    Sign.REGULAR: "regular intervals",
    Sign.IRREGULAR: "irregular intervals",
    Sign.TOO_FAST: "too fast for the sinus node",
    Sign.NOISY: "in noise",
    Sign.INCONCLUSIVE: "the signs do not settle it",
    Sign.NO_COMPLEXES: "fast waves without distinct complexes",
    Sign.AFTER_VENTRICULAR: "it follows a ventricular rhythm, so it may be grave and not noise",
    Sign.SILENCE: "a live lead shows no beat: asystole, or a loose electrode",
    Sign.NO_SIGNAL: "no lead can be read",
    Sign.BEAT_LABELS: "from the labels of its beats",
    Sign.INTERVALS_ALONE: "from the intervals alone, without a look at P waves",
}


@cache
def signs_text(signs: int) -> str:
    return ", ".join(words for sign, words in _WORDS.items() if signs & sign.value)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Span `i` runs from `edges[i]` to `edges[i + 1]`, in samples."""

    edges: np.ndarray
    kind: np.ndarray
    confidence: np.ndarray
    """NaN where no method gave one."""
    signs: np.ndarray

    @classmethod
    def whole(cls, n_samples: int, kind: RhythmKind, signs: int = 0) -> "Timeline":
        return cls.of([0, n_samples], [kind], [np.nan], [signs])

    @classmethod
    def of(cls, edges: Any, kind: Any, confidence: Any, signs: Any) -> "Timeline":
        """Empty spans are dropped, and neighbours that differ in nothing are joined."""
        edges = np.asarray(edges, np.int64)
        rows = np.flatnonzero(np.diff(edges) > 0) if edges[-1] > edges[0] else np.zeros(1, np.intp)
        kind, signs = np.asarray(kind, np.uint8)[rows], np.asarray(signs, np.uint32)[rows]
        confidence = np.asarray(confidence, np.float32)[rows]
        differs = (
            (np.diff(kind) != 0) | (np.diff(signs) != 0) | (np.diff(np.nan_to_num(confidence, nan=-1)) != 0)
        )
        first = np.r_[True, differs]
        return cls(np.r_[edges[rows[first]], edges[-1]], kind[first], confidence[first], signs[first])

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def bounds(self) -> np.ndarray:
        return np.column_stack([self.edges[:-1], self.edges[1:]])

    @property
    def suspected(self) -> np.ndarray:
        return np.asarray(
            (self.confidence < SURE) | (self.signs & (Sign.INTERVALS_ALONE | Sign.AFTER_VENTRICULAR) > 0)
        )

    def row_at(self, samples: Any) -> np.ndarray:
        return np.clip(np.searchsorted(self.edges, samples, "right") - 1, 0, len(self) - 1)

    def kind_of_beats(self, sample: np.ndarray) -> np.ndarray:
        """The rhythm at each of the rising `sample`."""
        counts = np.diff(np.r_[0, np.searchsorted(sample, self.edges[1:-1]), len(sample)])
        return np.repeat(self.kind, counts)

    def spans(self, *kinds: RhythmKind) -> np.ndarray:
        return spans.union(self.bounds[np.isin(self.kind, kinds)])

    def overlaid(self, where: np.ndarray, kind: Any, confidence: Any = np.nan, signs: Any = 0) -> "Timeline":
        """With the spans `where`, which must not overlap, replaced. A column may be one value for all."""
        if not len(where):
            return self
        where = np.clip(where, 0, self.edges[-1])
        edges = np.union1d(self.edges, where)
        old, new = self.row_at(edges[:-1]), np.searchsorted(where[:, 0], edges[:-1], "right") - 1
        inside = (new >= 0) & (edges[:-1] < where[new, 1])
        columns = zip((kind, confidence, signs), (self.kind, self.confidence, self.signs), strict=True)
        return Timeline.of(
            edges,
            *(np.where(inside, np.broadcast_to(given, len(where))[new], was[old]) for given, was in columns),
        )

    def samples_by_kind(self) -> np.ndarray:
        return np.bincount(self.kind, np.diff(self.edges), len(RhythmKind))

    @property
    def prevailing(self) -> RhythmKind:
        """What holds for most of the recording. Kinds that share a key count together."""
        lengths = self.samples_by_kind()
        by_key = [sum(lengths[other] for other in RhythmKind if other.key == kind.key) for kind in RhythmKind]
        return RhythmKind(int(np.lexsort((lengths, np.array(by_key)))[-1]))

    def title(self, row: int) -> str:
        kind = RhythmKind(self.kind[row])
        is_finding = kind not in (
            RhythmKind.SINUS,
            RhythmKind.UNREADABLE,
            RhythmKind.UNCERTAIN,
            RhythmKind.NO_BEATS,
        )
        return as_suspected(kind.title) if is_finding and self.suspected[row] else kind.title


def as_suspected(title: str) -> str:
    return f"Suspected {title[0].lower()}{title[1:]}"
