"""From the labellers' probabilities to a label, and to reasons that are true of the beat."""

import numpy as np

from holterview.core.auto import network
from holterview.core.nets.arrays import smooth
from holterview.core.auto.features import Features
from holterview.core.auto.model import Model
from holterview.core.auto.shapes import group_means
from holterview.core.auto.timing import Timing
from holterview.core.beats import F, N, Q, Reason, S, V

_KINSHIP, _LIKE_SINUS, _LIKE_SINUS_IN_RUN = 0.6, 1.0, 3.0
_EARLY, _LATE = np.log(0.88), np.log(1.25)
_IRREGULAR = 0.055
_FAST_S = 0.6
_WIDE, _NARROW = np.log(1.25), np.log(1.1)
_USUAL_SHAPE, _UNUSUAL_SHAPE = 0.9, 0.8
_NO_P_WAVE = 0.3
_NOISY = 0.09


def probabilities(model: Model, features: Features) -> np.ndarray:
    """(candidates, 6): N, S, V, F, paced, and not a beat."""
    inputs = features.by_lead[None], np.log(features.lead_weight)[None], features.by_beat[None]
    logits = np.mean([network.labeller(layers, *inputs)[0] for layers in model.labellers], axis=0)
    p = _unless_conducted(_with_kin(network.softmax(logits.astype(float)), features), features)
    return _unless_unproven(p, features.timing)


def _unless_unproven(p: np.ndarray, timing: Timing) -> np.ndarray:
    """S becomes N where there is nothing to be early against: at the ends, or with no slower rhythm."""
    unproven = np.zeros(len(p), bool)
    unproven[[0, -1]] = (timing.before - timing.usual)[[0, -1]] > _EARLY
    if np.median(timing.before) - np.quantile(timing.before, 0.95) > _EARLY and p[:, S].sum() > p[:, N].sum():
        unproven[:] = True
    p[unproven, N] += p[unproven, S]
    p[unproven, S] = 0
    return p


def _with_kin(p: np.ndarray, features: Features) -> np.ndarray:
    """Beats of one shape start in one place: move each beat's odds of V, and of paced, towards theirs."""
    shape, is_beat = features.shapes.nearest, p[:, : network.NOT_A_BEAT].sum(axis=1)
    belonging = is_beat * np.clip((features.shapes.similarity.max(axis=1) - 0.8) / 0.15, 1e-3, 1)
    for these, those in (([V, F], [N, S, Q]), ([Q], [N, S])):
        odds = np.clip(np.log((p[:, these].sum(axis=1) + 1e-30) / (p[:, those].sum(axis=1) + 1e-30)), -9, 9)
        pull = np.clip(group_means(odds[:, None], shape, belonging)[shape, 0] - odds, -4, 4)
        p = _shifted(p, these, _KINSHIP * belonging * pull)
    return p


def _unless_conducted(p: np.ndarray, features: Features) -> np.ndarray:
    """A beat that looks like the patient's sinus beats is hardly ventricular, least of all in a run.

    This keeps a supraventricular tachycardia with bundle branch block from becoming a ventricular one.
    """
    sinus = np.bincount(features.shapes.nearest, p[:, N])
    likeness = features.shapes.similarity[:, np.flatnonzero(sinus > 0.1 * sinus.sum())].max(axis=1, initial=0)
    in_run = np.clip((smooth((p[:, S] + p[:, V])[None], np.full(7, 1 / 7))[0] - 0.55) / 0.3, 0, 1)
    return _shifted(
        p, [V], -(_LIKE_SINUS + _LIKE_SINUS_IN_RUN * in_run) * np.clip((likeness - 0.78) / 0.1, 0, 1)
    )


def _shifted(p: np.ndarray, labels: list[int], log_odds: np.ndarray) -> np.ndarray:
    """With the odds of `labels` changed, and those of being a beat at all left alone."""
    classes = p[:, : network.NOT_A_BEAT] + 1e-30
    is_beat = classes.sum(axis=1)
    classes[:, labels] *= np.exp(log_odds)[:, None]
    classes *= (is_beat / classes.sum(axis=1))[:, None]
    return np.column_stack([classes, p[:, network.NOT_A_BEAT]])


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
        features.usualness[rows],
        features.widening[rows],
        features.p_usualness[rows],
    )
    is_ectopic, is_noisy = np.isin(label, (S, V)), features.noise[rows] > _NOISY
    irregular = timing.irregularity[rows] > _IRREGULAR
    early, late = before - usual < _EARLY, before - usual > _LATE
    after_ectopic = np.r_[False, is_ectopic[:-1]]
    same = (label[1:] == label[:-1]) & is_ectopic[1:] & (before[1:] < np.log(_FAST_S))
    middle = np.r_[False, same] & np.r_[same, False]
    in_run = middle | np.roll(middle, 1) | np.roll(middle, -1)
    compensated = early & (np.abs(np.logaddexp(before, after) - usual - np.log(2)) < 0.08)
    has_p_waves = np.median(p_wave) > 0.7
    flags = {
        Reason.ON_TIME: ~early & ~late & ~irregular & ~in_run,
        Reason.EARLY: early & (is_ectopic | ~irregular),
        Reason.LATE: late & ~irregular & ~after_ectopic,
        Reason.IRREGULAR: irregular,
        Reason.IN_RUN: in_run,
        Reason.PAUSE_AFTER: compensated & is_ectopic & ~irregular,
        Reason.WIDE: (widening > _WIDE) & (usualness < 0.97) & (~is_noisy | (label == V)),
        Reason.NARROW: widening < _NARROW,
        Reason.USUAL_SHAPE: (usualness > _USUAL_SHAPE) & (label != F),
        Reason.UNUSUAL_SHAPE: (usualness < _UNUSUAL_SHAPE) & (label != F),
        Reason.BETWEEN_SHAPES: label == F,
        Reason.NO_P_WAVE: is_ectopic & has_p_waves & (p_wave < _NO_P_WAVE) & ~is_noisy,
        Reason.PACED: label == Q,
        Reason.NOISY: is_noisy,
    }
    return np.column_stack(list(flags.values())) @ np.array(list(flags), np.uint32)
