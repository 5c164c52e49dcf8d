"""Finds couplets, runs, bigeminy, trigeminy and episodes of pacing in the labelled beats.

A *link* is an RR interval that joins its two beats into one run. Masks of links have one value for each
interval, so link i joins beats i and i + 1.
"""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import Beats, F, Q, Reason, S, V
from holterview.core.rhythm.events import Events
from holterview.core.rhythm.kinds import EventKind
from holterview.core.rhythm.thresholds import Thresholds
from holterview.core.spans import covered_before, lasting, mask_of, spans_of, sums_over

LONGEST_LINK_S = 2.5
"""Beats further apart than this do not belong to one run or pattern."""
_LEAST_FAST_INTERVALS = 2
"""This many consecutive intervals at the rate of VT make a tachycardia inside a slower ventricular run."""
_NEARLY_FAST_RATIO = 1.25
"""Such a tachycardia extends over intervals of up to this many times the longest interval of VT."""
_FAST_STRETCH_BEATS = 5
"""A run is also VT if so many of its beats in a row have that mean rate."""
_LEAST_V_IN_RUN = 3
_LEAST_PACED_BEATS = 4
"""An episode of pacing has at least this many beats."""
_PACED_BRIDGE_BEATS = 2
"""Up to this many consecutive unpaced beats do not end an episode of pacing."""


@dataclass(frozen=True, eq=False)
class _Runs:
    """Runs of linked beats, as columns."""

    where: np.ndarray
    """The samples of the first and the last beat, as (runs, 2)."""
    n_beats: np.ndarray
    bpm: np.ndarray
    confidence: np.ndarray
    """The mean confidence of the beats' labels; NaN if none has one."""

    def as_events(self, kind: EventKind | np.ndarray) -> Events:
        """Make an event of each run, with one `kind` for all or one for each."""
        return Events.of(kind, self.where, beats=self.n_beats, bpm=self.bpm, confidence=self.confidence)


def find_ectopy(beats: Beats, fs: float, thresholds: Thresholds, uncounted: np.ndarray) -> list[Events]:
    """Find ventricular and supraventricular couplets and runs, bigeminy and trigeminy.

    Beats may be missing in the spans `uncounted`, so a long interval there does not end a ventricular run.
    """
    is_linkable = beats.rr <= LONGEST_LINK_S * fs
    return [
        _ventricular_runs(beats, is_linkable, fs, thresholds, uncounted),
        _supraventricular_runs(beats, is_linkable, fs),
        *_bigeminy_and_trigeminy(beats, is_linkable, thresholds.pattern_beats),
    ]


def _ventricular_runs(
    beats: Beats, is_linkable: np.ndarray, fs: float, thresholds: Thresholds, uncounted: np.ndarray
) -> Events:
    """Find consecutive V beats, and class each run as a couplet, VT or a slow run."""
    is_v = beats.label == V
    is_v[_interruptions(beats, is_v, 60 * fs / thresholds.vt_bpm)] = True
    is_v_to_v = is_v[:-1] & is_v[1:]
    links = is_v_to_v & is_linkable
    _cut_tachycardia_from_slow_runs(beats, links, fs, thresholds)

    # These are the spans of the RR intervals that have both beats in an uncounted span.
    uncounted_rows = np.searchsorted(beats.sample, uncounted) - [0, 1]
    uncounted_rows = uncounted_rows[uncounted_rows[:, 1] > uncounted_rows[:, 0]]
    if len(uncounted_rows):
        links |= is_v_to_v & mask_of(uncounted_rows, len(links))
    runs = _runs(beats, links, fs)
    if len(uncounted_rows):
        # Missing beats would lower a run's mean rate, so the median interval gives the rate there.
        uncounted_samples = np.diff(covered_before(uncounted, runs.where))
        for run in np.flatnonzero(uncounted_samples):
            first, last = np.searchsorted(beats.sample, runs.where[run])
            runs.bpm[run] = 60 * fs / np.median(beats.rr[first:last])

    is_fast = np.round(runs.bpm) >= thresholds.vt_bpm
    is_fast |= _has_fast_stretch(beats, runs, 60 * fs / thresholds.vt_bpm)
    kind = np.where(is_fast, EventKind.VT, EventKind.V_RUN)
    kind[runs.n_beats == 2] = EventKind.V_COUPLET
    return runs.as_events(kind)


