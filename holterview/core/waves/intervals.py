"""PR, QRS, QT and QTc of each beat, where they can be measured."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import N, Reason, S
from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.rhythm.kinds import rhythms_where
from holterview.core.waves.marks import WaveMark, Waves

NAMES = {"pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT", "qtc_ms": "QTc"}
_WITHOUT_PR = rhythms_where(lambda info: not info.has_pr)
_WITHOUT_WAVES = rhythms_where(lambda info: not info.has_waves)
_CORRECTED_BPM = (30, 150)
_MOST_BEATS, _FEWEST_BEATS, _LEAST_SHARE = 20_000, 3, 0.1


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
    rhythm: RhythmFindings, waves: Waves | None, rows: slice | np.ndarray = slice(None)
) -> Intervals:
    """Of some of the beats, in the light of their labels and of the rhythm as they now stand."""
    sample, label = rhythm.beats.sample[rows], rhythm.beats.label[rows]
    if waves is None:
        return Intervals(np.full((len(sample), len(WaveMark)), np.nan, np.float32), rhythm.rate[rows])
    marks, kind = waves.about(sample, rhythm.fs), rhythm.timeline.kind[rhythm.timeline.row_at(sample)]
    marks[np.isin(kind, _WITHOUT_PR) | ~np.isin(label, (N, S)), : WaveMark.P_END + 1] = np.nan
    marks[np.isin(kind, _WITHOUT_WAVES)] = np.nan
    return Intervals(marks, np.where(label == N, rhythm.rate[rows], np.nan))


@dataclass(frozen=True)
class UsualInterval:
    median_ms: float
    low_ms: float
    high_ms: float
    """The middle 90% of the beats lie between these."""


def normal_beats(rhythm: RhythmFindings) -> np.ndarray:
    """The rows of clean N beats, evenly spread and few enough to be quick. Trends and the report use them."""
    beats = rhythm.beats
    rows = np.arange(0, len(beats), len(beats) // _MOST_BEATS + 1)
    return rows[(beats.label[rows] == N) & (beats.reason[rows] & Reason.NOISY.value == 0)]


def usual_intervals(intervals: Intervals) -> dict[str, UsualInterval | None]:
    """None for an interval that is measured in too few of the beats to stand for them."""
    found: dict[str, UsualInterval | None] = {}
    for name in NAMES:
        every = getattr(intervals, name)
        known = every[np.isfinite(every)]
        is_enough = len(known) >= max(_FEWEST_BEATS, _LEAST_SHARE * len(every))
        found[name] = (
            UsualInterval(*np.percentile(known, (50, 5, 95)).round().tolist()) if is_enough else None
        )
    return found


def interval_trend(values_ms: np.ndarray, sample: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The median between each two `edges`, or NaN."""
    is_known = np.isfinite(values_ms)
    part, values_ms = np.searchsorted(edges[1:-1], sample[is_known], "right"), values_ms[is_known]
    counts = np.bincount(part, minlength=len(edges) - 1)
    ordered = np.r_[values_ms[np.lexsort((values_ms, part))], np.nan]
    return np.asarray(ordered[np.where(counts > 0, np.cumsum(counts) - counts + counts // 2, -1)])
