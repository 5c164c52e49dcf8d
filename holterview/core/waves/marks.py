"""Where the waves of each beat lie, and the intervals between them."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from holterview.core.beats import SAME_BEAT_S, nearest

UNMARKED = np.iinfo(np.int16).min


class WaveMark(IntEnum):
    """The order is stored in review files."""

    P_ONSET = 0
    P_END = 1
    QRS_ONSET = 2
    QRS_END = 3
    T_PEAK = 4
    T_END = 5


@dataclass(frozen=True, eq=False)
class Waves:
    """As the analysis found them. They stay with the signal, wherever the reviewer moves a beat."""

    sample: np.ndarray
    """Of the analysis's beats."""
    marks_ms: np.ndarray
    """(beats, marks) of int16, from each beat; `UNMARKED` where there is none."""
    lone_p: np.ndarray
    """The samples of P waves that no QRS complex follows."""

    @classmethod
    def of(cls, sample: np.ndarray, marks_ms: np.ndarray, lone_p: np.ndarray) -> "Waves":
        """From marks that are NaN where there is none."""
        return cls(sample, np.nan_to_num(np.round(marks_ms), nan=UNMARKED).astype(np.int16), lone_p)

    def one_mark(self, mark: WaveMark, sample: np.ndarray, fs: float) -> np.ndarray:
        """Give one column of `about`. That is much quicker while the beats are the analysis's own."""
        if sample is not self.sample:
            return replace(self, marks_ms=self.marks_ms[:, mark, None]).about(sample, fs)[:, 0]
        ms = self.marks_ms[:, mark]
        return np.where(ms == UNMARKED, np.float32(np.nan), ms)

    def about(self, sample: np.ndarray, fs: float) -> np.ndarray:
        """Give (beats, marks) in milliseconds from each of the beats at `sample`, or NaN."""
        if not len(self.sample):
            return np.full((len(sample), len(WaveMark)), np.nan, np.float32)
        rows = nearest(self.sample, sample)
        shift_ms = ((self.sample[rows] - sample) * (1000 / fs)).astype(np.float32)[:, None]
        marks = self.marks_ms[rows]
        return np.where(
            (marks != UNMARKED) & (np.abs(shift_ms) <= 1000 * SAME_BEAT_S), marks + shift_ms, np.nan
        )
