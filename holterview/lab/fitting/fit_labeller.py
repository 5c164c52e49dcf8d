"""Fits the network that labels the detector's candidates, and says what the atria do."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch.nn import functional

from holterview.core.auto import network
from holterview.core.auto.features.catalogue import BY_BEAT, BY_LEAD, columns_of
from holterview.core.auto.network import NOT_A_BEAT
from holterview.core.beats import F, Q, S, V
from holterview.core.signal import Progress
from holterview.lab.corpus.example import ANY_ATRIA, ANY_BEAT, Known, any_of
from holterview.lab.fitting.lessons import DIET, LEADS, TrainingSequence
from holterview.lab.fitting.torch_layers import TorchLayers, minimise

_BATCH, _CROP, _GAP = 1792, 80, max(network.LABELLER_DILATIONS)
_AROUND_ECTOPY = 0.2
_DROPOUT, _DECAY = 0.1, 0.1
_ATRIA_WEIGHT, _NO_RUN_WEIGHT, _HINT_WEIGHT, _RUN = 0.4, 2.0, 3.0, 4
# The detector has met these patients, so its opinions are better than they will be on new ones. Neither
# those nor the waveforms, by which a patient could be learnt by heart, may be relied upon.
_ORIGIN_ERROR, _STATE_ERROR, _WITHHELD = 0.5, 0.5, 0.3
_ORIGINS = [columns_of(BY_BEAT, name) for name in ("origin", "shape_origin", "dominant_origin")]
_STATE = columns_of(BY_BEAT, "state")
_WAVEFORMS = slice(columns_of(BY_LEAD, "waveform").start, None)

Scaling = tuple[np.ndarray, np.ndarray]
"""The mean of each column, and one over its spread."""


def fit_labeller(
    lessons: Mapping[str, Sequence[TrainingSequence]], steps: int, seed: int, progress: Progress
) -> dict[str, np.ndarray]:
    layers, rng = TorchLayers(seed, _DROPOUT), np.random.default_rng(seed)
    every = [lesson for own in lessons.values() for lesson in own]
    chances = np.cumsum(
        np.concatenate([_chances(own, DIET[source].share) for source, own in lessons.items()])
    )
    some = every[:: len(every) // 2000 + 1]
    scalings = (
        _scaling([one.by_lead[0, :_CROP] for one in some]),
        _scaling([one.by_beat[:_CROP] for one in some]),
    )

    def batch_loss() -> torch.Tensor:
        chosen = [every[row] for row in np.searchsorted(chances, rng.uniform(0, chances[-1], _BATCH // _GAP))]
        *inputs, labels, atria, tachyarrhythmia, crop = _batch(chosen, scalings, rng)
        own, kin, rhythm = (logits[0] for logits in network.labeller(layers, *inputs))
        log_p = torch.log_softmax(own.index_add(1, torch.tensor([V, F, Q]), kin), dim=1)
        loss = _set_loss(log_p, labels) + _ATRIA_WEIGHT * _set_loss(torch.log_softmax(rhythm, dim=1), atria)
        return (loss + _run_loss(log_p[:, V], tachyarrhythmia, crop)) / _BATCH

    minimise(layers, batch_loss, steps, rate=4e-3, decay=_DECAY, progress=progress)
    weights = layers.arrays()
    for name, (mean, gain) in zip(("lead", "beat"), scalings, strict=True):
        weights[f"{name}.weight"] *= gain[:, None]
        weights[f"{name}.bias"] -= mean @ weights[f"{name}.weight"][0]
    return weights


def _chances(lessons: Sequence[TrainingSequence], share: float) -> np.ndarray:
    """Of drawing each, so that the source has its share of the beats, and long lessons not all of that."""
    lengths = np.array([len(lesson.labels) for lesson in lessons])
    chance = np.maximum(lengths / _CROP, 1) ** 0.8
    return share * chance / (chance @ np.minimum(lengths, _CROP))


def _scaling(parts: Sequence[np.ndarray]) -> Scaling:
    values = np.concatenate(parts, dtype=np.float32)
    return values.mean(axis=0), 1 / (values.std(axis=0) + 0.03)


def _set_loss(log_p: torch.Tensor, sets: torch.Tensor) -> torch.Tensor:
    is_wrong = (sets[:, None] >> torch.arange(log_p.shape[1])) & 1 == 0
    return -torch.logsumexp(log_p.masked_fill(is_wrong, -1e4), dim=1).sum()


def _run_loss(log_v: torch.Tensor, known: torch.Tensor, crop: torch.Tensor) -> torch.Tensor:
    """Where a database says only that there is no ventricular tachycardia, or that there is one somewhere."""
    log_run, known = log_v.unfold(0, _RUN, 1).sum(1), known.unfold(0, _RUN, 1)
    loss = -_NO_RUN_WEIGHT * torch.log1p(-0.999 * log_run[(known == Known.NO).all(1)].exp()).sum()
    hinted, crop = (known == Known.SOMEWHERE).all(1), crop[: len(log_run)]
    for each in crop[hinted].unique():
        loss = loss + _HINT_WEIGHT * functional.relu(-log_run[hinted & (crop == each)].max()).clamp(max=20)
    return loss


def _rows(lesson: TrainingSequence, rng: np.random.Generator) -> slice:
    count, start = len(lesson.labels), int(rng.integers(-_CROP // 2, len(lesson.labels)))
    if (lesson.tachyarrhythmia == Known.SOMEWHERE).any():
        start = count
    elif rng.random() < _AROUND_ECTOPY and len(rare := np.flatnonzero(lesson.labels & ~any_of(S, V, F) == 0)):
        start = int(rare[rng.integers(len(rare))] - rng.integers(_CROP))
    start = min(max(start, 0), max(count - _CROP, 0))
    return slice(start, min(start + _CROP, count))


def _batch(
    lessons: Sequence[TrainingSequence], scalings: tuple[Scaling, Scaling], rng: np.random.Generator
) -> list[torch.Tensor]:
    """A stretch of each lesson, end to end with gaps, for as long as there is room."""
    by_lead = np.zeros((LEADS, _BATCH, len(scalings[0][0])), np.float16)
    by_beat = np.zeros((_BATCH, len(scalings[1][0])), np.float16)
    log_weight, (membership, present) = (
        np.zeros((LEADS, _BATCH), np.float32),
        np.zeros((2, _BATCH), np.float32),
    )
    shape, crop = np.zeros((2, _BATCH), np.int64)
    labels, atria = np.full(_BATCH, ANY_BEAT | any_of(NOT_A_BEAT)), np.full(_BATCH, ANY_ATRIA)
    tachyarrhythmia, start = np.full(_BATCH, int(Known.UNKNOWN)), 0
    for number, lesson in enumerate(lessons):
        rows = _rows(lesson, rng)
        here = slice(start, start + rows.stop - rows.start)
        if here.stop > _BATCH:
            break
        by_lead[:, here], by_beat[here], log_weight[:, here] = (
            lesson.by_lead[:, rows],
            lesson.by_beat[rows],
            lesson.log_weight[:, rows],
        )
        shape[here], membership[here] = lesson.shape[rows] + shape.max() + 1, lesson.membership[rows]
        labels[here], atria[here], tachyarrhythmia[here] = (
            lesson.labels[rows],
            lesson.atria[rows],
            lesson.tachyarrhythmia[rows],
        )
        present[here], crop[here], start = 1, number, here.stop + _GAP

    leads, beats = (
        (torch.from_numpy(values).float() - torch.from_numpy(mean)) * torch.from_numpy(gain)
        for values, (mean, gain) in zip((by_lead, by_beat), scalings, strict=True)
    )

    def errors(group: np.ndarray, columns: slice, spread: float) -> torch.Tensor:
        return torch.from_numpy(
            rng.normal(0, spread, (group.max() + 1, columns.stop - columns.start))[group]
        ).float()

    shown = torch.from_numpy(
        (rng.random((3, crop.max() + 1, 1)) > _WITHHELD)[:, crop] / (1 - _WITHHELD)
    ).float()
    of_shape, of_dominant = (errors(group, _ORIGINS[0], _ORIGIN_ERROR) for group in (shape, crop))
    for columns, error in zip(_ORIGINS, (of_shape, of_shape, of_dominant), strict=True):
        beats[:, columns] = (beats[:, columns] + error) * shown[0]
    beats[:, _STATE] = (beats[:, _STATE] + errors(crop, _STATE, _STATE_ERROR)) * shown[1]
    leads[..., _WAVEFORMS] *= shown[2]
    rest = (log_weight[None], shape, membership, present[:, None], labels, atria, tachyarrhythmia, crop)
    weights, *others = map(torch.from_numpy, rest)
    return [leads[None], weights, beats[None], *others]
