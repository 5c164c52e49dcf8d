"""Makes the beat labels agree with the rhythm, and the rhythm with the labels."""

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, N, Reason, S
from holterview.core.rhythm.events import Events
from holterview.core.rhythm.kinds import BLOCKS, EVENTS_BY_CONCERN, FIBRILLATING, EventKind, RhythmKind
from holterview.core.rhythm.timeline import Sign, Timeline

RUN_MARGIN_S = 0.12
"""A run's span reaches this far beyond its outermost beats."""
_LEAST_SILENCE_S = 6.0
"""A pause of this length is a span of the timeline."""
_LEAST_SVT_BPM = 100


def agreeing(beats: Beats, timeline: Timeline) -> Beats:
    """Relabel the automatic S beats in fibrillation or flutter as N.

    A beat that was relabelled so becomes S again if its span is no longer fibrillation or flutter.
    """
    was_s = (beats.label == N) & (beats.reason & Reason.IN_FIBRILLATION.value > 0)
    rows = np.flatnonzero(((beats.label == S) | was_s) & ~beats.reviewed)
    rows = rows[beats.reason[rows] & Reason.FROM_FILE.value == 0]
    is_fibrillating = np.isin(timeline.kind[timeline.row_at(beats.sample[rows])], FIBRILLATING)
    if (is_fibrillating == (beats.label[rows] == N)).all():
        return beats

    label = beats.label.copy()
    label[rows] = np.where(is_fibrillating, N, S)
    flag = np.uint32(Reason.IN_FIBRILLATION)
    reason = beats.reason.copy()
    reason[rows] = np.where(is_fibrillating, reason[rows] | flag, reason[rows] & ~flag)
    return beats.with_columns(label=label, reason=reason)


def with_runs(timeline: Timeline, events: Events, unreadable: np.ndarray, fs: float) -> Timeline:
    """Lay over `timeline` the runs and the silences that the beats show, and what cannot be read."""
    blocks = timeline.spans(*BLOCKS)
    flutter = timeline.spans(RhythmKind.V_FLUTTER)
    margin = round(RUN_MARGIN_S * fs)
    for kind in reversed(EVENTS_BY_CONCERN):
        if kind.rhythm is None or kind.is_from_timeline:
            continue
        runs = events.accepted(kind)
        is_shown = ~spans.contains(flutter, runs.start)
        if kind is EventKind.S_RUN:
            is_shown &= runs.bpm >= _LEAST_SVT_BPM
        elif kind is EventKind.V_RUN:  # The escape rhythm of a block is part of the block.
            is_shown &= ~spans.contains(blocks, (runs.start + runs.stop) // 2)
        runs = runs.take(is_shown).in_time_order()
        where = np.column_stack([runs.start - margin, runs.stop + margin])
        where[1:, 0] = np.maximum(where[1:, 0], where[:-1, 1])
        timeline = timeline.overlaid(where, kind.rhythm, runs.confidence, Sign.BEAT_LABELS)

    pauses = events.accepted(EventKind.PAUSE).in_time_order()
    pauses = pauses.take(pauses.stop - pauses.start >= _LEAST_SILENCE_S * fs)
    silences = np.column_stack([pauses.start + 1, pauses.stop])
    timeline = timeline.overlaid(silences, RhythmKind.NO_BEATS, signs=Sign.SILENCE)

    newly_unreadable = spans.subtract(unreadable, timeline.spans(RhythmKind.UNREADABLE))
    return timeline.overlaid(newly_unreadable, RhythmKind.UNREADABLE, signs=Sign.NO_SIGNAL)
