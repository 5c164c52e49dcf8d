"""How far the review has got."""

import numpy as np

from holterview.core.rhythm.events import Events, Kind
from holterview.study.snapshot import Snapshot

JUDGED_BY_EYE = tuple(kind for kind in Kind if kind <= Kind.S_RUN)


def episodes(now: Snapshot) -> Events:
    """Those that a reviewer should confirm or reject, gravest first."""
    return now.rhythm.events.take(np.flatnonzero(now.rhythm.events.kind <= JUDGED_BY_EYE[-1]))


def episodes_judged(now: Snapshot) -> tuple[int, int, int]:
    """How many were confirmed, were rejected, and are left."""
    events = episodes(now)
    confirmed, struck = int(np.sum(events.confirmed & ~events.rejected)), int(events.rejected.sum())
    return confirmed, struck + len(now.facts.get("disowned_events", ())), len(events) - confirmed - struck


def labels_reviewed(now: Snapshot) -> tuple[int, int, int]:
    """Of the readable beats: how many were reviewed singly, only as one of a family, and not at all."""
    beats, is_read = now.beats, ~now.rhythm.unread
    rows = np.searchsorted(beats.sample, now.verdicts.seen_singly).clip(max=max(len(beats) - 1, 0))
    is_reviewed = beats.reviewed & is_read
    singly = (
        int(np.sum(is_reviewed[rows] & (beats.sample[rows] == now.verdicts.seen_singly))) if len(beats) else 0
    )
    reviewed = int(np.count_nonzero(is_reviewed))
    return singly, reviewed - singly, int(np.count_nonzero(is_read)) - reviewed


def extremes_judged(now: Snapshot) -> list[bool]:
    """For the minimum and the maximum rate, whether it is confirmed."""
    confirmed = now.facts.get("confirmed_extremes", ())
    return [each.sample in confirmed for each in (now.rhythm.slowest, now.rhythm.fastest) if each]
