"""How far the review has got."""

import numpy as np

from holterview.core.rhythm.events import EventKind, Events
from holterview.study.snapshot import Snapshot

JUDGED_BY_EYE = tuple(kind for kind in EventKind if kind <= EventKind.S_RUN)


def episodes(snapshot: Snapshot) -> Events:
    """Those that a reviewer should confirm or reject, gravest first."""
    return snapshot.rhythm.events.take(np.flatnonzero(snapshot.rhythm.events.kind <= JUDGED_BY_EYE[-1]))


def episodes_judged(snapshot: Snapshot) -> tuple[int, int, int]:
    """How many were confirmed, were rejected, and are left."""
    events = episodes(snapshot)
    confirmed, struck = int(np.sum(events.confirmed & ~events.rejected)), int(events.rejected.sum())
    return (
        confirmed,
        struck + len(snapshot.facts.get("disowned_events", ())),
        len(events) - confirmed - struck,
    )


def labels_reviewed(snapshot: Snapshot) -> tuple[int, int, int]:
    """Of the readable beats: how many were reviewed singly, only as one of a family, and not at all."""
    beats, is_read = snapshot.beats, ~snapshot.rhythm.unread
    rows = np.searchsorted(beats.sample, snapshot.verdicts.seen_singly).clip(max=max(len(beats) - 1, 0))
    is_reviewed = beats.reviewed & is_read
    singly = (
        int(np.sum(is_reviewed[rows] & (beats.sample[rows] == snapshot.verdicts.seen_singly)))
        if len(beats)
        else 0
    )
    reviewed = int(np.count_nonzero(is_reviewed))
    return singly, reviewed - singly, int(np.count_nonzero(is_read)) - reviewed


def extremes_judged(snapshot: Snapshot) -> list[bool]:
    """For the minimum and the maximum rate, whether it is confirmed."""
    confirmed = snapshot.facts.get("confirmed_extremes", ())
    return [each.sample in confirmed for each in (snapshot.rhythm.slowest, snapshot.rhythm.fastest) if each]
