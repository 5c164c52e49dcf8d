"""`holterview info`: what a recording holds, and what is amiss with it."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from holterview.cli.common import add_open_options, open_options, progress_bar, to_json
from holterview.core.clock import Clock, duration_text
from holterview.core.signal import Progress, part_of
from holterview.io import open_recording
from holterview.io.annotations import annotation_sources
from holterview.io.extent import extent_of
from holterview.io.recording import Recording

_LISTED_MARKS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, metavar="RECORD", help="any file of the recording")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_open_options(parser)


def run(args: argparse.Namespace) -> int:
    with progress_bar("Reading") as progress:
        recording = open_recording(args.record, open_options(args), part_of(progress, 0.0, 0.8))
        facts = describe(recording, part_of(progress, 0.8, 1.0))
    print(to_json(facts) if args.json else _as_text(recording, facts))
    return 0


def describe(recording: Recording, progress: Progress) -> dict[str, Any]:
    extent = extent_of(recording, 0, recording.n_samples, progress)
    start = recording.start
    return {
        "name": recording.name,
        "format": recording.format,
        "fs": recording.fs,
        "n_samples": recording.n_samples,
        "duration_s": recording.duration_s,
        "start": start and (start if recording.date_known else start.time()).isoformat(),
        "leads": [
            {
                "name": name,
                "min_mv": round(float(extent.low_mv[lead]), 6),
                "max_mv": round(float(extent.high_mv[lead]), 6),
                "missing_s": extent.n_missing[lead] / recording.fs,
            }
            for lead, name in enumerate(recording.lead_names)
        ],
        "other_channels": [c.name for c in recording.channels if c.name not in recording.lead_names],
        "calibrated": recording.calibrated,
        "simulated": recording.simulated,
        "patient": asdict(recording.patient),
        "annotations": annotation_sources(recording),
        "marks": [asdict(mark) for mark in recording.marks],
        "comments": recording.comments,
        "warnings": recording.warnings,
    }


def _as_text(recording: Recording, facts: dict[str, Any]) -> str:
    clock = Clock(recording.start, recording.date_known, recording.duration_s)
    patient = [f"{key.replace('_', ' ')} {value}" for key, value in facts["patient"].items() if value]
    marks = [f"{clock.full(mark.time_s)}  {mark.text}" for mark in recording.marks[:_LISTED_MARKS]]
    if more := len(recording.marks) - len(marks):
        marks.append(f"and {more:,} more")
    rows = {
        "Recording": [f"{recording.name} ({recording.format}{', simulated' * recording.simulated})"],
        "Length": [
            f"{duration_text(recording.duration_s)}, {recording.n_samples:,} samples at {recording.fs:g} Hz"
        ],
        "Start": [f"{clock.date()} {clock.time(0)}".strip() if recording.start else "not given"],
        "Patient": [", ".join(patient)],
        "Leads": [_lead_text(lead, recording) for lead in facts["leads"]],
        "Not read": [", ".join(facts["other_channels"])],
        "Annotations": [", ".join(facts["annotations"])],
        "Marks": marks,
        "Comments": list(recording.comments),
        "Warnings": list(recording.warnings),
    }
    return "\n".join(
        f"{'' if number else title:<13}{line}"
        for title, lines in rows.items()
        for number, line in enumerate(filter(None, lines))
    )


def _lead_text(lead: dict[str, Any], recording: Recording) -> str:
    name = lead["name"].ljust(max(map(len, recording.lead_names)))
    if lead["missing_s"] == recording.duration_s:
        return f"{name}  no signal"
    missing = f", no signal for {duration_text(lead['missing_s'])}" if lead["missing_s"] >= 0.05 else ""
    units = "mV" if recording.calibrated else "(uncalibrated)"
    return f"{name} {lead['min_mv']:7.3f} to {lead['max_mv']:6.3f} {units}{missing}"
