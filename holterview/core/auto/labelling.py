"""Runs the labeller network, and turns its probabilities into a label and reasons for each beat."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto import decision_thresholds as thresholds
from holterview.core.auto import network
from holterview.core.auto.features.describe import Features, stretched
from holterview.core.auto.features.timing import Timing
from holterview.core.beats import F, N, Q, Reason, S, V
from holterview.core.nets.layers import Layers, softmax

# These define the words of a reason, and do not affect the label. docs/labeller.md gives them too.
_EARLY = np.log(0.88)
"""A beat is early if its interval is under 88% of the usual one."""
_LATE = np.log(1.25)
"""A beat is late if its interval is over 125% of the usual one."""
_COMPENSATORY_TOLERANCE = 0.08
"""A pause is compensatory if the two intervals around the beat are within about 8% of two usual ones."""
_IRREGULAR = 0.055
"""The rhythm is irregular if `Timing.irregularity` is above this, which is about 5.5%."""
_RUN_RR_S = 0.6
"""Three or more ectopic beats with one label are a fast run if their intervals are shorter than this."""
_LONG_SHORT = np.log(1.25)
"""A beat ends a long-short sequence if the interval before its own is over 125% of its own."""
_WIDE = np.log(1.25)
"""A complex is wide if it lasts over 125% of the usual one."""
_NARROW = np.log(1.1)
"""A complex is no wider than usual if it lasts under 110% of the usual one."""
_SAME_SHAPE = stretched(0.97)
"""A complex that correlates this well with the usual one is never called wide."""
_USUAL_SHAPE = stretched(0.9)
"""A complex with a higher correlation is like the usual beat."""
_UNUSUAL_SHAPE = stretched(0.8)
"""A complex with a lower correlation is unlike the usual beat."""
_HAS_P_WAVES = 0.7
"""A block has visible P waves if their median correlation with the usual one is above this."""
_NO_P_WAVE = 0.3
"""A beat then lacks the usual P wave if its own correlation is below this."""
_NOISY = np.log(0.09)
"""A beat is in noise if even the cleanest lead has noise above 9% of the height of the beats."""


@dataclass(frozen=True, eq=False)
class LabelProbabilities:
    """The labeller's output, with a row for each candidate."""

    classes: np.ndarray
    """The probabilities of N, S, V, F, paced and "not a beat"."""
    atria: np.ndarray
    """The probabilities of `network.Atria`."""

    def given_a_beat(self) -> "LabelProbabilities":
        """Drop the class "not a beat" and rescale the others, for candidates that are known to be beats."""
        classes = self.classes[:, : network.NOT_A_BEAT] + 1e-12
        return LabelProbabilities(classes / classes.sum(axis=1, keepdims=True), self.atria)


def run_labeller(features: Features, layers: Layers) -> LabelProbabilities:
    """Compute the calibrated probabilities of each candidate's class, and those of the atrial rhythm."""
    grouping = features.grouping
    beat_logits, cluster_logits, atria_logits = network.labeller(
        layers,
        by_lead=features.by_lead[None],
        log_weight=np.log(grouping.lead_weight)[None],
        by_beat=features.by_beat[None],
        cluster=grouping.shapes.nearest,
        membership=features.membership,
    )
    logits = beat_logits[0]
    logits[:, [V, F, Q]] += cluster_logits[0]
    calibrated = (logits.astype(float) + thresholds.LABEL_BIAS) / thresholds.TEMPERATURE
    return LabelProbabilities(classes=softmax(calibrated), atria=softmax(atria_logits[0]))


def labels_of(p: np.ndarray) -> np.ndarray:
    """Choose each beat's label from its probabilities of N, S, V, F and Q.

    A beat is V or F only if one of these is more probable than N, S and Q together.
    """
    other_p = p[:, [N, S, Q]]
    other_label = np.array([N, S, Q], np.uint8)[other_p.argmax(axis=1)]
    ventricular_label = np.where(p[:, F] > p[:, V], F, V)
    is_ventricular = np.maximum(p[:, V], p[:, F]) > other_p.sum(axis=1)
    return np.where(is_ventricular, ventricular_label, other_label).astype(np.uint8)


