"""Which cells of a block are unreadable or flutter, and which leads are of no use in them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto import network
from holterview.core.nets.arrays import smooth
from holterview.core.auto.detect import FRAMES_PER_CELL, Detection
from holterview.core.auto.frontend import CELL, RATE_HZ, Block
from holterview.core.spans import spans_of, union

# Lengths are in cells, of about a quarter of a second.
_LEAST_FLUTTER, _LEAST_NOISE, _LEAST_GAP, _BRIDGE = 8, 6, 8, 6
_LEAST_READABLE = 10
_LIKELY_FLUTTER = 0.35
_FLUTTER_FRINGE = 40
"""Chaos this short beside flutter is taken for more of it."""
_BAD_LEAD_NOISE = 0.2
_QUIET_SHARE, _CALM_SHARE = 0.45, 0.15
"""Of the height of a beat. A P wave is quiet; the noise of an amplifier is calm."""
_OVERLOAD_MV, _LONGEST_OVERLOAD = 0.8, 20
_LEAST_HEIGHT_MV = 0.15
_MOST_DOUBT = ((35, 0.2), (151, 0.11))
"""Over so many cells, so much doubt for each beat makes them unreadable."""
_WAVE_CELLS, _WAVE_HZ, _LEAST_PURITY, _LEAST_WAVE_MV = 12, (3.0, 8.0), 0.78, 0.05


@dataclass(frozen=True, eq=False)
class Quality:
    """Masks of cells."""

    unreadable: np.ndarray
    flutter: np.ndarray
    bad_leads: np.ndarray
    """(leads, cells)"""


def assess(block: Block, detection: Detection, at: np.ndarray, is_beat: np.ndarray) -> Quality:
    """`is_beat` is the probability that each candidate `at` is a beat."""
    flutter_p, noise_p = (_by_cell(detection, output) for output in (network.FLUTTER, network.UNREADABLE))
    dead = block.live.sum(axis=0) == 0
    flutter = _lasting(flutter_p > 0.5, _LEAST_FLUTTER) & ~dead
    restless, calm = _look_into_gaps(block, at[is_beat > 0.5])
    noisy = _lasting(((noise_p > 0.5) & ~calm) | _is_guesswork(detection, at, is_beat, flutter), _LEAST_NOISE)
    for first, stop in spans_of(restless):
        if flutter_p[first:stop].mean() > _LIKELY_FLUTTER:
            flutter[first:stop] = ~dead[first:stop]
        else:
            noisy[first:stop] = True
    noisy &= ~dead
    noisy |= _false_clearings(noisy, dead | flutter, at, is_beat)
    flutter |= _oscillating(block, noisy)
    for first, stop in spans_of(noisy & ~flutter):
        if stop - first <= _FLUTTER_FRINGE and flutter[max(first - 1, 0) : stop + 1].any():
            flutter[first:stop] = True
    unreadable = (dead | noisy) & ~flutter
    bad = np.array([_lasting(lead > _BAD_LEAD_NOISE, _LEAST_NOISE) for lead in detection.noise * block.live])
    return Quality(unreadable, flutter, (bad & ~flutter & ~calm) | ~block.live | unreadable)


def _by_cell(detection: Detection, output: int) -> np.ndarray:
    p = network.sigmoid(detection.logits[:, output]).reshape(-1, FRAMES_PER_CELL).mean(axis=1)
    return smooth(p[None], np.full(5, 0.2, np.float32))[0]


def _lasting(mask: np.ndarray, least: int) -> np.ndarray:
    """`mask` with short breaks closed, and then without its runs of fewer than `least` cells."""
    runs = union(spans_of(mask), bridge=_BRIDGE)
    kept = np.zeros(len(mask), bool)
    for first, stop in runs[runs[:, 1] - runs[:, 0] >= least]:
        kept[first:stop] = True
    return kept


def _is_guesswork(
    detection: Detection, at: np.ndarray, is_beat: np.ndarray, flutter: np.ndarray
) -> np.ndarray:
    """Noisy cells around which so many candidates are in doubt that the beats cannot be counted."""
    cells = detection.noise.shape[1]
    cell = np.clip(at // CELL, 0, cells - 1).astype(np.intp)
    tallies = [np.bincount(cell, weight, cells) for weight in (np.minimum(is_beat, 1 - is_beat), is_beat)]
    too_much = np.zeros(cells, bool)
    for width, share in _MOST_DOUBT:
        doubt, beats = smooth(np.array(tallies) * ~flutter, np.hanning(width))
        too_much |= doubt > share * beats + 0.3
    return too_much & (detection.noise.min(axis=0) > 0.06)


def _false_clearings(noisy: np.ndarray, apart: np.ndarray, at: np.ndarray, is_beat: np.ndarray) -> np.ndarray:
    """Stretches beside noise that are too short to judge, or that never show a few sure beats."""
    found = np.zeros(len(noisy), bool)
    for first, stop in spans_of(~(noisy | apart)):
        p = is_beat[slice(*np.searchsorted(at, [first * CELL, stop * CELL]))]
        is_clear = stop - first >= _LEAST_READABLE and (p > 0.98).sum() >= max(3, 0.5 * len(p))
        found[first:stop] = not is_clear and noisy[max(first - 1, 0) : stop + 1].any()
    return found


def _oscillating(block: Block, suspect: np.ndarray) -> np.ndarray:
    """The `suspect` cells in or beside three seconds of nearly pure waves at 160 to 480 a minute.

    This stands behind the network, which has met little real flutter, so that none is called noise.
    """
    found, size = np.zeros(len(suspect), bool), _WAVE_CELLS * CELL
    starts = np.flatnonzero(suspect[_WAVE_CELLS // 2 : len(suspect) - _WAVE_CELLS // 2])[::2]
    if len(starts):
        windows = sliding_window_view(block.mv, size, axis=1)[:, starts * CELL]
        hz = np.fft.rfftfreq(size, 1 / RATE_HZ)
        power = np.abs(np.fft.rfft(windows * np.hanning(size).astype(np.float32))) ** 2 * (hz >= 1.2)
        bands = np.abs(hz[:, None] - hz[(hz > _WAVE_HZ[0]) & (hz < _WAVE_HZ[1])]) < 0.7
        purity = (
            (power @ bands).max(axis=2) / (power.sum(axis=2) + 1e-9) * (windows.std(axis=2) > _LEAST_WAVE_MV)
        )
        for start in starts[np.sort(purity, axis=0)[len(purity) * 3 // 4] > _LEAST_PURITY]:
            found[max(start - _WAVE_CELLS, 0) : start + 2 * _WAVE_CELLS] = True
    return found & suspect


def _look_into_gaps(block: Block, beats: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the cells in stretches without beats: those that could hide one, and those that plainly do not.

    Only a lead that shows the beats elsewhere, and is quiet here, can vouch for a pause.
    """
    restless, calm = np.zeros((2, block.live.shape[1]), bool)
    edges = np.r_[-2, beats // CELL, len(calm) + 1].astype(int)
    gaps = np.flatnonzero(np.diff(edges) >= _LEAST_GAP)
    height = _beat_height_mv(block, beats)
    leads = np.flatnonzero(height >= min(_LEAST_HEIGHT_MV, height.max()))
    for first, stop in zip(edges[gaps] + 2, edges[gaps + 1] - 1, strict=True):
        halves = block.mv[leads, first * CELL : stop * CELL].reshape(len(leads), -1, 2, CELL // 2)
        swing = np.ptp(halves, axis=3).max(axis=2) / height[leads, None]
        swing[~block.live[leads, first:stop]] = np.inf
        if stop - first < _LONGEST_OVERLOAD and swing.max() >= _QUIET_SHARE:
            # An amplifier that is recovering from overload is quiet too, but its baseline is on the move.
            swing[np.ptp(block.baseline_mv[leads, max(first - 2, 0) : stop], axis=1) > _OVERLOAD_MV] = np.inf
        unsure = (swing.min(axis=0) >= _QUIET_SHARE) & block.live[:, first:stop].any(axis=0)
        restless[first:stop], calm[first:stop] = _lasting(unsure, 2), swing.min(axis=0) < _CALM_SHARE
    return restless, calm


def _beat_height_mv(block: Block, beats: np.ndarray) -> np.ndarray:
    if not len(beats):
        return np.full(len(block.mv), _LEAST_HEIGHT_MV)
    around = beats[:: len(beats) // 100 + 1, None].astype(int) + np.arange(-8, 9)
    return np.median(np.ptp(block.mv.take(around, axis=1, mode="clip"), axis=2), axis=1) + 1e-6
