"""Counts how far the findings of one record agree with what its database says of the rhythm.

A tally is a `Counter`, so the tallies of many records add up. Episodes are compared by duration.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from holterview.core import spans
from holterview.core.beats import nearest
from holterview.core.rhythm.events import EventKind
from holterview.core.waves.marks import WaveMark
from holterview.io.annotations import read_annotations
from holterview.lab.records import label_row, wave_marks
from holterview.lab.scoring import WINDOW_S
from holterview.study.snapshot import Snapshot

Tally = Counter[tuple[Any, ...]]


@dataclass(frozen=True)
class ScoredRhythm:
    title: str
    kinds: tuple[EventKind, ...]
    true: tuple[str, ...]
    neutral: tuple[str, ...] | None
    """Annotated rhythms in which the finding is neither right nor wrong. None: it is never wrong."""
    least_s: float
    """An annotated episode counts from this length, and is found if half of it is covered."""


EPISODES = {
    "af": ScoredRhythm("Atrial fibrillation", (EventKind.AF,), ("(AFIB",), ("(AFL",), 30),
    "atrial-flutter": ScoredRhythm("Atrial flutter", (EventKind.ATRIAL_FLUTTER,), ("(AFL",), ("(AFIB",), 30),
    "svt": ScoredRhythm("Supraventricular runs", (EventKind.S_RUN,), ("(SVTA",), ("(AFL", "(AFIB"), 5),
    "av-block": ScoredRhythm(
        "AV block", (EventKind.BLOCK_2, EventKind.BLOCK_3), ("(BII", "(B3"), ("(BI",), 5
    ),
    "vt-vf": ScoredRhythm(
        "VT, flutter and fibrillation",
        (EventKind.VT, EventKind.V_FLUTTER),
        ("(VT", "(VFL", "(VF", "(VFIB"),
        ("(HGEA", "(VER", "(IVR", "(ASYS"),
        30,
    ),
    "asystole": ScoredRhythm("Asystole", (EventKind.PAUSE,), ("(ASYS",), None, 4),
}
_NOT_JUDGED = ("(NOISE", "(OTHER")
_STRIP_NAMES = {"atrial-flutter": "flutter", "unreadable": "noise"}
_ALARM_S = (104, 120)
INTERVALS = {
    "pr_ms": (WaveMark.P_ONSET, WaveMark.QRS_ONSET),
    "qrs_ms": (WaveMark.QRS_ONSET, WaveMark.QRS_END),
    "qt_ms": (WaveMark.QRS_ONSET, WaveMark.T_END),
}


def tally(snapshot: Snapshot, source: str = "atr") -> Tally:
    """By whatever lies beside the recording: a row in labels.csv, wave marks, or rhythm annotations."""
    row = label_row(snapshot.recording.path)
    if "alarm" in row:
        return Counter({("alarm", row["alarm"], row["true"] == "1", _raises(row["alarm"], snapshot)): 1})
    if "rhythm" in row:
        said = snapshot.rhythm.timeline.prevailing.key
        return Counter({("strip", row["rhythm"], _STRIP_NAMES.get(said, said)): 1})
    if "q1c" in snapshot.recording.annotation_files:
        return _intervals(snapshot)
    return episodes(snapshot, source)


def episodes(snapshot: Snapshot, source: str) -> Tally:
    """A record is taken to be in sinus rhythm until an annotation says otherwise."""
    notes = read_annotations(snapshot.recording, source)
    rows = [row for row, text in enumerate(notes.aux) if text.startswith("(")]
    edges = np.r_[0, notes.sample[rows], snapshot.recording.n_samples]
    names, bounds = np.array(["(N", *notes.aux[rows]]), np.column_stack([edges[:-1], edges[1:]])

    def where(rhythms: tuple[str, ...]) -> np.ndarray:
        return spans.union(bounds[np.isin(names, rhythms)])

    def inside(outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
        return np.diff(spans.covered_before(outer, inner), axis=1)[:, 0]

    fs, counts = snapshot.recording.fs, Counter[tuple[Any, ...]]()
    counts["episode", "seconds"] = round(snapshot.recording.duration_s)
    for key, scored in EPISODES.items():
        said, true = snapshot.rhythm.events.accepted(*scored.kinds).spans, where(scored.true)
        long = true[true[:, 1] - true[:, 0] >= scored.least_s * fs]
        excused = spans.union(true, where((*_NOT_JUDGED, *(scored.neutral or ()))))
        counted = long if key in ("af", "atrial-flutter") else true
        found = {
            "true_ms": spans.total(counted) * 1000 / fs,
            "right_ms": inside(said, counted).sum() * 1000 / fs,
            "episodes": len(long),
            "found": np.count_nonzero(2 * inside(said, long) >= long[:, 1] - long[:, 0]),
        }
        if scored.neutral is not None:
            found["wrong_ms"] = spans.total(spans.subtract(said, excused)) * 1000 / fs
            found["invented"] = np.count_nonzero(inside(excused, said) == 0)
        counts.update({("episode", key, name): round(value) for name, value in found.items()})
    return counts


def _raises(alarm: str, snapshot: Snapshot) -> bool:
    """Whether the findings would sound one of the five alarms of the 2015 PhysioNet Challenge."""
    rhythm, fs = snapshot.rhythm, snapshot.recording.fs
    first, last = (round(time_s * fs) for time_s in _ALARM_S)
    events = rhythm.events.take(np.flatnonzero((rhythm.events.stop > first) & (rhythm.events.start < last)))
    pauses, runs = events.accepted(EventKind.PAUSE), events.accepted(EventKind.VT)
    if alarm == "asystole":
        return bool((pauses.stop - pauses.start >= 3.5 * fs).any())
    if alarm in ("vt", "vf"):
        is_grave = runs.beats >= 4 if alarm == "vt" else runs.bpm >= 180
        return bool(len(events.accepted(EventKind.V_FLUTTER)) or is_grave.any())
    rr_s = np.r_[np.nan, np.where(rhythm.usable, np.diff(rhythm.beats.sample) / fs, np.nan)]
    rr_s, count = rr_s[rhythm.beats.between(first, last + fs)], 3 if alarm == "bradycardia" else 12
    bpm = 60 * count / np.convolve(rr_s, np.ones(count), "valid") if len(rr_s) >= count else np.empty(0)
    return bool((bpm < 46).any() if alarm == "bradycardia" else (bpm > 130).any())


def _intervals(snapshot: Snapshot) -> Tally:
    """The record's mean error in microseconds, if we measure at least half of the beats that were marked."""
    notes, fs = read_annotations(snapshot.recording, "q1c"), snapshot.recording.fs
    at, marks = wave_marks(notes.sample, notes.symbol, fs)
    counts = Counter[tuple[Any, ...]]()
    ours = np.full(marks.shape, np.nan)
    if len(snapshot.beats):
        rows = nearest(snapshot.beats.sample, at)
        is_found = np.abs(snapshot.beats.sample[rows] - at) <= WINDOW_S * fs
        ours[is_found] = snapshot.intervals(rows[is_found]).marks_ms
    for name, (first, last) in INTERVALS.items():
        true = (marks[:, last] - marks[:, first]) * 1000 / fs
        errors = (ours[:, last] - ours[:, first] - true)[np.isfinite(true)]
        if len(errors):
            counts[
                "interval", name, round(1000 * np.nanmean(errors)) if np.isnan(errors).mean() <= 0.5 else None
            ] += 1
    return counts
