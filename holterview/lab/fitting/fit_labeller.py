"""Fits the network that labels the detector's candidates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch

from holterview.core.auto import network
from holterview.core.auto.detect import candidates, detect, opinions
from holterview.core.auto.features import OPINIONS, WAVES, describe
from holterview.core.auto.frontend import CELL, RATE_HZ
from holterview.core.beats import N, nearest
from holterview.core.signal import Progress
from holterview.core.spans import contains
from holterview.lab.fitting.augment import Augmenter, Variation
from holterview.lab.fitting.examples import UNKNOWN, Example
from holterview.lab.fitting.noise import log_uniform
from holterview.lab.fitting.torch_layers import TorchLayers, minimise

_MATCH = 0.15 * RATE_HZ
_IGNORED = 7
_BATCH, _CROP = 32, 40
_LEAD_COUNTS = (1, 2, 2, 2, 2, 2, 1, 2, 2, 3)
_DROPOUT, _OPINION_ERROR, _WITHHELD = 0.1, 0.5, 0.3


@dataclass(frozen=True, eq=False)
class Lesson:
    """The candidates of one variation, and what they truly are."""

    by_lead: np.ndarray
    log_weight: np.ndarray
    by_beat: np.ndarray
    shape: np.ndarray
    target: np.ndarray


def make_lessons(
    augmenter: Augmenter, detector: network.Layers, count: int, progress: Progress
) -> list[Lesson]:
    """Run the fitted detector over `count` variations, from strips of a few seconds to ten minutes."""
    rng, lessons = augmenter.rng, []
    for index in range(count):
        progress(index / count)
        kind, leads = rng.random(), _LEAD_COUNTS[index % len(_LEAD_COUNTS)]
        seconds = log_uniform(rng, 6, 30) if rng.random() < 0.25 else log_uniform(rng, 90, 600)
        cells = round(seconds * RATE_HZ / CELL)
        if kind < 0.25:
            variation = augmenter.simulated(cells * 2 // 3 + 16, leads, noisy=0.3)
        else:
            source = augmenter.pick(augmenter.strips if kind < 0.35 else augmenter.holters)
            variation = augmenter.real(source, cells, leads, noisy=0.45)
        lessons += _lesson(variation, detector)
    return lessons


def fit_labeller(
    lessons: Sequence[Lesson], steps: int, seed: int, progress: Progress
) -> dict[str, np.ndarray]:
    layers, rng = TorchLayers(seed, _DROPOUT), np.random.default_rng(seed)
    by_leads = ([lesson for lesson in lessons if len(lesson.by_lead) == leads] for leads in _LEAD_COUNTS)
    groups = [group for group in by_leads if group]
    shares = [np.cumsum([len(lesson.target) ** 0.6 for lesson in group]) for group in groups]

    def batch_loss() -> torch.Tensor:
        choice = rng.integers(len(groups))
        rows = np.searchsorted(shares[choice], rng.uniform(0, shares[choice][-1], _BATCH))
        by_lead, log_weight, by_beat, target = _batch([groups[choice][row] for row in rows], rng)
        with torch.autocast("cpu", torch.bfloat16):
            logits = network.labeller(layers, by_lead, log_weight, by_beat)
        log_p = torch.log_softmax(logits.float(), dim=-1)
        any_beat = torch.logsumexp(log_p[..., : network.NOT_A_BEAT], dim=-1, keepdim=True)
        return -torch.cat([log_p, any_beat, 0 * any_beat], dim=-1).gather(-1, target[..., None]).mean()

    minimise(layers, batch_loss, steps, rate=4e-3, decay=0.1, progress=progress)
    return layers.arrays()


def _lesson(variation: Variation, detector: network.Layers) -> list[Lesson]:
    detection = detect(variation.block, detector)
    at = candidates(detection)
    if not len(at):
        return []
    features = describe(variation.block, detection, at, opinions(detection, at))
    columns = features.by_lead, np.log(features.lead_weight), features.by_beat
    by_lead, log_weight, by_beat = (column.astype(np.float16) for column in columns)
    return [Lesson(by_lead, log_weight, by_beat, features.shapes.nearest, _targets(variation.example, at))]


def _targets(example: Example, at: np.ndarray) -> np.ndarray:
    target = np.full(len(at), network.NOT_A_BEAT)
    if len(example.at):
        row = nearest(example.at, at)
        found = (np.abs(example.at[row] - at) <= _MATCH) & (
            nearest(at, example.at)[row] == np.arange(len(at))
        )
        target[found] = example.label[row[found]]
    target[contains(example.flutter, at) | contains(example.unlabelled, at)] = _IGNORED
    return target


def _batch(lessons: Sequence[Lesson], rng: np.random.Generator) -> list[torch.Tensor]:
    """A stretch of each lesson; a short one is padded."""
    first = lessons[0]
    by_lead = np.empty((len(lessons), len(first.by_lead), _CROP, first.by_lead.shape[2]), np.float16)
    log_weight = np.empty(by_lead.shape[:3], np.float16)
    by_beat = np.empty((len(lessons), _CROP, first.by_beat.shape[1]), np.float16)
    target, shape = np.empty((2, len(lessons), _CROP), np.int64)
    for index, lesson in enumerate(lessons):
        count = len(lesson.target)
        start = int(rng.integers(-_CROP // 2, count))
        ectopic = np.flatnonzero((lesson.target != N) & (lesson.target < UNKNOWN))
        if len(ectopic) and rng.random() < 0.3:
            start = int(ectopic[rng.integers(len(ectopic))] - rng.integers(_CROP))
        rows = np.minimum(min(max(start, 0), max(count - _CROP, 0)) + np.arange(_CROP), count - 1)
        by_lead[index], log_weight[index] = lesson.by_lead[:, rows], lesson.log_weight[:, rows]
        by_beat[index], shape[index], target[index] = (
            lesson.by_beat[rows],
            lesson.shape[rows],
            lesson.target[rows],
        )
        by_lead[index, :, count:], by_beat[index, count:], target[index, count:] = 0, 0, _IGNORED
    leads, beats = torch.from_numpy(by_lead).bfloat16(), torch.from_numpy(by_beat).float()
    # The detector has met these patients, so its opinions are better than they will be on new ones.
    error = rng.normal(0, _OPINION_ERROR, (len(lessons), shape.max() + 2, OPINIONS)).astype(np.float32)
    of_shape = error[np.arange(len(lessons))[:, None], shape]
    of_dominant = np.broadcast_to(error[:, -1:], of_shape.shape)
    beats[..., : 3 * OPINIONS] += torch.from_numpy(np.concatenate([of_shape, of_shape, of_dominant], axis=2))
    # Neither those nor the waveforms, by which it could learn a patient by heart, can be relied upon.
    shown = torch.from_numpy(rng.random((2, len(lessons), 1, 1)) > _WITHHELD) / (1 - _WITHHELD)
    beats[..., : 3 * OPINIONS] *= shown[0]
    leads[..., -WAVES:] *= shown[1, :, None].bfloat16()
    return [leads, torch.from_numpy(log_weight).bfloat16(), beats, torch.from_numpy(target)]
