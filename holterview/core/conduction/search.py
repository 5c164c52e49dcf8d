"""Finds the P waves of one block, in all leads.

The detector's P waves do where each beat plainly follows its own. Elsewhere the patient's P wave is looked
for at every sample, with and without the usual QRST complex, and the sinus clock chooses among the matches.
Positions are in samples of the working rate, and evidence is as in `template.Match.evidence`.
"""

from dataclasses import dataclass

import numpy as np

from holterview.core.conduction import visibility
from holterview.core.conduction.atrial_signal import (
    PAST_T_PEAK,
    RATE_HZ,
    SURE,
    Complexes,
    Detected,
    indices_of,
    windows,
    without_qrs,
    without_t_waves,
)
from holterview.core.conduction.p_waves import USUAL_HALF_WIDTH_MS, AtrialActivity, PShape, PSource, PWaves
from holterview.core.conduction.screening import screen
from holterview.core.conduction.sinus_clock import follow_sinus_clock
from holterview.core.conduction.template import REACH, Match, Templates, learn_templates
from holterview.core.spans import contains, mask_of, spans_of

_FEWEST_BEATS = 3
_FEWEST_EXAMPLES = 6
_FAINT = 0.15
"""If the detector is sure of too few P waves, the template is learned from those above this probability."""
_OWN_P = 14
"""The middle of a beat's own P wave usually lies about so many samples before its QRS complex."""
_BESIDE_QRS = 2
"""So many samples beside a QRS complex are hidden with it."""
_WITH_T_HANDICAP = 0.5
"""A match counts this much less if it shows only while the usual T and U waves are left in."""
_COST_OF_A_WAVE = 0.2
"""The sinus clock takes a P wave only for more than this evidence, or to keep its pace."""
_CONTRADICTED = -1.0
"""Below this evidence, the signal shows that there is no P wave of the usual shape."""
_APART = 8
"""A candidate is the best match within so many samples."""
_SAME_WAVE = 20
"""A match within so many samples of one of the detector's P waves is that wave."""
_SEEN = 0.45
"""A P wave is seen if its evidence and the detector's probability add up to this,"""
_CERTAIN = 2.5
"""and has a confidence of 1 if they add up to this."""
_LEAST_ENERGY = 0.2
"""The detector often expects a P wave before a beat. With less of the template's energy, there is none,"""
_BEYOND_DOUBT = 0.85
"""unless the detector's probability is above this."""
_STEADY = 0.25
"""A hidden P wave is inferred if the logarithms of the PP intervals on its two sides differ by less."""
_HIDDEN_BY_T = round(0.6 * RATE_HZ)
"""It must lie within so many samples after a beat."""
_UNMISTAKABLE = 1.0
"""A wave with this much evidence is a sinus P wave,"""
_SINUS_CORRELATION = 0.7
"""and so, whatever its size, is one that correlates so well with the template."""
_OTHER_CORRELATION = 0.6
"""Below this correlation a wave has another shape, and below its negative it is inverted."""
_REPEATS = 0.6
"""A shape that is unlike the template is noise, unless it correlates so well with the P wave beside it."""
_PLAIN_CONFIDENCE = 0.7
_LEAST_PLAIN_SHARE = 0.1
"""The template is trusted if this share of the beats outside fibrillation have so plain a P wave."""
_HALF_WIDTH_MS = (15, 110)
"""The range in which the delineator's P onset can belong to the same wave."""


@dataclass(frozen=True, eq=False)
class _Signals:
    """What the steps of the search share."""

    atrial: np.ndarray
    """Without the QRS complexes."""
    residual: np.ndarray
    """Also without the T waves, where the search is made."""
    complexes: Complexes
    detected: Detected
    templates: Templates


