"""What a ladder diagram shows of a stretch: the P waves, the QRS complexes, and which drove which."""

from dataclasses import dataclass

import numpy as np

from holterview.core.conduction.pairing import NO_P
from holterview.core.rhythm.findings import RhythmFindings

_MARGIN_S = 1.0
"""A rung that crosses the edge of the stretch has both of its ends within this reach."""


@dataclass(frozen=True, eq=False)
class Ladder:
    """Positions are the samples of the waves' onsets."""

    p_onset: np.ndarray
    p_fate: np.ndarray
    """`PFate`"""
    p_source: np.ndarray
    """`PSource`"""
    qrs_onset: np.ndarray
    label: np.ndarray
    pr_ms: np.ndarray
    """For each beat, its PR interval, or NaN if no P wave drove it."""
    driven_from: np.ndarray
    """For each beat, the onset of the P wave that drove it, or NaN."""
    assessed: np.ndarray
    """The spans in which P waves can be seen."""


def ladder_between(rhythm: RhythmFindings, start: float, stop: float) -> Ladder | None:
    """Select the ladder of the samples from `start` to `stop`. It is None if P waves were not looked for."""
    conduction = rhythm.conduction
    if conduction is None or rhythm.p_waves is None:
        return None
    margin = _MARGIN_S * rhythm.fs
    samples_per_ms = rhythm.fs / 1000

    def p_onsets(rows: np.ndarray) -> np.ndarray:
        assert rhythm.p_waves is not None
        return np.asarray(rhythm.p_waves.sample[rows] - rhythm.p_waves.half_width_ms[rows] * samples_per_ms)

    p_rows = np.arange(*np.searchsorted(rhythm.p_waves.sample, [int(start - margin), int(stop + margin)]))
    rows = rhythm.beats.between(start - margin, stop + margin)
    p_row = conduction.p_row[rows]
    driven_from = np.full(len(p_row), np.nan)
    driven_from[p_row != NO_P] = p_onsets(p_row[p_row != NO_P])
    assessed = conduction.assessed
    return Ladder(
        p_onset=p_onsets(p_rows),
        p_fate=conduction.p_fate[p_rows],
        p_source=rhythm.p_waves.source[p_rows],
        qrs_onset=conduction.qrs_onset[rows],
        label=rhythm.beats.label[rows],
        pr_ms=conduction.pr_ms[rows],
        driven_from=driven_from,
        assessed=assessed[(assessed[:, 1] > start) & (assessed[:, 0] < stop)],
    )
