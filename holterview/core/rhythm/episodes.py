"""The events that the timeline holds: fibrillation, flutter and block."""

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats
from holterview.core.rhythm.events import Events, Kind
from holterview.core.rhythm.timeline import FIBRILLATING, RhythmKind, Timeline

EVENT_OF = {
    RhythmKind.AF: Kind.AF,
    RhythmKind.ATRIAL_FLUTTER: Kind.ATRIAL_FLUTTER,
    RhythmKind.BLOCK_2: Kind.BLOCK_2,
    RhythmKind.BLOCK_3: Kind.BLOCK_3,
    RhythmKind.V_FLUTTER: Kind.V_FLUTTER,
}


def find_episodes(
    timeline: Timeline, beats: Beats, usable: np.ndarray, fs: float, least_af: float
) -> list[Events]:
    """Fibrillation and flutter must last `least_af` samples between them."""
    either = timeline.spans(*FIBRILLATING)
    long_enough = either[either[:, 1] - either[:, 0] >= least_af]
    rr, lengths, found = np.diff(beats.sample), np.diff(timeline.edges), []
    for rhythm, kind in EVENT_OF.items():
        where = timeline.spans(rhythm)
        if rhythm in FIBRILLATING:
            where = where[spans.contains(long_enough, where[:, 0])]
        if len(where):
            rows, parts = np.searchsorted(beats.sample, where), np.searchsorted(timeline.edges, where)
            count = rows[:, 1] - rows[:, 0]
            # The interval before the first beat belongs to the episode.
            intervals = np.clip(rows - 1, 0, len(rr))
            time, number = (spans.sums_over(values, intervals) for values in (rr * usable, usable))
            bpm = 60 * fs * number / np.where(time > 0, time, np.nan)
            confidence, doubt = (
                spans.sums_over(lengths * values, parts) / (where[:, 1] - where[:, 0])
                for values in (np.nan_to_num(timeline.confidence), timeline.suspected)
            )
            is_countable = rhythm is not RhythmKind.V_FLUTTER
            confidence = np.where(
                spans.sums_over(np.isnan(timeline.confidence), parts) > 0, np.nan, confidence
            )
            found.append(
                Events.of(
                    kind,
                    where,
                    count * is_countable,
                    bpm if is_countable else np.nan,
                    None,
                    confidence,
                    doubt > 0.5,
                )
            )
    return found
