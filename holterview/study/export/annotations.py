"""What a review adds to an export: its beats, its rhythms and the reviewer's notes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from holterview.core.rhythm.timeline import RhythmKind
from holterview.io.export import export_annotations
from holterview.io.recording import Mark
from holterview.study.snapshot import Snapshot

# As MIT-BIH writes them. Where it has no name, as the Malignant Ventricular Ectopy Database does.
_NAMES = {
    RhythmKind.SINUS: "(N",
    RhythmKind.AF: "(AFIB",
    RhythmKind.ATRIAL_FLUTTER: "(AFL",
    RhythmKind.SVT: "(SVTA",
    RhythmKind.BLOCK_2: "(BII",
    RhythmKind.BLOCK_3: "(B3",
    RhythmKind.V_RHYTHM: "(IVR",
    RhythmKind.VT: "(VT",
    RhythmKind.V_FLUTTER: "(VFL",
    RhythmKind.PACED: "(P",
    RhythmKind.UNREADABLE: "(NOISE",
    RhythmKind.UNCERTAIN: "(UNKNOWN",
    RhythmKind.NO_BEATS: "(ASYS",
}


def review_parts(snapshot: Snapshot) -> dict[str, Any]:
    """Arguments of `export_signals`."""
    return {"beats": snapshot.beats, "rhythms": rhythm_changes(snapshot), "notes": _notes(snapshot)}


def write_annotations(snapshot: Snapshot, out: Path, warn: Callable[[str], None]) -> None:
    export_annotations(
        snapshot.recording, snapshot.beats, out, rhythm_changes(snapshot), _notes(snapshot), warn
    )


def rhythm_changes(snapshot: Snapshot) -> list[Mark]:
    if snapshot.review.analysis is None:
        return []
    timeline, fs = snapshot.rhythm.timeline, snapshot.recording.fs
    rows = (row for row in range(len(timeline)) if not row or timeline.kind[row] != timeline.kind[row - 1])
    return [Mark(int(timeline.edges[row]) / fs, _NAMES[RhythmKind(timeline.kind[row])]) for row in rows]


def _notes(snapshot: Snapshot) -> list[Mark]:
    return [Mark(note.time_s, note.text) for note in snapshot.notes(with_marks=False)]
