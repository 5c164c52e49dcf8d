"""The findings as a paragraph, for the reviewer to edit."""

from dataclasses import dataclass

from holterview.core.clock import duration_text
from holterview.core.rhythm.events import EventKind, Events
from holterview.core.rhythm.timeline import RhythmKind
from holterview.core.waves.intervals import NAMES
from holterview.study.findings.diary import diary
from holterview.study.findings.wording import (
    FEW_S_WARNING,
    counted,
    is_rhythm_assessed,
    mid_sentence,
    percent,
)
from holterview.study.snapshot import Snapshot

_MOST_SYMPTOMS = 6
_PROLONGED_FROM_MS = {"pr_ms": 201, "qrs_ms": 120, "qtc_ms": 470}


@dataclass(frozen=True)
class Narrative:
    text: str
    is_edited: bool
    is_out_of_date: bool
    """The findings have changed since the reviewer edited it."""


def narrative(snapshot: Snapshot) -> Narrative:
    """Until it is edited, it follows the findings."""
    current, kept = draft(snapshot), snapshot.facts.get("narrative")
    return (
        Narrative(kept["text"], True, kept["draft"] != current) if kept else Narrative(current, False, False)
    )


def draft(snapshot: Snapshot) -> str:
    rhythm = snapshot.rhythm
    if not len(snapshot.beats):
        return "No beats were found."
    readable = f"{duration_text(snapshot.recording.duration_s - rhythm.analysable_s)} could not be read."
    parts = [
        readable if len(snapshot.unreadable) else "",
        _rate(snapshot),
        *_rhythms(snapshot),
        *_ectopy(snapshot),
        _intervals(snapshot),
        _symptoms(snapshot),
    ]
    return " ".join(filter(None, parts))


def _rate(snapshot: Snapshot) -> str:
    rhythm, kind = snapshot.rhythm, snapshot.rhythm.timeline.prevailing
    is_known = kind not in (RhythmKind.UNCERTAIN, RhythmKind.UNREADABLE, RhythmKind.NO_BEATS)
    mostly = f"The prevailing rhythm was {mid_sentence(kind.title) if is_known else 'not established'}."
    if not (rhythm.slowest and rhythm.fastest):
        return f"{mostly} The rate could not be measured."
    extremes = f"{rhythm.slowest.bpm:.0f} to {rhythm.fastest.bpm:.0f}"
    return f"{mostly} Over all beats the rate averaged {rhythm.mean_bpm:.0f} bpm ({extremes})."


def _episodes(snapshot: Snapshot, kind: EventKind, noun: str = "episode") -> str:
    events = snapshot.rhythm.events.accepted(kind)
    if not len(events):
        return ""
    name = mid_sentence(kind.title)
    what = counted(len(events), noun) + f" of {'suspected ' * bool(events.suspected.all())}{name}"
    what += _some_suspected(events)
    which = "the longest" if len(events) > 1 else "lasting" if kind is EventKind.V_FLUTTER else "of"
    detail = events.detail(0, snapshot.recording.fs)
    return f"There {'was' if len(events) == 1 else 'were'} {what}, {which} {detail}"


def _some_suspected(events: Events) -> str:
    return f" ({count:,} only suspected)" if 0 < (count := int(events.suspected.sum())) < len(events) else ""


def _rhythms(snapshot: Snapshot) -> list[str]:
    rhythm, sentences = snapshot.rhythm, []
    for kind in (
        EventKind.V_FLUTTER,
        EventKind.VT,
        EventKind.BLOCK_3,
        EventKind.BLOCK_2,
        EventKind.AF,
        EventKind.ATRIAL_FLUTTER,
    ):
        if text := _episodes(snapshot, kind, "run" if kind is EventKind.VT else "episode"):
            has_burden = kind in (EventKind.AF, EventKind.ATRIAL_FLUTTER) and rhythm.analysable_s
            burden = (
                f"; the burden was {percent(100 * rhythm.time_in_s(kind) / rhythm.analysable_s)}"
                if has_burden
                else ""
            )
            sentences.append(f"{text}{burden}.")
    pauses, limit = rhythm.events.accepted(EventKind.PAUSE), f"{snapshot.thresholds.pause_s:g} s or more"
    if len(pauses):
        longest = pauses.detail(0, snapshot.recording.fs) + ", suspected" * bool(pauses.suspected[0])
        sentences.append(
            f"There {'was' if len(pauses) == 1 else 'were'} {counted(len(pauses), 'pause')} of "
            f"{limit} (longest {longest})."
        )
    looked_for = {
        "ventricular tachycardia": (EventKind.VT, EventKind.V_FLUTTER),
        f"pause of {limit}": (EventKind.PAUSE,),
    }
    if is_rhythm_assessed(snapshot):
        looked_for |= {
            "atrial fibrillation": (EventKind.AF,),
            "block of second or third degree": (EventKind.BLOCK_2, EventKind.BLOCK_3),
        }
    else:
        sentences.append("Fibrillation, flutter and block could not be ruled out.")
    if absent := [name for name, kinds in looked_for.items() if not len(rhythm.events.accepted(*kinds))]:
        sentences.append(f"No {', no '.join(absent)} was seen.")
    if rhythm.paced_percent > 0:
        sentences.append(f"{percent(rhythm.paced_percent)} of the beats were paced.")
    return sentences


def _ectopy(snapshot: Snapshot) -> list[str]:
    rhythm, sentences = snapshot.rhythm, []
    for letter, name, kinds in (
        ("V", "ventricular", (EventKind.V_COUPLET, EventKind.V_RUN)),
        ("S", "supraventricular", (EventKind.S_COUPLET, EventKind.S_RUN)),
    ):
        if not rhythm.ectopic(letter):
            sentences.append(f"No {name} ectopy was seen.")
            continue
        couplets, runs = (rhythm.events.accepted(kind) for kind in kinds)
        groups = [counted(len(couplets), "couplet")] * bool(len(couplets))
        if len(runs):
            groups.append(
                counted(
                    len(runs), "suspected " * bool(runs.suspected.all()) + "slow " * (letter == "V") + "run"
                )
                + f"{_some_suspected(runs)}, the longest {runs.detail(0, snapshot.recording.fs)}"
            )
        total = (
            f"{counted(rhythm.ectopic(letter), f'{name} beat')} ({percent(rhythm.burden_percent(letter))})"
        )
        sentences.append(
            f"There {'was' if rhythm.ectopic(letter) == 1 else 'were'} "
            f"{total}{', with ' * bool(groups)}{' and '.join(groups)}."
        )
    return [*sentences, f"{FEW_S_WARNING}."] if rhythm.may_miss_s_beats else sentences


def _intervals(snapshot: Snapshot) -> str:
    usual = {
        name: found.median_ms for name, found in snapshot.usual_intervals.items() if found and name != "qt_ms"
    }
    values = ", ".join(
        f"{NAMES[name]} {ms:.0f} ms{' (prolonged)' * (round(ms) >= _PROLONGED_FROM_MS[name])}"
        for name, ms in usual.items()
    )
    return f"Normal beats had {values}." if values else ""


def _symptoms(snapshot: Snapshot) -> str:
    entries = diary(snapshot, snapshot.notes(with_marks=False))
    told = [
        f"“{entry.note.text}” at {snapshot.clock.full(entry.note.time_s)}: {mid_sentence(entry.finding)}."
        for entry in entries[:_MOST_SYMPTOMS]
    ]
    more = [f"The diary has {len(entries) - _MOST_SYMPTOMS:,} more."] * (len(entries) > _MOST_SYMPTOMS)
    return " ".join([*told, *more])
