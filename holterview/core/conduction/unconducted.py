"""Tells why a P wave drove no beat: AV block, or one of the things that look like it."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import Q, S
from holterview.core.conduction.episodes import PFate
from holterview.core.conduction.p_waves import PShape, PSource
from holterview.core.conduction.pairing import Pairing, nearby, row_medians

ASSESSED_SHARE = 0.9
"""An interval is assessed if P waves can be seen in this share of it."""
SHORTEST_PP_S = 0.4
"""Above 150 bpm a healthy AV node blocks too."""
TACHYCARDIA_S = 0.6
"""S beats with shorter intervals are an atrial tachycardia."""
_LONGEST_PP_S = 3.0
_EARLY = 0.8
"""A P wave is early if the interval before it is less than this share of the earlier PP intervals,"""
_RESETS = 0.9
"""and less than this share of the next one."""
_OFF_CLOCK = 1.4
"""The PP intervals on the two sides of a sinus P wave differ by less than this factor."""
_REFRACTORY_S = 0.45
"""For so long after a beat that was not conducted, the AV node need not conduct,"""
_REFRACTORY_AFTER_PVC_S = 0.9
"""and for so long after a PVC, which enters it from below."""
_ESCAPE = 1.2
"""A wide beat after so many PP intervals is an escape beat, and no PVC."""
_OVERTAKEN_S = 0.4
"""A beat this soon after a P wave that did not drive it left that wave no time to be conducted."""
_WITNESSES = np.r_[-8:0, 1:9]
"""The RR intervals with which that of a dropped beat is compared."""
_AS_LONG = 0.85
"""An interval counts as just as long from this share of it."""
_ONE_TO_ONE = (0.7, 1.22)
"""With 1:1 conduction RR is so many times the PP of the dropped beat, which the vagus may have slowed."""
_STEP = 1.3
"""A dropped beat makes an interval at least so many times as long as those with 1:1 conduction."""
_SLOW_S = 1.0
_SUSTAINED = 4
"""With no 1:1 conduction nearby, block needs a slow rate and so many other intervals that show it."""
_ON_TIME_CREDIT = 0.1
"""Coming on time adds this to the confidence in a P wave."""


@dataclass(frozen=True, eq=False)
class Unconducted:
    """One row for each P wave that drove no beat and lies between two."""

    row: np.ndarray
    """Of the P wave."""
    beat: np.ndarray
    """The row of the beat before it."""
    fate: np.ndarray
    """`PFate`"""
    is_unexplained: np.ndarray
    """It is on time and the AV node was free, whether or not the RR intervals bear out a dropped beat."""
    pp_s: np.ndarray
    """The PP interval before it, or NaN."""
    confidence: np.ndarray
    """In the P wave itself."""
    confidence_around: np.ndarray
    """In the P waves before and after it."""


def judge_unconducted(pairing: Pairing, assessable: np.ndarray) -> Unconducted:
    """Give each P wave that drove no beat its fate."""
    waves = pairing.p_waves
    drove = np.zeros(len(waves) + 1, bool)
    drove[pairing.p_row] = True
    row = np.flatnonzero(~drove[:-1])
    beat = np.searchsorted(pairing.p_before, row, "right") - 1
    is_between = (beat >= 0) & (beat < len(pairing.beats) - 1)
    row = row[is_between]
    beat = beat[is_between]

    pp_s = pairing.pp_around(row, -3, 2)
    pp_s[pp_s > _LONGEST_PP_S] = np.nan
    earlier_s = np.fmax(row_medians(pp_s[:, :3]), pp_s[:, 2])
    own_s, next_s = pp_s[:, 3:].T
    is_early = (own_s < _EARLY * earlier_s) & (own_s < _RESETS * next_s)
    is_early |= (pairing.beats.label[beat] == S) & (own_s < TACHYCARDIA_S) & (own_s < _RESETS * next_s)
    is_on_clock = (np.abs(np.log(own_s / next_s)) < np.log(_OFF_CLOCK)) & (
        own_s + next_s >= 2 * SHORTEST_PP_S
    )
    is_foreign = (waves.shape[row] == PShape.OTHER) | (waves.shape[row] == PShape.INVERTED)
    is_reviewed = waves.source[row] == PSource.REVIEWER
    fate = np.select(
        [
            pairing.share_in(assessable, beat) < ASSESSED_SHARE,
            _meets_another_beat(pairing, row, beat, own_s),
            is_early,
            is_reviewed | (is_on_clock & ~is_foreign),
        ],
        [PFate.UNJUDGED, PFate.REFRACTORY, PFate.BLOCKED_ECTOPIC, PFate.BLOCKED],
        PFate.UNJUDGED,
    ).astype(np.uint8)

    is_unexplained = fate == PFate.BLOCKED
    suspects = np.flatnonzero(is_unexplained & ~is_reviewed)
    holds_p = np.zeros(len(pairing.beats), np.float32)
    holds_p[beat[~is_early] + 1] = 1
    fate[suspects[~_drops_a_beat(pairing, beat[suspects] + 1, own_s[suspects], holds_p)]] = PFate.UNJUDGED

    around = row_medians(nearby(waves.confidence, row, np.array([-2, -1, 1, 2])))
    confidence = np.where(is_reviewed, 1, waves.confidence[row] + _ON_TIME_CREDIT)
    return Unconducted(
        row=row,
        beat=beat,
        fate=fate,
        is_unexplained=is_unexplained,
        pp_s=own_s,
        confidence=confidence,
        confidence_around=np.where(is_reviewed, 1, np.nan_to_num(around)),
    )


def _meets_another_beat(pairing: Pairing, row: np.ndarray, beat: np.ndarray, pp_s: np.ndarray) -> np.ndarray:
    """Whether a beat from below the atria left the AV node refractory, or came first."""
    at = pairing.p_waves.sample[row]
    since_s = (at - pairing.beats.sample[beat]) / pairing.fs
    until_s = (pairing.beats.sample[beat + 1] - at) / pairing.fs
    is_own_beat = ~pairing.is_conducted[beat]
    is_pvc = pairing.is_wide[beat] & (pairing.beats.label[beat] != Q) & ~(pairing.rr_s[beat] > _ESCAPE * pp_s)
    is_refractory = (is_own_beat & (since_s < _REFRACTORY_S)) | (is_pvc & (since_s < _REFRACTORY_AFTER_PVC_S))
    return np.asarray(is_refractory | (until_s < _OVERTAKEN_S))


def _drops_a_beat(pairing: Pairing, ending: np.ndarray, pp_s: np.ndarray, holds_p: np.ndarray) -> np.ndarray:
    """Whether the RR intervals bear out a blocked P wave in those that end at the beats `ending`.

    Either the interval is long among others that follow the same atrial rate one to one, or the rhythm is
    slow throughout. Intervals as long that hold no extra P wave speak against it: the wave is then more
    likely a T wave, a U wave or noise.
    """
    rr_s = pairing.rr_s[ending, None]
    others_s = nearby(pairing.rr_s, ending, _WITNESSES)
    holds = nearby(holds_p, ending, _WITNESSES) > 0
    is_as_long = others_s > _AS_LONG * rr_s
    agree = np.count_nonzero(is_as_long & holds, axis=1)
    refute = np.count_nonzero(is_as_long & ~holds, axis=1)
    cycles = others_s / pp_s[:, None]
    is_one_to_one = (cycles > _ONE_TO_ONE[0]) & (cycles < _ONE_TO_ONE[1]) & (_STEP * others_s < rr_s)
    is_atrial_run = (nearby(pairing.beats.label, ending, _WITNESSES) == S) & (others_s < TACHYCARDIA_S)
    is_one_to_one &= ~holds & ~is_atrial_run & (nearby(pairing.p_shape, ending, _WITNESSES) == PShape.SINUS)
    enough = np.maximum(np.count_nonzero(~holds & ~np.isnan(others_s), axis=1) / 3, 2)
    has_step = (np.count_nonzero(is_one_to_one, axis=1) >= enough) & (refute <= agree)
    is_sustained = (rr_s[:, 0] > _SLOW_S) & (agree >= _SUSTAINED) & (3 * refute <= agree)
    return np.asarray(has_step | is_sustained)
