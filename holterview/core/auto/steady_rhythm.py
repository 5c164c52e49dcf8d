"""Takes the label S from beats of a steady rhythm that neither started nor stopped abruptly.

The labeller leans towards S where the rate is high and the P waves are hard to see, as in exercise. But a
supraventricular ectopic beat is early, and a paroxysm starts and stops at once, while the sinus node
changes its rate gradually. Intervals here are natural logarithms, so a difference of 0.1 is about 10%.
"""

import numpy as np

from holterview.core.beats import Beats, N, S
from holterview.core.nets.arrays import running_median
from holterview.core.rhythm.kinds import RhythmKind
from holterview.core.rhythm.timeline import Timeline
from holterview.core.spans import mask_of, means_over, spans_of, sums_over

_STEADY_TOLERANCE = 0.06
"""An interval is steady if it is within about 6% of the median of those around it."""
_LEVEL_BEATS = 5
"""That median is taken over so many intervals."""
_STEADY_REACH = 2
"""A beat is in a steady rhythm if its own interval is steady, and so many more on either side."""
_ABRUPT_CHANGE = 0.15
"""The rate changes abruptly if the median changes by more than about 15% within `_ABRUPT_BEATS`."""
_ABRUPT_BEATS = 3
"""A paroxysm may take so many beats to reach its rate."""
_RAGGED_BEATS = 30
"""A paroxysm may start or end raggedly, so the slower rhythm is sought within so many beats of a change."""
_SURE_P = 0.8
"""A run of S is kept if the labeller is so sure of one of its beats."""
_PREVAILING_SHARE = 0.8
"""It is also kept if more than this share of the beats around it are S, as in a strip of nothing but SVT."""
_PREVAILING_REACH = 60
"""That share is taken over the run and so many beats on either side."""


def suppress_s_in_steady_rhythm(beats: Beats, timeline: Timeline) -> Beats:
    """Relabel as N each run of S, or single S, that nothing in its timing marks as ectopic."""
    is_s = beats.label == S
    if not is_s.any() or len(beats) <= _LEVEL_BEATS:
        return beats
    log_rr = np.log(np.maximum(beats.rr, 1))
    interval = np.r_[log_rr[0], log_rr]
    level = running_median(interval, _LEVEL_BEATS)

    is_unsteady = np.abs(interval - level) > _STEADY_TOLERANCE
    is_near_unsteady = np.convolve(is_unsteady, np.ones(2 * _STEADY_REACH + 1, bool), "same")
    is_too_fast = timeline.kind_of_beats(beats.sample) == RhythmKind.SVT
    may_be_ectopic = is_near_unsteady | _is_in_paroxysm(level) | is_too_fast | (beats.confidence >= _SURE_P)

    runs = spans_of(is_s)
    surroundings = np.clip(runs + np.array([-_PREVAILING_REACH, _PREVAILING_REACH]), 0, len(beats))
    is_kept = (sums_over(may_be_ectopic, runs) > 0) | (means_over(is_s, surroundings) > _PREVAILING_SHARE)
    is_sinus = mask_of(runs[~is_kept], len(beats))
    return beats.with_columns(
        label=np.where(is_sinus, N, beats.label),
        confidence=np.where(is_sinus, np.nan, beats.confidence),
    )


def _is_in_paroxysm(level: np.ndarray) -> np.ndarray:
    """Mark the beats that are much faster than the rhythm before the last abrupt change, or after the next.

    `level` is the median interval around each beat.
    """
    changes = np.flatnonzero(np.abs(level[_ABRUPT_BEATS:] - level[:-_ABRUPT_BEATS]) > _ABRUPT_CHANGE)
    outwards = np.arange(_RAGGED_BEATS)
    slowest_before = level.take(changes[:, None] - outwards, mode="clip").max(axis=1)
    slowest_after = level.take(changes[:, None] + _ABRUPT_BEATS + outwards, mode="clip").max(axis=1)

    changes_so_far = np.searchsorted(changes, np.arange(len(level)))
    level_before = np.r_[-np.inf, slowest_before][changes_so_far]
    changes_ended = np.searchsorted(changes + _ABRUPT_BEATS, np.arange(len(level)), "right")
    level_after = np.r_[slowest_after, -np.inf][changes_ended]
    return np.maximum(level_before, level_after) - level > _ABRUPT_CHANGE
