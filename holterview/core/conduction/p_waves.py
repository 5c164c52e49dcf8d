"""P waves as columns, and the spans in which they can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any

import numpy as np

from holterview.core.spans import no_spans, union

USUAL_HALF_WIDTH_MS = 50
"""From the onset of a P wave to its middle, where that was not measured."""
SAME_WAVE_S = 0.12
"""Two P waves that are closer than this are one."""


class PShape(IntEnum):
    """How a P wave compares with the patient's usual one. The numbers are stored in review files."""

    SINUS = 0
    OTHER = 1
    INVERTED = 2
    UNCLEAR = 3
    """Noise or another wave hides its shape."""


class PSource(IntEnum):
    """How a P wave is known. The numbers are stored in review files."""

    SEEN = 0
    INFERRED = 1
    """The sinus clock puts it where a QRS complex or a T wave hides it."""
    REVIEWER = 2


_DEFAULTS: dict[str, tuple[type, float]] = {
    "shape": (np.uint8, PShape.SINUS),
    "confidence": (np.float32, 1.0),
    "source": (np.uint8, PSource.SEEN),
    "half_width_ms": (np.uint8, USUAL_HALF_WIDTH_MS),
}


@dataclass(frozen=True, eq=False)
class PWaves:
    """One row for each P wave, in time order. The columns are never changed in place."""

    sample: np.ndarray
    """The middle of the wave in the recording's own rate, strictly rising."""
    shape: np.ndarray
    """`PShape`"""
    confidence: np.ndarray
    """From 0 to 1: how plainly the signal shows the wave. It is not a calibrated probability."""
    source: np.ndarray
    """`PSource`"""
    half_width_ms: np.ndarray
    """From the wave's onset to `sample`."""

    @classmethod
    def of(cls, sample: Any, **columns: Any) -> "PWaves":
        """Make P waves at `sample`. A column may be one value for all, or left out for its default."""
        sample = np.asarray(sample, np.int64)
        for name, (dtype, default) in _DEFAULTS.items():
            column: np.ndarray = np.asarray(columns.get(name, default), dtype)
            columns[name] = column if column.ndim else np.full(len(sample), column)
        return cls(sample, **columns)

    @classmethod
    def merged(cls, parts: Sequence["PWaves"], fs: float) -> "PWaves":
        """Put the waves of all `parts` in time order. Of two at one place, the surer stays."""
        waves = cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))
        rank = waves.confidence + (waves.source == PSource.REVIEWER)
        rows = np.argsort(waves.sample, kind="stable")
        while len(close := np.flatnonzero(np.diff(waves.sample[rows]) < SAME_WAVE_S * fs)):
            is_first_surer = rank[rows[close]] >= rank[rows[close + 1]]
            rows = np.delete(rows, close + is_first_surer)
        return waves.take(rows)

    def __len__(self) -> int:
        return len(self.sample)

    def columns(self) -> dict[str, np.ndarray]:
        """Give each column by its name."""
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def take(self, rows: np.ndarray | slice) -> "PWaves":
        """Select `rows`."""
        return PWaves(**{name: column[rows] for name, column in self.columns().items()})

    def edited(self, added: Any, deleted: Any, fs: float) -> "PWaves":
        """Apply the reviewer's edits: drop the waves near the samples `deleted`, and add certain ones."""
        reach = round(SAME_WAVE_S * fs / 2)
        deleted = np.sort(np.asarray(deleted, np.int64))
        is_kept = np.searchsorted(deleted, self.sample - reach) == np.searchsorted(
            deleted, self.sample + reach
        )
        return PWaves.merged([self.take(is_kept), PWaves.of(added, source=PSource.REVIEWER)], fs)


@dataclass(frozen=True, eq=False)
class AtrialActivity:
    """What the signal shows of the atria. Spans are as in `holterview.core.spans`."""

    p_waves: PWaves
    assessable: np.ndarray = field(default_factory=no_spans)
    """Where the patient's P wave would be seen if it were there. Elsewhere block is not assessed."""
    flat: np.ndarray = field(default_factory=no_spans)
    """Where the baseline before the beats is clean and shows no wave at all."""

    @classmethod
    def merged(cls, parts: Sequence["AtrialActivity"], fs: float) -> "AtrialActivity":
        """Join what was found in the blocks of one recording."""
        return cls(
            PWaves.merged([part.p_waves for part in parts], fs),
            union(*(part.assessable for part in parts)),
            union(*(part.flat for part in parts)),
        )
