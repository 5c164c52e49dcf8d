"""Makes the labeller's training set: the trained detector's candidate beats, and what they truly are."""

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
from holterview.lab.corpus.example import ANY_ATRIA, ANY_BEAT, Example, Known, any_of
from holterview.lab.fitting.artefacts import Variation
from holterview.lab.fitting.augment import HOLTERS, SIMULATED, Augmenter

LEADS = 2
"""A sequence keeps the features of at most this many leads."""


class SamplingMix(NamedTuple):
    """How the labeller's training data is drawn from one source."""

    share: float
    """The source's share of the beats."""
    lead_counts: tuple[int, ...]
    """A variation draws its number of leads from these."""
    noise_chance: float
    """The probability that a variation gets heavy noise."""
    strip_chance: float
    """The probability that it is cut as short as a strip."""


SAMPLING_MIX = {
    SIMULATED: SamplingMix(share=0.30, lead_counts=(1, 2, 2, 2, 2, 3), noise_chance=0.25, strip_chance=0.3),
    HOLTERS: SamplingMix(share=0.40, lead_counts=(1, 2, 2, 2, 2, 2, 3), noise_chance=0.4, strip_chance=0.2),
    "nsrdb": SamplingMix(share=0.05, lead_counts=(1, 2, 2), noise_chance=0.3, strip_chance=0.1),
    "ludb": SamplingMix(share=0.004, lead_counts=(1, 2, 6), noise_chance=0.3, strip_chance=0),
    "cinc2017": SamplingMix(share=0.16, lead_counts=(1, 1, 1, 2), noise_chance=0.08, strip_chance=0.1),
    "chapman": SamplingMix(share=0.022, lead_counts=(1, 2, 4, 8, 8), noise_chance=0.15, strip_chance=0),
    "vfdb": SamplingMix(share=0.015, lead_counts=(1, 2, 2), noise_chance=0.2, strip_chance=0.2),
    "cudb": SamplingMix(share=0.005, lead_counts=(1,), noise_chance=0.2, strip_chance=0.2),
    "alarms": SamplingMix(share=0.05, lead_counts=(1, 2, 2, 2), noise_chance=0.05, strip_chance=0),
}
_STRIP_S = (8, 30)  # The range of the length of a variation that is cut as a strip.
_LONG_S = (60, 500)  # The range of the length of any other.
_MATCH_SAMPLES = 0.15 * RATE_HZ  # A candidate this near to a true beat is that beat.
_OBSCURING_NOISE = 0.25  # With more noise in every lead, in beat heights, the atria may be called obscured.
_ABSENT_LOG_WEIGHT = -30.0  # Given to a lead that the variation lacks, so that the network ignores it.


@dataclass(frozen=True, eq=False)
class TrainingSequence:
    """The features and the truth of the candidate beats of one variation, in time order."""

    by_lead: np.ndarray
    """(leads, beats, features). A single lead is stored once, and is repeated in the batch."""
    log_weight: np.ndarray
    """(`LEADS`, beats): the logarithm of each lead's weight."""
    by_beat: np.ndarray
    """(beats, features)"""
    cluster: np.ndarray
    """The number of the cluster of like waveforms that each beat is nearest to."""
    membership: np.ndarray
    """How much each beat counts in the mean of that cluster."""
    labels: np.ndarray
    """The set of classes that are right for each beat, as bits."""
    atria: np.ndarray
    """The set of `Atria` that are right for each beat, as bits."""
    tachyarrhythmia: np.ndarray
    """What is `Known` of a ventricular tachyarrhythmia, for the beats that may be either N or V."""

    def __len__(self) -> int:
        return len(self.labels)


def make_training_sequences(
    augmenter: Augmenter, detector: Layers, beats: int, progress: Progress
) -> dict[str, list[TrainingSequence]]:
    """Run `detector` on variations until it has found about `beats` candidates, and list them by source."""
    mixes = {source: mix for source, mix in SAMPLING_MIX.items() if augmenter.has(source)}
    total_share = sum(mix.share for mix in mixes.values())
    sequences: dict[str, list[TrainingSequence]] = {}
    made = 0
    for source, mix in mixes.items():
        quota = made + mix.share / total_share * beats
        while made < quota:
            progress(min(made / beats, 1))
            sequence = _sequence_of(_draw_variation(augmenter, source, mix), detector)
            if sequence is None:
                made += 1  # The loop must end even if the detector finds nothing at all.
            else:
                made += len(sequence)
                sequences.setdefault(source, []).append(sequence)
    return sequences


