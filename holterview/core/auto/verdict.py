"""From the labeller's probabilities to a label, and to reasons that are true of the beat."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto import chosen, network
from holterview.core.auto.features.describe import Features, stretched
from holterview.core.beats import F, N, Q, Reason, S, V
from holterview.core.nets.layers import Layers, softmax

# What the words of a reason mean. docs/labeller.md gives them too.
_EARLY, _LATE, _COMPENSATED = np.log(0.88), np.log(1.25), 0.08
IRREGULAR = 0.055
_FAST_S = 0.6
_WIDE, _NARROW = np.log(1.25), np.log(1.1)
_SAME_SHAPE, _USUAL_SHAPE, _UNUSUAL_SHAPE = (stretched(likeness) for likeness in (0.97, 0.9, 0.8))
_HAS_P_WAVES, _NO_P_WAVE = 0.7, 0.3
_NOISY = np.log(0.09)


@dataclass(frozen=True, eq=False)
class LabelProbabilities:
    """Probabilities for each candidate."""

    classes: np.ndarray
    """N, S, V, F, paced, and not a beat."""
    atria: np.ndarray


def verdict_on(features: Features, layers: Layers) -> LabelProbabilities:
    grouping = features.grouping
    inputs = features.by_lead[None], np.log(grouping.lead_weight)[None], features.by_beat[None]
    own, kin, atria = (
        logits[0]
        for logits in network.labeller(layers, *inputs, grouping.shapes.nearest, features.membership)
    )
    own[:, [V, F, Q]] += kin
    return LabelProbabilities(
        softmax((own.astype(float) + chosen.LABEL_BIAS) / chosen.TEMPERATURE), softmax(atria)
    )


def labels_of(p: np.ndarray) -> np.ndarray:
    """For (beats, 5) probabilities. The first question is whether the ventricle had a part in the beat."""
    conducted = np.array([N, S, Q], np.uint8)[p[:, [N, S, Q]].argmax(axis=1)]
    ventricular = np.where(p[:, F] > p[:, V], F, V)
    rest = p[:, [N, S, Q]].sum(axis=1)
    return np.where(np.maximum(p[:, V], p[:, F]) > rest, ventricular, conducted).astype(np.uint8)


def reasons_of(features: Features, rows: np.ndarray, label: np.ndarray) -> np.ndarray:
    """`Reason` flags of the beats at `rows` of the candidates. Each is a measurement, not a guess."""
    timing = features.timing
    before, after, usual = timing.before[rows], timing.after[rows], timing.usual[rows]
    usualness, widening, p_wave = (
        features[name][rows] for name in ("qrs_like_usual", "qrs_widening", "p_like_usual")
    )
    is_ectopic, is_noisy = np.isin(label, (S, V)), features["least_noise"][rows] > _NOISY
    irregular = timing.irregularity[rows] > IRREGULAR
    early, late = before - usual < _EARLY, before - usual > _LATE
    after_ectopic = np.r_[False, is_ectopic[:-1]]
    same = (label[1:] == label[:-1]) & is_ectopic[1:] & (before[1:] < np.log(_FAST_S))
    middle = np.r_[False, same] & np.r_[same, False]
    in_run = middle | np.roll(middle, 1) | np.roll(middle, -1)
    compensated = early & (np.abs(np.logaddexp(before, after) - usual - np.log(2)) < _COMPENSATED)
    has_p_waves = np.median(p_wave) > _HAS_P_WAVES
    flags = {
        Reason.ON_TIME: ~early & ~late & ~irregular & ~in_run,
        Reason.EARLY: early & (is_ectopic | ~irregular),
        Reason.LATE: late & ~irregular & ~after_ectopic,
        Reason.IRREGULAR: irregular,
        Reason.IN_RUN: in_run,
        Reason.PAUSE_AFTER: compensated & is_ectopic & ~irregular,
        Reason.WIDE: (widening > _WIDE) & (usualness < _SAME_SHAPE) & (~is_noisy | (label == V)),
        Reason.NARROW: widening < _NARROW,
        Reason.USUAL_SHAPE: (usualness > _USUAL_SHAPE) & (label != F),
        Reason.UNUSUAL_SHAPE: (usualness < _UNUSUAL_SHAPE) & (label != F),
        Reason.BETWEEN_SHAPES: label == F,
        Reason.NO_P_WAVE: is_ectopic & has_p_waves & (p_wave < _NO_P_WAVE) & ~is_noisy,
        Reason.PACED: label == Q,
        Reason.NOISY: is_noisy,
    }
    return np.column_stack(list(flags.values())) @ np.array(list(flags), np.uint32)
