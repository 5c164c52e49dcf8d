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
from holterview.core.learning.suggestions import SCREEN
from holterview.core.rhythm.agreement import agreeing
from holterview.core.rhythm.edits import RhythmEdits
from holterview.core.rhythm.events import EventKind
from holterview.core.rhythm.findings import RhythmFindings, analyse_rhythm
from holterview.core.rhythm.thresholds import Thresholds
from holterview.core.rhythm.timeline import RhythmKind, Timeline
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
from holterview.io.text import possible_dates
from holterview.study.review.edits import fold, fold_facts, overlay
from holterview.study.review.file import Review

_NOT_ANALYSED = Analysis(Beats.of([]))
_VERDICT_FACTS = ("rhythms", "rejected_events", "confirmed_events", "passed_over")
_RHYTHM_FACTS = ("thresholds", "marked_unreadable", "marked_readable", *_VERDICT_FACTS)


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
        self.facts = fold_facts(applied)
        self._changes = [edit for edit in applied if len(edit.beats)]
        known = len(before._changes) if before else 0
        if before and before._changes == self._changes:
            self.folded: np.ndarray = before.folded
        elif before and before._changes == self._changes[:known]:
            self.folded = fold([before.folded, *(edit.beats for edit in self._changes[known:])])
        else:
            self.folded = fold([edit.beats for edit in self._changes])
        self._earlier: RhythmFindings | None = vars(before).get("rhythm") if before else None
        if before and self._same_rhythm_as(before):
            for name in {"beats", "families", "rhythm", "unreadable", "usual_intervals", "verdicts"} & vars(
                before
            ).keys():
                vars(self)[name] = vars(before)[name]

    def _same_rhythm_as(self, other: "Snapshot") -> bool:
        same_beats = self.folded is other.folded and self.analysis is other.analysis
        return same_beats and all(self.facts.get(key) == other.facts.get(key) for key in _RHYTHM_FACTS)

    @cached_property
    def beats(self) -> Beats:
        """The labels that count: automatic, then edited, then Q wherever the reviewer cannot read."""
        beats = overlay(self.analysis.beats, self.folded, self.recording.fs)
        if self.verdicts.named or self.verdicts.rejected:
            beats = self._agreeing(beats)
        marked = self.marked("unreadable")
        if not len(marked):
            return beats
        inside = mask_of(np.searchsorted(beats.sample, marked), len(beats))
        return beats.with_columns(
            label=np.where(inside, Q, beats.label),
            reason=np.where(inside, Reason.UNREADABLE.value, beats.reason),
            reviewed=beats.reviewed | inside,
        )

    def _agreeing(self, beats: Beats) -> Beats:
        dropped = spans.union(
            [
                where
                for key, *where in self.verdicts.rejected
                if key in (EventKind.AF.key, EventKind.ATRIAL_FLUTTER.key)
            ]
        )
        beats = agreeing(beats, self._timeline.overlaid(dropped, RhythmKind.SINUS))
        if len(paced := self.verdicts.named_as(RhythmKind.PACED)):
            is_paced = mask_of(np.searchsorted(beats.sample, paced), len(beats)) & (beats.label == Q)
            beats = beats.with_columns(reason=np.where(is_paced, np.uint32(Reason.PACED), beats.reason))
        return beats

    @cached_property
    def verdicts(self) -> RhythmEdits:
        """An edit of more beats than a screen shows, or of a whole family, was not made beat by beat."""
        singly = [
            edit.beats["sample"]
            for edit in self._changes
            if len(edit.beats) <= SCREEN and "by_family" not in edit.facts
        ]
        named, rejected, confirmed, passed_over = (self.facts.get(key, ()) for key in _VERDICT_FACTS)
        return RhythmEdits(
            named,
            rejected,
            confirmed,
            passed_over,
            np.unique(np.concatenate([np.empty(0, np.int64), *singly])),
        )

    @cached_property
    def _timeline(self) -> Timeline:
        """The analysis's, under the spans that the reviewer named."""
        unknown = Timeline.whole(self.recording.n_samples, RhythmKind.UNCERTAIN)
        return self.verdicts.over(
            self.analysis.timeline or unknown.overlaid(self.analysis.flutter, RhythmKind.V_FLUTTER)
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
        return list_families(self.beats, self._named)

    @property
    def _named(self) -> list[int]:
        kept = self.facts.get("family_names", {})
        return kept["ids"] if kept and kept["analysis"] == self.analysis.checksum else []

    def naming_facts(self, heirs: dict[int, int] | None = None) -> dict[str, Any]:
        """What the next edit must record, so that each family keeps the name that it has now.

        `heirs` give the new id of a family whose beats all get one.
        """
        ids = list(dict.fromkeys([*self._named, *(family.id for family in self.families)]))
        ids = [(heirs or {}).get(each, each) for each in ids]
        return (
            {} if ids == self._named else {"family_names": {"analysis": self.analysis.checksum, "ids": ids}}
        )

    @cached_property
    def rhythm(self) -> RhythmFindings:
        earlier, self._earlier = self._earlier, None
        return analyse_rhythm(
            self.beats,
            self.recording.fs,
            self.recording.n_samples,
            self.unreadable,
            spans.subtract(self._timeline.spans(RhythmKind.V_FLUTTER), self.marked("unreadable")),
            self.thresholds,
            self.verdicts,
            self.analysis.timeline,
            earlier,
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
        """The file's details, with the reviewer's corrections. A birth date sets an age that it outdates."""
        stated = self.recording.patient
        patient = replace(stated, **self.facts.get("patient", {}))
        if not patient.birth_date or (patient.age and patient.birth_date == stated.birth_date):
            return patient
        day = self.clock.start if self.clock.date() else None
        ages = {
            day.year - born.year - ((day.month, day.day) < (born.month, born.day))
            for born in possible_dates(patient.birth_date)
            if day
        }
        return replace(
            patient, age=str(ages.pop()) if len(ages) == 1 else "" if stated.birth_date else patient.age
        )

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
