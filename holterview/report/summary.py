"""The first page: who and what was recorded, the findings and the conclusion; and the tables."""

from dataclasses import replace
from functools import partial

import numpy as np

from holterview.core.beats import V
from holterview.core.clock import duration_text
from holterview.core.rhythm.events import Kind
from holterview.report.page import (
    INK,
    LEFT_TO_RIGHT,
    LINE_MM,
    RIGHT,
    WIDTH_MM,
    Block,
    Pen,
    gap,
    heading,
    paragraph,
    table,
)
from holterview.study import period_table
from holterview.study.analysis import method_title
from holterview.study.findings import (
    INTERVALS,
    VARIABILITY,
    Finding,
    findings,
    percent,
    review_status,
    reviewed_labels,
)
from holterview.study.snapshot import Note, Snapshot

_LISTED_PER_KIND = 3
_MOST_MARKS = 20
_RHYTHM_METHOD = (
    "The rhythm is judged from P waves and intervals, and “suspected” marks an automatic finding "
    "that is unsure. "
    "PR, QRS and QT are medians, with the middle 90% of normal beats in brackets. ST is not assessed."
)
_OLDER_METHOD = "Fibrillation is judged from the intervals alone; flutter, block, QT and ST are not assessed."


def details(now: Snapshot, identity: bool) -> list[Block]:
    recording, patient, clock, rhythm = now.recording, now.patient, now.clock, now.rhythm
    about = [("Patient", "Identity left out")]
    if identity:  # The file's name often holds the patient's.
        about = [("Patient", patient.name or "Not given"), ("ID", patient.id), ("Born", patient.birth_date)]
        about.append(("File", recording.path.name))
    about += [("Age", patient.age), ("Sex", patient.sex)]
    start = f"{clock.date()} {clock.time(0)}" if clock.start else "Not known; times run from 00:00:00"
    share = percent(100 * rhythm.analysable_s / recording.duration_s)
    leads = (
        ", ".join(recording.lead_names)
        if len(recording.lead_names) <= 4
        else f"{len(recording.lead_names)} leads"
    )
    recorded = [
        ("Start", start + " (corrected)" * bool(now.facts.get("start"))),
        ("Duration", duration_text(recording.duration_s)),
        ("Analysable", f"{duration_text(rhythm.analysable_s)} ({share})"),
        ("Leads", f"{leads} at {recording.fs:.4g} Hz"),
        ("Beats", _beat_count(now)),
    ]
    about = [(title, text) for title, text in about if text]

    def draw(pen: Pen) -> None:
        pen.text(0, 0, WIDTH_MM, "Holter ECG report", 18, bold=True)
        for left, indent, lines in ((0, 15, about), (92, 21, recorded)):
            for place, (title, text) in enumerate(lines):
                pen.text(left, 12 + place * LINE_MM, indent, title, ink=INK.muted)
                pen.text(left + indent, 12 + place * LINE_MM, 88 - indent, text, bold=title == "Patient")

    blocks = [Block(14 + LINE_MM * max(len(about), len(recorded)), draw)]
    if recording.simulated:
        blocks += paragraph("Simulated recording: this is not a patient.", INK.labels[V], bold=True)
    reviewed = 2 * np.count_nonzero(labels := reviewed_labels(now)) > len(labels)
    blocks += paragraph(review_status(now), INK.text if reviewed else INK.labels[V], bold=not reviewed)
    for warning in (*(recording.warnings if identity else ()), *now.analysis.warnings):
        blocks += paragraph(warning, INK.warning, 8)
    if recording.warnings and not identity:
        blocks += paragraph(
            "The file opened with warnings. They may name it, so they are left out.", INK.warning, 8
        )
    return blocks


def _beat_count(now: Snapshot) -> str:
    unread = int(np.count_nonzero(now.rhythm.unread))
    parts = {"unreadable": unread, "paced or unclear": now.rhythm.counts["Q"] - unread}
    return "; ".join(
        [f"{len(now.beats):,}", *(f"{count:,} {what}" for what, count in parts.items() if count)]
    )


