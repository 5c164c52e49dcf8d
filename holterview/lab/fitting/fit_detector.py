"""Fits the network that finds beats, noise and flutter."""

from collections.abc import Iterator

import numpy as np
import torch
from torch.nn import functional

from holterview.core.auto import network
from holterview.core.auto.frontend import CELL, FRAME, beat_level_mv, normalised
from holterview.core.beats import F, Q, S, V, nearest
from holterview.core.signal import Progress
from holterview.core.spans import contains
from holterview.lab.fitting.augment import Augmenter, Variation
from holterview.lab.fitting.examples import UNKNOWN
from holterview.lab.fitting.torch_layers import TorchLayers, minimise

_BATCH, _CROP_CELLS, _VARIATION_CELLS = 24, 48, 320
_POOL, _BATCHES_A_POOL = 400, 250
_LEAD_COUNTS = (1, 1, 2, 2, 2, 2, 2, 3)
_OUTPUT_WEIGHTS = np.array([4.0, 2.0, 0.5, 0.5, 0.5, 0.3], np.float32)
_NOISE_FLOOR = 0.02
_UNREADABLE_NOISE = 0.45


def fit_detector(augmenter: Augmenter, steps: int, seed: int, progress: Progress) -> dict[str, np.ndarray]:
    layers, batches = TorchLayers(seed), _batches(augmenter)

    def batch_loss() -> torch.Tensor:
        x, live, noise, target, weight = (torch.from_numpy(part) for part in next(batches))
        with torch.autocast("cpu", torch.bfloat16):
            logits, log_noise = network.detector(layers, x, live.bfloat16())
        loss = functional.binary_cross_entropy_with_logits(logits.float(), target, weight)
        noise_error = functional.smooth_l1_loss(log_noise.float(), noise, reduction="none", beta=0.5)
        return 5 * loss + 0.2 * (noise_error * live).mean()

    minimise(layers, batch_loss, steps, rate=6e-3, decay=0.03, progress=progress)
    return layers.arrays()


def _batches(augmenter: Augmenter) -> Iterator[list[np.ndarray]]:
    rng = augmenter.rng
    while True:
        pool = [_arrays(_draw(augmenter)) for _ in range(_POOL)]
        for _ in range(_BATCHES_A_POOL):
            leads = rng.choice(_LEAD_COUNTS)
            crops = [_crop(pool[row], leads, rng) for row in rng.integers(_POOL, size=_BATCH)]
            yield [np.stack(column) for column in zip(*crops, strict=True)]


def _draw(augmenter: Augmenter) -> Variation:
    kind = augmenter.rng.random()
    if kind < 0.22:
        return augmenter.simulated(_VARIATION_CELLS, 3, noisy=0.4)
    source = augmenter.pick(augmenter.strips if kind < 0.32 else augmenter.holters)
    return augmenter.real(source, _VARIATION_CELLS, 3, noisy=0.55)


def _arrays(variation: Variation) -> list[np.ndarray]:
    """The input, the live cells, the log noise, and the target and its weight for each frame and output."""
    example, block = variation.example, variation.block
    time = np.arange(0, example.mv.shape[1], FRAME) + (FRAME - 1) / 2
    target = np.zeros((len(time), network.UNREADABLE + 1), np.float32)
    weight = np.ones_like(target)
    in_flutter = contains(example.flutter, time)
    kinds = [network.VENTRICULAR, network.SUPRAVENTRICULAR, network.PACED]
    weight[:, kinds] = 0
    if len(example.at):
        row = nearest(example.at, time)
        label = example.label[row]
        target[:, network.BEAT] = np.clip(1.6 - np.abs(example.at[row] - time) / FRAME, 0, 1)
        target[:, kinds] = np.column_stack([(label == V) + 0.5 * (label == F), label == S, label == Q])
        weight[:, kinds] = (target[:, network.BEAT] * (label != UNKNOWN))[:, None]
    target[:, network.FLUTTER] = in_flutter
    weight[in_flutter | contains(example.unlabelled, time), network.BEAT] = 0
    x = normalised(block, beat_level_mv(block))
    log_noise = np.log(variation.noise + np.float32(_NOISE_FLOOR))
    return [x, block.live.astype(np.float32), log_noise, target, weight * _OUTPUT_WEIGHTS]


def _crop(arrays: list[np.ndarray], leads: int, rng: np.random.Generator) -> list[np.ndarray]:
    x, live, noise, target, weight = arrays
    chosen = rng.permutation(len(x))[:leads]
    first = rng.integers(max(live.shape[1] - _CROP_CELLS, 0) + 1)

    def cut(array: np.ndarray, per_cell: int) -> np.ndarray:
        part = array[..., first * per_cell : (first + _CROP_CELLS) * per_cell]
        missing = _CROP_CELLS * per_cell - part.shape[-1]
        return np.pad(part, ((0, 0), (0, missing))) if missing else part

    gain = (np.exp(rng.normal(0, 0.15, (leads, 1))) * np.sign(rng.normal(size=(leads, 1)))).astype(np.float32)
    live, noise = cut(live, 1)[chosen], cut(noise, 1)[chosen]
    has_ecg = np.repeat(((live > 0) & (noise < 0)).any(axis=0), CELL // FRAME)[:, None]
    target, weight = cut(target.T, CELL // FRAME).T * has_ecg, cut(weight.T, CELL // FRAME).T.copy()
    weight[:, network.VENTRICULAR : network.FLUTTER] *= has_ecg
    is_drowned = ((live == 0) | (noise > np.log(_UNREADABLE_NOISE))).all(axis=0) & live.any(axis=0)
    target[:, network.UNREADABLE] = np.repeat(is_drowned, CELL // FRAME)
    return [cut(x, CELL)[chosen] * gain, live, noise, target, weight]
