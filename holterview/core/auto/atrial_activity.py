"""Hands a block to the search for P waves, and turns the result into the recording's samples."""

import numpy as np

from holterview.core.auto.block_input import BlockInput
from holterview.core.auto.detect import Detection
from holterview.core.auto.frontend import CELL
from holterview.core.auto.network import Atria
from holterview.core.beats import Beats
from holterview.core.conduction.atrial_signal import Complexes, Detected
from holterview.core.conduction.p_waves import AtrialActivity, PWaves
from holterview.core.conduction.search import find_p_waves
from holterview.core.spans import spans_of, subtract, union
from holterview.core.waves.marks import WaveMark

_QRS_ONSET = (-16, -6, -2)
_QRS_END = (2, 7, 20)
_T_PEAK = (12, 34, 70)
"""The least, the usual and the greatest number of working samples from a beat to each mark."""
_BEYOND_BEATS = 250
"""The detector's P waves count up to so many working samples beyond the block's outermost beats."""


def block_complexes(beats: Beats, at: np.ndarray, marks: np.ndarray, atria: np.ndarray) -> Complexes:
    """Describe the beats at the working samples `at`, from their wave marks and the labeller's `Atria`."""
    order = np.argsort(at, kind="stable")
    at = at[order]
    marks = marks[order].astype(np.float32)

    def place(mark: WaveMark, limits: tuple[int, int, int]) -> np.ndarray:
        least, usual, greatest = limits
        offset = np.clip(np.nan_to_num(marks[:, mark], nan=usual), least, greatest)
        return np.maximum.accumulate(np.rint(at + offset).astype(np.intp))

    return Complexes(
        at=np.rint(at).astype(np.intp),
        onset=place(WaveMark.QRS_ONSET, _QRS_ONSET),
        end=place(WaveMark.QRS_END, _QRS_END),
        t_peak=place(WaveMark.T_PEAK, _T_PEAK),
        cluster=beats.shape[order],
        label=beats.label[order],
        p_onset=at + marks[:, WaveMark.P_ONSET],
        seems_fibrillating=atria[order, Atria.FIBRILLATION] + atria[order, Atria.FLUTTER] > 0.5,
    )


def block_atrial_activity(
    source: BlockInput,
    detection: Detection,
    complexes: Complexes,
    unreadable: np.ndarray,
    own: tuple[int, int],
) -> AtrialActivity:
    """Find the P waves between the recording's samples `own`.

    The cells that are `unreadable` are never assessable: a beat there is left out, which would mimic a block.
    """
    at = np.rint(detection.p_waves.at).astype(np.intp)
    is_near = (at > complexes.at[0] - _BEYOND_BEATS) & (at < complexes.at[-1] + _BEYOND_BEATS)
    found = find_p_waves(source.block.mv, complexes, Detected(at[is_near], detection.p_waves.p[is_near]))

    def to_samples(working: np.ndarray) -> np.ndarray:
        return np.rint(source.to_sample(working)).astype(np.int64)

    def readable(spans: np.ndarray) -> np.ndarray:
        return union(np.clip(to_samples(subtract(spans, spans_of(unreadable) * CELL)), *own))

    p_waves = PWaves.of(**{**found.p_waves.columns(), "sample": to_samples(found.p_waves.sample)})
    is_own = (p_waves.sample >= own[0]) & (p_waves.sample < own[1])
    return AtrialActivity(p_waves.take(is_own), readable(found.assessable), readable(found.flat))
