"""Counts how far the findings of one record agree with what its database says of the rhythm.

A tally is a `Counter`, so the tallies of many records add up. Episodes are compared by duration.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from holterview.core import spans
from holterview.core.beats import nearest
from holterview.core.rhythm.events import Kind
from holterview.core.waves.marks import Mark
from holterview.io.annotations import read_annotations
from holterview.lab.records import label_row, wave_marks
from holterview.lab.scoring import WINDOW_S
from holterview.study.snapshot import Snapshot

Tally = Counter[tuple[Any, ...]]


@dataclass(frozen=True)
class Scored:
    title: str
    kinds: tuple[Kind, ...]
    true: tuple[str, ...]
    neutral: tuple[str, ...] | None
    """Annotated rhythms in which the finding is neither right nor wrong. None: it is never wrong."""
    least_s: float
    """An annotated episode counts from this length, and is found if half of it is covered."""


EPISODES = {
    "af": Scored("Atrial fibrillation", (Kind.AF,), ("(AFIB",), ("(AFL",), 30),
    "atrial-flutter": Scored("Atrial flutter", (Kind.ATRIAL_FLUTTER,), ("(AFL",), ("(AFIB",), 30),
    "svt": Scored("Supraventricular runs", (Kind.S_RUN,), ("(SVTA",), ("(AFL", "(AFIB"), 5),
    "av-block": Scored("AV block", (Kind.BLOCK_2, Kind.BLOCK_3), ("(BII", "(B3"), ("(BI",), 5),
    "vt-vf": Scored(
        "VT, flutter and fibrillation",
        (Kind.VT, Kind.V_FLUTTER),
        ("(VT", "(VFL", "(VF", "(VFIB"),
        ("(HGEA", "(VER", "(IVR", "(ASYS"),
        30,
    ),
    "asystole": Scored("Asystole", (Kind.PAUSE,), ("(ASYS",), None, 4),
}
_NOT_JUDGED = ("(NOISE", "(OTHER")
_STRIP_NAMES = {"atrial-flutter": "flutter", "unreadable": "noise"}
_ALARM_S = (104, 120)
INTERVALS = {
    "pr_ms": (Mark.P_ONSET, Mark.QRS_ONSET),
    "qrs_ms": (Mark.QRS_ONSET, Mark.QRS_END),
    "qt_ms": (Mark.QRS_ONSET, Mark.T_END),
}


def tally(now: Snapshot, source: str = "atr") -> Tally:
    """By whatever lies beside the recording: a row in labels.csv, wave marks, or rhythm annotations."""
    row = label_row(now.recording.path)
    if "alarm" in row:
        return Counter({("alarm", row["alarm"], row["true"] == "1", _raises(row["alarm"], now)): 1})
    if "rhythm" in row:
        said = now.rhythm.timeline.prevailing.key
        return Counter({("strip", row["rhythm"], _STRIP_NAMES.get(said, said)): 1})
    if "q1c" in now.recording.annotation_files:
        return _intervals(now)
    return episodes(now, source)


def episodes(now: Snapshot, source: str) -> Tally:
    """A record is taken to be in sinus rhythm until an annotation says otherwise."""
    notes = read_annotations(now.recording, source)
    rows = [row for row, text in enumerate(notes.aux) if text.startswith("(")]
    edges = np.r_[0, notes.sample[rows], now.recording.n_samples]
    names, bounds = np.array(["(N", *notes.aux[rows]]), np.column_stack([edges[:-1], edges[1:]])

    def where(rhythms: tuple[str, ...]) -> np.ndarray:
        return spans.union(bounds[np.isin(names, rhythms)])

    def inside(outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
        return np.diff(spans.covered_before(outer, inner), axis=1)[:, 0]

    fs, counts = now.recording.fs, Counter[tuple[Any, ...]]()
    counts["episode", "seconds"] = round(now.recording.duration_s)
    for key, scored in EPISODES.items():
        said, true = now.rhythm.events.accepted(*scored.kinds).spans, where(scored.true)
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


def _raises(alarm: str, now: Snapshot) -> bool:
    """Whether the findings would sound one of the five alarms of the 2015 PhysioNet Challenge."""
    rhythm, fs = now.rhythm, now.recording.fs
    first, last = (round(time_s * fs) for time_s in _ALARM_S)
    events = rhythm.events.take(np.flatnonzero((rhythm.events.stop > first) & (rhythm.events.start < last)))
    pauses, runs = events.accepted(Kind.PAUSE), events.accepted(Kind.VT)
    if alarm == "asystole":
        return bool((pauses.stop - pauses.start >= 3.5 * fs).any())
    if alarm in ("vt", "vf"):
        is_grave = runs.beats >= 4 if alarm == "vt" else runs.bpm >= 180
        return bool(len(events.accepted(Kind.V_FLUTTER)) or is_grave.any())
    rr_s = np.r_[np.nan, np.where(rhythm.usable, np.diff(rhythm.beats.sample) / fs, np.nan)]
    rr_s, count = rr_s[rhythm.beats.between(first, last + fs)], 3 if alarm == "bradycardia" else 12
    bpm = 60 * count / np.convolve(rr_s, np.ones(count), "valid") if len(rr_s) >= count else np.empty(0)
    return bool((bpm < 46).any() if alarm == "bradycardia" else (bpm > 130).any())


def _intervals(now: Snapshot) -> Tally:
    """The record's mean error in microseconds, if we measure at least half of the beats that were marked."""
    notes, fs = read_annotations(now.recording, "q1c"), now.recording.fs
    at, marks = wave_marks(notes.sample, notes.symbol, fs)
    counts = Counter[tuple[Any, ...]]()
    ours = np.full(marks.shape, np.nan)
    if len(now.beats):
        rows = nearest(now.beats.sample, at)
        is_found = np.abs(now.beats.sample[rows] - at) <= WINDOW_S * fs
        ours[is_found] = now.intervals(rows[is_found]).marks_ms
    for name, (first, last) in INTERVALS.items():
        true = (marks[:, last] - marks[:, first]) * 1000 / fs
        errors = (ours[:, last] - ours[:, first] - true)[np.isfinite(true)]
        if len(errors):
            counts[
                "interval", name, round(1000 * np.nanmean(errors)) if np.isnan(errors).mean() <= 0.5 else None
            ] += 1
    return counts
