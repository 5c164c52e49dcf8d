"""Trains the labeller, which classifies each candidate beat and names the atrial rhythm before it."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch.nn import functional

from holterview.core.auto import network
from holterview.core.beats import F, Q, V
from holterview.core.nets.layers import NumpyLayers
from holterview.core.signal import Progress
from holterview.lab.corpus.example import Known
from holterview.lab.fitting.labeller_batches import BATCH_BEATS, LabellerBatch, LabellerBatches, Scaling
from holterview.lab.fitting.optimiser import minimise
from holterview.lab.fitting.torch_layers import TorchLayers
from holterview.lab.fitting.training_sequences import TrainingSequence

_LEARNING_RATE = 4e-3
_WEIGHT_DECAY = 0.1
_DROPOUT = 0.1  # The share of the channels that are silenced.
_ATRIA_WEIGHT = 0.4  # Of the atrial rhythm in the loss, where a beat's class has weight 1.
_RUN_BEATS = 4  # This many V in a row count as ventricular tachycardia.
_FALSE_RUN_WEIGHT = 2.0  # Of such a run where the database says that there is none.
_MOST_RUN_PROBABILITY = 0.999  # Keeps that loss finite.
_MISSED_RUN_WEIGHT = 3.0  # Of finding no run where the database says that there is one somewhere.
_MOST_MISSED_RUN_LOSS = 20  # The cap on that loss for one crop, before its weight.
_LOG_OF_ZERO = -1e4  # Stands in for minus infinity.


def fit_labeller(
    sequences: Mapping[str, Sequence[TrainingSequence]], steps: int, seed: int, progress: Progress
) -> NumpyLayers:
    """Train a new labeller on the sequences, which are given by source.

    The features are standardised in training. The result takes them as they are measured.
    """
    layers = TorchLayers(seed, _DROPOUT)
    batches = LabellerBatches(sequences, np.random.default_rng(seed))
    minimise(layers, lambda: _loss(layers, batches.draw()), steps, _LEARNING_RATE, _WEIGHT_DECAY, progress)
    weights = layers.arrays()
    _absorb_scaling(weights, "lead", batches.lead_scaling)
    _absorb_scaling(weights, "beat", batches.beat_scaling)
    return NumpyLayers(weights)


def _absorb_scaling(weights: dict[str, np.ndarray], layer: str, scaling: Scaling) -> None:
    """Change an input layer in place, so that it standardises its inputs itself."""
    weights[f"{layer}.weight"] *= scaling.gain[:, None]
    weights[f"{layer}.bias"] -= scaling.mean @ weights[f"{layer}.weight"][0]


def _loss(layers: TorchLayers, batch: LabellerBatch) -> torch.Tensor:
    outputs = network.labeller(
        layers, batch.by_lead, batch.log_weight, batch.by_beat, batch.cluster, batch.membership, batch.present
    )
    beat_logits, cluster_logits, atria_logits = (logits[0] for logits in outputs)
    class_logits = beat_logits.index_add(1, torch.tensor([V, F, Q]), cluster_logits)
    log_probability = torch.log_softmax(class_logits, dim=1)
    class_loss = _set_loss(log_probability, batch.labels)
    atria_loss = _set_loss(torch.log_softmax(atria_logits, dim=1), batch.atria)
    run_loss = _run_loss(log_probability[:, V], batch.tachyarrhythmia, batch.crop)
    return (class_loss + _ATRIA_WEIGHT * atria_loss + run_loss) / BATCH_BEATS


def _set_loss(log_probability: torch.Tensor, right_sets: torch.Tensor) -> torch.Tensor:
    """Sum the negative log probability that each beat gets any class in its set, which is given as bits."""
    classes = torch.arange(log_probability.shape[1])
    is_wrong = ((right_sets[:, None] >> classes) & 1) == 0
    return -torch.logsumexp(log_probability.masked_fill(is_wrong, _LOG_OF_ZERO), dim=1).sum()


def _run_loss(log_v: torch.Tensor, tachyarrhythmia: torch.Tensor, crop: torch.Tensor) -> torch.Tensor:
    """Learn from databases that label no beats, and say only whether there is ventricular tachycardia.

    Where there is none, every run of V is penalised. Where there is one somewhere, the likeliest run of
    the crop is made likelier.
    """
    # Each row of these is a window of `_RUN_BEATS` beats.
    log_run = log_v.unfold(0, _RUN_BEATS, 1).sum(1)
    known = tachyarrhythmia.unfold(0, _RUN_BEATS, 1)
    window_crop = crop[: len(log_run)]

    false_run_probability = log_run[(known == Known.NO).all(1)].exp()
    loss = -_FALSE_RUN_WEIGHT * torch.log1p(-_MOST_RUN_PROBABILITY * false_run_probability).sum()

    may_be_the_run = (known == Known.SOMEWHERE).all(1)
    for number in window_crop[may_be_the_run].unique():
        likeliest = log_run[may_be_the_run & (window_crop == number)].max()
        loss = loss + _MISSED_RUN_WEIGHT * functional.relu(-likeliest).clamp(max=_MOST_MISSED_RUN_LOSS)
    return loss
