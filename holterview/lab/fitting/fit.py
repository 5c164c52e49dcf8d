"""The whole fit: the detector first, then the labellers on what it finds."""

from collections.abc import Sequence

import numpy as np

from holterview.core.auto.model import Model
from holterview.core.auto.network import NumpyLayers
from holterview.core.signal import Progress, no_progress, part_of
from holterview.lab.fitting.augment import Augmenter
from holterview.lab.fitting.examples import Example
from holterview.lab.fitting.fit_detector import fit_detector
from holterview.lab.fitting.fit_labeller import fit_labeller, make_lessons
from holterview.lab.fitting.noise import NoiseBank

_DETECTOR_STEPS, _LESSONS, _LABELLER_STEPS, _LABELLERS = 6000, 4000, 1000, 2


def fit_model(
    examples: Sequence[Example],
    wander: np.ndarray,
    muscle: np.ndarray,
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress = no_progress,
) -> Model:
    """`effort` scales the number of steps. The same seed gives the same model on the same machine."""
    noise = NoiseBank(wander, muscle, np.random.default_rng(seed))
    first, second = (Augmenter(examples, noise, np.random.default_rng(seed + stage)) for stage in (1, 2))
    steps, count = max(round(effort * _DETECTOR_STEPS), 1), max(round(effort * _LESSONS), 1)
    detector = fit_detector(first, steps, seed, part_of(progress, 0, 0.55))
    lessons = make_lessons(second, NumpyLayers(detector), count, part_of(progress, 0.55, 0.75))
    steps, edges = max(round(effort * _LABELLER_STEPS), 1), np.linspace(0.75, 1, _LABELLERS + 1)
    labellers = [
        fit_labeller(lessons, steps, seed + index, part_of(progress, edges[index], edges[index + 1]))
        for index in range(_LABELLERS)
    ]
    return Model(detector, labellers)
