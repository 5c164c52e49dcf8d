"""Brings any recording to the one form that the networks read: about 125 Hz, 0.7 to 40 Hz."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto.calibration import calibration_spans
from holterview.core.filters import bridge_gaps
from holterview.core.nets.arrays import product, running_median, smooth
from holterview.core.nets.layers import companded
from holterview.core.signal import Signal
from holterview.core.spans import spans_of

RATE_HZ = 125.0
STEP, FRAME = 4, 8
"""Working samples to one look for a wave, and to one judgement of a beat."""
CELL = 32
"""Working samples to one judgement of the rhythm and of a lead's quality."""

_CUT_OFF_HZ = 40.0
_KERNEL_HALF_S = 0.1
_BASELINE_KERNEL = np.hanning(23).astype(np.float32)
_READ_VALUES = 1 << 18
_MOST_MISSING = 0.15
"""Of a cell. A shorter gap cannot hide a beat, and is bridged."""
_FLAT_CELLS = 4
_HUM_MV, _HUM_RATIO = 0.2, 8.0
_LEVEL_CELLS, _LEVEL_WINDOWS = 8, 11
_LEAST_LEVEL_MV, _LEAST_LEVEL_SHARE = 0.2, 0.4
_FADED_CELLS, _FADED_SHARE, _BEATING_SHARE = 8, 0.1, 0.6


@dataclass(frozen=True, eq=False)
class Block:
    """A stretch of a recording at the working rate."""

    mv: np.ndarray
    """(leads, samples), zero where a lead is not live."""
    live: np.ndarray
    """(leads, cells): False where a lead is missing, flat, saturated, faded, or only hum or calibration."""
    baseline_mv: np.ndarray
    """(leads, cells): what the filter took away."""


def samples_per_cell(fs: float) -> int:
    """A cell is a whole number of the recording's samples, so the working rate is within 2% of 125 Hz."""
    return max(round(CELL * fs / RATE_HZ), 1)


