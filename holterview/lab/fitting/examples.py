"""Labelled ECG at the working rate: what the networks are fitted on."""

from dataclasses import dataclass, field

import numpy as np

from holterview.core.auto.frontend import CELL, read_block, samples_per_cell
from holterview.core.beats import N, Q, S
from holterview.core.signal import Signal
from holterview.core.spans import no_spans

UNKNOWN = 6
"""The label of a beat whose class the database does not give. Q stands for paced beats alone."""

_NOISE_WINDOW = np.arange(-24, 40)


@dataclass(frozen=True, eq=False)
class Example:
    """Positions and spans are in working samples."""

    mv: np.ndarray
    """(leads, samples): a whole number of cells."""
    at: np.ndarray
    """Beat positions, with fractions."""
    label: np.ndarray
    noise_mv: np.ndarray
    """(leads, cells): the root mean square of what is not ECG."""
    flutter: np.ndarray = field(default_factory=no_spans)
    unlabelled: np.ndarray = field(default_factory=no_spans)
    """Spans in which the database may have left beats out."""


def example_of(
    signal: Signal, sample: np.ndarray, label: np.ndarray, flutter: np.ndarray, unlabelled: np.ndarray
) -> Example:
    """From a recording and its reference labels, in the recording's own samples."""
    step = samples_per_cell(signal.fs)
    mv = read_block(signal, 0, signal.n_samples // step).mv
    at = sample * CELL / step
    at, label = at[at < mv.shape[1]], label[at < mv.shape[1]]
    noise = _own_noise_mv(mv, at[np.isin(label, (N, S, Q))])
    return Example(mv, at, label, noise, flutter * CELL // step, unlabelled * CELL // step)


def interpolate(mv: np.ndarray, at: np.ndarray) -> np.ndarray:
    """(leads, *at.shape): cubic interpolation, holding the value at either end."""
    whole = np.floor(at).astype(np.intp)
    t = (at - whole).astype(np.float32)
    a, b, c, d = (mv.take(whole + lag, axis=-1, mode="clip") for lag in (-1, 0, 1, 2))
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def _own_noise_mv(mv: np.ndarray, at: np.ndarray) -> np.ndarray:
    """A recording's own noise: how far each beat is from the likest of its neighbours."""
    cells = np.arange(mv.shape[1] // CELL)
    if len(at) < 5:
        return np.zeros((len(mv), len(cells)), np.float32)
    windows = interpolate(mv, at[:, None] + _NOISE_WINDOW)
    gaps = [(windows - np.roll(windows, lag, axis=1)).std(axis=2) for lag in (-3, -2, -1, 1, 2, 3)]
    return np.array([np.interp(cells, at / CELL, lead) for lead in 0.8 * np.min(gaps, axis=0)], np.float32)
