"""The reviewer's word on rhythms and episodes. Each function is one undo step."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from holterview.core import spans
from holterview.core.beats import LABELS, N, Q, Reason, S, V
from holterview.core.errors import HolterviewError
from holterview.core.rhythm.episodes import EVENT_OF
from holterview.core.rhythm.events import MADE_OF_BEATS, EventKind, Events
from holterview.core.rhythm.rate import Extreme
from holterview.core.rhythm.timeline import RhythmKind
from holterview.study.findings.wording import counted, mid_sentence
from holterview.study.review.edits import patch
from holterview.study.snapshot import Snapshot
from holterview.study.study import Study

RHYTHM_OF = {event: rhythm for rhythm, event in EVENT_OF.items()} | {
    EventKind.VT: RhythmKind.VT,
    EventKind.V_RUN: RhythmKind.VT,
    EventKind.S_RUN: RhythmKind.SVT,
    EventKind.PACED: RhythmKind.PACED,
}
"""The events whose ends can be moved, with the name that makes each."""
_LABEL_OF = {RhythmKind.VT: V, RhythmKind.SVT: S, RhythmKind.PACED: Q}
_EVENT_KEY = {
    RhythmKind.VT: EventKind.VT.key,
    RhythmKind.SVT: EventKind.S_RUN.key,
    RhythmKind.PACED: EventKind.PACED.key,
}


class _Change:
    """Collects the parts of one edit."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.patches = snapshot, [patch()]
        self.facts: dict[str, list[Any]] = {}

    def add(self, key: str, *values: Any) -> None:
        self.facts.setdefault(f"+{key}", []).append(values)

    def label(self, start: int, stop: int, label: int, these: np.ndarray | bool = True) -> None:
        sample = self.snapshot.beats.sample[self.snapshot.beats.between(start, stop)]
        self.patches.append(patch(sample[these & ~spans.contains(self.snapshot.unreadable, sample)], label))

    def name(self, start: int, stop: int, kind: RhythmKind) -> None:
        """With the labels that the rhythm implies."""
        beats = self.snapshot.beats.take(self.snapshot.beats.between(start, stop))
        is_s, was_flutter = beats.label == S, (beats.reason & Reason.FLUTTER.value > 0) & ~beats.reviewed
        if kind in _LABEL_OF:
            self.label(
                start,
                stop,
                _LABEL_OF[kind],
                (beats.label != V)
                | was_flutter
                | (kind is RhythmKind.VT)
                | (2 * np.sum(beats.label == V) > len(beats)),
            )
            self.add("confirmed_events", _EVENT_KEY[kind], start, stop)
        elif kind in (
            RhythmKind.AF,
            RhythmKind.ATRIAL_FLUTTER,
        ):  # The automatic S beats give way by themselves.
            self.label(start, stop, N, (is_s & beats.reviewed) | was_flutter)
        elif kind in (RhythmKind.BLOCK_2, RhythmKind.BLOCK_3):
            self.label(start, stop, N, is_s | was_flutter)
        elif (
            kind is RhythmKind.SINUS
        ):  # A span that is mostly one run is that run, misread. A long one keeps its ectopy.
            shares = np.bincount(beats.label, minlength=Q + 1) / max(len(beats), 1)
            self.label(start, stop, N, (shares[beats.label] > 0.5) & (beats.label != N) | was_flutter)
        self.add("rhythms", start, stop, int(kind))

    def unname(self, start: int, stop: int, kind: RhythmKind) -> None:
        if kind in _LABEL_OF:
            self.label(
                start,
                stop,
                N,
                self.snapshot.beats.label[self.snapshot.beats.between(start, stop)] == _LABEL_OF[kind],
            )
        else:
            self.name(start, stop, RhythmKind.SINUS)

    def make(self, study: Study, description: str, **facts: Any) -> None:
        """A rejection must not hide what the reviewer has named since."""
        named = spans.union([where[:2] for where in self.facts.get("+rhythms", ())])
        rejected = facts.get("rejected_events", self.snapshot.verdicts.rejected)
        kept = [
            each
            for each in rejected
            if each[0] == EventKind.PAUSE.key or not np.ptp(spans.covered_before(named, each[1:]))
        ]
        if len(kept) < len(rejected):
            facts["rejected_events"] = kept
        changes = np.concatenate(self.patches)
        labels = changes["label"][
            self.snapshot.beats.label[study.rows(changes["sample"])] != changes["label"]
        ]
        if len(labels):
            letters = " and ".join(LABELS[label] for label in np.unique(labels))
            description += f", relabelling {counted(len(labels), 'beat')} {letters}"
        study.edit(description, changes, **self.facts, **facts)


def name_rhythm(study: Study, start: int, stop: int, kind: RhythmKind) -> None:
    start, stop = _inside(study, start, stop)
    if kind in _LABEL_OF and len(study.beats.sample[study.beats.between(start, stop)]) < 3:
        raise HolterviewError(f"{kind.title} needs a span of three beats or more.")
    change = _Change(study.snapshot)
    change.name(start, stop, kind)
    change.make(study, f"Name a span {mid_sentence(kind.title)}")


