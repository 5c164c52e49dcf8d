"""What reading the conduction yields: episodes, the causes of long intervals, and the ladder."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any

import numpy as np

from holterview.core.conduction.pairing import SAME_PR_MS
from holterview.core.spans import union

LEAST_CONFIDENCE = 0.5
"""No block is named on less evidence."""


class ConductionKind(IntEnum):
    """The rhythms that are named from P waves and QRS complexes together."""

    FIRST_DEGREE = 0
    MOBITZ_1 = 1
    MOBITZ_2 = 2
    TWO_TO_ONE = 3
    HIGH_GRADE = 4
    COMPLETE = 5
    SECOND_DEGREE = 6
    """A beat is dropped, but the type cannot be told."""
    JUNCTIONAL = 7
    ECTOPIC_ATRIAL = 8


AV_BLOCKS = (
    ConductionKind.MOBITZ_1,
    ConductionKind.MOBITZ_2,
    ConductionKind.TWO_TO_ONE,
    ConductionKind.HIGH_GRADE,
    ConductionKind.COMPLETE,
    ConductionKind.SECOND_DEGREE,
)
"""The kinds in which P waves are blocked."""


class PFate(IntEnum):
    """What became of a P wave."""

    CONDUCTED = 0
    BLOCKED = 1
    """It should have been conducted: this is AV block."""
    BLOCKED_ECTOPIC = 2
    """It came too early to be conducted."""
    REFRACTORY = 3
    """It met a beat that arose below the atria."""
    UNJUDGED = 4


class PauseCause(IntEnum):
    """Why an interval between two beats is long. The numbers are stored in review files."""

    UNEXPLAINED = 0
    SINUS = 1
    AV_BLOCK = 2
    AF = 3
    CONVERSION = 4
    BLOCKED_ECTOPIC = 5
    AFTER_ECTOPIC = 6
    """The usual pause after a premature beat."""

    @property
    def words(self) -> str:
        """What follows the length of a pause, in brackets."""
        return _CAUSES[self][0]

    @property
    def export_name(self) -> str | None:
        """The `cause` of a pause in JSON."""
        return _CAUSES[self][1]


_CAUSES = {
    PauseCause.UNEXPLAINED: ("cause unclear", None),
    PauseCause.SINUS: ("sinus pause", "sinus"),
    PauseCause.AV_BLOCK: ("AV block", "av-block"),
    PauseCause.AF: ("in AF", "af"),
    PauseCause.CONVERSION: ("conversion pause", "conversion"),
    PauseCause.BLOCKED_ECTOPIC: ("blocked atrial ectopic", None),
    PauseCause.AFTER_ECTOPIC: ("after an ectopic beat", None),
}


_REASONS = {
    ConductionKind.FIRST_DEGREE: "The P waves are conducted with a PR of {pr:.0f} ms",
    ConductionKind.MOBITZ_1: "PR lengthens from {other_pr:.0f} to {pr:.0f} ms, then a P wave is blocked",
    ConductionKind.MOBITZ_2: (
        "A P wave is blocked with no slowing of the sinus rate. PR is {pr:.0f} ms before it and "
        "{other_pr:.0f} ms after"
    ),
    ConductionKind.TWO_TO_ONE: "Every second P wave is blocked{at_rate}",
    ConductionKind.HIGH_GRADE: "Two or more P waves in a row are blocked{at_rate}",
    ConductionKind.COMPLETE: (
        "P waves at {atrial:.0f} bpm bear no relation to a regular escape rhythm at {ventricular:.0f} bpm"
    ),
    ConductionKind.SECOND_DEGREE: "A P wave is blocked on time, but the beats nearby do not tell the type",
    ConductionKind.JUNCTIONAL: "No conducted P wave precedes these regular beats at {ventricular:.0f} bpm",
    ConductionKind.ECTOPIC_ATRIAL: "P waves of another shape than the usual one, at {ventricular:.0f} bpm",
}
_BESIDE_WENCKEBACH = "A P wave is blocked with little change in PR, close to typical Wenckebach cycles"
_DEFAULTS: dict[str, tuple[type, float]] = {
    "kind": (np.uint8, 0),
    "confidence": (np.float32, 1.0),
    "dropped": (np.int64, 0),
    "pr_ms": (np.float32, np.nan),
    "other_pr_ms": (np.float32, np.nan),
    "atrial_bpm": (np.float32, np.nan),
    "ventricular_bpm": (np.float32, np.nan),
}


@dataclass(frozen=True, eq=False)
class ConductionEpisodes:
    """One row for each episode, by its start. They do not overlap."""

    start: np.ndarray
    stop: np.ndarray
    at: np.ndarray
    """The sample that shows it best."""
    kind: np.ndarray
    """`ConductionKind`"""
    confidence: np.ndarray
    """From 0 to 1. It ranks the evidence, and is not a calibrated probability."""
    dropped: np.ndarray
    """How many P waves are blocked."""
    pr_ms: np.ndarray
    """The mean PR, or the PR before the dropped beat at `at`."""
    other_pr_ms: np.ndarray
    """The shortest PR of that Wenckebach cycle, or else the PR after the dropped beat."""
    atrial_bpm: np.ndarray
    ventricular_bpm: np.ndarray

    @classmethod
    def of(cls, where: np.ndarray, at: np.ndarray, **columns: Any) -> "ConductionEpisodes":
        """Make episodes over the (n, 2) samples `where`. A column may be one value for all, or left out."""
        for name, (dtype, default) in _DEFAULTS.items():
            columns[name] = np.broadcast_to(np.asarray(columns.get(name, default), dtype), len(where))
        return cls(where[:, 0], where[:, 1], at, **columns)

    @classmethod
    def joined(cls, parts: Sequence["ConductionEpisodes"]) -> "ConductionEpisodes":
        """Put the episodes of all `parts` in time order."""
        every = cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))
        return every.take(np.argsort(every.start, kind="stable"))

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, rows: np.ndarray) -> "ConductionEpisodes":
        """Select `rows`."""
        return ConductionEpisodes(*(getattr(self, each.name)[rows] for each in fields(self)))

    def spans(self, *kinds: ConductionKind) -> np.ndarray:
        """Give the samples that the episodes of `kinds` cover."""
        return union(np.column_stack([self.start, self.stop])[np.isin(self.kind, kinds)])

    def reason(self, row: int) -> str:
        """Say why the episode has its name, in a clinician's words."""
        if (
            self.kind[row] == ConductionKind.MOBITZ_1
            and not self.pr_ms[row] - self.other_pr_ms[row] > SAME_PR_MS
        ):
            return _BESIDE_WENCKEBACH
        atrial_bpm = self.atrial_bpm[row]
        return _REASONS[ConductionKind(self.kind[row])].format(
            pr=np.round(self.pr_ms[row], -1),
            other_pr=np.round(self.other_pr_ms[row], -1),
            atrial=atrial_bpm,
            at_rate="" if np.isnan(atrial_bpm) else f", at an atrial rate of {atrial_bpm:.0f} bpm",
            ventricular=self.ventricular_bpm[row],
        )
