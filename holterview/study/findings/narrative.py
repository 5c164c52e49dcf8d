"""The findings as a paragraph, for the reviewer to edit.

A review stores the draft that its summary was typed over. So any change to these words tells each reviewer
who has edited a summary that it is out of date.
"""

from dataclasses import dataclass

from holterview.core.clock import duration_text
from holterview.core.rhythm.events import Events
from holterview.core.rhythm.kind_info import Form, RhythmGroup
from holterview.core.rhythm.kinds import BLOCKS, EventKind, events_where
from holterview.core.waves.intervals import NAMES
from holterview.study.findings.diary import diary
from holterview.study.findings.phrases import counted, mid_sentence, percent, there_were
from holterview.study.findings.table import FEW_S_WARNING, is_rhythm_assessed, noun_of
from holterview.study.snapshot import Snapshot

_MOST_SYMPTOMS = 6
_PROLONGED_FROM_MS = {"pr_ms": 201, "qrs_ms": 120, "qtc_ms": 470}
_WITH_OWN_SENTENCE = events_where(lambda info: info.own_sentence)
_BLOCK_EVENTS = events_where(lambda info: info.rhythm in BLOCKS)


@dataclass(frozen=True)
class Narrative:
    """The report's summary."""

    text: str
    is_edited: bool
    is_out_of_date: bool
    """The findings have changed since the reviewer edited it."""


def narrative(snapshot: Snapshot) -> Narrative:
    """Give the summary as the reviewer edited it. Until they do, it follows the findings."""
    current = draft(snapshot)
    edited = snapshot.data.summary
    if edited is None:
        return Narrative(current, is_edited=False, is_out_of_date=False)
    return Narrative(edited.text, is_edited=True, is_out_of_date=edited.draft != current)


def draft(snapshot: Snapshot) -> str:
    """Write a summary from the findings."""
    if not len(snapshot.beats):
        return "No beats were found."
    sentences = [
        *_unreadable(snapshot),
        *_prevailing_rhythm_and_rate(snapshot),
        *_episodes(snapshot),
        *_pauses(snapshot),
        *_what_was_not_seen(snapshot),
        *_pacing(snapshot),
        _ectopy(snapshot, "V", "ventricular", EventKind.V_COUPLET, EventKind.V_RUN, "slow run"),
        _ectopy(snapshot, "S", "supraventricular", EventKind.S_COUPLET, EventKind.S_RUN, "run"),
        *([f"{FEW_S_WARNING}."] if snapshot.rhythm.may_miss_s_beats else []),
        *_intervals(snapshot),
        *_symptoms(snapshot),
    ]
    return " ".join(sentences)


def _unreadable(snapshot: Snapshot) -> list[str]:
    if not len(snapshot.unreadable):
        return []
    return [
        f"{duration_text(snapshot.recording.duration_s - snapshot.rhythm.analysable_s)} could not be read."
    ]


def _prevailing_rhythm_and_rate(snapshot: Snapshot) -> list[str]:
    rhythm = snapshot.rhythm
    kind = rhythm.timeline.prevailing
    name = "not established" if kind.info.group is RhythmGroup.UNKNOWN else mid_sentence(kind.title)
    rate = "The rate could not be measured."
    if rhythm.slowest and rhythm.fastest:
        extremes = f"{rhythm.slowest.bpm:.0f} to {rhythm.fastest.bpm:.0f}"
        rate = f"Over all beats the rate averaged {rhythm.mean_bpm:.0f} bpm ({extremes})."
    return [f"The prevailing rhythm was {name}.", rate]


def _episodes(snapshot: Snapshot) -> list[str]:
    """Write a sentence for each kind of event that has one of its own and was found."""
    rhythm = snapshot.rhythm
    sentences = []
    for kind in _WITH_OWN_SENTENCE:
        events = rhythm.events.accepted(kind)
        if not len(events):
            continue
        name = _suspected_if_all_are(mid_sentence(kind.title), events)
        what = f"{counted(len(events), noun_of(kind))} of {name}{_some_suspected(events)}"
        if len(events) > 1:
            which = "the longest"
        elif kind.info.form is Form.SPAN:
            which = "lasting"
        else:
            which = "of"
        sentence = f"{there_were(len(events))} {what}, {which} {events.detail(0, rhythm.fs)}"
        if kind.info.listing and kind.info.listing.burden_title and rhythm.analysable_s:
            sentence += f"; the burden was {percent(100 * rhythm.time_in_s(kind) / rhythm.analysable_s)}"
        sentences.append(f"{sentence}.")
    return sentences


