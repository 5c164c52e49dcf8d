"""Finds complete AV block: a regular escape rhythm through which faster P waves march."""

import numpy as np

from holterview.core.beats import Q
from holterview.core.conduction.episodes import LEAST_CONFIDENCE, ConductionEpisodes, ConductionKind
from holterview.core.conduction.pairing import SAME_PR_MS, Pairing, row_medians, run_means
from holterview.core.conduction.unconducted import SHORTEST_PP_S, Unconducted
from holterview.core.spans import union

_INTERVALS = 4
"""The rhythm is judged in windows of so many RR intervals."""
_ASSESSED_SHARE = 0.7
"""P waves can be seen in this share of a window."""
_REGULAR = 0.06
"""The logarithms of successive intervals of an escape rhythm differ by less than this."""
_STEADY = 0.17
_STEADY_SHARE = 0.75
"""This share of the PP intervals, or of their halves if a wave is hidden, lie so near their median."""
_FASTER = 1.1
"""The atria are at least so many times as fast as the ventricles."""
_WANDERING_MS = 100
"""In AV dissociation the time from the last P wave to the beat varies by more than this in a window."""
_SEEMING_BEATS = 8
"""At a ratio near 2:1 the P waves can seem to be conducted for so many beats."""
_BRIDGE = 2
"""An episode goes on through so many intervals that no window covers."""
_LEAST_BEATS = 6
_SLOW_S = 1.0
_LEAST_BEATS_IF_FAST = 12
"""An episode has so many beats, and more if its intervals are shorter than those of most escape rhythms."""
_FIRM_BEATS = 8
_SUSPECTED = 0.7
"""The most confidence in an episode of fewer beats, or in a paced one."""
_DISSOCIATION_CREDIT = 0.15
"""Waves that keep their own clock through the beats cannot be T waves, which adds to the confidence."""


def find_complete_block(
    pairing: Pairing, unconducted: Unconducted, assessed: np.ndarray
) -> ConductionEpisodes:
    """Find complete block in the spans `assessed`. An episode runs from its first beat to its last."""
    steps = np.arange(_INTERVALS + 1)
    first = np.unique(unconducted.beat[unconducted.is_unexplained][:, None] - steps[:-1])
    windows = first[(first >= 0) & (first + _INTERVALS < len(pairing.beats))][:, None] + steps
    assessed_share = pairing.share_in(assessed, windows[:, :-1].ravel()).reshape(-1, _INTERVALS)
    windows = windows[assessed_share.mean(axis=1) >= _ASSESSED_SHARE]
    changes = np.abs(np.diff(np.log(pairing.rr_s[windows[:, 1:]]), axis=1))
    windows = windows[(changes < _REGULAR).all(axis=1)]
    pp_s = _steady_pp_s(pairing, windows)
    is_faster = (pairing.rr_s[windows[:, 1:]].mean(axis=1) > _FASTER * pp_s) & (pp_s >= SHORTEST_PP_S)
    windows = windows[is_faster]

    wandering = windows[_does_pr_wander(pairing.pr_ms[windows], 1000 * pp_s[is_faster]), 0]
    reach = windows[:, :1] + np.array([-_SEEMING_BEATS, _SEEMING_BEATS + 1])
    is_near = np.diff(np.searchsorted(wandering, reach))[:, 0] > 0
    ends = union(windows[is_near][:, [0, -1]], bridge=_BRIDGE)
    runs = ends + np.array([0, 1])
    n_beats = np.diff(runs)[:, 0]
    bpm = pairing.mean_bpm(runs)
    p_rows = pairing.p_before[ends]
    confidence = run_means(pairing.p_waves.confidence, p_rows)
    is_named = n_beats >= np.where(60 / bpm < _SLOW_S, _LEAST_BEATS_IF_FAST, _LEAST_BEATS)
    is_named &= np.diff(np.searchsorted(wandering, ends))[:, 0] >= 2
    is_named &= confidence >= LEAST_CONFIDENCE

    is_firm = (n_beats >= _FIRM_BEATS) & (run_means(pairing.beats.label == Q, runs) < 0.5)
    episodes = ConductionEpisodes.of(
        pairing.beats.sample[ends],
        at=pairing.beats.sample[ends.sum(axis=1) // 2],
        kind=ConductionKind.COMPLETE,
        confidence=np.minimum(confidence + _DISSOCIATION_CREDIT, np.where(is_firm, 1, _SUSPECTED)),
        dropped=np.diff(p_rows)[:, 0],
        atrial_bpm=60
        / run_means(pp_s[is_faster], np.searchsorted(windows[:, 0], runs - np.array([0, _INTERVALS]))),
        ventricular_bpm=bpm,
    )
    return episodes.take(np.flatnonzero(is_named))


def _steady_pp_s(pairing: Pairing, windows: np.ndarray) -> np.ndarray:
    """The PP interval in each window of beat rows, or NaN if the P waves keep no steady clock."""
    first = pairing.p_before[windows[:, 0]]
    count = pairing.p_before[windows[:, -1]] - first + 1
    pp_s = pairing.pp_around(first, 0, 4 * _INTERVALS)
    pp_s[np.arange(pp_s.shape[1]) >= count[:, None]] = np.nan
    usual_s = row_medians(pp_s, 0.4)
    ratio = np.log(pp_s / usual_s[:, None])
    is_on_clock = (np.abs(ratio) < _STEADY) | (np.abs(ratio - np.log(2)) < _STEADY / 2)
    return np.where(np.count_nonzero(is_on_clock, axis=1) >= _STEADY_SHARE * count, usual_s, np.nan)


def _does_pr_wander(pr_ms: np.ndarray, pp_ms: np.ndarray) -> np.ndarray:
    """Whether the (windows, beats) have no fixed PR. Neither one odd PR is enough, nor a missed P wave."""
    cycle_ms = pp_ms[:, None, None]
    apart_ms = np.abs((pr_ms[:, :, None] - pr_ms[:, None, :] + cycle_ms / 2) % cycle_ms - cycle_ms / 2)
    apart_ms = np.nan_to_num(apart_ms)
    alike = np.count_nonzero(apart_ms <= SAME_PR_MS, axis=2)
    most_alike = np.where(np.isnan(pr_ms), 0, alike).max(axis=1)
    return np.asarray((most_alike < _INTERVALS) & (apart_ms.max(axis=(1, 2)) > _WANDERING_MS))
