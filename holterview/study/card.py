"""What a worklist shows of a recording. It is kept in the review, so a list needs to open no recording."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from holterview.study.findings import percent
from holterview.study.signing import signature_of
from holterview.study.snapshot import Snapshot
from holterview.study.urgent import NOT_URGENT, urgent_findings

NEW, ANALYSED, IN_REVIEW, SIGNED, CHANGED = STATES = (
    "New",
    "Analysed",
    "In review",
    "Signed",
    "Changed since signed",
)


def state_of(now: Snapshot) -> str:
    if signature := signature_of(now):
        return SIGNED if signature.holds else CHANGED
    return NEW if now.review.analysis is None else IN_REVIEW if now.review.head else ANALYSED


def stamp_of(path: Path) -> list[int]:
    """Tells whether a card may still be that of the file with this name."""
    with suppress(OSError):
        status = path.stat()
        return [status.st_size, int(status.st_mtime)]
    return []


def card_of(now: Snapshot) -> dict[str, Any]:
    patient, clock, finding, rank = now.patient, now.clock, "", NOT_URGENT + 1
    if now.review.analysis is not None:
        if urgent := urgent_findings(now):
            finding, rank = f"{urgent[0].title}: {urgent[0].text}", urgent[0].rank
        else:
            rhythm = now.rhythm
            mostly = rhythm.timeline.prevailing.title if rhythm.atria_assessed else "Rhythm not assessed"
            ectopy = [
                f"{percent(rhythm.burden_percent(letter))} {letter}"
                for letter in "VS"
                if rhythm.counts[letter]
            ]
            finding, rank = ", ".join([mostly, *ectopy]), NOT_URGENT
    return {
        "path": str(now.recording.path.absolute()),
        "stamp": stamp_of(now.recording.path),
        "patient": patient.name,
        "id": patient.id,
        "start": f"{clock.date()} {clock.time(0)[:5]}" if clock.date() else "",
        "duration_s": now.recording.duration_s,
        "state": state_of(now),
        "finding": finding,
        "rank": rank,
    }
