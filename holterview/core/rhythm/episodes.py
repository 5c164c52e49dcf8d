"""The events that the timeline holds: fibrillation, flutter and block."""

from dataclasses import replace

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats
from holterview.core.rhythm.events import EventKind, Events
from holterview.core.rhythm.timeline import FIBRILLATING, RhythmKind, Sign, Timeline

_MOSTLY = 0.75
EVENT_OF = {
    RhythmKind.AF: EventKind.AF,
    RhythmKind.ATRIAL_FLUTTER: EventKind.ATRIAL_FLUTTER,
    RhythmKind.BLOCK_2: EventKind.BLOCK_2,
    RhythmKind.BLOCK_3: EventKind.BLOCK_3,
    RhythmKind.V_FLUTTER: EventKind.V_FLUTTER,
}


def find_episodes(
    timeline: Timeline, beats: Beats, usable: np.ndarray, fs: float, least_af: float
) -> list[Events]:
    """Fibrillation and flutter must last `least_af` samples between them, unless the reviewer named them."""
    either = timeline.spans(*FIBRILLATING)
    long_enough, found = either[either[:, 1] - either[:, 0] >= least_af], []
    for rhythm, kind in EVENT_OF.items():
        where = timeline.spans(rhythm)
        if not len(where):
            continue
        confidence, doubt, named = (
            _mean_over(timeline, values, where)
            for values in (timeline.confidence, timeline.suspected, timeline.signs & Sign.REVIEWER > 0)
        )
        count, bpm = (0, np.nan) if rhythm is RhythmKind.V_FLUTTER else _rates(beats, usable, where, fs)
        episodes = replace(
            Events.of(kind, where, count, bpm, None, confidence, doubt > 0.5), confirmed=named > _MOSTLY
        )
        counts = spans.contains(long_enough, where[:, 0]) | (named > 0) | (rhythm not in FIBRILLATING)
        found.append(episodes.take(np.flatnonzero(counts)))
    return found


def _mean_over(timeline: Timeline, values: np.ndarray, where: np.ndarray) -> np.ndarray:
    """By duration, passing over NaN."""
    parts, weight = np.searchsorted(timeline.edges, where), np.diff(timeline.edges) * ~np.isnan(values)
    total = spans.sums_over(weight, parts)
    return np.asarray(
        spans.sums_over(weight * np.nan_to_num(values), parts) / np.where(total > 0, total, np.nan)
    )


def _rates(beats: Beats, usable: np.ndarray, where: np.ndarray, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """The interval before an episode's first beat belongs to it."""
    rows, bpm = np.searchsorted(beats.sample, where), np.full(len(where), np.nan)
    for row, (first, stop) in enumerate(np.maximum(rows - 1, 0).tolist()):
        if (is_true := usable[first:stop]).any():
            bpm[row] = 60 * fs / np.diff(beats.sample[first : stop + 1])[is_true].mean()
    return rows[:, 1] - rows[:, 0], bpm
