"""Real rhythms without their signals, from the annotations of the Long Term AF Database."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holterview.core.beats import N, S, V
from holterview.io.disk.source import SourceFile
from holterview.io.wfdb import annotations

_FS = 128
_LABELS = {"N": N, "A": S, "V": V}
_VENTRICULAR = ("(B", "(T", "(VT", "(IVR")
"""These say nothing of the atria, which go on as they were."""


@dataclass(frozen=True, eq=False)
class IntervalRecord:
    rr_s: np.ndarray
    """Before each beat."""
    label: np.ndarray
    in_fibrillation: np.ndarray
    landmarks: list[np.ndarray]
    """Rows worth playing, by kind."""


def read_intervals(data: Path, record: str) -> IntervalRecord:
    notes = annotations.read(SourceFile(data / f"{record}.atr"), _FS, _FS)
    changes = [row for row in np.flatnonzero(notes.symbol == "+") if notes.aux[row] not in _VENTRICULAR]
    is_af = np.r_[False, notes.aux[changes] == "(AFIB"]
    rows = np.flatnonzero(np.isin(notes.symbol, list(_LABELS)))
    rr_s, rows = np.diff(notes.sample[rows]) / _FS, rows[1:]
    label = np.select([notes.symbol[rows] == symbol for symbol in _LABELS], list(_LABELS.values())).astype(
        np.uint8
    )
    in_af = is_af[np.searchsorted(changes, rows)]
    is_atrial = (label == S) & ~in_af
    kinds = (in_af, np.diff(in_af), is_atrial, is_atrial[1:] & is_atrial[:-1], label == V, ~in_af)
    landmarks = [found[:: len(found) // 2000 + 1] for kind in kinds if len(found := np.flatnonzero(kind))]
    return IntervalRecord(rr_s.astype(np.float32), label, in_af, landmarks)
