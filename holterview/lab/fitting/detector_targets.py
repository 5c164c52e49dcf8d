"""Turns a variation into the detector's inputs, and the outputs that it should give.

Every target comes with a weight in the loss, which is zero wherever the truth is not known.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from holterview.core.auto.frontend import CELL, FRAME, STEP, beat_level_mv, normalised
from holterview.core.auto.network import Atria, BeatOrigin, State, Trace
from holterview.core.beats import F, N, Q, S, V, nearest
from holterview.lab.corpus.example import Example, Known, any_of
from holterview.lab.fitting.artefacts import Variation
from holterview.lab.fitting.augment import cut_truth

CROP_CELLS = 44
"""The length of what the detector is trained on at once, which is about 11 s."""

_TRACE_WEIGHTS = np.array([20.0, 5.0], np.float32)  # In the loss, for each `Trace`.
_ORIGIN_WEIGHTS = np.array([4.0, 1.0, 1.0], np.float32)  # For each `BeatOrigin`.
_STATE_WEIGHTS = np.array([0.3, 0.8, 0.4, 0.5, 0.3], np.float32)  # For each `State`.
_ORIGIN_REACH = FRAME * 3 // 4  # Working samples from a beat within which its origin has full weight.
_FUSION_TARGET = 0.5  # The probability of ventricular origin that a fusion beat should get.
_NOISE_FLOOR = 0.02  # Added to the noise before its logarithm is taken, in beat heights.
_UNREADABLE_NOISE = 0.45  # A lead with more noise cannot be read, in beat heights.
_LOG_GAIN_SPREAD = 0.1  # The standard deviation of the logarithm of a lead's gain in a crop.

_ORIGIN_LABELS = {BeatOrigin.VENTRICULAR: V, BeatOrigin.SUPRAVENTRICULAR: S, BeatOrigin.PACED: Q}
_VENTRICULAR_STATES = {
    State.VENTRICULAR_TACHYARRHYTHMIA: "tachyarrhythmia",
    State.VENTRICULAR_FLUTTER: "flutter",
}
_ATRIAL_STATES = {State.ATRIAL_FIBRILLATION: Atria.FIBRILLATION, State.ATRIAL_FLUTTER: Atria.FLUTTER}

Array = TypeVar("Array")


class Crop(NamedTuple, Generic[Array]):
    """One training example of `CROP_CELLS` cells, or a batch of them along a further first axis."""

    x: Array
    """(leads, samples): the normalised signal."""
    live: Array
    """(leads, cells): 0 where a lead is flat, and otherwise 1."""
    log_noise: Array
    """(leads, cells)"""
    noise_weight: Array
    is_somewhere: Array
    """(cells,): 1 in a span that is known to hold a ventricular tachyarrhythmia somewhere."""
    trace: Array
    """(steps, `Trace`)"""
    trace_weight: Array
    origin: Array
    """(frames, `BeatOrigin`)"""
    origin_weight: Array
    state: Array
    """(cells, `State`)"""
    state_weight: Array


class DetectorTargets:
    """Holds the inputs and targets of a whole variation, by cell, so that crops are quick to cut."""

    def __init__(self, variation: Variation) -> None:
        example = variation.example
        block = variation.block
        self.cells = len(example.truth)
        self._truth = example.truth
        self._x = normalised(block, beat_level_mv(block)).reshape(len(block.mv), self.cells, CELL)
        self._live = block.live.astype(np.float32)
        self._log_noise = np.log(variation.noise + np.float32(_NOISE_FLOOR))
        # A record's own noise is measured from its beats, so it is not known where they are not.
        self._is_noise_known = example.truth["all_beats"] | (example.truth["tachyarrhythmia"] == Known.YES)
        self._trace, self._trace_weight = map(self._by_cell, _trace_targets(example))
        self._origin, self._origin_weight = map(self._by_cell, _origin_targets(example))
        self._state, self._state_weight = map(self._by_cell, _state_targets(example.truth))

    def crop(self, lead_count: int, rng: np.random.Generator) -> Crop[np.ndarray]:
        """Cut a random crop from random leads, each at a random gain and polarity.

        A variation that is shorter than a crop is padded with flat signal.
        """
        leads = rng.permutation(len(self._x))[:lead_count, None]
        first = rng.integers(max(self.cells - CROP_CELLS, 0) + 1)
        wanted = first + np.arange(CROP_CELLS)
        cells = np.minimum(wanted, self.cells - 1)
        is_inside = (wanted < self.cells).astype(np.float32)

        size = np.exp(rng.normal(0, _LOG_GAIN_SPREAD, (lead_count, 1)))
        polarity = np.sign(rng.normal(size=(lead_count, 1)))
        gain = (size * polarity * is_inside).astype(np.float32)
        x = self._x[leads, cells] * gain[..., None]
        live = self._live[leads, cells] * is_inside
        log_noise = self._log_noise[leads, cells]
        is_noise_known = self._is_noise_known[cells]

        # Where none of the chosen leads shows the ECG, the detector should find nothing.
        is_all_noise = log_noise >= 0
        has_ecg = ((live > 0) & ~is_all_noise).any(axis=0)
        ecg_mask = has_ecg[:, None, None]
        is_somewhere = cut_truth(self._truth, cells)["tachyarrhythmia"] == Known.SOMEWHERE

        # Whether a cell is unreadable depends on the leads that were chosen, so it is set only now.
        is_lead_useless = (live == 0) | (log_noise > np.log(_UNREADABLE_NOISE))
        is_unreadable = is_lead_useless.all(axis=0) & live.any(axis=0)
        state = self._state[cells] * ecg_mask
        state[:, 0, State.UNREADABLE] = is_unreadable
        state_weight = self._state_weight[cells]
        state_weight[:, 0, State.UNREADABLE] *= is_noise_known | is_unreadable

        return Crop(
            x=x.reshape(lead_count, -1),
            live=live,
            log_noise=log_noise,
            noise_weight=live * (is_noise_known | is_all_noise),
            is_somewhere=(is_somewhere & has_ecg).astype(np.float32),
            trace=_by_time(self._trace[cells] * ecg_mask),
            trace_weight=_by_time(self._trace_weight[cells]),
            origin=_by_time(self._origin[cells]),
            origin_weight=_by_time(self._origin_weight[cells] * ecg_mask),
            state=_by_time(state),
            state_weight=_by_time(state_weight),
        )

    def _by_cell(self, values: np.ndarray) -> np.ndarray:
        """Reshape (time, outputs) to (cells, time within the cell, outputs)."""
        return values.reshape(self.cells, -1, values.shape[-1]).astype(np.float32)


def _by_time(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, values.shape[-1])


def _centres(example: Example, samples: int) -> np.ndarray:
    """Return the time of the middle of each run of `samples` samples."""
    return np.arange(0, example.mv.shape[1], samples) + (samples - 1) / 2


def _nearness(at: np.ndarray, time: np.ndarray, reach: int) -> np.ndarray:
    """Return 1 for each time within `reach` of one of `at`, falling linearly to 0 at twice that."""
    if not len(at):
        return np.zeros_like(time)
    distance = np.abs(at[nearest(at, time)] - time)
    return np.clip(2 - distance / reach, 0, 1)


def _trace_targets(example: Example) -> tuple[np.ndarray, np.ndarray]:
    """Return the target and weight of there being a QRS complex or a P wave at each step."""
    time = _centres(example, STEP)
    target = np.column_stack([_nearness(example.at, time, STEP), _nearness(example.p_at, time, STEP)])
    is_complete = np.column_stack([example.truth["all_beats"], example.truth["all_p_waves"]])
    weight = np.repeat(is_complete, CELL // STEP, axis=0).astype(float)
    weight[target[:, Trace.QRS] > 0, Trace.QRS] = 1  # A listed beat is true even if others are missing.
    return target, weight * _TRACE_WEIGHTS


def _origin_targets(example: Example) -> tuple[np.ndarray, np.ndarray]:
    """Return the target and weight of the origin of the nearest beat in each frame."""
    time = _centres(example, FRAME)
    target = np.zeros((len(time), len(BeatOrigin)))
    weight = np.zeros_like(target)
    if not len(example.at):
        return target, weight

    labels = example.labels[nearest(example.at, time)]
    nearness = _nearness(example.at, time, _ORIGIN_REACH)
    for origin, label in _ORIGIN_LABELS.items():
        is_certain = labels == any_of(label)
        is_ruled_out = (labels & any_of(label)) == 0
        target[:, origin] = is_certain
        weight[:, origin] = nearness * (is_certain | is_ruled_out)
    target[labels == any_of(F), BeatOrigin.VENTRICULAR] = _FUSION_TARGET

    # Outside sinus rhythm, the label N does not say that a beat came from the sinus node.
    is_not_sinus = (example.truth["atria"][example.cell_of(time)] & any_of(Atria.SINUS)) == 0
    weight[(labels == any_of(N)) & is_not_sinus, BeatOrigin.SUPRAVENTRICULAR] = 0
    return target, weight * _ORIGIN_WEIGHTS


def _state_targets(truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the target and weight of each tachyarrhythmia in each cell."""
    target = np.zeros((len(truth), len(State)))
    weight = np.ones_like(target)
    for state, field in _VENTRICULAR_STATES.items():
        target[:, state] = truth[field] == Known.YES
        weight[:, state] = np.isin(truth[field], (Known.NO, Known.YES))
    for state, rhythm in _ATRIAL_STATES.items():
        is_certain = truth["atria"] == any_of(rhythm)
        is_ruled_out = (truth["atria"] & any_of(rhythm)) == 0
        target[:, state] = is_certain
        weight[:, state] = is_certain | is_ruled_out
    return target, weight * _STATE_WEIGHTS