def find_p_waves(mv: np.ndarray, complexes: Complexes, detected: Detected) -> AtrialActivity:
    """Find the P waves in (leads, samples), and the spans in which they can be seen."""
    if len(complexes.at) < _FEWEST_BEATS:
        return AtrialActivity(PWaves.of([]))
    atrial = without_qrs(mv, complexes)
    is_clear = ~complexes.hide(detected.at, 1) & ~complexes.is_t_peak(detected.at)
    detected = Detected(detected.at[is_clear], detected.probability[is_clear])
    sure = detected.above(SURE)
    templates = learn_templates(atrial, _examples(complexes, detected))
    if templates is None:
        return AtrialActivity(PWaves.of([]), flat=_flat_spans(mv, atrial, complexes, sure))

    is_searched = screen(atrial, complexes, sure, templates)
    searched = _spans_of_intervals(complexes, is_searched, mv.shape[1])
    residual = atrial
    if len(searched):
        # The beat before a searched interval puts its T wave into it.
        rows = np.flatnonzero(is_searched | np.r_[is_searched[1:], False])
        known, match = templates.match_near(atrial, detected.at, REACH)
        known = np.sort(known[(detected.probability > SURE) | (match.correlation > _OTHER_CORRELATION)])
        residual = without_t_waves(atrial, templates.subtracted(atrial, known), complexes, rows)
    signals = _Signals(atrial, residual, complexes, detected, templates)
    p_waves = _judged(signals, _on_the_clock(signals, searched))

    flat = _flat_spans(mv, atrial, complexes, sure)
    is_plain = (p_waves.confidence > _PLAIN_CONFIDENCE) & (p_waves.shape == PShape.SINUS)
    if is_plain.sum() < max(_LEAST_PLAIN_SHARE * np.count_nonzero(~complexes.is_fibrillating), _FEWEST_BEATS):
        return AtrialActivity(p_waves.take(detected.near(p_waves.sample, _APART)[1] > SURE), flat=flat)
    is_assessable = _is_assessable(mv, signals, p_waves, is_searched)
    return AtrialActivity(p_waves, _spans_of_intervals(complexes, is_assessable, mv.shape[1]), flat)


def _examples(complexes: Complexes, detected: Detected) -> np.ndarray:
    """The P waves to learn from: the surest that the block has enough of."""
    sure = detected.above(SURE).at
    for examples in (sure[~complexes.is_fibrillating[complexes.row_after(sure)]], sure):
        if len(examples) >= _FEWEST_EXAMPLES:
            return examples
    return detected.above(_FAINT).at


def _spans_of_intervals(complexes: Complexes, is_chosen: np.ndarray, n_samples: int) -> np.ndarray:
    """The samples of the chosen RR intervals. What follows the last beat goes with the last interval."""
    return np.asarray(np.r_[0, complexes.at[:-1] + 1, n_samples][spans_of(is_chosen)])


def _flat_spans(mv: np.ndarray, atrial: np.ndarray, complexes: Complexes, sure: Detected) -> np.ndarray:
    is_flat = ~complexes.is_fibrillating & (sure.near(complexes.onset - _OWN_P, _OWN_P)[1] == 0)
    is_flat[is_flat] = visibility.is_flat_before(mv, atrial, complexes, np.flatnonzero(is_flat))
    return _spans_of_intervals(complexes, is_flat, atrial.shape[1])


def _evidence(
    with_t: np.ndarray, without_t: np.ndarray, is_on_t: np.ndarray, is_hidden: np.ndarray
) -> np.ndarray:
    """Combine the two matches. The one with the T wave left in finds the blocked P waves of steady 2:1 block,
    which are part of the usual QRST complex."""
    with_t = with_t - np.float32(_WITH_T_HANDICAP)
    np.minimum(with_t, 0, out=with_t, where=is_on_t)
    return np.where(is_hidden, np.float32(0), np.maximum(with_t, without_t))


