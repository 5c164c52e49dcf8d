"""The events that the timeline holds, such as fibrillation, flutter and block."""

from dataclasses import replace

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats
from holterview.core.rhythm.events import Events
from holterview.core.rhythm.kind_info import Form
from holterview.core.rhythm.kinds import FIBRILLATING, FROM_TIMELINE, EventKind
from holterview.core.rhythm.timeline import Sign, Timeline

_CONFIRMED_SHARE = 0.75
"""An episode is confirmed if the reviewer named more than this share of it."""
_SUSPECTED_SHARE = 0.5
"""An episode is suspected if more than this share of it is."""


def find_episodes(
    timeline: Timeline, beats: Beats, usable: np.ndarray, fs: float, least_af: float
) -> list[Events]:
    """Make an event of each spell of a rhythm that counts as one.

    Fibrillation and flutter must last `least_af` samples between them, unless the reviewer named them.
    """
    fibrillating = timeline.spans(*FIBRILLATING)
    long_enough = fibrillating[fibrillating[:, 1] - fibrillating[:, 0] >= least_af]
    found = []
    for kind in FROM_TIMELINE:
        assert kind.rhythm is not None
        where = timeline.spans(kind.rhythm)
        if not len(where):
            continue
        named_share = _mean_over(timeline, timeline.signs & Sign.REVIEWER > 0, where)
        episodes = _episodes(kind, where, timeline, beats, usable, fs)
        episodes = replace(episodes, confirmed=named_share > _CONFIRMED_SHARE)
        if kind.rhythm in FIBRILLATING:
            episodes = episodes.take(spans.contains(long_enough, where[:, 0]) | (named_share > 0))
        found.append(episodes)
    return found


def _episodes(
    kind: EventKind, where: np.ndarray, timeline: Timeline, beats: Beats, usable: np.ndarray, fs: float
) -> Events:
    episodes = Events.of(
        kind,
        where,
        confidence=_mean_over(timeline, timeline.confidence, where),
        suspected=_mean_over(timeline, timeline.suspected, where) > _SUSPECTED_SHARE,
    )
    if kind.info.form is Form.SPAN:
        return episodes
    rows = np.searchsorted(beats.sample, where)
    return replace(episodes, beats=rows[:, 1] - rows[:, 0], bpm=_mean_bpm(beats, usable, rows, fs))


def _mean_over(timeline: Timeline, values: np.ndarray, where: np.ndarray) -> np.ndarray:
    """Average a column of the timeline over each span of `where`, by duration and passing over NaN."""
    rows = np.searchsorted(timeline.edges, where)
    weight = np.where(np.isnan(values), 0, np.diff(timeline.edges))
    total_weight = spans.sums_over(weight, rows)
    total = spans.sums_over(weight * np.nan_to_num(values), rows)
    return np.asarray(total / np.where(total_weight > 0, total_weight, np.nan))


def _mean_bpm(beats: Beats, usable: np.ndarray, rows: np.ndarray, fs: float) -> np.ndarray:
    """Measure the rate of each span of rows. The interval before an episode's first beat belongs to it."""
    bpm = np.full(len(rows), np.nan)
    for episode, (first, stop) in enumerate(np.maximum(rows - 1, 0).tolist()):
        is_usable = usable[first:stop]
        if is_usable.any():
            bpm[episode] = 60 * fs / np.diff(beats.sample[first : stop + 1])[is_usable].mean()
    return bpm
