"""Draws the labeller's batches: crops of many training sequences, laid end to end with gaps between."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch

from holterview.core.auto.features.catalogue import BY_BEAT, BY_LEAD, columns_of
from holterview.core.auto.network import LABELLER_DILATIONS, NOT_A_BEAT
from holterview.core.beats import F, S, V
from holterview.lab.corpus.example import ANY_ATRIA, ANY_BEAT, Known, any_of
from holterview.lab.fitting.training_sequences import LEADS, SAMPLING_MIX, TrainingSequence

BATCH_BEATS = 1792
"""The rows of a batch, gaps included."""

_CROP_BEATS = 80  # At most this many beats in a row are taken from one sequence.
_GAP_BEATS = max(LABELLER_DILATIONS)  # Empty rows after a crop, so that no layer reads across to the next.
_LENGTH_EXPONENT = 0.8  # A sequence is drawn in proportion to this power of its length.
_ECTOPY_CHANCE = 0.2  # The probability that a crop is placed around an ectopic beat.
_SCALING_SEQUENCES = 2000  # The features' means and spreads are measured on at most this many.
_SPREAD_FLOOR = 0.03  # Added to each spread, so that a nearly constant feature is not magnified.

# The detector was trained on these patients, so its outputs are better here than they will be on new ones.
# The waveforms would let the labeller learn a patient by heart. It must not rely on either.
_ORIGIN_ERROR = 0.5  # The standard deviation of the error added to the detector's logits of origin.
_STATE_ERROR = 0.5  # The same for its logits of state.
_WITHHOLD_CHANCE = 0.3  # The probability that a crop lacks the origins; likewise the states, the waveforms.

_BEAT_ORIGIN = columns_of(BY_BEAT, "origin")
_CLUSTER_ORIGIN = columns_of(BY_BEAT, "shape_origin")
_DOMINANT_ORIGIN = columns_of(BY_BEAT, "dominant_origin")
_STATE = columns_of(BY_BEAT, "state")
_WAVEFORMS = slice(columns_of(BY_LEAD, "waveform").start, None)


class Scaling(NamedTuple):
    """Standardises features, column by column."""

    mean: np.ndarray
    gain: np.ndarray
    """One over the spread."""

    @classmethod
    def measure(cls, parts: Sequence[np.ndarray]) -> "Scaling":
        """Measure the scaling on arrays of (beats, features)."""
        values = np.concatenate(parts, dtype=np.float32)
        return cls(mean=values.mean(axis=0), gain=1 / (values.std(axis=0) + _SPREAD_FLOOR))

    def apply(self, values: np.ndarray) -> torch.Tensor:
        """Return the standardised values in single precision."""
        return (torch.from_numpy(values).float() - torch.from_numpy(self.mean)) * torch.from_numpy(self.gain)


@dataclass(frozen=True, eq=False)
class LabellerBatch:
    """The inputs of `network.labeller`, and the truth. Most fields are as in `TrainingSequence`."""

    by_lead: torch.Tensor
    log_weight: torch.Tensor
    by_beat: torch.Tensor
    cluster: torch.Tensor
    """No two crops share a number."""
    membership: torch.Tensor
    present: torch.Tensor
    """1 for a beat, and 0 in a gap."""
    crop: torch.Tensor
    """The number of the crop that each beat belongs to."""
    labels: torch.Tensor
    atria: torch.Tensor
    tachyarrhythmia: torch.Tensor


class LabellerBatches:
    """Draws batches in which each source has its share of the beats."""

    def __init__(self, by_source: Mapping[str, Sequence[TrainingSequence]], rng: np.random.Generator) -> None:
        self._rng = rng
        self._sequences = [sequence for sequences in by_source.values() for sequence in sequences]
        odds = [_odds(sequences, SAMPLING_MIX[source].share) for source, sequences in by_source.items()]
        self._cumulative_odds = np.cumsum(np.concatenate(odds))
        sample = self._sequences[:: len(self._sequences) // _SCALING_SEQUENCES + 1]
        self.lead_scaling = Scaling.measure([sequence.by_lead[0, :_CROP_BEATS] for sequence in sample])
        self.beat_scaling = Scaling.measure([sequence.by_beat[:_CROP_BEATS] for sequence in sample])

    def draw(self) -> LabellerBatch:
        """Draw a batch, with its features standardised and some of them corrupted."""
        most_crops = BATCH_BEATS // _GAP_BEATS
        lots = self._rng.uniform(0, self._cumulative_odds[-1], most_crops)
        batch = self._pack([self._sequences[row] for row in np.searchsorted(self._cumulative_odds, lots)])
        _corrupt(batch, self._rng)
        return batch

    def _pack(self, sequences: Sequence[TrainingSequence]) -> LabellerBatch:
        """Lay a crop of each sequence end to end, for as long as there is room."""
        by_lead = np.zeros((LEADS, BATCH_BEATS, len(self.lead_scaling.mean)), np.float16)
        log_weight = np.zeros((LEADS, BATCH_BEATS), np.float32)
        by_beat = np.zeros((BATCH_BEATS, len(self.beat_scaling.mean)), np.float16)
        cluster = np.zeros(BATCH_BEATS, np.int64)
        membership = np.zeros(BATCH_BEATS, np.float32)
        present = np.zeros(BATCH_BEATS, np.float32)
        crop = np.zeros(BATCH_BEATS, np.int64)
        # In a gap every answer is right, so it adds nothing to the loss.
        labels = np.full(BATCH_BEATS, ANY_BEAT | any_of(NOT_A_BEAT))
        atria = np.full(BATCH_BEATS, ANY_ATRIA)
        tachyarrhythmia = np.full(BATCH_BEATS, int(Known.UNKNOWN))

        start = 0
        for number, sequence in enumerate(sequences):
            rows = _choose_crop(sequence, self._rng)
            place = slice(start, start + rows.stop - rows.start)
            if place.stop > BATCH_BEATS:
                break
            by_lead[:, place] = sequence.by_lead[:, rows]
            log_weight[:, place] = sequence.log_weight[:, rows]
            by_beat[place] = sequence.by_beat[rows]
            cluster[place] = sequence.cluster[rows] + cluster.max() + 1
            membership[place] = sequence.membership[rows]
            present[place] = 1
            crop[place] = number
            labels[place] = sequence.labels[rows]
            atria[place] = sequence.atria[rows]
            tachyarrhythmia[place] = sequence.tachyarrhythmia[rows]
            start = place.stop + _GAP_BEATS

        return LabellerBatch(
            by_lead=self.lead_scaling.apply(by_lead[None]),
            log_weight=torch.from_numpy(log_weight[None]),
            by_beat=self.beat_scaling.apply(by_beat[None]),
            cluster=torch.from_numpy(cluster),
            membership=torch.from_numpy(membership),
            present=torch.from_numpy(present[:, None]),
            crop=torch.from_numpy(crop),
            labels=torch.from_numpy(labels),
            atria=torch.from_numpy(atria),
            tachyarrhythmia=torch.from_numpy(tachyarrhythmia),
        )


def _odds(sequences: Sequence[TrainingSequence], share: float) -> np.ndarray:
    """Return the odds of drawing each sequence of a source, such that the source gives `share` of the beats.

    A long sequence is drawn more often than a short one, but less than in proportion to its length.
    """
    lengths = np.array([len(sequence) for sequence in sequences])
    odds = np.maximum(lengths / _CROP_BEATS, 1) ** _LENGTH_EXPONENT
    beats_per_crop = np.minimum(lengths, _CROP_BEATS)
    return share * odds / (odds @ beats_per_crop)


def _choose_crop(sequence: TrainingSequence, rng: np.random.Generator) -> slice:
    """Choose the beats of a crop: those that lead up to an alarm, those around an ectopic beat, or any."""
    count = len(sequence)
    last_start = max(count - _CROP_BEATS, 0)
    start = int(rng.integers(-_CROP_BEATS // 2, count))
    if (sequence.tachyarrhythmia == Known.SOMEWHERE).any():
        start = last_start
    elif rng.random() < _ECTOPY_CHANCE:
        surely_ectopic = np.flatnonzero((sequence.labels & ~any_of(S, V, F)) == 0)
        if len(surely_ectopic):
            beat = surely_ectopic[rng.integers(len(surely_ectopic))]
            start = int(beat - rng.integers(_CROP_BEATS))
    start = min(max(start, 0), last_start)
    return slice(start, min(start + _CROP_BEATS, count))


def _corrupt(batch: LabellerBatch, rng: np.random.Generator) -> None:
    """Add errors to the detector's outputs, and withhold those or the waveforms from some crops."""
    cluster = batch.cluster.numpy()
    crop = batch.crop.numpy()

    # As in dropout, what is kept is enlarged, so that its expected value stays the same.
    is_kept = rng.random((3, crop.max() + 1, 1)) > _WITHHOLD_CHANCE
    origin_gain, state_gain, waveform_gain = torch.from_numpy(
        is_kept[:, crop] / (1 - _WITHHOLD_CHANCE)
    ).float()
    cluster_error = _draw_errors(cluster, _BEAT_ORIGIN, _ORIGIN_ERROR, rng)
    dominant_error = _draw_errors(crop, _DOMINANT_ORIGIN, _ORIGIN_ERROR, rng)
    state_error = _draw_errors(crop, _STATE, _STATE_ERROR, rng)

    for columns, error, gain in (
        (_BEAT_ORIGIN, cluster_error, origin_gain),
        (_CLUSTER_ORIGIN, cluster_error, origin_gain),
        (_DOMINANT_ORIGIN, dominant_error, origin_gain),
        (_STATE, state_error, state_gain),
    ):
        batch.by_beat[..., columns] = (batch.by_beat[..., columns] + error) * gain
    batch.by_lead[..., _WAVEFORMS] *= waveform_gain


def _draw_errors(group: np.ndarray, columns: slice, spread: float, rng: np.random.Generator) -> torch.Tensor:
    """Draw a Gaussian error for each beat and column, which is the same for all beats of a group."""
    by_group = rng.normal(0, spread, (group.max() + 1, columns.stop - columns.start))
    return torch.from_numpy(by_group[group]).float()