def _on_the_clock(signals: _Signals, searched: np.ndarray) -> np.ndarray:
    """The places in the `searched` spans at which the sinus clock has a P wave."""
    complexes, templates = signals.complexes, signals.templates
    at = indices_of(searched)
    if not len(at):
        return at
    hidden = np.column_stack([complexes.onset - _BESIDE_QRS, complexes.end + _BESIDE_QRS + 1])
    on_t = np.column_stack([complexes.onset, complexes.t_peak + PAST_T_PEAK])
    is_hidden, is_on_t = (mask_of(np.searchsorted(at, where), len(at)) for where in (hidden, on_t))
    with_t = templates.evidence_along(signals.atrial, at)
    evidence = _evidence(with_t, templates.evidence_along(signals.residual, at), is_on_t, is_hidden)

    middle = evidence[1:-1]
    peaks = np.flatnonzero((middle > evidence[:-2]) & (middle >= evidence[2:]) & (middle > _CONTRADICTED)) + 1
    peaks = peaks[~is_hidden[peaks]]
    peaks = peaks[evidence[peaks] >= windows(evidence[None], peaks - _APART, 2 * _APART + 1)[0].max(axis=1)]
    others = np.r_[complexes.onset, complexes.end, signals.detected.at]
    is_candidate = np.zeros(len(at), bool)
    is_candidate[peaks] = True
    is_candidate[np.searchsorted(at, others[contains(searched, others)])] = True
    rows = np.flatnonzero(is_candidate)
    support = signals.detected.near(at[rows], REACH + 1)[1] * ~is_hidden[rows]
    chain = follow_sinus_clock(at[rows] / RATE_HZ, evidence[rows] + support - _COST_OF_A_WAVE)
    return np.asarray(at[rows[chain]])


def _judged(signals: _Signals, clock: np.ndarray) -> PWaves:
    """Join the clock's P waves with the detector's, and keep those that are seen or can be inferred."""
    complexes, templates = signals.complexes, signals.templates
    sure = _without_expected(signals, clock[complexes.hide(clock, _BESIDE_QRS)])
    # The detector's place stands, since the template also fits a wave of another shape at a shift.
    is_new = sure.near(clock, _SAME_WAVE)[1] == 0
    start = np.sort(np.r_[sure.at, clock[is_new]])
    at, match = templates.match_near(signals.residual, start, REACH)
    is_hidden = complexes.hide(start, _BESIDE_QRS) & (sure.near(start, 0)[1] == 0)
    evidence = match.evidence
    weak = np.flatnonzero(evidence < _CERTAIN - _UNMISTAKABLE)
    at_with_t, with_t = templates.match_near(signals.atrial, start[weak], REACH)
    evidence[weak] = _evidence(
        with_t.evidence, evidence[weak], complexes.is_on_t_wave(start[weak]), is_hidden[weak]
    )
    at[weak] = np.where(evidence[weak] > match.evidence[weak], at_with_t, at[weak])
    at = np.where(evidence > 0, at, start)

    probability = signals.detected.near(start, REACH + 1)[1]
    energy = match.energy.copy()
    energy[weak] = np.maximum(energy[weak], with_t.energy)
    is_detected = (probability > _BEYOND_DOUBT) | (probability > SURE) & (energy > _LEAST_ENERGY)
    is_seen = ~is_hidden & (is_detected | (evidence + probability > _SEEN))
    is_inferred = ~is_seen & (evidence > _CONTRADICTED) & _can_be_inferred(complexes, start)
    under_qrs = np.flatnonzero(is_inferred & is_hidden)
    at[under_qrs] = (at[under_qrs - 1] + at[under_qrs + 1]) // 2

    shape = _shapes(signals, start, match, evidence, is_detected)
    waves = PWaves.of(
        at,
        shape=np.where(is_seen, shape, PShape.UNCLEAR),
        confidence=np.clip((np.maximum(evidence, 0) + probability) / _CERTAIN, 0, 1) * ~is_hidden,
        source=np.where(is_seen, PSource.SEEN, PSource.INFERRED),
        half_width_ms=_half_width_ms(complexes, at[is_seen & (shape == PShape.SINUS)]),
    )
    return PWaves.merged([waves.take(is_seen | is_inferred)], RATE_HZ)


