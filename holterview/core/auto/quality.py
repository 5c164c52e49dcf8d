"""Which cells of a block are unreadable or flutter, and which leads are of no use in them."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto import network
from holterview.core.auto.detect import FRAMES_PER_CELL, Detection
from holterview.core.auto.frontend import CELL, Block, smooth
from holterview.core.spans import spans_of, union

# Lengths are in cells, of about a quarter of a second.
_LEAST_FLUTTER, _LEAST_NOISE, _LEAST_GAP, _BRIDGE = 8, 6, 8, 6
_BAD_LEAD_NOISE = 0.2
_QUIET_SHARE = 0.45
_LEAST_HEIGHT_MV = 0.15
_DOUBT_WINDOW = np.hanning(35).astype(np.float32)
_MOST_DOUBT = 0.2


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
    dead = ~block.live.any(axis=0)
    flutter = _lasting(flutter_p > 0.5, _LEAST_FLUTTER) & ~dead
    noisy = _lasting((noise_p > 0.5) | _is_guesswork(detection, at, is_beat), _LEAST_NOISE)
    for first, stop in _restless_gaps(block, at[is_beat > 0.5]):
        if flutter_p[first:stop].mean() > 0.25:
            flutter[first:stop] = ~dead[first:stop]
        else:
            noisy[first:stop] = True
    unreadable = (dead | noisy) & ~flutter
    bad = np.array([_lasting(lead > _BAD_LEAD_NOISE, _LEAST_NOISE) for lead in detection.noise * block.live])
    return Quality(unreadable, flutter, (bad & ~flutter) | ~block.live | unreadable)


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


def _is_guesswork(detection: Detection, at: np.ndarray, is_beat: np.ndarray) -> np.ndarray:
    """Noisy cells around which so many candidates are in doubt that the beats cannot be counted."""
    cells = detection.noise.shape[1]
    cell = np.clip(at // CELL, 0, cells - 1).astype(np.intp)
    tallies = [np.bincount(cell, weight, cells) for weight in (np.minimum(is_beat, 1 - is_beat), is_beat)]
    doubt, beats = smooth(np.array(tallies), _DOUBT_WINDOW)
    return (doubt > _MOST_DOUBT * beats + 0.3) & (detection.noise.min(axis=0) > 0.08)


def _restless_gaps(block: Block, beats: np.ndarray) -> list[tuple[int, int]]:
    """The stretches without beats that could hide some: no lead that shows the beats is quiet there."""
    leads, cells = block.live.shape
    edges = np.r_[-2, beats // CELL, cells + 1].astype(int)
    gaps = np.flatnonzero(np.diff(edges) >= _LEAST_GAP)
    if not len(gaps):
        return []
    height = np.full(leads, _LEAST_HEIGHT_MV)
    if len(beats):
        around = beats[:: len(beats) // 100 + 1, None].astype(int) + np.arange(-8, 9)
        height = np.median(np.ptp(block.mv.take(around, axis=1, mode="clip"), axis=2), axis=1)
    witnesses = np.flatnonzero(height >= min(_LEAST_HEIGHT_MV, height.max()))
    restless = []
    for first, stop in zip(edges[gaps] + 2, edges[gaps + 1] - 1, strict=True):
        mv = block.mv[witnesses, first * CELL : stop * CELL].reshape(len(witnesses), -1, CELL // 2)
        swing = np.ptp(mv, axis=2).reshape(len(witnesses), -1, 2).max(axis=2)
        quiet = (swing < _QUIET_SHARE * height[witnesses, None]) & block.live[witnesses, first:stop]
        unsure = ~quiet.any(axis=0) & block.live[:, first:stop].any(axis=0)
        runs = union(spans_of(unsure), bridge=_BRIDGE)
        restless += [(first + a, first + b) for a, b in runs if unsure[a:b].sum() >= 2]
    return restless