def _interruptions(beats: Beats, is_v: np.ndarray, longest_vt_rr: float) -> np.ndarray:
    """Find the rows of the beats that a ventricular tachycardia goes on through.

    They are fusion beats, or one Q, between V beats and at the pace of a tachycardia. The run must still
    hold three V, or a fusion beat between two single PVCs would make one.
    """
    is_q = beats.label == Q
    gaps = spans_of((beats.label == F) | is_q)
    gaps = gaps[(gaps[:, 0] > 0) & (gaps[:, 1] < len(beats))]
    gaps = gaps[is_v[gaps[:, 0] - 1] & is_v[gaps[:, 1]]]
    if not len(gaps):
        return np.empty(0, np.intp)
    intervals = gaps - np.array([1, 0])
    longest_rr = np.maximum.reduceat(np.r_[beats.rr, np.float32(0)], intervals.ravel())[::2]
    # A pacemaker can keep a nearly fast pace between PVCs, so a Q must come at the full rate.
    n_q = np.diff(np.searchsorted(np.flatnonzero(is_q), gaps))[:, 0]
    allowed_rr = np.where(n_q > 0, longest_vt_rr, _NEARLY_FAST_RATIO * longest_vt_rr)
    is_bridged = mask_of(gaps[(n_q <= 1) & (longest_rr <= allowed_rr)], len(beats))

    rows = np.flatnonzero(is_bridged)
    runs = _spans_holding(spans_of(is_v | is_bridged), rows)
    n_v = np.diff(runs)[:, 0] - np.diff(np.searchsorted(rows, runs))[:, 0]
    return rows[n_v >= _LEAST_V_IN_RUN]


def _has_fast_stretch(beats: Beats, runs: _Runs, longest_vt_rr: float) -> np.ndarray:
    """Say of each run whether some beats in a row reach the rate of VT, although all of it may not."""
    has_stretch = np.zeros(len(runs.n_beats), bool)
    n_intervals = _FAST_STRETCH_BEATS - 1
    is_long_and_slow = (runs.n_beats > _FAST_STRETCH_BEATS) & (
        np.diff(runs.where)[:, 0] > longest_vt_rr * (runs.n_beats - 1)
    )
    for run in np.flatnonzero(is_long_and_slow).tolist():
        sample = beats.sample[beats.between(runs.where[run, 0], runs.where[run, 1] + 1)]
        has_stretch[run] = (sample[n_intervals:] - sample[:-n_intervals]).min() <= n_intervals * longest_vt_rr
    return has_stretch


def _supraventricular_runs(beats: Beats, is_linkable: np.ndarray, fs: float) -> Events:
    """Find consecutive S beats, and class each run as a couplet or a longer run."""
    is_s = beats.label == S
    runs = _runs(beats, is_s[:-1] & is_s[1:] & is_linkable, fs)
    return runs.as_events(np.where(runs.n_beats == 2, EventKind.S_COUPLET, EventKind.S_RUN))


def _cut_tachycardia_from_slow_runs(
    beats: Beats, links: np.ndarray, fs: float, thresholds: Thresholds
) -> None:
    """Clear, in place, the link on either side of each tachycardia that lies within a slower run.

    Otherwise the escape beats around a VT would lower the run's mean rate until it was not called VT.
    """
    longest_vt_rr = np.float32(60 * fs / thresholds.vt_bpm)
    link_rows = np.flatnonzero(links)
    link_rr = beats.rr[link_rows]
    whole_runs = _consecutive_spans(link_rows)
    nearly_fast_parts = _consecutive_spans(link_rows[link_rr <= _NEARLY_FAST_RATIO * longest_vt_rr])
    fast_parts = _consecutive_spans(link_rows[link_rr <= longest_vt_rr])
    is_tachycardia = fast_parts[:, 1] - fast_parts[:, 0] >= _LEAST_FAST_INTERVALS
    onsets = fast_parts[is_tachycardia, 0]

    # From here on there is one row for each tachycardia.
    run = _spans_holding(whole_runs, onsets)
    tachycardia = _spans_holding(nearly_fast_parts, onsets)
    run_length = beats.sample[run[:, 1]] - beats.sample[run[:, 0]]
    run_intervals = run[:, 1] - run[:, 0]
    is_run_slow = run_length > longest_vt_rr * run_intervals
    adjacent_links = (tachycardia[is_run_slow] - [1, 0]).ravel()
    exists = (adjacent_links >= 0) & (adjacent_links < len(links))
    links[adjacent_links[exists]] = False


