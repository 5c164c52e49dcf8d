"""Symptoms and the file's own event marks, each with what the heart was doing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.beats import S, V
from holterview.core.rhythm.events import EventKind
from holterview.study.findings.wording import mid_sentence
from holterview.study.snapshot import Note, Snapshot

_RATE_S, _NEAR_S = 5, 60
"""The rate is that of the seconds on either side. A patient's watch may be a minute off."""
_ANNOTATION = re.compile("Annotated rhythm: .*|MISSB|PSE|TS")
"""The last three are MIT-BIH's remarks on a missed beat, a pause and a slipping tape."""


@dataclass(frozen=True)
class DiaryEntry:
    note: Note
    finding: str
    """Such as "Sinus rhythm, 72 bpm; within a minute: pause, 3.1 s"."""


def symptoms(notes: Sequence[Note]) -> list[Note]:
    """Without the remarks in an annotation file, which are no one's symptoms."""
    return [note for note in notes if not (note.from_file and _ANNOTATION.fullmatch(note.text))]


def diary(snapshot: Snapshot, notes: Sequence[Note]) -> list[DiaryEntry]:
    return [DiaryEntry(note, finding_at(snapshot, note.time_s)) for note in symptoms(notes)]


def finding_at(snapshot: Snapshot, time_s: float) -> str:
    if snapshot.review.analysis is None:
        return "Not analysed"
    rhythm, fs, at = snapshot.rhythm, snapshot.recording.fs, time_s * snapshot.recording.fs
    text = rhythm.timeline.title(int(rhythm.timeline.row_at(at)))
    rows = snapshot.beats.between(at - _RATE_S * fs, at + _RATE_S * fs)
    intervals = slice(max(rows.start - 1, 0), rows.stop)
    if len(rr := snapshot.beats.rr[intervals][rhythm.usable[intervals]]):
        text += f", {60 * fs / rr.mean():.0f} bpm"
    events, first, last = rhythm.events, at - _NEAR_S * fs, at + _NEAR_S * fs
    is_other = (events.stop < at) | (events.start > at) | (events.kind == EventKind.PAUSE)
    near = np.flatnonzero(
        (events.kind <= EventKind.S_RUN)
        & (events.stop > first)
        & (events.start < last)
        & is_other
        & ~events.rejected
    )
    if len(near):
        return f"{text}; within a minute: {mid_sentence(events.title(near[0]))}, {events.detail(near[0], fs)}"
    rows = snapshot.beats.between(first, last)
    labels = snapshot.beats.label[np.setdiff1d(np.arange(rows.start, rows.stop), rhythm.flutter_rows)]
    ectopy = [
        f"{count} {letter}" for letter, label in (("V", V), ("S", S)) if (count := np.sum(labels == label))
    ]
    return f"{text}; within a minute: {' and '.join(ectopy)}" if ectopy else text
