"""Rhythm events, as columns."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any

import numpy as np

from holterview.core import spans
from holterview.core.clock import duration_text
from holterview.core.rhythm.timeline import SURE, as_suspected


class EventKind(IntEnum):
    """In order of concern, worst first. Review files store `key`, not the number."""

    V_FLUTTER = 0
    VT = 1
    BLOCK_3 = 2
    PAUSE = 3
    BLOCK_2 = 4
    AF = 5
    ATRIAL_FLUTTER = 6
    V_RUN = 7
    S_RUN = 8
    V_COUPLET = 9
    BRADYCARDIA = 10
    TACHYCARDIA = 11
    BIGEMINY = 12
    TRIGEMINY = 13
    S_COUPLET = 14
    PACED = 15
    UNREADABLE = 16

    @property
    def key(self) -> str:
        """The name in JSON. Ventricular tachycardia is a `v-run` that is fast enough."""
        return _SHARED_KEYS.get(self.name) or self.name.lower().replace("_", "-")

    @property
    def title(self) -> str:
        return _TITLES[self]


_SHARED_KEYS = {"VT": "v-run", "BLOCK_2": "av-block", "BLOCK_3": "av-block"}
_TITLES = (
    "Ventricular flutter or fibrillation",
    "Ventricular tachycardia",
    "Third-degree AV block",
    "Pause",
    "Second-degree AV block",
    "Atrial fibrillation",
    "Atrial flutter",
    "Slow ventricular run",
    "Supraventricular run",
    "Ventricular couplet",
    "Bradycardia",
    "Tachycardia",
    "Ventricular bigeminy",
    "Ventricular trigeminy",
    "Supraventricular couplet",
    "Paced rhythm",
    "Unreadable",
)

RHYTHMS = (EventKind.BLOCK_3, EventKind.BLOCK_2, EventKind.AF, EventKind.ATRIAL_FLUTTER, EventKind.PACED)
"""Episodes that are described by their length and mean rate."""
_EPISODES = (*RHYTHMS, EventKind.BRADYCARDIA, EventKind.TACHYCARDIA)
_ROW_BITS = 26
_SLACK_S, _EPISODE_SLACK = 0.15, 0.25

MADE_OF_BEATS = (EventKind.VT, EventKind.V_RUN, EventKind.V_COUPLET, EventKind.S_RUN, EventKind.S_COUPLET)

Judged = tuple[str, int, int]
"""The key, start and stop of an event that the reviewer confirmed or rejected."""


@dataclass(frozen=True, eq=False)
class Events:
    kind: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    beats: np.ndarray
    """How many beats it holds (PVCs, for bigeminy and trigeminy)."""
    bpm: np.ndarray
    """Its mean rate, or the extreme one for bradycardia and tachycardia. NaN where it has none."""
    at: np.ndarray
    """The sample that shows it best."""
    rejected: np.ndarray
    confidence: np.ndarray
    """NaN where no method gave one."""
    suspected: np.ndarray
    confirmed: np.ndarray

    @classmethod
    def of(
        cls,
        kind: Any,
        where: np.ndarray,
        beats: Any = 0,
        bpm: Any = np.nan,
        at: Any = None,
        confidence: Any = np.nan,
        suspected: Any = False,
    ) -> "Events":
        """Events over the (n, 2) samples `where`. The other columns may be one value for all."""
        start, stop = where.T

        def column(values: Any, dtype: type) -> np.ndarray:
            return np.broadcast_to(np.asarray(values, dtype), start.shape)

        return cls(
            column(kind, np.uint8),
            start,
            stop,
            column(beats, np.int64),
            column(bpm, float),
            start if at is None else at,
            column(False, bool),
            column(confidence, np.float32),
            column(suspected, bool) | (column(confidence, np.float32) < SURE),
            column(False, bool),
        )

    @classmethod
    def joined(cls, parts: Iterable["Events"]) -> "Events":
        parts = list(parts)
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, rows: np.ndarray) -> "Events":
        return Events(*(getattr(self, f.name)[rows] for f in fields(self)))

    def accepted(self, *kinds: EventKind) -> "Events":
        """Those of `kinds` that the reviewer has not rejected."""
        is_asked = np.zeros(len(EventKind), bool)
        is_asked[list(kinds)] = True
        return self.take(np.flatnonzero(is_asked.take(self.kind) & ~self.rejected))

    @property
    def spans(self) -> np.ndarray:
        return spans.union(np.column_stack([self.start, self.stop]))

    def judged(self, rejected: Sequence[Judged], confirmed: Sequence[Judged], fs: float) -> "Events":
        is_confirmed = self.confirmed | self._within(confirmed, fs)
        return replace(
            self,
            rejected=self._within(rejected, fs),
            confirmed=is_confirmed,
            suspected=self.suspected & ~is_confirmed,
        )

    def _within(self, judged: Sequence[Judged], fs: float) -> np.ndarray:
        """A verdict outlives a small shift of the event, but never covers a longer run or pause."""
        found, by_key = np.zeros(len(self), bool), defaultdict(list)
        for key, start, stop in judged:
            by_key[key].append((start, stop))
        for kind in EventKind:
            if kind.key in by_key:
                rows, where = np.flatnonzero(self.kind == kind), spans.union(by_key[kind.key])
                inside = spans.covered_before(where, self.stop[rows]) - spans.covered_before(
                    where, self.start[rows]
                )
                length = self.stop[rows] - self.start[rows]
                slack = _EPISODE_SLACK * length if kind in _EPISODES else _SLACK_S * fs
                found[rows] = (inside > 0) & (length - inside <= slack)
        return found

    def in_time_order(self) -> "Events":
        return self.take(self.start.argsort(kind="stable"))

    def title(self, row: int) -> str:
        title = EventKind(self.kind[row]).title
        return as_suspected(title) if self.suspected[row] else title

    def worst_first(self) -> "Events":
        """By kind; within a kind the longest, or the most extreme in rate."""
        size = (self.stop - self.start).astype(float)
        counted = np.isin(self.kind, MADE_OF_BEATS)
        size[counted] = (self.beats * 1000 + self.bpm)[counted]
        size = np.where(self.kind == EventKind.TACHYCARDIA, self.bpm, size)
        size = np.where(self.kind == EventKind.BRADYCARDIA, 1 / self.bpm, size)
        # Sorting one integer is ten times quicker. The bits of a positive float rise with it.
        smallness = np.iinfo(np.int32).max - np.abs(size).astype(np.float32).view(np.int32).astype(np.int64)
        keys = (self.kind.astype(np.int64) << 31 | smallness) << _ROW_BITS | np.arange(len(self))
        return self.take(np.sort(keys) & (1 << _ROW_BITS) - 1)

    def detail(self, row: int, fs: float) -> str:
        """For example "7 beats at 164 bpm"."""
        kind, beats, bpm = EventKind(self.kind[row]), self.beats[row], self.bpm[row]
        length = duration_text((self.stop[row] - self.start[row]) / fs)
        if kind is EventKind.PAUSE:
            return length if beats else f"at least {length}"
        if kind in (EventKind.BIGEMINY, EventKind.TRIGEMINY):
            return f"{beats:,} PVCs in {length}"
        if kind in (EventKind.BRADYCARDIA, EventKind.TACHYCARDIA):
            return f"{bpm:.0f} bpm, in an episode of {length}"
        if kind in RHYTHMS and not np.isnan(bpm):
            return f"{length} at {bpm:.0f} bpm"
        return length if np.isnan(bpm) else f"{beats:,} beats at {bpm:.0f} bpm"
