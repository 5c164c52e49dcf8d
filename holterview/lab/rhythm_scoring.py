"""Counts how far the findings of one record agree with what its database says of the rhythm.

The counts are kept in a `Tally`, so that those of many records can be pooled. `protocols.rhythms` turns a
tally into tables.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from holterview.core import spans
from holterview.core.beats import nearest
from holterview.core.errors import HolterviewError
from holterview.core.rhythm.kinds import BLOCK_EVENTS, EventKind
from holterview.core.waves.marks import WaveMark
from holterview.io import Recording
from holterview.io.annotations import read_annotations
from holterview.lab.alarm_rules import confirms
from holterview.lab.corpus.patients import patient_at
from holterview.lab.records import label_row, wave_marks
from holterview.lab.scoring import WINDOW_S
from holterview.study.snapshot import Snapshot

Tally = Counter[tuple[Any, ...]]
"""Counts, under keys of these forms:

- ("episode", "seconds"): the length of the records whose episodes were scored.
- ("episode", rhythm, measure): for each key of `EPISODES`, the measures of `_episode_measures`.
- ("strip", annotated rhythm, reported rhythm): strips.
- ("alarm", kind, whether it is true, whether we confirm it): alarms.
- ("interval", name, mean error in microseconds or None): records.
- ("patient", table, row, patient): that patient's records in that row. The table is the first word of
  one of the keys above. The row ("episode", ALL) has every patient, whatever their rhythms.
"""
ALL = "all"


@dataclass(frozen=True)
class ScoredRhythm:
    """Says which events stand for a rhythm, and against which annotations they are scored."""

    title: str
    kinds: tuple[EventKind, ...]
    annotations: tuple[str, ...]
    """The WFDB rhythm annotations in which reporting it is right."""
    excused: tuple[str, ...] | None
    """Those in which reporting it is neither right nor wrong. None excuses it everywhere."""
    least_s: float
    """An annotated span counts as an episode from this length on."""
    excuses_short_spans: bool = False
    """Whether a shorter span is also left out of the scores by duration."""


EPISODES = {
    "af": ScoredRhythm(
        title="Atrial fibrillation",
        kinds=(EventKind.AF,),
        annotations=("(AFIB",),
        excused=("(AFL",),
        least_s=30,
        excuses_short_spans=True,
    ),
    "atrial-flutter": ScoredRhythm(
        title="Atrial flutter",
        kinds=(EventKind.ATRIAL_FLUTTER,),
        annotations=("(AFL",),
        excused=("(AFIB",),
        least_s=30,
        excuses_short_spans=True,
    ),
    "svt": ScoredRhythm(
        title="Supraventricular runs",
        kinds=(EventKind.S_RUN,),
        annotations=("(SVTA",),
        excused=("(AFL", "(AFIB"),
        least_s=5,
    ),
    "av-block": ScoredRhythm(
        title="AV block",
        kinds=BLOCK_EVENTS,
        annotations=("(BII", "(B3"),
        excused=("(BI",),
        least_s=5,
    ),
    "vt-vf": ScoredRhythm(
        title="VT, flutter and fibrillation",
        kinds=(EventKind.VT, EventKind.V_FLUTTER),
        annotations=("(VT", "(VFL", "(VF", "(VFIB"),
        excused=("(HGEA", "(VER", "(IVR", "(ASYS"),
        least_s=30,
    ),
    # The databases leave most true pauses unannotated, so a pause elsewhere need not be false.
    "asystole": ScoredRhythm(
        title="Asystole",
        kinds=(EventKind.PAUSE,),
        annotations=("(ASYS",),
        excused=None,
        least_s=4,
    ),
}
INTERVALS = {
    "pr_ms": (WaveMark.P_ONSET, WaveMark.QRS_ONSET),
    "qrs_ms": (WaveMark.QRS_ONSET, WaveMark.QRS_END),
    "qt_ms": (WaveMark.QRS_ONSET, WaveMark.T_END),
}
"""The marks at which each interval starts and ends."""

_UNKNOWN_RHYTHM = ("(NOISE", "(OTHER")  # Nothing is judged in these, not even by the strict measures.
_FOUND_SHARE = 0.5  # An episode is found if at least this share of it is reported.
_MEASURED_SHARE = 0.5  # A record gives an interval if we measure at least this share of its marked beats.
_STRIP_NAMES = {"atrial-flutter": "flutter", "unreadable": "noise"}  # Where labels.csv differs from our keys.


def tally(snapshot: Snapshot, source: str = "atr") -> Tally:
    """Score a record against the reference that lies beside it.

    That is its row in labels.csv, or else its `q1c` wave marks, or else its rhythm annotations in `source`.
    """
    row = label_row(snapshot.recording.path)
    if "alarm" in row:
        return _alarm(snapshot, row)
    if "rhythm" in row:
        return _strip(snapshot, row["rhythm"])
    if "q1c" in snapshot.recording.annotation_files:
        return _intervals(snapshot)
    return episodes(snapshot, source)


def pool(tallies: Iterable[Tally]) -> Tally:
    """Add up the tallies of many records."""
    total = Tally()
    for counts in tallies:
        total.update(counts)
    return total


def patient_count(counts: Tally, table: str, *rows: str) -> int:
    """Return how many different patients stand behind the given rows of a table."""
    return len({key[3] for key in counts if key[:2] == ("patient", table) and key[2] in rows})


def episodes(snapshot: Snapshot, source: str) -> Tally:
    """Compare the reported episodes with the rhythm annotations in `source`. Suspected episodes count."""
    recording = snapshot.recording
    annotated = _AnnotatedRhythms(recording, source)
    patient = patient_at(recording.path)
    counts = Tally()
    counts["episode", "seconds"] = round(recording.duration_s)
    counts["patient", "episode", ALL, patient] = 1
    for key, scored in EPISODES.items():
        reported = snapshot.rhythm.events.accepted(*scored.kinds).spans
        measures = _episode_measures(scored, reported, annotated, recording.fs)
        for name, value in measures.items():
            counts["episode", key, name] = round(value)
        if measures["true_ms"]:
            counts["patient", "episode", key, patient] = 1
    return counts


class _AnnotatedRhythms:
    """The rhythm annotations of a record. It is in sinus rhythm until an annotation says otherwise."""

    def __init__(self, recording: Recording, source: str) -> None:
        annotations = read_annotations(recording, source)
        rows = [row for row, text in enumerate(annotations.aux) if text.startswith("(")]
        edges = np.r_[0, annotations.sample[rows], recording.n_samples]
        self._names = np.array(["(N", *annotations.aux[rows]])
        self._bounds = np.column_stack([edges[:-1], edges[1:]])

    def spans(self, names: tuple[str, ...]) -> np.ndarray:
        """Return the spans that have any of these annotations."""
        return spans.union(self._bounds[np.isin(self._names, names)])


def _episode_measures(
    scored: ScoredRhythm, reported: np.ndarray, annotated: _AnnotatedRhythms, fs: float
) -> dict[str, float]:
    """Measure how well the spans in which one rhythm is reported match those in which it is annotated."""
    true = annotated.spans(scored.annotations)
    true_episodes = true[_lengths(true) >= scored.least_s * fs]
    counted = true_episodes if scored.excuses_short_spans else true
    is_found = _overlaps(true_episodes, reported) >= _FOUND_SHARE * _lengths(true_episodes)
    true_or_unknown = spans.union(true, annotated.spans(_UNKNOWN_RHYTHM))

    def in_ms(samples: int) -> float:
        return samples * 1000 / fs

    measures = {
        "true_ms": in_ms(spans.total(counted)),
        "right_ms": in_ms(_overlaps(counted, reported).sum()),
        "episodes": len(true_episodes),
        "found": int(is_found.sum()),
        "strict_right_ms": in_ms(_overlaps(true, reported).sum()),
        "strict_wrong_ms": in_ms(spans.total(spans.subtract(reported, true_or_unknown))),
    }
    if scored.excused is not None:
        not_wrong = spans.union(true_or_unknown, annotated.spans(scored.excused))
        measures["wrong_ms"] = in_ms(spans.total(spans.subtract(reported, not_wrong)))
        # An episode is invented only if all of it is wrong.
        measures["invented"] = int((_overlaps(reported, not_wrong) == 0).sum())
    return measures


def _lengths(where: np.ndarray) -> np.ndarray:
    return where[:, 1] - where[:, 0]


def _overlaps(where: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return how many samples of each span of `where` lie in `others`."""
    return _lengths(spans.covered_before(others, where))