def _without_expected(signals: _Signals, hidden: np.ndarray) -> Detected:
    """The detector's sure P waves, less those that it only expects before a beat that hides the true one."""
    sure = signals.detected.above(SURE)
    rows = np.flatnonzero(
        np.searchsorted(hidden, sure.at + _SAME_WAVE, "right") > np.searchsorted(hidden, sure.at)
    )
    rows = rows[
        signals.templates.match_near(signals.residual, sure.at[rows], REACH)[1].energy <= _LEAST_ENERGY
    ]
    return Detected(np.delete(sure.at, rows), np.delete(sure.probability, rows))


def _can_be_inferred(complexes: Complexes, at: np.ndarray) -> np.ndarray:
    """Whether each place lies in a QRST complex, and midway between its neighbours."""
    is_midway = np.zeros(len(at), bool)
    is_midway[1:-1] = np.abs(np.diff(np.log(np.maximum(np.diff(at), 1)))) < _STEADY
    beat = np.searchsorted(complexes.onset - _APART, at) - 1
    return np.asarray(is_midway & (beat >= 0) & (at - complexes.at[beat] < _HIDDEN_BY_T))


def _shapes(
    signals: _Signals, at: np.ndarray, match: Match, evidence: np.ndarray, is_detected: np.ndarray
) -> np.ndarray:
    """The `PShape` of the wave at each of `at`."""
    shape = np.full(len(at), PShape.UNCLEAR, np.uint8)
    shape[(evidence > _SEEN) | (match.correlation > _SINUS_CORRELATION)] = PShape.SINUS
    unlike = np.flatnonzero(is_detected & (evidence < _UNMISTAKABLE))
    # Given more room to shift, the template would fit a lobe of an inverted wave.
    unlike = unlike[
        signals.templates.match_near(signals.residual, at[unlike], 1)[1].correlation < _OTHER_CORRELATION
    ]
    for template, part in signals.templates.split(at[unlike]):
        rows = unlike[part]
        before = at[np.abs(rows - 1) % len(at)]
        after = at[np.where(rows + 1 < len(at), rows + 1, rows - 1)]
        rows = rows[
            template.likeness(signals.residual, at[rows], np.column_stack([before, after])) > _REPEATS
        ]
        is_inverted = template.match_near(signals.residual, at[rows], 0)[1].correlation < -_OTHER_CORRELATION
        shape[rows] = np.where(is_inverted, PShape.INVERTED, PShape.OTHER)
    return shape


def _half_width_ms(complexes: Complexes, at: np.ndarray) -> float:
    """From the delineator's P onset to the middle of the sinus P waves `at`, so that both give one PR."""
    each_ms = (at - complexes.p_onset[complexes.row_after(at)]) * (1000 / RATE_HZ)
    each_ms = each_ms[(each_ms > _HALF_WIDTH_MS[0]) & (each_ms < _HALF_WIDTH_MS[1])]
    return float(np.median(each_ms)) if len(each_ms) >= _FEWEST_BEATS else USUAL_HALF_WIDTH_MS


def _is_assessable(mv: np.ndarray, signals: _Signals, p_waves: PWaves, is_searched: np.ndarray) -> np.ndarray:
    """For each RR interval, whether a P wave would be seen in it."""
    complexes, templates = signals.complexes, signals.templates
    is_assessable = ~is_searched & ~complexes.is_fibrillating
    rows = np.flatnonzero(is_searched[1:]) + 1
    if len(rows):
        is_subtracted = (p_waves.shape == PShape.SINUS) & is_searched[complexes.row_after(p_waves.sample)]
        left = templates.subtracted(signals.residual, p_waves.sample[is_subtracted])
        is_quiet = visibility.is_quiet(left, complexes, templates, rows)
        is_assessable[rows] = is_quiet & ~visibility.may_hide_a_beat(mv, complexes, rows)
    is_assessable[0] = is_assessable[1]
    return np.asarray(is_assessable & visibility.has_p_wave_leads(mv, complexes, templates))
