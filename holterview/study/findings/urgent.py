"""The findings that should not wait, the most urgent first."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.rhythm.kind_info import Urgency
from holterview.core.rhythm.kinds import SIGNAL_LOST, VERY_SLOW, EventKind, RhythmKind
from holterview.core.rhythm.timeline import Sign, as_suspected
from holterview.study.snapshot import Snapshot

_VERY_SLOW_BPM = 30


@dataclass(frozen=True)
class Urgent:
    """One urgent finding, which may stand for many events."""

    rank: float
    """The lowest is the most urgent. Its hundredths put first, within a kind, the one that lasts longest."""
    title: str
    text: str
    time_s: float


_found: WeakKeyDictionary[RhythmFindings, list[Urgent]] = WeakKeyDictionary()


def urgent_findings(snapshot: Snapshot) -> list[Urgent]:
    """List the urgent findings, the most urgent first."""
    rhythm = snapshot.rhythm
    if rhythm not in _found:
        found = [_of_events(rhythm, kind, urgency) for kind in EventKind for urgency in kind.info.urgency]
        found += [_signal_lost(rhythm), _very_slow(rhythm)]
        _found[rhythm] = sorted(filter(None, found), key=lambda urgent: urgent.rank)
    return _found[rhythm]


def _of_events(rhythm: RhythmFindings, kind: EventKind, urgency: Urgency) -> Urgent | None:
    """Sum up the events of one kind that meet one rule of urgency."""
    events = rhythm.events.accepted(kind)
    length_s = (events.stop - events.start) / rhythm.fs
    is_too_slow = events.bpm < urgency.from_bpm  # An event without a rate is not.
    events = events.take((length_s >= urgency.from_s) & (length_s < urgency.under_s) & ~is_too_slow)
    if not len(events):
        return None

    title = urgency.title or kind.title
    text = events.detail(0, rhythm.fs)
    suspected = int(events.suspected.sum())
    if suspected == len(events):
        title = as_suspected(title)
    if len(events) > 1:
        count = f"{len(events):,} times"
        if 0 < suspected < len(events):
            count += f", {suspected:,} suspected"
        text = f"{count}; longest {text}"
    total_s = float((events.stop - events.start).sum() / rhythm.fs)
    return Urgent(urgency.rank + 0.1 / (2 + total_s), title, text, float(events.at[0] / rhythm.fs))


def _signal_lost(rhythm: RhythmFindings) -> Urgent | None:
    timeline = rhythm.timeline
    is_lost = (timeline.kind == RhythmKind.UNREADABLE) & (timeline.signs & Sign.AFTER_VENTRICULAR > 0)
    if not is_lost.any():
        return None
    time_s = timeline.edges[is_lost.argmax()] / rhythm.fs
    return Urgent(SIGNAL_LOST.rank, SIGNAL_LOST.title, "after a ventricular rhythm; possibly grave", time_s)


def _very_slow(rhythm: RhythmFindings) -> Urgent | None:
    slowest = rhythm.slowest
    if slowest is None or slowest.bpm >= _VERY_SLOW_BPM:
        return None
    return Urgent(VERY_SLOW.rank, VERY_SLOW.title, f"{slowest.bpm:.0f} bpm", slowest.sample / rhythm.fs)
