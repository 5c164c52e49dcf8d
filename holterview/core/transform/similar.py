"""Every beat's height in a derived lead, and its likeness there to the beat that the lead was made for."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import Beats, nearest
from holterview.core.signal import Progress, Signal, no_progress, part_of
from holterview.core.transform.derived_lead import DerivedLead
from holterview.core.transform.whole import gather, mixing, windows_by_block
from holterview.core.waves.median_beats import spread

SAME_SHAPE = 0.8
_SHIFT_S, _SHIFTS = 0.04, 11
_EXAMPLES = 100
_PAD_S = 0.1


@dataclass(frozen=True, eq=False)
class Similarity:
    sizes_mv: np.ndarray
    """Peak to peak; NaN where the lead has no signal."""
    likeness: np.ndarray
    threshold_mv: float
    """A first guess at what parts the atypical beats from the rest."""
    widest_mv: float
    """The end of a histogram's axis, which a few artefacts do not stretch."""
    example_rows: np.ndarray
    examples_mv: np.ndarray
    """(examples, time): beats of every height, to draw."""

    def above(self, threshold_mv: float, same_shape: bool) -> np.ndarray:
        taller = self.sizes_mv >= threshold_mv
        return taller & (self.likeness >= SAME_SHAPE) if same_shape else taller


def measure_similarity(
    signal: Signal, beats: Beats, lead: DerivedLead, progress: Progress = no_progress
) -> Similarity:
    """There must be a beat. Without `lead.example` the likeness is to the first one."""
    weights = mixing(signal.lead_names, lead.leads, np.array([lead.coefficients]))
    model = gather(signal, beats.sample[:1] if lead.example is None else np.array([lead.example]), weights)[
        0, 0
    ]
    pad = round(_SHIFT_S * signal.fs)
    shifts = np.linspace(0, 2 * pad, _SHIFTS).round().astype(int)
    sizes, likeness = np.empty((2, len(beats)), np.float32)
    for rows, windows in windows_by_block(signal, beats.sample, weights, part_of(progress, 0, 0.95), pad):
        shifted = [windows[:, 0, shift : shift + len(model)] for shift in shifts]
        sizes[rows] = np.ptp(shifted[_SHIFTS // 2], axis=1)
        likeness[rows] = np.max([_unit(some) @ _unit(model) for some in shifted], axis=0)

    known = np.maximum(sizes[np.isfinite(sizes)] if np.isfinite(sizes).any() else np.zeros(1), 1e-3)
    tall_mv = float(np.percentile(known, 99.9))
    model_mv = float(np.ptp(model)) if lead.example is not None and np.isfinite(model).all() else tall_mv
    # The lower quartile is a typical beat even where most beats are ectopic.
    threshold_mv = (float(np.percentile(known, 25)) + model_mv) / 2
    widest_mv = 1.1 * max(min(tall_mv, 3 * model_mv), model_mv)

    by_size = np.argsort(sizes)[: len(known)]
    each_height = by_size[nearest(sizes[by_size], np.linspace(0, widest_mv, _EXAMPLES))]
    rows_drawn = np.union1d(each_height, spread(by_size, _EXAMPLES))
    examples = gather(
        signal, beats.sample[rows_drawn], weights, part_of(progress, 0.95, 1), round(_PAD_S * signal.fs)
    )
    return Similarity(sizes, likeness, threshold_mv, widest_mv, rows_drawn, examples[:, 0])


def _unit(windows: np.ndarray) -> np.ndarray:
    centred = windows - windows.mean(axis=-1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-9)
