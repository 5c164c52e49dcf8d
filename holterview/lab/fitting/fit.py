"""The whole fit: the delineator, then the detector, then the labeller on what the detector finds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from holterview.core.auto.model import Model
from holterview.core.nets.layers import NumpyLayers
from holterview.core.signal import Progress, no_progress, part_of
from holterview.lab.corpus.corpus import Corpus
from holterview.lab.corpus.example import Example
from holterview.lab.fitting.augment import Augmenter
from holterview.lab.fitting.fit_delineator import fit_delineator
from holterview.lab.fitting.fit_detector import fit_detector
from holterview.lab.fitting.fit_labeller import fit_labeller
from holterview.lab.fitting.lessons import make_lessons
from holterview.lab.fitting.noise import NoiseBank
from holterview.lab.fitting.self_labels import with_found_beats, with_p_waves
from holterview.lab.fitting.torch_layers import TorchLayers

_DELINEATOR_STEPS, _FIRST_DETECTOR_STEPS, _DETECTOR_STEPS = 3000, 1500, 30_000
_LESSON_BEATS, _LABELLER_STEPS = 2_400_000, 10_000
_DETECTOR_RATE = 5e-3


def fit_model(corpus: Corpus, seed: int = 0, effort: float = 1.0, progress: Progress = no_progress) -> Model:
    """`effort` scales the number of steps. The same seed gives the same model on the same machine."""

    def scaled(count: int) -> int:
        return max(round(effort * count), 1)

    def augmenter(examples: Corpus, stage: int) -> Augmenter:
        return Augmenter(examples, noise, np.random.default_rng([seed, stage]))

    with threadpool_limits(1):
        noise = NoiseBank(corpus.wander, corpus.muscle, np.random.default_rng(seed))
        stage = part_of(progress, 0, 0.05)
        delineator = NumpyLayers(fit_delineator(corpus.marked, noise, scaled(_DELINEATOR_STEPS), seed, stage))
        corpus = _changed(
            corpus, lambda example: example if example.unplaced else with_p_waves(example, delineator)
        )

        # A first detector, from the databases that mark their beats, places the beats of the others.
        layers, stage = TorchLayers(seed), part_of(progress, 0.05, 0.15)
        first = NumpyLayers(
            fit_detector(augmenter(corpus, 1), layers, scaled(_FIRST_DETECTOR_STEPS), _DETECTOR_RATE, stage)
        )
        corpus = _changed(corpus, lambda example: with_p_waves(with_found_beats(example, first), delineator))
        stage = part_of(progress, 0.2, 0.6)
        detector = NumpyLayers(
            fit_detector(augmenter(corpus, 2), layers, scaled(_DETECTOR_STEPS), _DETECTOR_RATE, stage)
        )

        lessons = make_lessons(
            augmenter(corpus, 3), detector, scaled(_LESSON_BEATS), part_of(progress, 0.6, 0.8)
        )
        labeller = fit_labeller(lessons, scaled(_LABELLER_STEPS), seed, part_of(progress, 0.8, 1))
    return Model(detector, NumpyLayers(labeller), delineator)


def _changed(corpus: Corpus, change: Callable[[Example], Example]) -> Corpus:
    return replace(corpus, examples={name: change(example) for name, example in corpus.examples.items()})
