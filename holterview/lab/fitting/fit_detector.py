"""Fits the network that finds beats, P waves, noise and tachyarrhythmias."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from holterview.core.auto import network
from holterview.core.auto.frontend import CELL, FRAME, STEP, beat_level_mv, normalised
from holterview.core.auto.network import Atria, BeatOrigin, State, Trace
from holterview.core.beats import F, N, Q, S, V, nearest
from holterview.core.signal import Progress
from holterview.lab.corpus.example import Example, Known, any_of
from holterview.lab.fitting.augment import SIMULATED, Augmenter, Variation, keeping_hints_whole
from holterview.lab.fitting.torch_layers import TorchLayers, minimise


class DetectorSamplingMix(NamedTuple):
    share: float
    cells: int
    """Of one variation, from which several crops are cut."""
    noisy: float


_DIET = {
    SIMULATED: DetectorSamplingMix(0.30, 260, 0.35),
    "holters": DetectorSamplingMix(0.27, 170, 0.55),
    "nsrdb": DetectorSamplingMix(0.025, 130, 0.3),
    "ludb": DetectorSamplingMix(0.025, 44, 0.5),
    "cinc2017": DetectorSamplingMix(0.18, 170, 0.15),
    "chapman": DetectorSamplingMix(0.05, 44, 0.25),
    "vfdb": DetectorSamplingMix(0.05, 130, 0.3),
    "cudb": DetectorSamplingMix(0.035, 130, 0.3),
    "alarms": DetectorSamplingMix(0.065, 48, 0.1),
}
_BATCH, _CROP_CELLS, _POOL = 20, 44, 2400
_CROPS_A_CELL = 3 / _CROP_CELLS
_LEAD_COUNTS = (1, 1, 2, 2, 2, 2, 1, 2, 2, 3)
_TRACE_WEIGHTS = np.array([20.0, 5.0], np.float32)
_ORIGIN_WEIGHTS = np.array([4.0, 1.0, 1.0], np.float32)
_STATE_WEIGHTS = np.array([0.3, 0.8, 0.4, 0.5, 0.3], np.float32)
_HINT_WEIGHT, _NOISE_WEIGHT = 0.3, 0.2
_NOISE_FLOOR, _UNREADABLE_NOISE = 0.02, 0.45
_PEAK_STEPS = 2.0
"""A wave's target is 1 for a step to either side, and 0 from this far."""


def fit_detector(
    augmenter: Augmenter, layers: TorchLayers, steps: int, rate: float, progress: Progress
) -> dict[str, np.ndarray]:
    """Goes on from the weights that `layers` has."""
    batches = _batches(augmenter, min(_POOL, steps * _BATCH))

    def batch_loss() -> torch.Tensor:
        x, live, noise, noise_weight, hinted, *targets = (torch.from_numpy(part) for part in next(batches))
        *outputs, log_noise = network.detector(layers, x, live)
        loss = (
            _NOISE_WEIGHT
            * (functional.smooth_l1_loss(log_noise, noise, reduction="none", beta=0.5) * noise_weight).mean()
        )
        for logits, target, weight in zip(outputs, targets[::2], targets[1::2], strict=True):
            loss += logits.shape[-1] * functional.binary_cross_entropy_with_logits(logits, target, weight) / 2
        best = (outputs[2][..., State.VENTRICULAR_TACHYARRHYTHMIA] - 30 * (1 - hinted)).topk(4).values
        return loss + _HINT_WEIGHT * (functional.softplus(-best) * (hinted.sum(1, keepdim=True) >= 4)).mean()

    minimise(layers, batch_loss, steps, rate, decay=0.04, progress=progress)
    return layers.arrays()


