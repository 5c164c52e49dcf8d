"""The findings and the events as plain data: the summary JSON and the event list CSV."""

import csv
from dataclasses import asdict
from pathlib import Path
from typing import Any

from holterview.core.rhythm import Kind
from holterview.io.disk.atomic import replacing
from holterview.study.csv_text import inert
from holterview.study.findings import FEW_S_WARNING
from holterview.study.snapshot import Snapshot


def summary(now: Snapshot) -> dict[str, Any]:
    """Rejected events are left out. Values that cannot be told are NaN or None."""
    rhythm, recording = now.rhythm, now.recording
    slowest, fastest, fs = rhythm.slowest, rhythm.fastest, recording.fs
    events = rhythm.events.accepted(*Kind)
    events = events.take(events.start.argsort(kind="stable"))
    keys = [kind.key for kind in Kind]
    columns = (
        events.kind,
        (events.start / fs).round(4),
        (events.stop / fs).round(4),
        events.beats,
        events.bpm.round(1),
    )
    return {
        "record": recording.name,
        "method": now.analysis.method,
        "simulated": recording.simulated,
        "duration_s": recording.duration_s,
        "analysable_s": rhythm.analysable_s,
        "beats": rhythm.counts,
        "reviewed_beats": int(now.beats.reviewed.sum()),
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
        },
        "hrv": asdict(rhythm.variability),
        "thresholds": asdict(now.thresholds),
        "warnings": [*recording.warnings, *now.analysis.warnings, *[FEW_S_WARNING] * rhythm.may_miss_s_beats],
        "events": [
            {"kind": keys[kind], "start_s": start_s, "end_s": end_s, "beats": beats, "bpm": bpm}
            | ({"vt": kind == Kind.VT} if keys[kind] == "v-run" else {})
            for kind, start_s, end_s, beats, bpm in zip(*(column.tolist() for column in columns), strict=True)
        ],
    }


def write_event_list(now: Snapshot, out: Path) -> None:
    """Accepted events and notes, in time order."""
    fs, events = now.recording.fs, now.rhythm.events.accepted(*Kind)
    rows = [(note.time_s, note.time_s, "note", inert(note.text)) for note in now.notes()]
    for row, kind in enumerate(map(Kind, events.kind)):
        detail = f"{kind.title}: {events.detail(row, fs)}"
        rows.append((events.start[row] / fs, events.stop[row] / fs, kind.key, detail))
    # The byte-order mark is what makes a spreadsheet read other scripts correctly.
    with (
        replacing(out, protect=now.recording.files) as draft,
        open(draft, "w", encoding="utf-8-sig", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(("start_s", "end_s", "clock", "kind", "text"))
        for start_s, end_s, key, text in sorted(rows):
            clock = f"{now.clock.date(start_s)} {now.clock.time(start_s, 3)}".strip()
            writer.writerow((f"{start_s:.3f}", f"{end_s:.3f}", clock, key, text))
