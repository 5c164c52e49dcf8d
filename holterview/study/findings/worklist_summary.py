"""What a worklist shows of a recording. It is kept in the review, so a list needs to open no recording."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from holterview.core.rhythm.events import EventKind
from holterview.io.plausibility import has_impossible_size
from holterview.study.findings.signature import signature_of
from holterview.study.findings.urgent import NOT_URGENT, urgent_findings
from holterview.study.findings.wording import mid_sentence, percent
from holterview.study.snapshot import Snapshot

NEW, ANALYSED, IN_REVIEW, SIGNED, CHANGED = STATES = (
    "New",
    "Analysed",
    "In review",
    "Signed",
    "Changed since signed",
)
_MUCH_LOST_PERCENT = 10


def state_of(snapshot: Snapshot) -> str:
    if signature := signature_of(snapshot):
        return SIGNED if signature.holds else CHANGED
    return NEW if snapshot.review.analysis is None else IN_REVIEW if snapshot.review.head else ANALYSED


def stamp_of(path: Path) -> list[int]:
    """Tells whether a card may still be that of the file with this name."""
    with suppress(OSError):
        status = path.stat()
        return [status.st_size, int(status.st_mtime)]
    return []


def _gist(snapshot: Snapshot) -> tuple[str, float]:
    """The gravest finding, and its rank."""
    if snapshot.review.analysis is None:
        return "", NOT_URGENT + 1
    if urgent := urgent_findings(snapshot):
        others = dict.fromkeys(mid_sentence(each.title) for each in urgent if each.title != urgent[0].title)
        return "; ".join([f"{urgent[0].title}: {urgent[0].text}", *others]), urgent[0].rank
    rhythm, fs = snapshot.rhythm, snapshot.recording.fs
    parts = [rhythm.timeline.prevailing.title if rhythm.atria_assessed else "Rhythm not assessed"]
    for kind in (
        EventKind.V_RUN,
        EventKind.S_RUN,
        EventKind.PAUSE,
        EventKind.BRADYCARDIA,
        EventKind.TACHYCARDIA,
    ):
        if len(events := rhythm.events.accepted(kind)):
            parts.append(f"{mid_sentence(events.title(0))}, {events.detail(0, fs)}")
            break
    parts += [
        f"{percent(rhythm.burden_percent(letter))} {letter}" for letter in "VS" if rhythm.ectopic(letter)
    ]
    if (lost := 100 * (1 - rhythm.analysable_s / snapshot.recording.duration_s)) > _MUCH_LOST_PERCENT:
        parts.append(f"{percent(lost)} unreadable")
    return "; ".join(["Check the units"] * has_impossible_size(snapshot.recording) + parts), NOT_URGENT


def card_of(snapshot: Snapshot) -> dict[str, Any]:
    patient, clock, (finding, rank) = snapshot.patient, snapshot.clock, _gist(snapshot)
    return {
        "path": str(snapshot.recording.path.absolute()),
        "stamp": stamp_of(snapshot.recording.path),
        "patient": patient.name,
        "id": patient.id,
        "start": f"{clock.date()} {clock.time(0)[:5]}" if clock.date() else "",
        "duration_s": snapshot.recording.duration_s,
        "state": state_of(snapshot),
        "finding": finding,
        "rank": rank,
    }
