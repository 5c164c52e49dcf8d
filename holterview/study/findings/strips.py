"""Which strips the report prints, and under what titles."""

from dataclasses import dataclass, replace

import numpy as np

from holterview.core import spans
from holterview.core.auto.families import most_typical
from holterview.core.beats import S, V
from holterview.core.rhythm.events import MADE_OF_BEATS, RHYTHMS, EventKind, Events
from holterview.study.findings.diary import diary
from holterview.study.snapshot import Snapshot

FINDINGS, PICKED, DIARY = "Strips of the findings", "Strips picked by the reviewer", "Strips of the diary"
_SHORTEST_FOR_EXTREMES_S, _OPENING_S = 14, 12.5
_ONSET_S = (-1.5, 4.2)
_CLEAR_S = 4
"""An example of a lesser finding is taken this far from any graver one, or the title would mislead."""


@dataclass(frozen=True)
class Strip:
    key: str
    """What the reviewer's changes to it are kept under."""
    section: str
    title: str
    start_s: float
    stop_s: float
    at_s: float | None = None
    """The moment to point at."""
    is_removed: bool = False


def strips_of(snapshot: Snapshot) -> list[Strip]:
    """With the removed ones, so that they can be put back."""
    picked = [
        Strip(f"picked {pick.time_s:.3f}", PICKED, pick.text or "Strip", pick.time_s, pick.time_s)
        for pick in snapshot.strips
    ]
    told = [
        Strip(
            f"note {entry.note.time_s:.3f}",
            DIARY,
            f"{entry.note.text}: {entry.finding}",
            at_s := entry.note.time_s,
            at_s,
            at_s,
        )
        for entry in diary(snapshot, snapshot.notes(with_marks=False))
    ]
    titles, removed = snapshot.facts.get("strip_titles", {}), snapshot.facts.get("removed_strips", ())
    return [
        replace(strip, title=titles.get(strip.key, strip.title), is_removed=strip.key in removed)
        for strip in (*_of_findings(snapshot), *picked, *told)
    ]


def typical_s(snapshot: Snapshot, label: int) -> float | None:
    """The most typical beat of the largest family with this label, away from episodes if there is one."""
    family = next((family for family in snapshot.families if family.label == label), None)
    if family is None:
        return None
    rows = family.rows(snapshot.beats)
    clear = rows[~spans.contains(_graver_than(snapshot, EventKind.V_COUPLET), snapshot.beats.sample[rows])]
    is_single = (snapshot.beats.label.take(clear[:, None] + [-1, 1], mode="clip") != label).all(axis=1)
    clear = clear[is_single] if is_single.any() else clear
    return float(
        snapshot.beats.sample[most_typical(snapshot.beats, clear if len(clear) else rows)]
        / snapshot.recording.fs
    )


def _of_findings(snapshot: Snapshot) -> list[Strip]:
    rhythm, fs, strips = snapshot.rhythm, snapshot.recording.fs, []
    for kind in EventKind:
        if kind is not EventKind.UNREADABLE and len(events := rhythm.events.accepted(kind)):
            strips += _of_kind(snapshot, kind, events)
    extremes = (
        {"Minimum": rhythm.slowest, "Maximum": rhythm.fastest}
        if snapshot.recording.duration_s > _SHORTEST_FOR_EXTREMES_S
        else {}
    )
    for name, extreme in extremes.items():
        if extreme:  # One line, in the middle of the beats that it is the mean of.
            middle_s = (extreme.start + extreme.stop) / 2 / fs
            same = (
                row
                for row, strip in enumerate(strips)
                if strip.start_s < middle_s < min(strip.stop_s, strip.start_s + _OPENING_S)
            )
            if (row := next(same, None)) is not None:
                title = f"{strips[row].title}; {name.lower()} heart rate, {extreme.bpm:.0f} bpm"
                strips[row] = replace(strips[row], title=title)
                continue
            strips.append(
                Strip(
                    f"{name} {extreme.sample}",
                    FINDINGS,
                    f"{name} heart rate, {extreme.bpm:.0f} bpm",
                    middle_s,
                    middle_s,
                    extreme.sample / fs,
                )
            )
    if not any(extremes.values()):
        strips.insert(
            0,
            Strip(
                "start",
                FINDINGS,
                "Start of the recording",
                0,
                min(snapshot.recording.duration_s - 1, _OPENING_S),
            ),
        )
    for label, title in ((V, "Ventricular beat"), (S, "Supraventricular beat")):
        if (time_s := typical_s(snapshot, label)) is not None:
            strips.append(Strip(f"{title} {time_s:.3f}", FINDINGS, title, time_s, time_s, time_s))
    return strips


def _of_kind(snapshot: Snapshot, kind: EventKind, events: Events) -> list[Strip]:
    fs, extremes = (
        snapshot.recording.fs,
        [each.sample for each in (snapshot.rhythm.slowest, snapshot.rhythm.fastest) if each],
    )
    if kind <= EventKind.S_RUN:
        rows = {int(events.bpm.argmax()): " (fastest)"} if kind in (EventKind.VT, EventKind.S_RUN) else {}
        rows = {0: " (longest)"} | {row: which for row, which in rows.items() if row}
    else:
        rows = {int(spans.contains(_graver_than(snapshot, kind), events.at).argmin()): ""}
    strips = []
    for row, which in rows.items():
        title = f"{events.title(row)}{which * (len(events) > 1)}, {events.detail(row, fs)}"
        start_s, stop_s, at_s = events.start[row] / fs, events.stop[row] / fs, events.at[row] / fs
        if kind in (EventKind.BRADYCARDIA, EventKind.TACHYCARDIA):
            if events.at[row] in extremes:
                continue
            start_s = stop_s = at_s
        elif kind not in (*MADE_OF_BEATS, EventKind.PAUSE, EventKind.V_FLUTTER):
            start_s, stop_s = (
                np.add(start_s, _ONSET_S).tolist() if kind in RHYTHMS else (start_s, start_s + _ONSET_S[1])
            )
        strips.append(
            Strip(f"{kind.key} {events.start[row]}", FINDINGS, title, max(start_s, 0), stop_s, at_s)
        )
    return strips


def _graver_than(snapshot: Snapshot, kind: EventKind) -> np.ndarray:
    graver = snapshot.rhythm.events.accepted(
        *(
            each
            for each in (EventKind.V_FLUTTER, EventKind.VT, EventKind.PAUSE, EventKind.V_RUN, EventKind.S_RUN)
            if each < kind
        )
    )
    return spans.union(graver.spans + round(_CLEAR_S * snapshot.recording.fs) * np.array([-1, 1]))
