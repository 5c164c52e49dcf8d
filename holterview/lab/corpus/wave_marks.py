"""Median beats with the cardiologists' marks of their waves, from ludb and the QT database."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holterview.core.auto.frontend import RATE_HZ
from holterview.core.auto.shapes import find_shapes
from holterview.core.leads import STANDARD_12
from holterview.core.waves.marks import WaveMark
from holterview.lab.corpus.databases import Source
from holterview.lab.corpus.example import interpolate
from holterview.lab.records import wave_marks

LAGS = np.arange(-100, 140)
_SAME_BEAT = 12


@dataclass(frozen=True, eq=False)
class MarkedBeats:
    """Beats of one shape in one record."""

    windows: np.ndarray
    """(beats, leads, `LAGS`)"""
    marks: np.ndarray
    """(leads, `WaveMark`): working samples from the beat, or NaN."""
    has_no_p: bool


def read_marked_beats(data: Path, record: str) -> list[MarkedBeats]:
    source = Source(data / record)
    files = [name.lower() for name in STANDARD_12] if record.startswith("ludb") else ["q1c"] * len(source.mv)
    by_lead = [wave_marks(*source.notes(name)[:2], RATE_HZ) for name in files]
    at = by_lead[1][0]
    marks = np.full((len(at), len(files), len(WaveMark)), np.nan)
    for lead, (peaks, own) in enumerate(by_lead):
        row, beat = np.nonzero(np.abs(peaks[:, None] - at) < _SAME_BEAT)
        marks[beat, lead] = own[row]
    if not len(at):
        return []
    shapes = find_shapes(source.mv, at, np.ones((len(files), len(at)), np.float32), np.ones(len(at)))
    at = at + shapes.lag[np.arange(len(at)), shapes.nearest]
    found = []
    for shape in np.unique(shapes.nearest):
        rows = shapes.nearest == shape
        own = np.ma.median(np.ma.masked_invalid(marks[rows] - at[rows, None, None]), axis=0).filled(np.nan)
        # The first beat of a ludb strip lacks its P mark although it has the wave.
        has_no_p = bool(np.isnan(own[:, WaveMark.P_ONSET]).all() and (rows[1:].any() or len(at) == 1))
        found.append(MarkedBeats(interpolate(source.mv, at[rows, None] + LAGS).swapaxes(0, 1), own, has_no_p))
    return found