def _consecutive_spans(rows: np.ndarray) -> np.ndarray:
    """Group the increasing numbers `rows` into spans of consecutive ones."""
    is_first = np.diff(rows, prepend=-2) > 1
    is_last = np.roll(is_first, -1)
    return np.column_stack([rows[is_first], rows[is_last] + 1])


def _spans_holding(spans: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the span that holds each of `rows`. Every row must lie in one."""
    return spans[np.searchsorted(spans[:, 0], rows, "right") - 1]


def paced_beats(beats: Beats) -> np.ndarray:
    """Return a mask of the Q beats that looked paced to the analysis."""
    is_q: np.ndarray = beats.label == Q
    if not is_q.any():
        return is_q
    return np.asarray(is_q & ((beats.reason & Reason.PACED.value) > 0))


def find_pacing(beats: Beats, fs: float) -> Events:
    """Find the episodes of paced rhythm. An occasional intrinsic beat does not end one."""
    is_paced = lasting(paced_beats(beats), _LEAST_PACED_BEATS, _PACED_BRIDGE_BEATS)
    links = is_paced[:-1] & is_paced[1:] & (beats.rr <= LONGEST_LINK_S * fs)
    return _runs(beats, links, fs).as_events(EventKind.PACED)


def _runs(beats: Beats, links: np.ndarray, fs: float) -> _Runs:
    """Measure each run of beats that consecutive `links` join."""
    first_and_last_rows = spans_of(links)
    first_rows, last_rows = first_and_last_rows.T
    where = beats.sample[first_and_last_rows]
    n_intervals = last_rows - first_rows
    n_beats = n_intervals + 1
    return _Runs(
        where=where,
        n_beats=n_beats,
        bpm=60 * fs * n_intervals / (where[:, 1] - where[:, 0]),
        confidence=_mean_confidence(beats, first_rows, n_beats),
    )


def _mean_confidence(beats: Beats, first_rows: np.ndarray, n_beats: np.ndarray) -> np.ndarray:
    """Average the confidence of the labels in each run. A label that the reviewer gave counts as certain."""
    # The beats of all runs are listed end to end, so that the beats outside runs cost no time.
    stops = np.cumsum(n_beats)
    starts = stops - n_beats
    rows = np.arange(n_beats.sum()) + np.repeat(first_rows - starts, n_beats)
    confidence = np.where(beats.reviewed[rows], 1, beats.confidence[rows])
    run_spans = np.column_stack([starts, stops])
    total = sums_over(np.nan_to_num(confidence), run_spans)
    n_known = sums_over(~np.isnan(confidence), run_spans)
    return total / np.where(n_known > 0, n_known, np.nan)


def _bigeminy_and_trigeminy(beats: Beats, is_linkable: np.ndarray, fewest_pvcs: int) -> list[Events]:
    """Find chains of isolated PVCs with one conducted beat (bigeminy) or two (trigeminy) between them."""
    # A late PVC that fuses with the conducted beat carries a chain on, but is not counted in it.
    ventricular_rows = np.flatnonzero((beats.label == V) | (beats.label == F))
    beats_to_next = np.diff(ventricular_rows)
    is_v = beats.label.take(ventricular_rows) == V
    is_isolated_pvc = np.ones(len(ventricular_rows), bool)
    is_isolated_pvc[1:] &= beats_to_next > 1
    is_isolated_pvc[:-1] &= beats_to_next > 1

    # Each ventricular beat pairs with the next if both are isolated PVCs and no long interval lies between.
    is_pair = is_isolated_pvc[:-1] & is_isolated_pvc[1:]
    long_intervals = np.flatnonzero(~is_linkable)
    broken_pairs = np.searchsorted(ventricular_rows, long_intervals, "right") - 1
    exists = (broken_pairs >= 0) & (broken_pairs < len(is_pair))
    is_pair[broken_pairs[exists]] = False

    events = []
    for kind, period in ((EventKind.BIGEMINY, 2), (EventKind.TRIGEMINY, 3)):
        chains = spans_of(is_pair & (beats_to_next == period))
        n_pvcs = sums_over(is_v, chains + np.array([0, 1])).astype(np.int64)
        is_long_enough = n_pvcs >= fewest_pvcs
        where = beats.sample[ventricular_rows[chains[is_long_enough]]]
        events.append(Events.of(kind, where, beats=n_pvcs[is_long_enough]))
    return events
