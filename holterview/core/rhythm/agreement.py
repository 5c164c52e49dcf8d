"""Makes the beat labels agree with the rhythm, and the rhythm with the labels."""

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, N, Reason, S
from holterview.core.rhythm.events import EventKind, Events
from holterview.core.rhythm.timeline import BLOCKS, FIBRILLATING, RhythmKind, Sign, Timeline

_MARGIN_S = 0.12
"""A run's span reaches this far beyond its outermost beats."""
_LEAST_SILENCE_S = 6.0
_LEAST_SVT_BPM = 100
_OF_RUNS = {
    EventKind.PACED: RhythmKind.PACED,
    EventKind.S_RUN: RhythmKind.SVT,
    EventKind.V_RUN: RhythmKind.V_RHYTHM,
    EventKind.VT: RhythmKind.VT,
}


def agreeing(beats: Beats, timeline: Timeline) -> Beats:
    """No automatic label is S in fibrillation or flutter.

    One that was overruled so returns if the span goes.
    """
    is_open = (
        (beats.label == S) | ((beats.label == N) & (beats.reason & Reason.IN_FIBRILLATION.value > 0))
    ) & ~beats.reviewed
    rows = np.flatnonzero(is_open)
    rows = rows[beats.reason[rows] & Reason.FROM_FILE.value == 0]
    inside = np.isin(timeline.kind[timeline.row_at(beats.sample[rows])], FIBRILLATING)
    if (inside == (beats.label[rows] == N)).all():
        return beats
    label, reason, flag = beats.label.copy(), beats.reason.copy(), np.uint32(Reason.IN_FIBRILLATION)
    label[rows], reason[rows] = (
        np.where(inside, N, S),
        np.where(inside, reason[rows] | flag, reason[rows] & ~flag),
    )
    return beats.with_columns(label=label, reason=reason)


def with_runs(timeline: Timeline, events: Events, unreadable: np.ndarray, fs: float) -> Timeline:
    """`timeline` under the runs and silences that the labels show, and under what cannot be read."""
    blocks, flutter = timeline.spans(*BLOCKS), timeline.spans(RhythmKind.V_FLUTTER)
    for kind, rhythm in _OF_RUNS.items():
        runs = events.accepted(kind)
        keep = ~spans.contains(flutter, runs.start)
        if kind is EventKind.S_RUN:
            keep &= runs.bpm >= _LEAST_SVT_BPM
        elif kind is EventKind.V_RUN:  # The escape rhythm of a block is part of the block.
            keep &= ~spans.contains(blocks, (runs.start + runs.stop) // 2)
        runs = runs.take(np.flatnonzero(keep)).in_time_order()
        where = np.column_stack([runs.start, runs.stop]) + round(_MARGIN_S * fs) * np.array([-1, 1])
        where[1:, 0] = np.maximum(where[1:, 0], where[:-1, 1])
        timeline = timeline.overlaid(where, rhythm, runs.confidence, Sign.BEAT_LABELS)
    pauses = events.accepted(EventKind.PAUSE).in_time_order()
    silences = np.column_stack([pauses.start + 1, pauses.stop])[
        pauses.stop - pauses.start >= _LEAST_SILENCE_S * fs
    ]
    timeline = timeline.overlaid(silences, RhythmKind.NO_BEATS, np.nan, Sign.SILENCE)
    newly = spans.subtract(unreadable, timeline.spans(RhythmKind.UNREADABLE))
    return timeline.overlaid(newly, RhythmKind.UNREADABLE, np.nan, Sign.NO_SIGNAL)
