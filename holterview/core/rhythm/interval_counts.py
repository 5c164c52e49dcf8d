"""Counts RR intervals for the histogram and the Poincaré plot."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import LABELS
from holterview.core.rhythm.findings import RhythmFindings

CELLS = 200
"""The cells along each side of the Poincaré plot, and about the number of the histogram's bins."""
_AXIS_STEP_MS = 200
"""The axes end at a multiple of this."""
_SHORTEST_AXIS_MS = 1200
"""The axes reach at least this far."""
_LONGEST_AXIS_MS = 4000
"""Longer intervals are counted at the edge of the plots."""


@dataclass(frozen=True, eq=False)
class IntervalCounts:
    """The usable RR intervals around some beats, and their counts for each beat label."""

    samples: np.ndarray
    """The beats, each of which ends a usable interval."""
    before_ms: np.ndarray
    after_ms: np.ndarray
    """NaN where the interval after a beat is not usable."""
    top_ms: float
    """The upper end of the axes."""
    edges_ms: np.ndarray
    """The edges of the histogram's bins."""
    histogram: np.ndarray
    """Counts with the shape (labels, bins)."""
    poincare: np.ndarray
    """Counts with the shape (labels, cell of the interval before, cell of the interval after)."""

    def beats_between(self, shortest_ms: float, longest_ms: float) -> np.ndarray:
        """Return the samples of the beats whose preceding interval lies in exactly this range."""
        return self.samples[(self.before_ms >= shortest_ms) & (self.before_ms <= longest_ms)]

    def beats_drawn_in(
        self, before_ms: tuple[float, float], after_ms: tuple[float, float] | None = None
    ) -> np.ndarray:
        """Return the samples of the beats drawn in a range of the histogram or a box of the Poincaré plot.

        A range that reaches the end of its axis includes the longer intervals, which are drawn there.
        """
        is_inside = self._is_drawn_in(self.before_ms, *before_ms)
        if after_ms is not None:
            is_inside &= self._is_drawn_in(self.after_ms, *after_ms)
        return self.samples[is_inside]

    def _is_drawn_in(self, intervals_ms: np.ndarray, low_ms: float, high_ms: float) -> np.ndarray:
        drawn_ms = np.minimum(intervals_ms, self.top_ms)
        return (drawn_ms >= min(low_ms, self.top_ms)) & (drawn_ms <= high_ms)


def count_intervals(rhythm: RhythmFindings, label: int | None = None) -> IntervalCounts:
    """Count the intervals around the beats that have `label`, or around all beats."""
    beats = rhythm.beats
    sample_ms = 1000 / rhythm.fs
    rr_ms = np.where(rhythm.usable, beats.rr * np.float32(sample_ms), np.nan)
    is_counted = rhythm.usable if label is None else rhythm.usable & (beats.label[1:] == label)
    rows = np.flatnonzero(is_counted)
    labels = beats.label[rows + 1].astype(np.intp)
    before_ms = rr_ms[rows]
    after_ms = np.append(rr_ms, np.nan)[rows + 1]
    top_ms = _axis_end_ms(before_ms.max(initial=0))

    # A bin is a whole number of samples wide. Otherwise the counts would ripple.
    bin_ms = sample_ms * np.ceil(top_ms / CELLS / sample_ms)
    edges_ms = np.arange(0, top_ms + 2 * bin_ms, bin_ms) - sample_ms / 2
    bins = ((np.minimum(before_ms, top_ms) + sample_ms / 2) / bin_ms).astype(int)

    has_both = np.isfinite(after_ms)
    cells = _cell(before_ms[has_both], top_ms) * CELLS + _cell(after_ms[has_both], top_ms)
    return IntervalCounts(
        samples=beats.sample[rows + 1],
        before_ms=before_ms,
        after_ms=after_ms,
        top_ms=top_ms,
        edges_ms=edges_ms,
        histogram=_count_by_label(bins, labels, len(edges_ms) - 1),
        poincare=_count_by_label(cells, labels[has_both], CELLS**2).reshape(-1, CELLS, CELLS),
    )


def _axis_end_ms(longest_ms: float) -> float:
    """Return a round end for the axes that leaves a little room beyond the longest interval."""
    steps = np.ceil(longest_ms / _AXIS_STEP_MS + 0.1)
    return float(np.clip(steps * _AXIS_STEP_MS, _SHORTEST_AXIS_MS, _LONGEST_AXIS_MS))


def _cell(intervals_ms: np.ndarray, top_ms: float) -> np.ndarray:
    return np.minimum(intervals_ms * CELLS / top_ms, CELLS - 1).astype(int)


def _count_by_label(bins: np.ndarray, labels: np.ndarray, n_bins: int) -> np.ndarray:
    counts = np.bincount(labels * n_bins + bins, minlength=len(LABELS) * n_bins)
    return counts.reshape(len(LABELS), n_bins)