def finding_blocks(now: Snapshot) -> list[Block]:
    blocks = [heading("Findings")]
    for title, group in findings(now).items():
        blocks.append(replace(paragraph(title, bold=True)[0], keep_with_next=True))
        if title in (INTERVALS, VARIABILITY):
            blocks.append(Block(LINE_MM, partial(_draw_in_a_row, group)))
        else:
            blocks += [Block(LINE_MM - 0.2, partial(_draw_finding, now, finding)) for finding in group]
        blocks.append(gap(1.2))
    return blocks


def _draw_finding(now: Snapshot, finding: Finding, pen: Pen) -> None:
    pen.text(3, 0, 54, finding.title, ink=INK.muted)
    pen.text(57, 0, 99, finding.text, bold=finding.alarming, ink=INK.grave if finding.alarming else INK.text)
    if finding.time_s is not None:
        pen.text(156, 0, 24, now.clock.full(finding.time_s), ink=INK.muted, align=RIGHT)


def _draw_in_a_row(group: list[Finding], pen: Pen) -> None:
    pen.text(3, 0, WIDTH_MM - 3, "  ·  ".join(f"{finding.title} {finding.text}" for finding in group))


def conclusion(now: Snapshot) -> list[Block]:
    text = now.facts.get("conclusion", "").strip()
    return [
        heading("Conclusion"),
        *(paragraph(text) if text else paragraph("No conclusion has been written.", INK.muted)),
    ]


def periods(now: Snapshot) -> list[Block]:
    step_s = period_table.usual_step_s(now.recording.duration_s)
    found = period_table.period_table(now, step_s)
    head = [text.replace(" ", "\n") for text in period_table.HEADINGS]
    widths = [22, 16, 17, 11, 11, 11, 15, 15, 11, 15, 11, 13, 12]
    title = "Hour by hour" if step_s == period_table.HOUR_S else "Day by day"
    return [heading(title), *table(head, [*found.rows, found.total], widths, RIGHT, 7.5, has_total=True)]


def event_table(now: Snapshot) -> list[Block]:
    events, fs, rows = now.rhythm.events, now.recording.fs, []
    for kind in Kind:
        worst = events.accepted(kind)
        for row in range(min(len(worst), _LISTED_PER_KIND)):
            first = (kind.title, f"{len(worst):,}") if row == 0 else ("", "")
            rows.append(
                (
                    *first,
                    now.clock.full(worst.at[row] / fs),
                    worst.detail(row, fs) + ", suspected" * bool(worst.suspected[row]),
                )
            )
    blocks = [
        heading("Events, the worst of each kind"),
        *table(("Event", "In all", "Time", "Detail"), rows, (58, 20, 34, 68)),
    ]
    if rejected := int(np.count_nonzero(events.rejected)):
        blocks += [
            gap(1),
            *paragraph(
                f"Events that the reviewer rejected, and that are not counted: {rejected:,}.", INK.muted, 8
            ),
        ]
    return blocks if rows or rejected else []


def notes(now: Snapshot) -> list[Block]:
    return _timed("Notes and symptoms", now, now.notes(with_marks=False))


def marks(now: Snapshot, identity: bool) -> list[Block]:
    """The file's own marks may name the patient, so they go with the identity."""
    found = [note for note in now.notes(with_marks=identity) if note.from_file]
    blocks = _timed("Marks in the file", now, found[:_MOST_MARKS])
    if len(found) > _MOST_MARKS:
        blocks += paragraph(f"The file holds {len(found) - _MOST_MARKS:,} more marks.", INK.muted, 8)
    return blocks


def _timed(title: str, now: Snapshot, listed: list[Note]) -> list[Block]:
    lines = "\n".join(f"{LEFT_TO_RIGHT}{now.clock.full(note.time_s)}   {note.text}" for note in listed)
    return [heading(title), *paragraph(lines, size_pt=8)] if listed else []


def method(now: Snapshot) -> list[Block]:
    text = (
        f"Labelling method: {method_title(now.analysis.method)}. "
        f"{'. '.join(now.thresholds.in_words())}. A run is 3 or more beats in a row. "
        f"{_RHYTHM_METHOD if now.rhythm.atria_assessed else _OLDER_METHOD} "
        "Unreadable spans count for no rate and no pause. Variability leaves out fibrillation, "
        "block and every "
        "interval next to an ectopic beat."
    )
    return [heading("Method and thresholds"), *paragraph(text, INK.muted, 8)]
