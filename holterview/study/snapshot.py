"""The review at one moment, and everything that is computed from it."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from holterview.core import spans
from holterview.core.auto.families import Family, list_families
from holterview.core.auto.result import Analysis
from holterview.core.beats import Beats, Q, Reason
from holterview.core.clock import Clock
from holterview.core.rhythm.findings import Rhythm, analyse_rhythm
from holterview.core.rhythm.thresholds import Thresholds
from holterview.core.spans import mask_of
from holterview.core.transform.derived_lead import DerivedLead
from holterview.core.waves.intervals import (
    Intervals,
    UsualInterval,
    intervals_of,
    normal_beats,
    usual_intervals,
)
from holterview.io.recording import Patient, Recording
from holterview.study.review.edits import fold, overlay
from holterview.study.review.file import Review

_NOT_ANALYSED = Analysis(Beats.of([]))
_RHYTHM_FACTS = ("thresholds", "rejected_events", "marked_unreadable", "marked_readable")


@dataclass(frozen=True)
class Note:
    """A timed note, such as a symptom, or the caption of a strip picked for the report."""

    time_s: float
    text: str
    from_file: bool = False


class Snapshot:
    """It never changes, so a job can work from one while the reviewer goes on editing."""

    def __init__(self, recording: Recording, review: Review, before: "Snapshot | None" = None) -> None:
        """What is unchanged since `before` is taken from it."""
        self.recording, self.review = recording, review
        self.analysis = review.analysis or _NOT_ANALYSED
        applied = review.edits[: review.head]
        self.facts: dict[str, Any] = {key: value for edit in applied for key, value in edit.facts.items()}
        self._changes = [edit for edit in applied if len(edit.beats)]
        known = len(before._changes) if before else 0
        if before and before._changes == self._changes:
            self.folded: np.ndarray = before.folded
        elif before and before._changes == self._changes[:known]:
            self.folded = fold([before.folded, *(edit.beats for edit in self._changes[known:])])
        else:
            self.folded = fold([edit.beats for edit in self._changes])
        if before and self._same_rhythm_as(before):
            for name in {"beats", "families", "rhythm", "unreadable"} & vars(before).keys():
                vars(self)[name] = vars(before)[name]

    def _same_rhythm_as(self, other: "Snapshot") -> bool:
        same_beats = self.folded is other.folded and self.analysis is other.analysis
        return same_beats and all(self.facts.get(key) == other.facts.get(key) for key in _RHYTHM_FACTS)

    @cached_property
    def beats(self) -> Beats:
        """The labels that count: automatic, then edited, then Q wherever the reviewer cannot read."""
        beats = overlay(self.analysis.beats, self.folded, self.recording.fs)
        marked = self.marked("unreadable")
        if not len(marked):
            return beats
        inside = mask_of(np.searchsorted(beats.sample, marked), len(beats))
        return beats.with_columns(
            label=np.where(inside, Q, beats.label),
            reason=np.where(inside, Reason.UNREADABLE.value, beats.reason),
            reviewed=beats.reviewed | inside,
        )

    def marked(self, how: str) -> np.ndarray:
        """The spans that the reviewer marked "unreadable" or "readable"."""
        return spans.union(self.facts.get(f"marked_{how}", []))

    @cached_property
    def unreadable(self) -> np.ndarray:
        return spans.union(
            spans.subtract(self.analysis.unreadable, self.marked("readable")), self.marked("unreadable")
        )

    @cached_property
    def families(self) -> tuple[Family, ...]:
        return list_families(self.beats)

    @cached_property
    def rhythm(self) -> Rhythm:
        return analyse_rhythm(
            self.beats,
            self.recording.fs,
            self.recording.n_samples,
            self.unreadable,
            spans.subtract(self.analysis.flutter, self.marked("unreadable")),
            self.thresholds,
            self.facts.get("rejected_events", ()),
            self.analysis.timeline,
        )

    def intervals(self, rows: slice | np.ndarray = slice(None)) -> Intervals:
        return intervals_of(self.rhythm, self.analysis.waves, rows)

    @cached_property
    def usual_intervals(self) -> dict[str, UsualInterval | None]:
        return usual_intervals(self.intervals(normal_beats(self.rhythm)))

    @property
    def thresholds(self) -> Thresholds:
        return Thresholds(**self.facts.get("thresholds", {}))

    @cached_property
    def clock(self) -> Clock:
        recording, corrected = self.recording, self.facts.get("start")
        if corrected:
            return Clock(datetime.fromisoformat(corrected), True, recording.duration_s)
        return Clock(recording.start, recording.date_known, recording.duration_s)

    @property
    def patient(self) -> Patient:
        """The file's details, with the reviewer's corrections."""
        return replace(self.recording.patient, **self.facts.get("patient", {}))

    @cached_property
    def derived_leads(self) -> tuple[DerivedLead, ...]:
        return tuple(
            DerivedLead(
                lead["name"], tuple(lead["leads"]), tuple(lead["coefficients"]), lead["note"], lead["example"]
            )
            for lead in self.facts.get("derived_leads", ())
        )

    def notes(self, with_marks: bool = True) -> list[Note]:
        """The reviewer's notes and the file's own event marks, which may take a pass over the file."""
        notes = [Note(*note) for note in self.facts.get("notes", ())]
        if with_marks:
            notes += [Note(mark.time_s, mark.text, from_file=True) for mark in self.recording.marks]
        return sorted(notes, key=lambda note: note.time_s)

    @property
    def strips(self) -> tuple[Note, ...]:
        return tuple(Note(*strip) for strip in sorted(self.facts.get("strips", ())))

    def computed(self) -> "Snapshot":
        """Compute now what the views will ask for, so that the window thread need not."""
        _ = self.families, self.rhythm
        return self