def _draw_variation(augmenter: Augmenter, source: str, mix: SamplingMix) -> Variation:
    rng = augmenter.rng
    range_s = _STRIP_S if rng.random() < mix.strip_chance else _LONG_S
    cells = round(log_uniform(rng, *range_s) * RATE_HZ / CELL)
    leads = pick(rng, mix.lead_counts)
    return augmenter.draw(source, cells, leads, mix.noise_chance)


def _sequence_of(variation: Variation, detector: Layers) -> TrainingSequence | None:
    """Find and describe the candidate beats of a variation. Return None if there are none."""
    detection = detect(variation.block, detector)
    at = detection.candidates.at
    if not len(at):
        return None
    features = describe(variation.block, detection, detection.candidates)
    log_weight = np.log(features.grouping.lead_weight[:LEADS])
    if len(log_weight) < LEADS:
        log_weight = np.vstack([log_weight, np.full(len(at), _ABSENT_LOG_WEIGHT)])

    example = variation.example
    labels = _true_labels(example, at)
    may_be_n_or_v = ((labels & any_of(V)) > 0) & ((labels & any_of(N)) > 0)
    tachyarrhythmia = example.truth["tachyarrhythmia"][example.cell_of(at)]
    return TrainingSequence(
        by_lead=features.by_lead[:LEADS].astype(np.float16),
        log_weight=log_weight,
        by_beat=features.by_beat.astype(np.float16),
        cluster=features.grouping.shapes.nearest,
        membership=features.membership,
        labels=labels,
        atria=_true_atria(variation, at),
        tachyarrhythmia=np.where(may_be_n_or_v, tachyarrhythmia, Known.UNKNOWN),
    )


def _true_labels(example: Example, at: np.ndarray) -> np.ndarray:
    """Return the set of right classes for each candidate."""
    # A candidate that matches no listed beat is false if the list is complete. Otherwise it may be a beat.
    truth = example.truth[example.cell_of(at)]
    if_unlisted_beat = np.where(truth["tachyarrhythmia"] == Known.YES, any_of(V, F), ANY_BEAT)
    labels = np.where(truth["all_beats"], any_of(NOT_A_BEAT), if_unlisted_beat | any_of(NOT_A_BEAT))

    if len(example.at):
        nearest_beat = nearest(example.at, at)
        is_close = np.abs(example.at[nearest_beat] - at) <= _MATCH_SAMPLES
        is_mutual = nearest(at, example.at)[nearest_beat] == np.arange(len(at))
        is_matched = is_close & is_mutual
        labels[is_matched] = example.labels[nearest_beat[is_matched]]

    # In atrial fibrillation or flutter N and S are both right, because the analysis turns S into N there.
    is_fibrillating = (_atria_before(example, at) & ~any_of(Atria.FIBRILLATION, Atria.FLUTTER)) == 0
    may_be_n_or_s = (labels & any_of(N, S)) > 0
    labels[is_fibrillating & may_be_n_or_s] |= any_of(N, S)
    return labels


def _true_atria(variation: Variation, at: np.ndarray) -> np.ndarray:
    """Return the set of right atrial rhythms for each candidate."""
    example = variation.example
    cells = example.cell_of(at)
    atria = _atria_before(example, at)
    is_noisy = variation.noise.min(axis=0)[cells] > _OBSCURING_NOISE
    atria[is_noisy] |= any_of(Atria.OBSCURED)
    is_in_ventricular_flutter = example.truth["flutter"][cells] == Known.YES
    atria[is_in_ventricular_flutter] = ANY_ATRIA
    return atria


def _atria_before(example: Example, at: np.ndarray) -> np.ndarray:
    """Return the annotated atrial rhythm half a cell before each beat, where its P wave would be."""
    return example.truth["atria"][example.cell_of(at - CELL / 2)].astype(int)