def read_block(signal: Signal, first_cell: int, stop_cell: int) -> Block:
    """Cells `first_cell` up to `stop_cell`, which may lie beyond either end of the recording."""
    step = samples_per_cell(signal.fs)
    cells_a_read = max(_READ_VALUES // (step * len(signal.lead_names)), 64)
    parts = [
        _resample(signal, cell, min(cell + cells_a_read, stop_cell))
        for cell in range(first_cell, stop_cell, cells_a_read)
    ]
    mv, swing, missing = (np.concatenate(column, axis=1) for column in zip(*parts, strict=True))
    absent = np.pad(missing > _MOST_MISSING, ((0, 0), (1, 1)))
    present = ~(absent[:, 1:-1] | ((missing > 0) & (absent[:, :-2] | absent[:, 2:])))
    live = present & ~_is_dead(mv, swing, present)
    valid = np.repeat(live, CELL, axis=1)
    valid[:, max(-(-signal.n_samples * CELL // step) - first_cell * CELL, 0) :] = False
    unfiltered, mv = mv[:, ::CELL], remove_baseline(mv, valid)
    baseline_mv = unfiltered - mv[:, ::CELL]
    faded = _is_faded(mv)
    mv.reshape(*live.shape, CELL)[faded] = 0
    return Block(mv, live & ~faded, baseline_mv)


def remove_baseline(mv: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Subtract the running mean of the valid samples; the others become zero."""
    weight = valid.astype(np.float32)
    ones = np.ones(FRAME, np.float32)
    total, count = (
        smooth(a.reshape(len(mv), -1, FRAME) @ ones, _BASELINE_KERNEL) for a in (mv * weight, weight)
    )
    level = np.pad(total / np.maximum(count, 1e-6), ((0, 0), (1, 1)), "edge")
    phase = (np.arange(FRAME) + 0.5) / FRAME - 0.5
    blend = np.array([np.maximum(-phase, 0), 1 - np.abs(phase), np.maximum(phase, 0)], np.float32)
    baseline = np.stack([level[:, :-2], level[:, 1:-1], level[:, 2:]], axis=-1) @ blend
    return (mv - baseline.reshape(mv.shape)) * weight


def beat_level_mv(block: Block) -> np.ndarray:
    """(leads, cells): about how tall the beats nearby are. It does not sink to the noise in a pause."""
    leads, cells = block.live.shape
    peaks = np.abs(block.mv).reshape(leads, -1)
    peaks = np.maximum.reduceat(peaks, np.arange(0, cells * CELL, _LEVEL_CELLS * CELL), axis=1)
    centres = (np.arange(peaks.shape[1]) + 0.5) * _LEVEL_CELLS
    level = np.full((leads, cells), _LEAST_LEVEL_MV, np.float32)
    for lead, peak in enumerate(peaks):
        at, peak = centres[peak > 0], peak[peak > 0]
        if len(peak):
            least = max(_LEAST_LEVEL_MV, _LEAST_LEVEL_SHARE * np.sort(peak)[len(peak) * 2 // 3])
            level[lead] = np.interp(
                np.arange(cells), at, np.maximum(running_median(peak, _LEVEL_WINDOWS), least)
            )
    return level


def normalised(block: Block, level_mv: np.ndarray) -> np.ndarray:
    """(leads, samples) in which a usual beat is about 1 tall."""
    scaled = block.mv.reshape(*level_mv.shape, CELL) / level_mv[..., None]
    return companded(scaled).reshape(block.mv.shape)


def _resample(signal: Signal, first_cell: int, stop_cell: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The working samples; and for each cell the raw peak-to-peak swing, and the share of it that is NaN."""
    step, kernel = samples_per_cell(signal.fs), _kernel(signal.fs)
    margin = (len(kernel) - step) // 2
    raw = signal.read(first_cell * step - margin, stop_cell * step + margin)
    missing = np.zeros((len(raw), stop_cell - first_cell))
    finite = np.isfinite(raw)
    if not finite.all():
        expected = np.clip(signal.n_samples - np.arange(first_cell, stop_cell) * step, 1, step)
        missing = 1 - finite[:, margin:-margin].reshape(len(raw), -1, step).sum(axis=2) / expected
        raw = bridge_gaps(raw)
    windows = np.ascontiguousarray(sliding_window_view(raw, len(kernel), axis=1)[:, ::step])
    return product(windows, kernel).reshape(len(raw), -1), _swing(raw[:, margin:-margin], step), missing


def _swing(mv: np.ndarray, step: int) -> np.ndarray:
    starts = np.arange(0, mv.shape[1], step)
    return np.maximum.reduceat(mv, starts, axis=1) - np.minimum.reduceat(mv, starts, axis=1)


@lru_cache(maxsize=8)
def _kernel(fs: float) -> np.ndarray:
    """A windowed sinc for each working sample of a cell, so that resampling is one matrix product."""
    step, margin = samples_per_cell(fs), max(round(_KERNEL_HALF_S * fs), 2)
    lag = np.arange(-margin, step + margin)[:, None] - np.arange(CELL) * step / CELL
    window = np.cos(np.pi / 2 * np.clip(lag / margin, -1, 1)) ** 2
    kernel = np.sinc(2 * min(_CUT_OFF_HZ / fs, 0.45) * lag) * window
    return (kernel / kernel.sum(axis=0)).astype(np.float32)


def _is_faded(mv: np.ndarray) -> np.ndarray:
    """Cells in which a lead has gone quiet while another goes on beating: clean, but of no use."""
    leads, cells = len(mv), mv.shape[1] // CELL
    faded = np.zeros((leads, cells), bool)
    if leads == 1 or cells < _FADED_CELLS:
        return faded
    steps = np.abs(mv[:, 4::2] - mv[:, :-4:2])
    steps = np.maximum.reduceat(steps, np.arange(cells) * (CELL // 2), axis=1)
    swing = np.max([steps[:, lag : cells - _FADED_CELLS + 1 + lag] for lag in range(_FADED_CELLS)], axis=0)
    usual = np.sort(swing[:, ::_FADED_CELLS], axis=1)
    share = swing / (usual[:, [usual.shape[1] * 2 // 3]] + 1e-6)
    starts = (share < _FADED_SHARE) & (share.max(axis=0) > _BEATING_SHARE) & (swing < _LEAST_LEVEL_MV / 2)
    for lag in range(_FADED_CELLS):
        faded[:, lag : cells - _FADED_CELLS + 1 + lag] |= starts
    return faded


def _is_dead(mv: np.ndarray, swing: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Cells in a second or more without any change, or with nothing but mains hum or calibration pulses.

    A heart that has stopped still leaves the amplifier's noise, so asystole is not dead.
    """
    dead = (present & (swing == 0)) | ((swing > _HUM_MV) & (swing > _HUM_RATIO * _swing(mv, CELL)))
    for lead, samples in zip(dead, mv, strict=True):
        for first, last in calibration_spans(samples) // CELL:
            lead[first : last + 1] = True
        runs = spans_of(lead)
        lead[:] = False
        for first, stop in runs[runs[:, 1] - runs[:, 0] >= _FLAT_CELLS]:
            lead[max(first - 1, 0) : stop + 1] = True  # The jump to the rail lies in the cell beside.
    return dead