def _batches(augmenter: Augmenter, size: int) -> Iterator[list[np.ndarray]]:
    rng, diet = augmenter.rng, {source: diet for source, diet in _DIET.items() if augmenter.has(source)}
    total = sum(each.share for each in diet.values())
    while True:
        pool: list[_Targets] = []
        for source, (share, cells, noisy) in diet.items():
            quota = len(pool) + share / total * size
            while len(pool) < quota:
                targets = _Targets(augmenter.draw(source, cells, 3, noisy))
                pool += [targets] * max(round(_CROPS_A_CELL * len(targets.truth)), 1)
        for rows in np.resize(rng.permutation(len(pool)), (max(len(pool) // _BATCH, 1), _BATCH)):
            leads = rng.choice(_LEAD_COUNTS)
            yield [
                np.stack(column) for column in zip(*(pool[row].crop(leads, rng) for row in rows), strict=True)
            ]


class _Targets:
    """What the detector reads of one variation, and what it should say.

    Targets are (cells, steps, outputs).
    """

    def __init__(self, variation: Variation) -> None:
        example, block = variation.example, variation.block
        self.truth, cells = example.truth, len(example.truth)
        self.x = normalised(block, beat_level_mv(block)).reshape(len(block.mv), cells, CELL)
        self.live = block.live.astype(np.float32)
        self.noise = np.log(variation.noise + np.float32(_NOISE_FLOOR))
        self.noise_known = example.truth["all_beats"] | (example.truth["tachyarrhythmia"] == Known.YES)
        parts = (*_traces(example), *_origins(example), *_states(example.truth))
        self.outputs = [part.reshape(cells, -1, part.shape[-1]).astype(np.float32) for part in parts]

    def crop(self, leads: int, rng: np.random.Generator) -> list[np.ndarray]:
        chosen, first = (
            rng.permutation(len(self.x))[:leads],
            rng.integers(max(len(self.truth) - _CROP_CELLS, 0) + 1),
        )
        cells = np.minimum(first + np.arange(_CROP_CELLS), len(self.truth) - 1)
        inside = (first + np.arange(_CROP_CELLS) < len(self.truth)).astype(np.float32)
        live, noise = self.live[chosen[:, None], cells] * inside, self.noise[chosen[:, None], cells]
        gain = np.exp(rng.normal(0, 0.1, (leads, 1))) * np.sign(rng.normal(size=(leads, 1))) * inside
        x = self.x[chosen[:, None], cells] * gain.astype(np.float32)[..., None]

        has_ecg = ((live > 0) & (noise < 0)).any(axis=0)[:, None, None]
        trace, trace_weight, origin, origin_weight, state, state_weight = (
            part[cells] for part in self.outputs
        )
        trace, origin_weight, state = trace * has_ecg, origin_weight * has_ecg, state * has_ecg
        is_drowned = ((live == 0) | (noise > np.log(_UNREADABLE_NOISE))).all(axis=0) & live.any(axis=0)
        state[:, 0, State.UNREADABLE] = is_drowned
        state_weight[:, 0, State.UNREADABLE] *= self.noise_known[cells] | is_drowned
        hinted = (keeping_hints_whole(self.truth, cells)["tachyarrhythmia"] == Known.SOMEWHERE) * has_ecg[
            :, 0, 0
        ]
        outputs = (trace, trace_weight, origin, origin_weight, state, state_weight)
        return [
            x.reshape(leads, -1),
            live,
            noise,
            live * (self.noise_known[cells] | (noise >= 0)),
            hinted.astype(np.float32),
            *(part.reshape(-1, part.shape[-1]) for part in outputs),
        ]


def _peaked(at: np.ndarray, time: np.ndarray, step: int = STEP) -> np.ndarray:
    return np.clip(_PEAK_STEPS - np.abs(at[nearest(at, time)] - time) / step, 0, 1) if len(at) else 0 * time


def _traces(example: Example) -> tuple[np.ndarray, np.ndarray]:
    time = np.arange(0, example.mv.shape[1], STEP) + (STEP - 1) / 2
    target = np.column_stack([_peaked(example.at, time), _peaked(example.p_at, time)])
    known = np.column_stack([example.truth["all_beats"], example.truth["all_p_waves"]])
    weight = np.repeat(known, CELL // STEP, axis=0).astype(float)
    weight[target[:, Trace.QRS] > 0, Trace.QRS] = 1
    return target, weight * _TRACE_WEIGHTS


def _origins(example: Example) -> tuple[np.ndarray, np.ndarray]:
    time = np.arange(0, example.mv.shape[1], FRAME) + (FRAME - 1) / 2
    target, weight = np.zeros((2, len(time), len(BeatOrigin)))
    if len(example.at):
        labels, near = example.labels[nearest(example.at, time)], _peaked(example.at, time, FRAME * 3 // 4)
        for origin, label in (
            (BeatOrigin.VENTRICULAR, V),
            (BeatOrigin.SUPRAVENTRICULAR, S),
            (BeatOrigin.PACED, Q),
        ):
            target[:, origin] = labels == any_of(label)
            weight[:, origin] = near * ((labels == any_of(label)) | (labels & any_of(label) == 0))
        target[labels == any_of(F), BeatOrigin.VENTRICULAR] = 0.5
        weight[
            (labels == any_of(N))
            & (example.truth["atria"][example.cell_of(time)] & any_of(Atria.SINUS) == 0),
            BeatOrigin.SUPRAVENTRICULAR,
        ] = 0
    return target, weight * _ORIGIN_WEIGHTS


def _states(truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    target, weight = np.zeros((len(truth), len(State))), np.ones((len(truth), len(State)))
    for state, name in (
        (State.VENTRICULAR_TACHYARRHYTHMIA, "tachyarrhythmia"),
        (State.VENTRICULAR_FLUTTER, "flutter"),
    ):
        target[:, state], weight[:, state] = truth[name] == Known.YES, truth[name] <= Known.YES
    for state, atria in (
        (State.ATRIAL_FIBRILLATION, Atria.FIBRILLATION),
        (State.ATRIAL_FLUTTER, Atria.FLUTTER),
    ):
        target[:, state] = truth["atria"] == any_of(atria)
        weight[:, state] = target[:, state] + (truth["atria"] & any_of(atria) == 0)
    return target, weight * _STATE_WEIGHTS
