"""A reviewer's correction of the wave marks, and how it carries over from a median beat to each beat."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holterview.core.waves.marks import WaveMark

_IN_ORDER = (
    (WaveMark.P_ONSET, WaveMark.QRS_ONSET, WaveMark.P_ONSET),
    (WaveMark.P_ONSET, WaveMark.P_END, WaveMark.P_END),
    (WaveMark.QRS_ONSET, WaveMark.QRS_END, WaveMark.QRS_END),
    (WaveMark.QRS_END, WaveMark.T_END, WaveMark.T_END),
    (WaveMark.T_PEAK, WaveMark.T_END, WaveMark.T_PEAK),
)
"""A mark, one that must come after it, and which of the two a beat loses if it does not."""


class PlacedMark(NamedTuple):
    """One mark of a `MarkCorrection`."""

    mark: WaveMark
    ms: float | None


@dataclass(frozen=True)
class MarkCorrection:
    """Marks that the reviewer placed on a median beat, for the N beats from sample `start` up to `stop`."""

    start: int
    stop: int
    marks_ms: tuple[PlacedMark, ...]
    """Each corrected mark with its time from the beat, or with None if the reviewer withholds it.

    The marks that are not named stay as they were, so correcting T leaves each beat its own PR.
    """
    bpm: float | None = None
    """The median beat's rate. At other rates QT follows Fridericia's rule, so that QTc is as corrected."""
    found_onset_ms: float | None = None
    """Where the analysis put the median beat's QRS onset.

    Each beat is aligned by its own, because one family may be placed on its R wave and another on its S.
    """


def corrected_marks(
    marks_ms: np.ndarray, sample: np.ndarray, bpm: np.ndarray, corrections: Sequence[MarkCorrection]
) -> np.ndarray:
    """Lay the corrections, in order, over the analysis's (beats, marks) of the beats at `sample`."""
    corrected = marks_ms.copy()
    for correction in corrections:
        rows = np.flatnonzero((sample >= correction.start) & (sample < correction.stop))
        found_onset_ms = marks_ms[rows, WaveMark.QRS_ONSET]
        corrected[rows] = _with_correction(corrected[rows], found_onset_ms, bpm[rows], correction)
    return corrected


def _with_correction(
    marks_ms: np.ndarray, found_onset_ms: np.ndarray, bpm: np.ndarray, correction: MarkCorrection
) -> np.ndarray:
    """Change `marks_ms` in place, and return it."""
    shift_ms = np.zeros(len(marks_ms))
    if correction.found_onset_ms is not None:
        shift_ms = np.nan_to_num(found_onset_ms - correction.found_onset_ms)
    stretch = np.ones(len(marks_ms))
    if correction.bpm is not None:
        stretch = np.nan_to_num(np.cbrt(correction.bpm / bpm), nan=1)

    # The marks are taken in their order, so the QRS onset is in place before T is measured from it.
    for mark, ms in sorted(dict(correction.marks_ms).items()):
        if ms is None:
            marks_ms[:, mark] = np.nan
        elif mark >= WaveMark.T_PEAK:
            onset_ms = np.nan_to_num(marks_ms[:, WaveMark.QRS_ONSET])
            marks_ms[:, mark] = onset_ms + (ms + shift_ms - onset_ms) * stretch
        else:
            marks_ms[:, mark] = ms + shift_ms
    for earlier, later, lost in _IN_ORDER:
        marks_ms[marks_ms[:, earlier] >= marks_ms[:, later], lost] = np.nan
    return marks_ms
