"""Runs the stages of training in order: the delineator, the detector, and then the labeller."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from holterview.core.auto.model import Model
from holterview.core.signal import Progress, no_progress, part_of
from holterview.lab.corpus.corpus import Corpus
from holterview.lab.corpus.example import Example
from holterview.lab.fitting.augment import Augmenter
from holterview.lab.fitting.fit_delineator import fit_delineator
from holterview.lab.fitting.fit_detector import fit_detector
from holterview.lab.fitting.fit_labeller import fit_labeller
from holterview.lab.fitting.noise import NoiseBank
from holterview.lab.fitting.self_labels import with_found_beats, with_p_waves
from holterview.lab.fitting.torch_layers import TorchLayers
from holterview.lab.fitting.training_sequences import make_training_sequences

_DELINEATOR_STEPS = 3000  # Optimiser steps at full effort, as are the next three.
_FIRST_DETECTOR_STEPS = 1500
_DETECTOR_STEPS = 30_000
_LABELLER_STEPS = 10_000
_LABELLER_BEATS = 2_400_000  # Candidate beats in the labeller's training set at full effort.


def fit_model(corpus: Corpus, seed: int = 0, effort: float = 1.0, progress: Progress = no_progress) -> Model:
    """Train the delineator, the detector and the labeller on `corpus`.

    `effort` scales the number of steps and the size of the labeller's training set. The same seed gives
    the same model on the same machine.
    """

    def scaled(count: int) -> int:
        return max(round(effort * count), 1)

    def augmenter_for(examples: Corpus, stage: int) -> Augmenter:
        return Augmenter(examples, noise, np.random.default_rng([seed, stage]))

    with threadpool_limits(1):
        noise = NoiseBank(corpus.wander, corpus.muscle, np.random.default_rng(seed))

        # The delineator comes first, because it marks the P waves that the detector learns to find.
        delineator = fit_delineator(
            corpus.marked, noise, scaled(_DELINEATOR_STEPS), seed, part_of(progress, 0, 0.05)
        )
        corpus = _map_examples(
            corpus, lambda example: example if example.unplaced else with_p_waves(example, delineator)
        )

        # A first detector, trained on the databases that mark their beats, finds the beats of the others.
        detector_layers = TorchLayers(seed)
        first_detector = fit_detector(
            augmenter_for(corpus, stage=1),
            detector_layers,
            scaled(_FIRST_DETECTOR_STEPS),
            part_of(progress, 0.05, 0.15),
        )
        corpus = _map_examples(
            corpus, lambda example: with_p_waves(with_found_beats(example, first_detector), delineator)
        )

        # The final detector starts from the weights of the first.
        detector = fit_detector(
            augmenter_for(corpus, stage=2),
            detector_layers,
            scaled(_DETECTOR_STEPS),
            part_of(progress, 0.2, 0.6),
        )

        # The labeller is trained on what the final detector finds, false beats included.
        sequences = make_training_sequences(
            augmenter_for(corpus, stage=3), detector, scaled(_LABELLER_BEATS), part_of(progress, 0.6, 0.8)
        )
        labeller = fit_labeller(sequences, scaled(_LABELLER_STEPS), seed, part_of(progress, 0.8, 1))
    return Model(detector=detector, labeller=labeller, delineator=delineator)


def _map_examples(corpus: Corpus, change: Callable[[Example], Example]) -> Corpus:
    return replace(corpus, examples={name: change(example) for name, example in corpus.examples.items()})
