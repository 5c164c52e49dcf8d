"""The events and the notes as CSV. The columns are described in docs/command-line.md."""

import csv
from pathlib import Path

from holterview.core.rhythm.kinds import EventKind
from holterview.io.disk.atomic import replacing
from holterview.study.export.csv_text import inert
from holterview.study.snapshot import Snapshot


def write_event_list(snapshot: Snapshot, out: Path) -> None:
    """Write the accepted events and the notes, in time order."""
    fs = snapshot.recording.fs
    events = snapshot.rhythm.events.accepted(*EventKind)
    rows = [(note.time_s, note.time_s, "note", inert(note.text)) for note in snapshot.notes()]
    for row, kind in enumerate(map(EventKind, events.kind)):
        text = f"{events.title(row)}: {events.detail(row, fs)}"
        rows.append((events.start[row] / fs, events.stop[row] / fs, kind.info.export_name, text))
    # The byte-order mark is what makes a spreadsheet read other scripts correctly.
    with (
        replacing(out, protect=snapshot.recording.files) as draft,
        open(draft, "w", encoding="utf-8-sig", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(("start_s", "end_s", "clock", "kind", "text"))
        for start_s, end_s, name, text in sorted(rows):
            clock = f"{snapshot.clock.date(start_s)} {snapshot.clock.time(start_s, 3)}".strip()
            writer.writerow((f"{start_s:.3f}", f"{end_s:.3f}", clock, name, text))
