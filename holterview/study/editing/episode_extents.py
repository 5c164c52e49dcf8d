"""Where the editable episodes begin and end, and which one lies at a given sample."""

from typing import NamedTuple

import numpy as np

from holterview.core.rhythm.agreement import RUN_MARGIN_S
from holterview.core.rhythm.events import Events
from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.rhythm.kinds import NAMEABLE, RUNS, EventKind

_FROM_PEAK_TO_PEAK = (*RUNS, EventKind.PACED)
"""These events start and stop at the peaks of their outermost beats."""


class EpisodeExtent(NamedTuple):
    """An episode's kind, and its first and last samples."""

    kind: EventKind
    span: tuple[int, int]


class EpisodeEnd(NamedTuple):
    """The onset or the offset of an episode."""

    episode: EpisodeExtent
    is_onset: bool

    def moved_to(self, sample: int) -> tuple[int, int]:
        """Return the span that the episode would have with this end at `sample`."""
        start, stop = self.episode.span
        return (sample, stop) if self.is_onset else (start, sample)


def episodes_in(
    rhythm: RhythmFindings, start: float, stop: float, kinds: tuple[EventKind, ...] = NAMEABLE
) -> Events:
    """Return the events of these kinds that overlap a span of samples and are not rejected."""
    events = rhythm.events
    overlapping = np.flatnonzero((events.start < stop) & (events.stop >= start))
    return events.take(overlapping).accepted(*kinds)


def extents(events: Events, fs: float) -> np.ndarray:
    """Return the first and last sample of each event, with the shape (events, 2).

    A run reaches a little beyond its outermost beats, so that it contains them.
    """
    is_run = events.is_any_of(*_FROM_PEAK_TO_PEAK)
    margin = np.where(is_run, round(RUN_MARGIN_S * fs), 0)
    return np.column_stack([events.start - margin, events.stop + margin])


def episode_at(rhythm: RhythmFindings, sample: int) -> EpisodeExtent | None:
    """Return the episode that contains a sample, if any.

    Of several it is the shortest, because a run may lie within atrial fibrillation.
    """
    events = episodes_in(rhythm, sample - rhythm.fs, sample + rhythm.fs)
    spans = extents(events, rhythm.fs)
    rows = np.flatnonzero((spans[:, 0] <= sample) & (sample <= spans[:, 1]))
    if not len(rows):
        return None
    shortest = rows[np.diff(spans[rows]).argmin()]
    return _extent(events, spans, shortest)


def end_near(rhythm: RhythmFindings, sample: int, reach: float) -> EpisodeEnd | None:
    """Return the nearest end of an episode, if one lies within `reach` samples."""
    events = episodes_in(rhythm, sample - reach - rhythm.fs, sample + reach + rhythm.fs)
    spans = extents(events, rhythm.fs)
    distances = np.abs(spans - sample)
    if not len(events) or distances.min() > reach:
        return None
    row, column = divmod(int(distances.argmin()), 2)
    return EpisodeEnd(_extent(events, spans, row), is_onset=column == 0)


def _extent(events: Events, spans: np.ndarray, row: int) -> EpisodeExtent:
    start, stop = spans[row].tolist()
    return EpisodeExtent(EventKind(events.kind[row]), (start, stop))
