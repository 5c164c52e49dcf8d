"""Runs the detector network over a block, and turns its output into candidate beats and P waves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holterview.core.auto import network
from holterview.core.auto.frontend import CELL, FRAME, STEP, Block, beat_level_mv, normalised
from holterview.core.auto.network import DETECTOR_REACH, Trace
from holterview.core.nets.layers import Layers, sigmoid

_CHUNK_CELLS = 2048 - 2 * DETECTOR_REACH
"""So many cells of up to five leads are run at a time, so that the layers stay in the processor's cache."""
_MIN_PEAK_P = 0.08
"""A peak must be more probable than this."""
_PEAK_DISTANCE_STEPS = 4
"""A peak is the highest within this many steps, which lets beats come at over 300 a minute."""


@dataclass(frozen=True, eq=False)
class Peaks:
    """Possible QRS complexes or P waves, in time order."""

    at: np.ndarray
    """The position of each in working samples, with fractions."""
    p: np.ndarray
    """The probability of each."""


@dataclass(frozen=True, eq=False)
class Detection:
    """The detector's output for one block."""

    trace: np.ndarray
    """The logits of `network.Trace` for each step."""
    origin: np.ndarray
    """The logits of `network.BeatOrigin` for each frame."""
    state: np.ndarray
    """The logits of `network.State` for each cell."""
    noise: np.ndarray
    """The noise as a share of the beats' height, (leads, cells). It nears 1 where a lead shows no ECG."""
    level_mv: np.ndarray
    """The height of the beats, (leads, cells)."""

    @cached_property
    def p_trace(self) -> np.ndarray:
        """Return the probability of a P wave at each step."""
        return sigmoid(self.trace[:, Trace.P])

    @cached_property
    def candidates(self) -> Peaks:
        """Return everything that may be a QRS complex."""
        return _find_peaks(sigmoid(self.trace[:, Trace.QRS]))

    @cached_property
    def p_waves(self) -> Peaks:
        """Return everything that may be a P wave."""
        return _find_peaks(self.p_trace)

    def cell_of(self, at: np.ndarray) -> np.ndarray:
        """Return the cell that holds each working sample, or the nearest cell of the block."""
        return np.clip(at // CELL, 0, len(self.state) - 1).astype(np.intp)

    def origin_at(self, at: np.ndarray) -> np.ndarray:
        """Interpolate the logits of `network.BeatOrigin` at working samples."""
        frame = np.clip((at - (FRAME - 1) / 2) / FRAME, 0, len(self.origin) - 1)
        before = self.origin[np.floor(frame).astype(int)]
        after = self.origin[np.ceil(frame).astype(int)]
        return before + (after - before) * (frame % 1)[:, None].astype(np.float32)


def detect(block: Block, layers: Layers) -> Detection:
    """Run the detector over a block, in overlapping chunks."""
    level_mv = beat_level_mv(block)
    x = normalised(block, level_mv)
    live = block.live.astype(np.float32)
    leads, cells = live.shape
    chunk_cells = _CHUNK_CELLS // max(leads // 3, 1)
    chunks = [
        _detect_chunk(layers, x, live, first, min(first + chunk_cells, cells))
        for first in range(0, cells, chunk_cells)
    ]
    trace, origin, state, log_noise = (np.concatenate(output) for output in zip(*chunks, strict=True))
    noise = np.where(block.live, np.exp(np.minimum(log_noise.T, 0)), np.float32(1))
    return Detection(
        trace=trace, origin=origin, state=state, noise=np.ascontiguousarray(noise), level_mv=level_mv
    )


def _detect_chunk(layers: Layers, x: np.ndarray, live: np.ndarray, first: int, stop: int) -> list[np.ndarray]:
    """Return the detector's four outputs for the cells from `first` up to `stop`, each as (time, columns)."""
    read_first = max(first - DETECTOR_REACH, 0)
    read_stop = min(stop + DETECTOR_REACH, live.shape[1])
    trace, origin, state, log_noise = network.detector(
        layers, x[None, :, read_first * CELL : read_stop * CELL], live[None, :, read_first:read_stop]
    )
    outputs = []
    for output in (trace[0], origin[0], state[0], log_noise[0].T):
        rows_per_cell = len(output) // (read_stop - read_first)
        outputs.append(output[(first - read_first) * rows_per_cell : (stop - read_first) * rows_per_cell])
    return outputs


def _find_peaks(probability: np.ndarray) -> Peaks:
    """Find the peaks in a probability for each step, and place each at its centre of mass."""
    p = np.pad(probability, _PEAK_DISTANCE_STEPS + 1)
    # A wave can be shared between two steps, so peaks are sought in sums of three. `mass[i]` is around
    # `p[i + 1]`.
    mass = p[:-2] + p[1:-1] + p[2:]
    is_local_top = (mass[1:-1] > mass[:-2]) & (mass[1:-1] >= mass[2:])
    top = np.flatnonzero(is_local_top & (p[2:-2] > _MIN_PEAK_P)) + 1
    neighbours = np.arange(-_PEAK_DISTANCE_STEPS, _PEAK_DISTANCE_STEPS + 1)
    is_highest = mass[top[:, None] + neighbours].argmax(axis=1) == _PEAK_DISTANCE_STEPS
    top = top[is_highest]

    lags = np.arange(-2, 3)
    around = p[top[:, None] + 1 + lags]
    step = top - _PEAK_DISTANCE_STEPS + (around @ lags) / around.sum(axis=1)
    return Peaks(at=step * STEP + (STEP - 1) / 2, p=around.max(axis=1, initial=0))