def reasons_of(features: Features, rows: np.ndarray, label: np.ndarray) -> np.ndarray:
    """Return the `Reason` flags of the candidates at `rows`, whose labels are `label`.

    A flag states a measurement of the beat. It does not claim to say how the network decided.
    """
    reasons = _timing_reasons(features.timing, rows, label) | _waveform_reasons(features, rows, label)
    reasons[Reason.ABERRANT] = _is_aberrant(features.timing.before[rows], label, reasons)
    return np.column_stack(list(reasons.values())) @ np.array(list(reasons), np.uint32)


def _is_aberrant(interval: np.ndarray, label: np.ndarray, reasons: dict[Reason, np.ndarray]) -> np.ndarray:
    """Mark the conducted beats whose timing and shape suggest that a bundle branch was still refractory.

    In an irregular rhythm no beat is due at a set time. There a short interval after a long one counts as
    early, which is Ashman's phenomenon.
    """
    ends_long_short = np.diff(interval, prepend=interval[:1]) < -_LONG_SHORT
    comes_too_soon = reasons[Reason.EARLY] | (reasons[Reason.IRREGULAR] & ends_long_short)
    is_deformed = reasons[Reason.UNUSUAL_SHAPE] & ~reasons[Reason.NARROW] & ~reasons[Reason.NOISY]
    return np.asarray(np.isin(label, (N, S)) & comes_too_soon & is_deformed)


def _timing_reasons(timing: Timing, rows: np.ndarray, label: np.ndarray) -> dict[Reason, np.ndarray]:
    """Return a mask of the beats for each reason that is about timing."""
    before = timing.before[rows]
    after = timing.after[rows]
    usual = timing.usual[rows]
    is_early = before - usual < _EARLY
    is_late = before - usual > _LATE
    is_irregular = timing.irregularity[rows] > _IRREGULAR
    is_compensated = np.abs(np.logaddexp(before, after) - usual - np.log(2)) < _COMPENSATORY_TOLERANCE

    is_ectopic = np.isin(label, (S, V))
    follows_ectopic = np.r_[False, is_ectopic[:-1]]
    is_fast_pair = (label[1:] == label[:-1]) & is_ectopic[1:] & (before[1:] < np.log(_RUN_RR_S))
    is_middle_of_three = np.r_[False, is_fast_pair] & np.r_[is_fast_pair, False]
    is_in_run = is_middle_of_three | np.roll(is_middle_of_three, 1) | np.roll(is_middle_of_three, -1)
    return {
        Reason.ON_TIME: ~is_early & ~is_late & ~is_irregular & ~is_in_run,
        Reason.EARLY: is_early & (is_ectopic | ~is_irregular),
        Reason.LATE: is_late & ~is_irregular & ~follows_ectopic,
        Reason.IRREGULAR: is_irregular,
        Reason.IN_RUN: is_in_run,
        Reason.PAUSE_AFTER: is_early & is_compensated & is_ectopic & ~is_irregular,
    }


def _waveform_reasons(features: Features, rows: np.ndarray, label: np.ndarray) -> dict[Reason, np.ndarray]:
    """Return a mask of the beats for each reason that is about the waveform."""
    qrs_like_usual = features["qrs_like_usual"][rows]
    widening = features["qrs_widening"][rows]
    p_like_usual = features["p_like_usual"][rows]
    is_noisy = features["least_noise"][rows] > _NOISY
    is_wide = (widening > _WIDE) & (qrs_like_usual < _SAME_SHAPE)
    has_p_waves = np.median(p_like_usual) > _HAS_P_WAVES
    lacks_p_wave = has_p_waves & (p_like_usual < _NO_P_WAVE)
    return {
        Reason.WIDE: is_wide & (~is_noisy | (label == V)),
        Reason.NARROW: widening < _NARROW,
        Reason.USUAL_SHAPE: (qrs_like_usual > _USUAL_SHAPE) & (label != F),
        Reason.UNUSUAL_SHAPE: (qrs_like_usual < _UNUSUAL_SHAPE) & (label != F),
        Reason.BETWEEN_SHAPES: label == F,
        Reason.NO_P_WAVE: lacks_p_wave & np.isin(label, (S, V)) & ~is_noisy,
        Reason.PACED: label == Q,
        Reason.NOISY: is_noisy,
    }
