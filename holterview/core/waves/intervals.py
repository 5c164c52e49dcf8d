"""PR, QRS, QT and QTc of each beat, where they can be measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.beats import N, Reason, S
from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.rhythm.kinds import BLOCKS, rhythms_where
from holterview.core.waves.corrections import MarkCorrection, corrected_marks
from holterview.core.waves.marks import WaveMark, Waves

NAMES = {"pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT", "qtc_ms": "QTc"}
_WITHOUT_PR = rhythms_where(lambda info: not info.has_pr)
_WITHOUT_WAVES = rhythms_where(lambda info: not info.has_waves)
_CORRECTED_BPM = (30, 150)
_MOST_BEATS = 20_000
"""About so many beats at most stand for a recording."""
_FEWEST_BEATS = 3
"""An interval is given for a recording only if it was measured in so many beats."""
_LEAST_SHARE = 0.1
"""It must also have been measured in this share of the beats."""
_LEAST_SHARE_WITH_QT = 0.5
"""QT needs this share of the beats with a QRS. Where most T waves are unclear, the rest are suspect."""


@dataclass(frozen=True, eq=False)
class Intervals:
    """NaN where there is no measurement."""

    marks_ms: np.ndarray
    """(beats, `WaveMark`), from each beat."""
    bpm: np.ndarray
    """The running rate, by which QT is corrected."""

    @property
    def pr_ms(self) -> np.ndarray:
        return np.asarray(self.marks_ms[:, WaveMark.QRS_ONSET] - self.marks_ms[:, WaveMark.P_ONSET])

    @property
    def qrs_ms(self) -> np.ndarray:
        return np.asarray(self.marks_ms[:, WaveMark.QRS_END] - self.marks_ms[:, WaveMark.QRS_ONSET])

    @property
    def qt_ms(self) -> np.ndarray:
        return np.asarray(self.marks_ms[:, WaveMark.T_END] - self.marks_ms[:, WaveMark.QRS_ONSET])

    @property
    def qtc_ms(self) -> np.ndarray:
        """Fridericia's: QT over the cube root of the interval in seconds."""
        is_valid = (self.bpm >= _CORRECTED_BPM[0]) & (self.bpm <= _CORRECTED_BPM[1])
        return np.where(is_valid, self.qt_ms * np.cbrt(self.bpm / 60), np.nan)


def intervals_of(
    rhythm: RhythmFindings,
    waves: Waves | None,
    rows: slice | np.ndarray = slice(None),
    corrections: Sequence[MarkCorrection] = (),
) -> Intervals:
    """Give the intervals of the beats at `rows`, in the light of the labels and the rhythm as they now stand.

    The reviewer's `corrections` apply to N beats, and a later one overrules an earlier. They give no PR in
    a rhythm that has none.
    """
    sample = rhythm.beats.sample[rows]
    label = rhythm.beats.label[rows]
    bpm = np.where(label == N, _rate_around(rhythm, sample), np.nan)
    if waves is None:
        marks = np.full((len(sample), len(WaveMark)), np.nan, np.float32)
    else:
        marks = waves.about(sample, rhythm.fs)
    if rhythm.conduction is not None:
        _take_own_pr_in_block(marks, rhythm, rows)
    if corrections:
        is_normal = label == N
        marks[is_normal] = corrected_marks(marks[is_normal], sample[is_normal], bpm[is_normal], corrections)
    kind = rhythm.timeline.kind[rhythm.timeline.row_at(sample)]
    marks[np.isin(kind, _WITHOUT_PR) | ~np.isin(label, (N, S)), : WaveMark.P_END + 1] = np.nan
    marks[np.isin(kind, _WITHOUT_WAVES)] = np.nan
    return Intervals(marks, bpm)


def _take_own_pr_in_block(marks: np.ndarray, rhythm: RhythmFindings, rows: slice | np.ndarray) -> None:
    """In second-degree block, give each beat the PR of the ladder, in place. The marks are of a mean beat."""
    assert rhythm.conduction is not None
    in_block = np.isin(rhythm.timeline.kind[rhythm.timeline.row_at(rhythm.beats.sample[rows])], BLOCKS)
    onset_ms = marks[in_block, WaveMark.QRS_ONSET] - rhythm.conduction.pr_ms[rows][in_block]
    marks[in_block, WaveMark.P_END] += onset_ms - marks[in_block, WaveMark.P_ONSET]
    marks[in_block, WaveMark.P_ONSET] = onset_ms


def _rate_around(rhythm: RhythmFindings, sample: np.ndarray) -> np.ndarray:
    """Give the beat at each `sample` the running rate of the nearest window that holds it, or else NaN.

    The running rate itself is known only at the centre of a window, which in a short strip is a beat or two.
    """
    rows = np.searchsorted(rhythm.beats.sample, sample)
    bpm = rhythm.rate[rows]
    for distance in range(1, rhythm.thresholds.rate_beats // 2 + 1):
        for step in (-distance, distance):
            unknown = np.flatnonzero(np.isnan(bpm))
            bpm[unknown] = rhythm.rate.take(rows[unknown] + step, mode="clip")
    return np.asarray(bpm)


@dataclass(frozen=True)
class UsualInterval:
    median_ms: float
    low_ms: float
    high_ms: float
    """The middle 90% of the beats lie between these."""


def normal_beats(rhythm: RhythmFindings, among: slice = slice(None)) -> np.ndarray:
    """The rows of clean N beats, evenly spread and few enough to be quick. Trends and the report use them."""
    beats = rhythm.beats
    first, stop, _ = among.indices(len(beats))
    rows = np.arange(first, stop, max(stop - first, 0) // _MOST_BEATS + 1)
    return rows[(beats.label[rows] == N) & (beats.reason[rows] & Reason.NOISY.value == 0)]


def usual_intervals(intervals: Intervals) -> dict[str, UsualInterval | None]:
    """Sum up each interval over the beats, or give None if it is measured in too few to stand for them."""
    found: dict[str, UsualInterval | None] = {}
    for name in NAMES:
        every = getattr(intervals, name)
        known = every[np.isfinite(every)]
        is_enough = len(known) >= max(_FEWEST_BEATS, _LEAST_SHARE * len(every))
        found[name] = (
            UsualInterval(*np.percentile(known, (50, 5, 95)).round().tolist()) if is_enough else None
        )
    with_qt = np.count_nonzero(np.isfinite(intervals.qt_ms))
    if with_qt < _LEAST_SHARE_WITH_QT * np.count_nonzero(np.isfinite(intervals.qrs_ms)):
        found["qt_ms"] = None
        found["qtc_ms"] = None
    return found


def interval_trend(values_ms: np.ndarray, sample: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The median between each two `edges`, or NaN."""
    is_known = np.isfinite(values_ms)
    part, values_ms = np.searchsorted(edges[1:-1], sample[is_known], "right"), values_ms[is_known]
    counts = np.bincount(part, minlength=len(edges) - 1)
    ordered = np.r_[values_ms[np.lexsort((values_ms, part))], np.nan]
    return np.asarray(ordered[np.where(counts > 0, np.cumsum(counts) - counts + counts // 2, -1)])