def move_ends(study: Study, event: EventKind, old: tuple[int, int], new: tuple[int, int]) -> None:
    """What the episode gives up becomes sinus rhythm."""
    change, kind, new = _Change(study.snapshot), RHYTHM_OF[event], _inside(study, *new)
    for start, stop in spans.subtract(np.array([old]), [new]).tolist():
        change.unname(start, stop, kind)
    change.name(*new, kind)
    change.make(study, f"Move an end of {mid_sentence(event.title)}")


def split_episode(study: Study, event: EventKind, sample: int) -> None:
    """The beat at `sample` becomes a sinus beat between two episodes."""
    change, reach = _Change(study.snapshot), round(0.15 * study.recording.fs)
    change.unname(*_inside(study, sample - reach, sample + reach), RHYTHM_OF[event])
    change.make(study, f"Split {mid_sentence(event.title)}")


def join_with_next(study: Study, event: EventKind, span: tuple[int, int]) -> None:
    same = study.rhythm.events.accepted(
        *(kind for kind, rhythm in RHYTHM_OF.items() if rhythm is RHYTHM_OF[event])
    )
    later = same.stop[same.start >= span[1]]
    if not len(later):
        raise HolterviewError(f"There is no later {mid_sentence(event.title)} to join it with.")
    change = _Change(study.snapshot)
    change.name(max(span[0], 0), int(later.min()) + 1, RHYTHM_OF[event])
    change.make(study, f"Join two episodes of {mid_sentence(event.title)}")


def confirm_events(study: Study, events: Events) -> None:
    """A confirmed rhythm is the reviewer's own, and so are the labels of a confirmed run."""
    change = _Change(study.snapshot)
    for kind, start, stop in _each(events):
        if kind in MADE_OF_BEATS:
            change.label(start, stop + 1, S if kind in (EventKind.S_RUN, EventKind.S_COUPLET) else V)
        elif kind in EVENT_OF.values():
            change.add("rhythms", start, stop, int(RHYTHM_OF[kind]))
        change.add("confirmed_events", kind.key, start, stop)
    restored = (
        {"rejected_events": _without(study.snapshot.verdicts.rejected, events)}
        if events.rejected.any()
        else {}
    )
    change.make(study, f"Confirm {_named(events)}", **restored)


def reject_events(study: Study, events: Events) -> None:
    """A false S run is N, a false V run Q, and false flutter is noise. Other events are struck out."""
    change, struck, noise = _Change(study.snapshot), [], []
    for kind, start, stop in _each(events):
        if kind in MADE_OF_BEATS:
            change.label(start, stop + 1, N if kind in (EventKind.S_RUN, EventKind.S_COUPLET) else Q)
        elif kind is EventKind.V_FLUTTER:
            noise.append((start, stop))
        else:
            struck.append((kind.key, start, stop))
            continue
        change.add("disowned_events", kind.key, start, stop)
    facts: dict[str, Any] = {}
    if struck:
        facts["rejected_events"] = [*_without(study.snapshot.verdicts.rejected, events), *struck]
    if noise:
        facts["marked_unreadable"] = spans.union(study.snapshot.marked("unreadable"), noise)
    change.make(study, f"Reject {_named(events)}", **facts)


def restore_events(study: Study, events: Events) -> None:
    study.edit(
        f"Restore {_named(events)}", rejected_events=_without(study.snapshot.verdicts.rejected, events)
    )


def judge_extreme(study: Study, extreme: Extreme, is_true: bool) -> None:
    """A false minimum or maximum gives way to the next candidate."""
    if is_true:
        study.edit(
            f"Confirm the rate of {extreme.bpm:.0f} bpm", None, **{"+confirmed_extremes": [extreme.sample]}
        )
    else:
        study.edit(f"Pass over the rate of {extreme.bpm:.0f} bpm", None, **{"+passed_over": [extreme.sample]})


def _each(events: Events) -> list[tuple[EventKind, int, int]]:
    return list(zip(map(EventKind, events.kind), events.start.tolist(), events.stop.tolist(), strict=True))


def _without(judged: Sequence[Any], events: Events) -> list[Any]:
    keys = np.array([kind.key for kind in EventKind])[events.kind]
    return [j for j in judged if not ((keys == j[0]) & (events.start < j[2]) & (events.stop > j[1])).any()]


def _named(events: Events) -> str:
    return (
        mid_sentence(EventKind(events.kind[0]).title) if len(events) == 1 else counted(len(events), "episode")
    )


def _inside(study: Study, start: int, stop: int) -> tuple[int, int]:
    start, stop = max(int(start), 0), min(int(stop), study.recording.n_samples)
    if start >= stop:
        raise HolterviewError("That span is empty.")
    return start, stop
