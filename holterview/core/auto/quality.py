"""Which cells of a block are unreadable or flutter, and which leads are of no use in them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto import chosen
from holterview.core.auto.detect import Detection
from holterview.core.auto.frontend import CELL, Block
from holterview.core.auto.network import State
from holterview.core.nets.arrays import smooth
from holterview.core.nets.layers import sigmoid
from holterview.core.spans import lasting, mask_of, spans_of, sums_over

# Lengths are in cells, of about a quarter of a second.
_LEAST_FLUTTER, _LEAST_NOISE, _LEAST_GAP, _BRIDGE = 8, 6, 8, 6
_LEAST_READABLE, _SURE_BEAT, _CLEAN_STRETCH = 10, 0.98, 0.15
_LONGEST_FAST_INTERVAL, _SUSTAINED = 3.5, 40
_BAD_LEAD_NOISE, _CLEAN_NOISE = 0.2, 0.06
_QUIET_SHARE, _CALM_SHARE = 0.45, 0.15
"""Of the height of a beat. A P wave is quiet; the noise of an amplifier is calm."""
_OVERLOAD_MV, _LONGEST_OVERLOAD = 0.8, 20
_LEAST_HEIGHT_MV = 0.15
_SPIKE, _LEFT_OF_A_SPIKE = 3, 0.2
"""Its width in working samples, and a share of its height. Only the narrowest beats leave so little."""
_MOST_DOUBT = ((35, 0.2), (151, 0.11))
"""Over so many cells, so much doubt for each beat makes them unreadable."""

CELLS = np.dtype(
    [
        ("dead", "?"),  # No lead is live.
        ("noisy", "?"),  # Noise drowns the beats in every lead.
        ("flutter", "?"),
        ("tachyarrhythmia", "f2"),  # The probability of a ventricular one.
        ("swing_mv", "f2"),  # Of the most restless live lead, where it is noisy.
    ]
)


@dataclass(frozen=True, eq=False)
class Quality:
    cells: np.ndarray
    """`CELLS`"""
    bad_leads: np.ndarray
    """(leads, cells)"""
    height_mv: float
    """Of the beats, in the lead where they are tallest."""

    @property
    def unreadable(self) -> np.ndarray:
        return np.asarray(self.cells["dead"] | self.cells["noisy"])


def assess(block: Block, detection: Detection, at: np.ndarray, is_beat: np.ndarray) -> Quality:
    """`is_beat` is the probability that each candidate `at` is a beat."""
    states = [State.UNREADABLE, State.VENTRICULAR_TACHYARRHYTHMIA, State.VENTRICULAR_FLUTTER]
    noise_p, tachy_p, flutter_p = smooth(sigmoid(detection.state.T[states]), np.full(5, 0.2, np.float32))
    dead, beats = block.live.sum(axis=0) == 0, at[is_beat > 0.5]
    runs = spans_of(_lasting(tachy_p > np.maximum(chosen.TACHYARRHYTHMIA_LASTS, noise_p), _LEAST_FLUTTER))
    is_sure = sums_over(tachy_p > chosen.TACHYARRHYTHMIA_IS, runs) >= _LEAST_FLUTTER
    tachy = mask_of(runs[is_sure | (runs[:, 1] - runs[:, 0] >= _SUSTAINED)], len(dead)) & ~dead
    edges = np.r_[-np.inf, beats / CELL, np.inf]
    uncounted = (
        np.diff(edges)[np.searchsorted(edges, np.arange(len(dead)) + 0.5) - 1] > _LONGEST_FAST_INTERVAL
    )
    flutter = _lasting(tachy & (uncounted | (flutter_p > chosen.VENTRICULAR_FLUTTER)), _LEAST_FLUTTER) & ~dead

    height = _beat_height_mv(block, beats)
    restless, calm = _look_into_gaps(block, beats, height)
    noisy = _lasting(((noise_p > 0.5) & ~calm) | _is_guesswork(detection, at, is_beat, tachy), _LEAST_NOISE)
    noisy = (noisy | restless) & ~dead & ~tachy
    noisy |= _false_clearings(noisy, dead | tachy, noise_p, at, is_beat)
    cells = np.zeros(len(dead), CELLS)
    cells["dead"], cells["noisy"], cells["flutter"] = dead, noisy & ~flutter, flutter
    cells["tachyarrhythmia"] = tachy_p * tachy
    cells["swing_mv"][noisy] = np.minimum(
        np.ptp(block.mv.reshape(len(block.mv), -1, CELL)[:, noisy], axis=2).max(axis=0), 99
    )
    bad = np.array([_lasting(lead > _BAD_LEAD_NOISE, _LEAST_NOISE) for lead in detection.noise * block.live])
    return Quality(cells, (bad & ~tachy & ~calm) | ~block.live, float(height.max()))


def _lasting(mask: np.ndarray, least: int) -> np.ndarray:
    return lasting(mask, least, _BRIDGE)


def _is_guesswork(detection: Detection, at: np.ndarray, is_beat: np.ndarray, apart: np.ndarray) -> np.ndarray:
    """Noisy cells around which so many candidates are in doubt that the beats cannot be counted."""
    cells = detection.noise.shape[1]
    cell = np.clip(at // CELL, 0, cells - 1).astype(np.intp)
    tallies = [np.bincount(cell, weight, cells) for weight in (np.minimum(is_beat, 1 - is_beat), is_beat)]
    too_much = np.zeros(cells, bool)
    for width, share in _MOST_DOUBT:
        doubt, beats = smooth(np.array(tallies) * ~apart, np.hanning(width))
        too_much |= doubt > share * beats + 0.3
    return too_much & (detection.noise.min(axis=0) > _CLEAN_NOISE)


def _false_clearings(
    noisy: np.ndarray, apart: np.ndarray, noise_p: np.ndarray, at: np.ndarray, is_beat: np.ndarray
) -> np.ndarray:
    """Stretches beside noise that are too short to judge, or that never show a few sure beats.

    A long one is judged by its noise alone. If clean it stays, however odd its beats: that may be the very
    rhythm to see. If not it goes, however sure they are: the jolts of walking are as even as a pulse.
    """
    found = np.zeros(len(noisy), bool)
    for first, stop in spans_of(~(noisy | apart)):
        if stop - first >= _SUSTAINED:
            is_clear = noise_p[first:stop].mean() < _CLEAN_STRETCH
        else:
            p = is_beat[slice(*np.searchsorted(at, [first * CELL, stop * CELL]))]
            is_clear = stop - first >= _LEAST_READABLE and (p > _SURE_BEAT).sum() >= max(3, 0.5 * len(p))
        found[first:stop] = not is_clear and noisy[max(first - 1, 0) : stop + 1].any()
    return found


def _look_into_gaps(block: Block, beats: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the cells in stretches without beats: those that could hide one, and those that plainly do not.

    Only a lead that shows the beats elsewhere, and is quiet here, can vouch for a pause.
    """
    restless, calm = np.zeros((2, block.live.shape[1]), bool)
    edges = np.r_[-2, beats // CELL, len(calm) + 1].astype(int)
    gaps = np.flatnonzero(np.diff(edges) >= _LEAST_GAP)
    leads = np.flatnonzero(height >= min(_LEAST_HEIGHT_MV, height.max()))
    for first, stop in zip(edges[gaps] + 2, edges[gaps + 1] - 1, strict=True):
        swing = _swing_beside_spikes(block.mv, first, stop)[leads] / height[leads, None]
        swing[~block.live[leads, first:stop]] = np.inf
        if stop - first < _LONGEST_OVERLOAD and swing.max() >= _QUIET_SHARE:
            # An amplifier that is recovering from overload is quiet too, but its baseline is on the move.
            swing[np.ptp(block.baseline_mv[leads, max(first - 2, 0) : stop], axis=1) > _OVERLOAD_MV] = np.inf
        unsure = (swing.min(axis=0) >= _QUIET_SHARE) & block.live[:, first:stop].any(axis=0)
        restless[first:stop], calm[first:stop] = _lasting(unsure, 2), swing.min(axis=0) < _CALM_SHARE
    return restless, calm


def _swing_beside_spikes(mv: np.ndarray, first: int, stop: int) -> np.ndarray:
    """(leads, cells). A running median leaves next to nothing of a pacing spike."""
    around = mv.take(np.arange(first * CELL - _SPIKE, stop * CELL + _SPIKE), axis=1, mode="clip")
    median = np.sort(sliding_window_view(around, 2 * _SPIKE + 1, axis=1), axis=2)[..., _SPIKE]
    whole, rest = (
        np.ptp(each.reshape(len(mv), -1, 2, CELL // 2), axis=3).max(axis=2)
        for each in (around[:, _SPIKE:-_SPIKE], median)
    )
    return np.where(rest < _LEFT_OF_A_SPIKE * whole, rest, whole)


def _beat_height_mv(block: Block, beats: np.ndarray) -> np.ndarray:
    if not len(beats):
        return np.full(len(block.mv), _LEAST_HEIGHT_MV)
    around = beats[:: len(beats) // 100 + 1, None].astype(int) + np.arange(-8, 9)
    return np.median(np.ptp(block.mv.take(around, axis=1, mode="clip"), axis=2), axis=1) + 1e-6
