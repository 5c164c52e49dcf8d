"""Trains the detector, which finds beats, P waves, noise and tachyarrhythmias in the samples."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from holterview.core.auto import network
from holterview.core.auto.network import State
from holterview.core.nets.layers import NumpyLayers
from holterview.core.signal import Progress
from holterview.lab.fitting.augment import HOLTERS, SIMULATED, Augmenter
from holterview.lab.fitting.detector_targets import CROP_CELLS, Crop, DetectorTargets
from holterview.lab.fitting.optimiser import minimise
from holterview.lab.fitting.torch_layers import TorchLayers


class DetectorSamplingMix(NamedTuple):
    """How the detector's training data is drawn from one source."""

    share: float
    """The source's share of the crops."""
    cells: int
    """The length of one variation, from which several crops are cut."""
    noise_chance: float
    """The probability that a variation gets heavy noise."""


_SAMPLING_MIX = {
    SIMULATED: DetectorSamplingMix(share=0.30, cells=260, noise_chance=0.35),
    HOLTERS: DetectorSamplingMix(share=0.27, cells=170, noise_chance=0.55),
    "nsrdb": DetectorSamplingMix(share=0.025, cells=130, noise_chance=0.3),
    "ludb": DetectorSamplingMix(share=0.025, cells=44, noise_chance=0.5),
    "cinc2017": DetectorSamplingMix(share=0.18, cells=170, noise_chance=0.15),
    "chapman": DetectorSamplingMix(share=0.05, cells=44, noise_chance=0.25),
    "vfdb": DetectorSamplingMix(share=0.05, cells=130, noise_chance=0.3),
    "cudb": DetectorSamplingMix(share=0.035, cells=130, noise_chance=0.3),
    "alarms": DetectorSamplingMix(share=0.065, cells=48, noise_chance=0.1),
}
_LEARNING_RATE = 5e-3
_WEIGHT_DECAY = 0.04
_BATCH = 20  # Crops in a batch.
_POOL = 2400  # Crops that are shuffled together, before new variations are drawn.
_CROPS_PER_CELL = 3 / CROP_CELLS  # Each cell of a variation is in about three crops.
_VARIATION_LEADS = 3  # Leads in a variation, of which a crop takes some.
_LEAD_COUNTS = (1, 1, 2, 2, 2, 2, 1, 2, 2, 3)  # A batch draws its number of leads from these.

_NOISE_LOSS_WEIGHT = 0.2  # Of the error in the estimate of noise.
_NOISE_LOSS_KNEE = 0.5  # The error in log noise above which that loss is linear, and below it quadratic.
_SOMEWHERE_LOSS_WEIGHT = 0.3  # Of missing a tachyarrhythmia that is only known to lie somewhere in a span.
_SOMEWHERE_CELLS = 4  # The detector should find it in this many cells of the span.
_OUTSIDE_PENALTY = 30  # Taken from the logits outside that span, so that they are never the highest.


def fit_detector(augmenter: Augmenter, layers: TorchLayers, steps: int, progress: Progress) -> NumpyLayers:
    """Train the detector, going on from whatever weights `layers` has, and return a copy of the result."""
    batches = _batches(augmenter, pool_size=min(_POOL, steps * _BATCH))
    minimise(layers, lambda: _loss(layers, next(batches)), steps, _LEARNING_RATE, _WEIGHT_DECAY, progress)
    return NumpyLayers(layers.arrays())


def _loss(layers: TorchLayers, batch: Crop[torch.Tensor]) -> torch.Tensor:
    trace, origin, state, log_noise = network.detector(layers, batch.x, batch.live)
    noise_error = functional.smooth_l1_loss(
        log_noise, batch.log_noise, reduction="none", beta=_NOISE_LOSS_KNEE
    )
    loss = _NOISE_LOSS_WEIGHT * (noise_error * batch.noise_weight).mean()
    loss += _cross_entropy(trace, batch.trace, batch.trace_weight)
    loss += _cross_entropy(origin, batch.origin, batch.origin_weight)
    loss += _cross_entropy(state, batch.state, batch.state_weight)
    return loss + _SOMEWHERE_LOSS_WEIGHT * _somewhere_loss(state, batch.is_somewhere)


def _cross_entropy(logits: torch.Tensor, target: torch.Tensor, weight: torch.Tensor) -> torch.Tensor:
    """Return half the weighted binary cross-entropy, summed over the outputs and averaged over time."""
    outputs = logits.shape[-1]
    return outputs * functional.binary_cross_entropy_with_logits(logits, target, weight) / 2


def _somewhere_loss(state: torch.Tensor, is_somewhere: torch.Tensor) -> torch.Tensor:
    """Ask for a ventricular tachyarrhythmia in the likeliest few cells of a span that holds one."""
    logits = state[..., State.VENTRICULAR_TACHYARRHYTHMIA] - _OUTSIDE_PENALTY * (1 - is_somewhere)
    highest = logits.topk(_SOMEWHERE_CELLS).values
    has_span = is_somewhere.sum(1, keepdim=True) >= _SOMEWHERE_CELLS
    return (functional.softplus(-highest) * has_span).mean()


def _batches(augmenter: Augmenter, pool_size: int) -> Iterator[Crop[torch.Tensor]]:
    """Yield batches without end. Each field is that of `_BATCH` crops, stacked."""
    rng = augmenter.rng
    while True:
        pool = _draw_pool(augmenter, pool_size)
        batch_count = max(len(pool) // _BATCH, 1)
        for rows in np.resize(rng.permutation(len(pool)), (batch_count, _BATCH)):
            leads = rng.choice(_LEAD_COUNTS)
            crops = [pool[row].crop(leads, rng) for row in rows]
            yield Crop(*(torch.from_numpy(np.stack(field)) for field in zip(*crops, strict=True)))


def _draw_pool(augmenter: Augmenter, size: int) -> list[DetectorTargets]:
    """Draw variations for about `size` crops. Each is listed once for every crop that it is to give."""
    mixes = {source: mix for source, mix in _SAMPLING_MIX.items() if augmenter.has(source)}
    total_share = sum(mix.share for mix in mixes.values())
    pool: list[DetectorTargets] = []
    for source, mix in mixes.items():
        quota = len(pool) + mix.share / total_share * size
        while len(pool) < quota:
            targets = DetectorTargets(augmenter.draw(source, mix.cells, _VARIATION_LEADS, mix.noise_chance))
            crops = max(round(_CROPS_PER_CELL * targets.cells), 1)
            pool += [targets] * crops
    return pool
