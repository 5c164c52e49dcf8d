"""Keeps what may be an arrest from being filed as noise. It looks at the cells of the whole recording."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto.frontend import CELL, RATE_HZ
from holterview.core.spans import lasting, mask_of, means_over, spans_of, sums_over, union

_CELLS_PER_S = RATE_HZ / CELL
_SILENT_SHARE, _SILENT_SHARE_IN_ARREST = 0.12, 0.3
"""Of the height of a beat. After a ventricular rhythm, less quiet is needed to believe in a silence."""
_LOUDEST_SILENCE_MV = 0.25
_SPIKE_CELLS, _LEAST_QUIET = 2, 0.55
"""A silence may be broken by pacing spikes that capture nothing."""
_LEAST_SILENCE_S, _LEAST_VENTRICULAR_S, _LEAST_VT_BPM, _FLUTTER_BRIDGE_S = 4, 5, 80, 3
_LEAST_FLUTTER_BPM = 115
_RECOVERY_S, _LEAST_RECOVERED_BPM = 15, 30
"""The aftermath of a ventricular rhythm lasts until the heart has beaten readably for so long."""


@dataclass(frozen=True, eq=False)
class Reading:
    """Masks of cells."""

    unreadable: np.ndarray
    flutter: np.ndarray
    silent: np.ndarray
    """Taken for noise at first, so the pause there is only suspected."""
    aftermath: np.ndarray


def read_cells(cells: np.ndarray, beat_cells: np.ndarray, is_v: np.ndarray, height_mv: float) -> Reading:
    """Noise that is in truth a silence becomes readable, and so a pause. Chaos in an aftermath is flutter."""

    def covered(beats: np.ndarray, bpm: float) -> np.ndarray:
        return mask_of(union(beats[:, None] + [0, 1], bridge=_cells(60 / bpm) - 1), len(cells))

    noisy = cells["noisy"]
    is_ventricular = lasting(
        cells["flutter"] | covered(beat_cells[is_v], _LEAST_VT_BPM), _cells(_LEAST_VENTRICULAR_S), 2
    )
    is_steady = covered(beat_cells, _LEAST_RECOVERED_BPM) & ~noisy & ~cells["dead"] & ~is_ventricular
    unsettled, ventricular = spans_of(~lasting(is_steady, _cells(_RECOVERY_S), 0)), spans_of(is_ventricular)
    ends = unsettled[np.searchsorted(unsettled[:, 0], ventricular[:, 0], "right") - 1, 1]
    aftermath = mask_of(np.column_stack([ventricular[:, 1], ends]), len(cells))

    limit_mv = np.minimum(
        height_mv * np.where(aftermath, _SILENT_SHARE_IN_ARREST, _SILENT_SHARE), _LOUDEST_SILENCE_MV
    )
    quiet, runs = noisy & (cells["swing_mv"] < limit_mv), spans_of(noisy & aftermath)
    still = spans_of(lasting(quiet, _cells(_LEAST_SILENCE_S), _SPIKE_CELLS) & noisy)
    silent = mask_of(still[means_over(quiet, still) > _LEAST_QUIET], len(cells))
    silent[: beat_cells[0] if len(beat_cells) else 0] = False  # The electrodes are not yet on.
    silent |= mask_of(runs[2 * sums_over(quiet, runs) > runs[:, 1] - runs[:, 0]], len(cells))
    flutter = lasting(cells["flutter"] | (noisy & aftermath & ~silent), 1, _cells(_FLUTTER_BRIDGE_S))
    # A few quick beats that lead into flutter, or out of it, are the same episode.
    runs = spans_of(
        flutter | (covered(beat_cells[is_v], _LEAST_FLUTTER_BPM) & (cells["tachyarrhythmia"] > 0))
    )
    is_fringe = (sums_over(flutter, runs) > 0) & (sums_over(~flutter, runs) <= _cells(_LEAST_VENTRICULAR_S))
    flutter |= mask_of(runs[is_fringe], len(cells))
    return Reading(cells["dead"] | (noisy & ~silent & ~flutter), flutter, silent, aftermath)


def _cells(seconds: float) -> int:
    return round(seconds * _CELLS_PER_S)
