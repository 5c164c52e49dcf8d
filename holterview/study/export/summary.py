"""The findings and the events as plain data: the summary JSON and the event list CSV."""

import csv
from dataclasses import asdict
from pathlib import Path
from typing import Any

from holterview.core.rhythm.events import EventKind
from holterview.core.rhythm.timeline import RhythmKind, signs_text
from holterview.io.disk.atomic import replacing
from holterview.study.export.csv_text import inert
from holterview.study.findings.wording import FEW_S_WARNING
from holterview.study.snapshot import Snapshot

_EXTRA_FIELDS: dict[int, dict[str, Any]] = {
    EventKind.VT: {"vt": True},
    EventKind.V_RUN: {"vt": False},
    EventKind.BLOCK_2: {"degree": 2},
    EventKind.BLOCK_3: {"degree": 3},
}


def summary(snapshot: Snapshot) -> dict[str, Any]:
    """Rejected events are left out. Values that cannot be told are NaN or None."""
    rhythm, recording, timeline = snapshot.rhythm, snapshot.recording, snapshot.rhythm.timeline
    slowest, fastest, fs = rhythm.slowest, rhythm.fastest, recording.fs
    events = rhythm.events.accepted(*EventKind).in_time_order()
    keys = [kind.key for kind in EventKind]
    columns = (
        events.kind,
        (events.start / fs).round(4),
        (events.stop / fs).round(4),
        events.beats,
        events.bpm.round(1),
        events.suspected,
    )
    return {
        "record": recording.name,
        "method": snapshot.analysis.method,
        "simulated": recording.simulated,
        "duration_s": recording.duration_s,
        "analysable_s": rhythm.analysable_s,
        "rhythm": timeline.prevailing.key,
        "beats": rhythm.counts,
        "reviewed_beats": int(snapshot.beats.reviewed.sum()),
        "heart_rate": {
            "min": slowest and round(slowest.bpm, 1),
            "mean": round(rhythm.mean_bpm, 1),
            "max": fastest and round(fastest.bpm, 1),
            "min_at_s": slowest and slowest.sample / fs,
            "max_at_s": fastest and fastest.sample / fs,
        },
        "burden_percent": {
            "V": rhythm.burden_percent("V"),
            "S": rhythm.burden_percent("S"),
            "af": rhythm.af_burden_percent,
            "paced": rhythm.paced_percent,
        },
        "hrv": asdict(rhythm.variability),
        "intervals": {name: usual and usual.median_ms for name, usual in snapshot.usual_intervals.items()},
        "thresholds": asdict(snapshot.thresholds),
        "warnings": [
            *recording.warnings,
            *snapshot.analysis.warnings,
            *[FEW_S_WARNING] * rhythm.may_miss_s_beats,
        ],
        "events": [
            {"kind": keys[kind], "start_s": start_s, "end_s": end_s, "beats": beats, "bpm": bpm}
            | _EXTRA_FIELDS.get(kind, {})
            | {"suspected": suspected}
            for kind, start_s, end_s, beats, bpm, suspected in zip(
                *(column.tolist() for column in columns), strict=True
            )
        ],
        "timeline": [
            {
                "rhythm": RhythmKind(kind).key,
                "start_s": start_s,
                "end_s": end_s,
                "confidence": confidence,
                "reason": signs_text(signs),
            }
            for kind, (start_s, end_s), confidence, signs in zip(
                timeline.kind.tolist(),
                (timeline.bounds / fs).round(4).tolist(),
                timeline.confidence.astype(float).round(3).tolist(),
                timeline.signs.tolist(),
                strict=True,
            )
        ],
    }


def write_event_list(snapshot: Snapshot, out: Path) -> None:
    """Accepted events and notes, in time order."""
    fs, events = snapshot.recording.fs, snapshot.rhythm.events.accepted(*EventKind)
    rows = [(note.time_s, note.time_s, "note", inert(note.text)) for note in snapshot.notes()]
    for row, kind in enumerate(map(EventKind, events.kind)):
        detail = f"{events.title(row)}: {events.detail(row, fs)}"
        rows.append((events.start[row] / fs, events.stop[row] / fs, kind.key, detail))
    # The byte-order mark is what makes a spreadsheet read other scripts correctly.
    with (
        replacing(out, protect=snapshot.recording.files) as draft,
        open(draft, "w", encoding="utf-8-sig", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(("start_s", "end_s", "clock", "kind", "text"))
        for start_s, end_s, key, text in sorted(rows):
            clock = f"{snapshot.clock.date(start_s)} {snapshot.clock.time(start_s, 3)}".strip()
            writer.writerow((f"{start_s:.3f}", f"{end_s:.3f}", clock, key, text))
