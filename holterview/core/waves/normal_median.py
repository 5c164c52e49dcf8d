"""The median beat of the clean normal beats, on which a reviewer checks and corrects the wave marks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.signal import Signal
from holterview.core.waves.corrections import MarkCorrection, PlacedMark
from holterview.core.waves.intervals import Intervals, intervals_of, normal_beats
from holterview.core.waves.marks import WaveMark, Waves
from holterview.core.waves.median_beats import beat_windows, median_of, spread

_BEFORE_S = 0.6
"""The median beat starts so long before the beat, to hold the P wave of a long PR interval."""
_AFTER_S = 1.0
"""It ends so long after the beat, to hold a very long QT interval and a U wave."""
_MOST_BEATS = 63
"""At most so many beats are read."""
_RATE_TOLERANCE = 0.05
"""Beats within this share of the usual rate are preferred, because T waves at other rates would blur it."""
_FEWEST_AT_RATE = 7
"""If fewer beats than this are so near the usual rate, all are used."""
_INTERVAL_MARKS = [WaveMark.P_ONSET, WaveMark.QRS_ONSET, WaveMark.QRS_END, WaveMark.T_END]


@dataclass(frozen=True, eq=False)
class NormalMedian:
    """The median beat that stands for the N beats from sample `start` up to `stop`."""

    start: int
    stop: int
    mv: np.ndarray
    """(leads, time), in the monitor band. It is NaN where no beat has any signal."""
    time_ms: np.ndarray
    """The time of each sample from the beat."""
    beat_count: int
    """The number of beats of which this is the median."""
    marks_ms: np.ndarray
    """The time of each `WaveMark` from the beat, with any corrections. NaN if most beats lack that mark."""
    bpm: float | None
    found_onset_ms: float | None
    """Where the analysis put the QRS onset."""

    def intervals(self, moved_ms: Mapping[WaveMark, float | None] | None = None) -> Intervals:
        """Give this one beat's intervals, as they would be with the marks that `correction` takes."""
        marks_ms = self.marks_ms.copy()
        for mark, ms in (moved_ms or {}).items():
            marks_ms[mark] = np.nan if ms is None else ms
        return Intervals(marks_ms[None], np.array([np.nan if self.bpm is None else self.bpm]))

    def correction(self, moved_ms: Mapping[WaveMark, float | None]) -> MarkCorrection:
        """Make the correction that puts some marks at new times from the beat. None withholds a mark.

        Raises `HolterviewError` if the marks would be out of order.
        """
        bounds_ms = self.intervals(moved_ms).marks_ms[0, _INTERVAL_MARKS]
        if (np.diff(bounds_ms[np.isfinite(bounds_ms)]) <= 0).any():
            raise HolterviewError("The marks must be in this order: P onset, QRS onset, QRS end, T end.")
        return MarkCorrection(
            start=self.start,
            stop=self.stop,
            marks_ms=tuple(PlacedMark(mark, _or_none(ms)) for mark, ms in sorted(moved_ms.items())),
            bpm=self.bpm,
            found_onset_ms=self.found_onset_ms,
        )


def normal_median(
    signal: Signal,
    rhythm: RhythmFindings,
    waves: Waves | None,
    span: tuple[int, int] | None = None,
    corrections: Sequence[MarkCorrection] = (),
) -> NormalMedian | None:
    """Compute the median of the clean N beats in a span of samples, or else in the whole recording.

    It is made of the commonest family's beats at about their usual rate. The result is None if the span
    has no clean N beat.
    """
    start, stop = span or (0, rhythm.n_samples)
    rows = normal_beats(rhythm, rhythm.beats.between(start, stop))
    if not len(rows):
        return None
    family = rhythm.beats.family[rows]
    families, counts = np.unique(family, return_counts=True)
    rows = rows[family == families[counts.argmax()]]
    bpm = intervals_of(rhythm, waves, rows).bpm
    is_at_usual_rate = np.abs(bpm / median_of(bpm) - 1) <= _RATE_TOLERANCE
    if np.count_nonzero(is_at_usual_rate) >= _FEWEST_AT_RATE:
        rows = rows[is_at_usual_rate]
    rows = spread(rows, _MOST_BEATS)

    mv = median_of(beat_windows(signal, rhythm.beats.sample[rows], _BEFORE_S, _AFTER_S))
    found = intervals_of(rhythm, waves, rows)
    marks_ms = intervals_of(rhythm, waves, rows, corrections).marks_ms
    is_in_most_beats = np.isfinite(marks_ms).mean(axis=0) >= 0.5
    return NormalMedian(
        start=int(start),
        stop=int(stop),
        mv=mv,
        time_ms=(np.arange(mv.shape[1]) - round(_BEFORE_S * signal.fs)) * 1000 / signal.fs,
        beat_count=len(rows),
        marks_ms=np.where(is_in_most_beats, median_of(marks_ms), np.nan),
        bpm=_or_none(float(median_of(found.bpm))),
        found_onset_ms=_or_none(float(median_of(found.marks_ms[:, WaveMark.QRS_ONSET]))),
    )


def _or_none(value: float | None) -> float | None:
    """Turn NaN into None and anything else into a plain float, as JSON needs them."""
    return None if value is None or np.isnan(value) else float(value)
