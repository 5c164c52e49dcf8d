"""Atrial fibrillation, from the irregularity of the intervals between conducted beats."""

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, N
from holterview.core.rhythm.events import Events, Kind

_WINDOW = 41


def find_fibrillation(
    beats: Beats, usable: np.ndarray, blocked: np.ndarray, fs: float, least_s: float
) -> Events:
    normal = beats.label == N
    rows = np.flatnonzero(usable & normal[:-1] & normal[1:])
    if len(rows) < _WINDOW:
        return Events.of(Kind.AF, spans.no_spans())
    rr = np.log(np.diff(beats.sample)[rows].astype(np.float32))
    unlike = np.abs(rr - np.roll(rr, 1)) > 0.06
    irregular = np.convolve(unlike, np.ones(_WINDOW) / _WINDOW, "same") > 0.6
    found = spans.spans_of(irregular)
    where = np.column_stack([beats.sample[rows[found[:, 0]]], beats.sample[rows[found[:, 1] - 1] + 1]])
    where = where[where[:, 1] - where[:, 0] >= least_s * fs]
    count = np.diff(np.searchsorted(beats.sample, where))[:, 0]
    return Events.of(Kind.AF, where, count, 60 * fs * count / (where[:, 1] - where[:, 0]))
