"""What the labeller learns from: the fitted detector's candidates in variations, and what they truly are."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holterview.core.auto.detect import detect
from holterview.core.auto.features.describe import describe
from holterview.core.auto.frontend import CELL, RATE_HZ
from holterview.core.auto.network import NOT_A_BEAT, Atria
from holterview.core.beats import F, N, S, V, nearest
from holterview.core.nets.layers import Layers
from holterview.core.signal import Progress
from holterview.lab.chance import log_uniform, pick
from holterview.lab.corpus.example import ANY_ATRIA, ANY_BEAT, Known, any_of
from holterview.lab.fitting.augment import SIMULATED, Augmenter, Variation

LEADS = 2
"""Kept for each lesson. A second that the variation lacks has no say."""
NO_SAY = -30.0


class SamplingMix(NamedTuple):
    share: float
    """Of the beats."""
    leads: tuple[int, ...]
    noisy: float
    short: float
    """The share of its lessons that are cut to a strip."""


DIET = {
    SIMULATED: SamplingMix(0.30, (1, 2, 2, 2, 2, 3), 0.25, 0.3),
    "holters": SamplingMix(0.40, (1, 2, 2, 2, 2, 2, 3), 0.4, 0.2),
    "nsrdb": SamplingMix(0.05, (1, 2, 2), 0.3, 0.1),
    "ludb": SamplingMix(0.004, (1, 2, 6), 0.3, 0),
    "cinc2017": SamplingMix(0.16, (1, 1, 1, 2), 0.08, 0.1),
    "chapman": SamplingMix(0.022, (1, 2, 4, 8, 8), 0.15, 0),
    "vfdb": SamplingMix(0.015, (1, 2, 2), 0.2, 0.2),
    "cudb": SamplingMix(0.005, (1,), 0.2, 0.2),
    "alarms": SamplingMix(0.05, (1, 2, 2, 2), 0.05, 0),
}
_MATCH = 0.15 * RATE_HZ
_OBSCURING_NOISE = 0.25
_STRIP_S, _LONG_S = (8, 30), (60, 500)


@dataclass(frozen=True, eq=False)
class TrainingSequence:
    by_lead: np.ndarray
    log_weight: np.ndarray
    by_beat: np.ndarray
    shape: np.ndarray
    membership: np.ndarray
    labels: np.ndarray
    atria: np.ndarray
    tachyarrhythmia: np.ndarray
    """`Known`, where the labels do not already say it."""


def make_lessons(
    augmenter: Augmenter, detector: Layers, beats: int, progress: Progress
) -> dict[str, list[TrainingSequence]]:
    """By source, with about `beats` candidates in all."""
    rng, made = augmenter.rng, 0
    lessons: dict[str, list[TrainingSequence]] = {source: [] for source in DIET if augmenter.has(source)}
    total = sum(DIET[source].share for source in lessons)
    for source, own in lessons.items():
        share, leads, noisy, short = DIET[source]
        quota = made + share / total * beats
        while made < quota:
            progress(min(made / beats, 1))
            cells = round(log_uniform(rng, *(_STRIP_S if rng.random() < short else _LONG_S)) * RATE_HZ / CELL)
            lesson = _lesson(augmenter.draw(source, cells, pick(rng, leads), noisy), detector)
            own += [lesson] if lesson else []
            made += len(lesson.labels) if lesson else 1
    return {source: own for source, own in lessons.items() if own}


def _lesson(variation: Variation, detector: Layers) -> TrainingSequence | None:
    detection = detect(variation.block, detector)
    if not len(at := detection.candidates.at):
        return None
    features = describe(variation.block, detection, detection.candidates)
    log_weight = np.log(features.grouping.lead_weight[:LEADS])
    if len(log_weight) < LEADS:
        log_weight = np.vstack([log_weight, np.full(len(at), NO_SAY)])
    by_lead, by_beat = (part.astype(np.float16) for part in (features.by_lead[:LEADS], features.by_beat))
    shape = features.grouping.shapes.nearest
    return TrainingSequence(by_lead, log_weight, by_beat, shape, features.membership, *_truth(variation, at))


def _truth(variation: Variation, at: np.ndarray) -> tuple[np.ndarray, ...]:
    example, nothing = variation.example, any_of(NOT_A_BEAT)
    truth, before = example.truth[example.cell_of(at)], example.truth[example.cell_of(at - CELL / 2)]
    unmarked = np.where(truth["tachyarrhythmia"] == Known.YES, any_of(V, F), ANY_BEAT)
    labels = np.where(truth["all_beats"], nothing, unmarked | nothing)
    if len(example.at):
        row = nearest(example.at, at)
        found = (np.abs(example.at[row] - at) <= _MATCH) & (
            nearest(at, example.at)[row] == np.arange(len(at))
        )
        labels[found] = example.labels[row[found]]
    # Whether a beat is S is asked as if the rhythm were sinus. The timeline then overrules that answer.
    atria = before["atria"].astype(int)
    fibrillating = atria & ~any_of(Atria.FIBRILLATION, Atria.FLUTTER) == 0
    labels[fibrillating & (labels & any_of(N, S) > 0)] |= any_of(N, S)
    atria[variation.noise.min(axis=0)[example.cell_of(at)] > _OBSCURING_NOISE] |= any_of(Atria.OBSCURED)
    atria[truth["flutter"] == Known.YES] = ANY_ATRIA
    is_open = (labels & any_of(V) > 0) & (labels & any_of(N) > 0)
    return labels, atria, np.where(is_open, truth["tachyarrhythmia"], Known.UNKNOWN)
