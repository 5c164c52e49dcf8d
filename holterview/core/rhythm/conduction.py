"""Turns the reading of P waves and QRS complexes into spans of the timeline, and into facts about events."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, N, Reason
from holterview.core.conduction.episodes import AV_BLOCKS, ConductionKind, PauseCause, PFate
from holterview.core.conduction.reading import Conduction
from holterview.core.rhythm.edits import CauseOfPause
from holterview.core.rhythm.events import Events
from holterview.core.rhythm.kinds import BLOCKS, DROPPING_BEATS, EventKind, RhythmKind
from holterview.core.rhythm.timeline import SUSPECTED, Sign, Timeline

_RHYTHM_OF = {
    ConductionKind.FIRST_DEGREE: RhythmKind.BLOCK_1,
    ConductionKind.MOBITZ_1: RhythmKind.MOBITZ_1,
    ConductionKind.MOBITZ_2: RhythmKind.MOBITZ_2,
    ConductionKind.TWO_TO_ONE: RhythmKind.TWO_TO_ONE,
    ConductionKind.HIGH_GRADE: RhythmKind.HIGH_GRADE,
    ConductionKind.COMPLETE: RhythmKind.BLOCK_3,
    ConductionKind.SECOND_DEGREE: RhythmKind.BLOCK_2,
    ConductionKind.JUNCTIONAL: RhythmKind.JUNCTIONAL,
    ConductionKind.ECTOPIC_ATRIAL: RhythmKind.ECTOPIC_ATRIAL,
}
_RHYTHM_NUMBERS = np.array([_RHYTHM_OF[kind] for kind in sorted(ConductionKind)], np.uint8)
_EDGE_BEATS = 2
"""So few beats at an end of the recording cannot show another rhythm than the one beside them."""
_SUDDEN = 1.6
"""An interval is suddenly long if it is so many times the one before it and the one after."""


def with_conduction(timeline: Timeline, conduction: Conduction, beats: Beats) -> Timeline:
    """Lay the episodes of the conduction over the analysis's timeline."""
    episodes = conduction.episodes
    if not len(episodes):
        return timeline
    where = np.column_stack([episodes.start, episodes.stop])
    where[np.isin(episodes.kind, AV_BLOCKS), 1] += 1  # The beat that ends a block belongs to it.
    edge_beats = min(_EDGE_BEATS, len(beats))
    if where[0, 0] <= beats.sample[edge_beats - 1]:
        where[0, 0] = 0
    if where[-1, 1] >= beats.sample[-edge_beats]:
        where[-1, 1] = timeline.edges[-1]
    where[1:, 0] = np.maximum(where[1:, 0], np.maximum.accumulate(where[:-1, 1]))
    # A junctional rhythm rests on a P wave that is not seen, which a poor lead can mimic.
    is_junctional = episodes.kind == ConductionKind.JUNCTIONAL
    confidence = np.where(is_junctional, np.minimum(episodes.confidence, SUSPECTED), episodes.confidence)
    overlaid = timeline.overlaid(where, _RHYTHM_NUMBERS[episodes.kind], confidence, Sign.CONDUCTION)

    # The rules overrule only a rhythm that the labeller left open or called sinus, or its own guess of block.
    rows = np.flatnonzero(~np.isin(timeline.kind, (RhythmKind.SINUS, RhythmKind.UNCERTAIN, *BLOCKS)))
    return overlaid.overlaid(
        timeline.bounds[rows], timeline.kind[rows], timeline.confidence[rows], timeline.signs[rows]
    )


def reason_between(conduction: Conduction, kind: int, start: int, stop: int) -> str:
    """Say why the rhythm `kind` was named between two samples, if the conduction named it."""
    episodes = conduction.episodes
    first = np.searchsorted(episodes.stop, start, "right")
    for row in range(first, np.searchsorted(episodes.start, stop)):
        if _RHYTHM_NUMBERS[episodes.kind[row]] == kind:
            return episodes.reason(row)
    return ""


def with_dropped_beats(events: Events, conduction: Conduction, p_sample: np.ndarray) -> Events:
    """Count the blocked P waves in each second-degree block, and point at the first."""
    rows = np.flatnonzero(events.is_any_of(*DROPPING_BEATS))
    blocked = p_sample[conduction.p_fate == PFate.BLOCKED]
    if not len(rows) or not len(blocked):
        return events
    first = np.searchsorted(blocked, events.start[rows])
    dropped = events.dropped.copy()
    dropped[rows] = np.searchsorted(blocked, events.stop[rows]) - first
    at = events.at.copy()
    at[rows] = np.where(dropped[rows] > 0, blocked.take(first, mode="clip"), at[rows])
    return replace(events, dropped=dropped, at=at)


def with_causes(
    pauses: Events,
    beats: Beats,
    conduction: Conduction | None,
    named_blocks: np.ndarray,
    given: Sequence[CauseOfPause],
) -> Events:
    """Give each pause its cause: the reviewer's, a block that they named, or what the P waves show."""
    cause = pauses.cause.copy()
    if conduction is not None:
        cause[:] = PauseCause.UNEXPLAINED
        starts = beats.sample[conduction.long_intervals.beat]
        _, rows, found = np.intersect1d(pauses.start, starts, return_indices=True)
        cause[rows] = conduction.long_intervals.cause[found]
    cause[spans.contains(named_blocks, (pauses.start + pauses.stop) // 2)] = PauseCause.AV_BLOCK
    for sample, given_cause in given:
        cause[(pauses.start < sample) & (sample < pauses.stop)] = given_cause
    return replace(pauses, cause=cause)


def find_unexplained_intervals(
    beats: Beats, conduction: Conduction, usable: np.ndarray, timeline: Timeline, under_samples: float
) -> Events:
    """Find the suddenly long intervals between clean N beats that are no pause, and that nothing explains.

    Each may be a dropped beat whose P wave cannot be seen, or a beat that was missed.
    """
    long_intervals = conduction.long_intervals
    rows = long_intervals.beat[long_intervals.cause == PauseCause.UNEXPLAINED]
    rows = rows[(rows > 0) & (rows < len(usable) - 1)]
    rr = beats.rr
    rows = rows[(rr[rows] < under_samples) & (rr[rows] > _SUDDEN * np.maximum(rr[rows - 1], rr[rows + 1]))]
    ends = np.column_stack([rows, rows + 1])
    is_clean = (beats.reason[ends] & Reason.NOISY.value == 0) | beats.reviewed[ends]
    where = beats.sample[ends[usable[rows] & (is_clean & (beats.label[ends] == N)).all(axis=1)]]
    rhythm = timeline.kind[timeline.row_at(where.mean(axis=1))]
    is_open = np.isin(rhythm, (RhythmKind.SINUS, RhythmKind.BLOCK_1, RhythmKind.UNCERTAIN))
    return Events.of(EventKind.LONG_INTERVAL, where[is_open], beats=2)