def _suspected_if_all_are(name: str, events: Events) -> str:
    return f"suspected {name}" if events.suspected.all() else name


def _some_suspected(events: Events) -> str:
    count = int(events.suspected.sum())
    return f" ({count:,} only suspected)" if 0 < count < len(events) else ""


def _pause_threshold(snapshot: Snapshot) -> str:
    return f"{snapshot.thresholds.pause_s:g} s or more"


def _pauses(snapshot: Snapshot) -> list[str]:
    pauses = snapshot.rhythm.events.accepted(EventKind.PAUSE)
    if not len(pauses):
        return []
    longest = pauses.detail(0, snapshot.recording.fs)
    if pauses.suspected[0]:
        longest += ", suspected"
    what = f"{counted(len(pauses), 'pause')} of {_pause_threshold(snapshot)}"
    return [f"{there_were(len(pauses))} {what} (longest {longest})."]


def _what_was_not_seen(snapshot: Snapshot) -> list[str]:
    """Rule out what was looked for and not found, and say what could not be ruled out."""
    sentences = []
    looked_for: dict[str, tuple[EventKind, ...]] = {
        "ventricular tachycardia": (EventKind.VT, EventKind.V_FLUTTER),
        f"pause of {_pause_threshold(snapshot)}": (EventKind.PAUSE,),
    }
    if is_rhythm_assessed(snapshot):
        looked_for["atrial fibrillation"] = (EventKind.AF,)
        looked_for["block of second or third degree"] = _BLOCK_EVENTS
    else:
        sentences.append("Fibrillation, flutter and block could not be ruled out.")
    absent = [name for name, kinds in looked_for.items() if not len(snapshot.rhythm.events.accepted(*kinds))]
    if absent:
        sentences.append(f"No {', no '.join(absent)} was seen.")
    return sentences


def _pacing(snapshot: Snapshot) -> list[str]:
    share = snapshot.rhythm.paced_percent
    return [f"{percent(share)} of the beats were paced."] if share > 0 else []


def _ectopy(
    snapshot: Snapshot, label: str, origin: str, couplet: EventKind, run: EventKind, run_noun: str
) -> str:
    """Write the sentence on the ectopic beats of one label, with their couplets and runs."""
    rhythm = snapshot.rhythm
    count = rhythm.ectopic(label)
    if not count:
        return f"No {origin} ectopy was seen."
    groups = []
    couplets = rhythm.events.accepted(couplet)
    if len(couplets):
        groups.append(counted(len(couplets), "couplet"))
    runs = rhythm.events.accepted(run)
    if len(runs):
        what = counted(len(runs), _suspected_if_all_are(run_noun, runs))
        groups.append(f"{what}{_some_suspected(runs)}, the longest {runs.detail(0, rhythm.fs)}")
    sentence = (
        f"{there_were(count)} {counted(count, f'{origin} beat')} ({percent(rhythm.burden_percent(label))})"
    )
    if groups:
        sentence += f", with {' and '.join(groups)}"
    return f"{sentence}."


def _intervals(snapshot: Snapshot) -> list[str]:
    values = []
    for name, prolonged_from_ms in _PROLONGED_FROM_MS.items():
        usual = snapshot.usual_intervals[name]
        if usual is None:
            continue
        value = f"{NAMES[name]} {usual.median_ms:.0f} ms"
        if round(usual.median_ms) >= prolonged_from_ms:
            value += " (prolonged)"
        values.append(value)
    return [f"Normal beats had {', '.join(values)}."] if values else []


def _symptoms(snapshot: Snapshot) -> list[str]:
    entries = diary(snapshot, snapshot.notes(with_marks=False))
    sentences = [
        f"“{entry.note.text}” at {snapshot.clock.full(entry.note.time_s)}: {mid_sentence(entry.finding)}."
        for entry in entries[:_MOST_SYMPTOMS]
    ]
    if len(entries) > _MOST_SYMPTOMS:
        sentences.append(f"The diary has {len(entries) - _MOST_SYMPTOMS:,} more.")
    return sentences