def _strip(snapshot: Snapshot, annotated: str) -> Tally:
    """Compare the rhythm that holds for most of a strip with the strip's label."""
    reported = snapshot.rhythm.timeline.prevailing.info.export_name
    counts = Tally()
    counts["strip", annotated, _STRIP_NAMES.get(reported, reported)] = 1
    counts["patient", "strip", annotated, patient_at(snapshot.recording.path)] = 1
    return counts


def _alarm(snapshot: Snapshot, row: dict[str, str]) -> Tally:
    """Compare whether we confirm an alarm with whether the experts found it true."""
    if row.get("true") not in ("0", "1"):
        raise HolterviewError("labels.csv must say of its alarm whether it is `true`, as 0 or 1")
    alarm = row["alarm"]
    counts = Tally()
    counts["alarm", alarm, row["true"] == "1", confirms(alarm, snapshot)] = 1
    counts["patient", "alarm", alarm, patient_at(snapshot.recording.path)] = 1
    return counts


def _intervals(snapshot: Snapshot) -> Tally:
    """Find the record's mean error in each interval, over the beats that a cardiologist marked."""
    recording = snapshot.recording
    annotations = read_annotations(recording, "q1c")
    at, true_marks = wave_marks(annotations.sample, annotations.symbol, recording.fs)
    our_marks_ms = _our_marks_ms(snapshot, at)
    counts = Tally()
    for name, (first, last) in INTERVALS.items():
        true_ms = (true_marks[:, last] - true_marks[:, first]) * 1000 / recording.fs
        ours_ms = our_marks_ms[:, last] - our_marks_ms[:, first]
        errors_ms = (ours_ms - true_ms)[np.isfinite(true_ms)]
        if not len(errors_ms):
            continue
        is_given = np.isfinite(errors_ms).mean() >= _MEASURED_SHARE
        error_us = round(1000 * np.nanmean(errors_ms)) if is_given else None
        counts["interval", name, error_us] = 1
        counts["patient", "interval", name, patient_at(recording.path)] = 1
    return counts


def _our_marks_ms(snapshot: Snapshot, at: np.ndarray) -> np.ndarray:
    """Return our wave marks for the beats at the samples `at`, or NaN where we found no such beat."""
    marks_ms = np.full((len(at), len(WaveMark)), np.nan)
    if len(snapshot.beats):
        rows = nearest(snapshot.beats.sample, at)
        is_found = np.abs(snapshot.beats.sample[rows] - at) <= WINDOW_S * snapshot.recording.fs
        marks_ms[is_found] = snapshot.intervals(rows[is_found]).marks_ms
    return marks_ms
