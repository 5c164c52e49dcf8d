"""The findings that should not wait, gravest first."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from holterview.core.rhythm.events import EventKind
from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.rhythm.timeline import RhythmKind, Sign, as_suspected
from holterview.study.snapshot import Snapshot

_LEAST_PAUSE_S, _ASYSTOLE_S, _SUSTAINED_S = 3.0, 6.0, 30.0
_SLOWEST_BPM, _FASTEST_SVT_BPM = 30, 150
# The ranks are stored with reviews, for the worklist to sort by.
_RANKS = {
    "v-flutter": 0,
    "sustained VT": 1,
    "asystole": 2,
    "lost": 3,
    "third-degree": 4,
    "VT": 5,
    "pause": 6,
    "second-degree": 7,
    "af": 8,
    "atrial-flutter": 9,
    "sustained SVT": 10,
    "slow": 11,
}
NOT_URGENT = 20
_TITLES = {
    "sustained VT": "Sustained ventricular tachycardia",
    "VT": "Non-sustained ventricular tachycardia",
    "asystole": f"Pause of {_ASYSTOLE_S:g} s or more",
    "pause": f"Pause of {_LEAST_PAUSE_S:g} to {_ASYSTOLE_S:g} s",
    "sustained SVT": "Sustained supraventricular tachycardia",
}
"""For the ranks that hold only some events of their kind."""


@dataclass(frozen=True)
class Urgent:
    rank: float
    """The lowest is the gravest. Within a kind, that is the one that lasts longest in all."""
    title: str
    text: str
    time_s: float


_found: WeakKeyDictionary[RhythmFindings, list[Urgent]] = WeakKeyDictionary()


def urgent_findings(snapshot: Snapshot) -> list[Urgent]:
    if snapshot.rhythm not in _found:
        _found[snapshot.rhythm] = _urgent_in(snapshot.rhythm)
    return _found[snapshot.rhythm]


def _urgent_in(rhythm: RhythmFindings) -> list[Urgent]:
    fs, found = rhythm.fs, []

    def add(
        rank: str, kind: EventKind, least_s: float = 0, most_s: float = np.inf, least_bpm: float = 0
    ) -> None:
        events = rhythm.events.accepted(kind)
        length_s = (events.stop - events.start) / fs
        events = events.take(
            np.flatnonzero((length_s >= least_s) & (length_s < most_s) & ~(events.bpm < least_bpm))
        )
        if len(events):
            time_s = float((events.stop - events.start).sum() / fs)
            doubted = int(events.suspected.sum())
            some = f", {doubted:,} suspected" * (0 < doubted < len(events))
            among = f"{len(events):,} times{some}; longest " if len(events) > 1 else ""
            title = _TITLES.get(rank, kind.title)
            found.append(
                Urgent(
                    _RANKS[rank] + 1 / (2 + time_s),
                    as_suspected(title) if doubted == len(events) else title,
                    among + events.detail(0, fs),
                    float(events.at[0] / fs),
                )
            )

    add("v-flutter", EventKind.V_FLUTTER)
    add("sustained VT", EventKind.VT, _SUSTAINED_S)
    add("asystole", EventKind.PAUSE, _ASYSTOLE_S)
    add("third-degree", EventKind.BLOCK_3)
    add("VT", EventKind.VT, most_s=_SUSTAINED_S)
    add("pause", EventKind.PAUSE, _LEAST_PAUSE_S, _ASYSTOLE_S)
    add("second-degree", EventKind.BLOCK_2)
    add("af", EventKind.AF)
    add("atrial-flutter", EventKind.ATRIAL_FLUTTER)
    add("sustained SVT", EventKind.S_RUN, _SUSTAINED_S, least_bpm=_FASTEST_SVT_BPM)
    timeline = rhythm.timeline
    lost = timeline.edges[:-1][
        (timeline.kind == RhythmKind.UNREADABLE) & (timeline.signs & Sign.AFTER_VENTRICULAR > 0)
    ]
    if len(lost):
        found.append(
            Urgent(_RANKS["lost"], "Signal lost", "after a ventricular rhythm; possibly grave", lost[0] / fs)
        )
    if rhythm.slowest and rhythm.slowest.bpm < _SLOWEST_BPM:
        found.append(
            Urgent(
                _RANKS["slow"], "Very slow rate", f"{rhythm.slowest.bpm:.0f} bpm", rhythm.slowest.sample / fs
            )
        )
    return sorted(found, key=lambda each: each.rank)
