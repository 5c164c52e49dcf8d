"""Runs the detector over a block, and turns its frames into candidate beats."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto import network
from holterview.core.auto.frontend import CELL, FRAME, Block, beat_level_mv, normalised

FRAMES_PER_CELL = CELL // FRAME
_CHUNK_CELLS = 1024 - 2 * network.DETECTOR_REACH // FRAMES_PER_CELL
"""For two leads: few enough that the layers' outputs stay in the processor's cache."""
_LEAST_PROBABILITY = 0.08


@dataclass(frozen=True, eq=False)
class Detection:
    logits: np.ndarray
    """(frames, outputs), as named in `network`."""
    noise: np.ndarray
    """(leads, cells): the noise over the height of the beats. It nears 1 where a lead shows no ECG."""
    level_mv: np.ndarray
    """(leads, cells)"""


def detect(block: Block, layers: network.Layers) -> Detection:
    level_mv = beat_level_mv(block)
    x, live = normalised(block, level_mv), block.live.astype(np.float32)
    leads, cells = live.shape
    reach, chunk = network.DETECTOR_REACH // FRAMES_PER_CELL, _CHUNK_CELLS // max(leads // 3, 1)
    logits, log_noise = [], []
    for start in range(0, cells, chunk):
        first, stop = max(start - reach, 0), start + chunk + reach
        frames, noise = network.detector(
            layers, x[None, :, first * CELL : stop * CELL], live[None, :, first:stop]
        )
        logits.append(frames[0, (start - first) * FRAMES_PER_CELL :][: chunk * FRAMES_PER_CELL])
        log_noise.append(noise[0, :, start - first :][:, :chunk])
    noise = np.where(block.live, np.exp(np.minimum(np.concatenate(log_noise, axis=1), 0)), np.float32(1))
    return Detection(np.concatenate(logits), noise, level_mv)


def candidates(detection: Detection) -> np.ndarray:
    """The working samples, with fractions, of everything that may be a beat. They are 190 ms or so apart."""
    p = np.pad(network.sigmoid(detection.logits[:, network.BEAT]), 3)
    mass = np.convolve(p, np.array([0.7, 1, 0.7], np.float32), "same")
    centre = mass[3:-3]
    is_peak = (centre > np.maximum(mass[1:-5], mass[2:-4])) & (centre >= np.maximum(mass[4:-2], mass[5:-1]))
    frame = np.flatnonzero(is_peak & (p[3:-3] > _LEAST_PROBABILITY))
    lags = np.arange(-1, 2)
    near = p[frame[:, None] + 3 + lags]
    return (frame + 1.1 * (near @ lags) / near.sum(axis=1)) * FRAME + (FRAME - 1) / 2


def opinions(detection: Detection, at: np.ndarray) -> np.ndarray:
    """(beats, outputs): the detector's logits for beats at `at`."""
    position = np.clip((at - (FRAME - 1) / 2) / FRAME, 0, len(detection.logits) - 1)
    before, after = (detection.logits[edge(position).astype(int)] for edge in (np.floor, np.ceil))
    logits = before + (after - before) * (position % 1)[:, None].astype(np.float32)
    logits[:, network.BEAT] = np.maximum(before, after)[:, network.BEAT]
    return logits
