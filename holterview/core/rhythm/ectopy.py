"""Couplets, runs, bigeminy, trigeminy and spells of pacing."""

import numpy as np

from holterview.core.beats import Beats, F, Q, Reason, S, V
from holterview.core.rhythm.events import EventKind, Events
from holterview.core.rhythm.thresholds import Thresholds
from holterview.core.spans import covered_before, lasting, mask_of, spans_of, sums_over

LONGEST_LINK_S = 2.5
"""Beats further apart than this do not belong to one run or pattern."""
_LEAST_FAST_INTERVALS, _SLOW = 2, 1.25
_LEAST_PACED, _PACED_BRIDGE = 4, 2


def find_ectopy(beats: Beats, fs: float, thresholds: Thresholds, uncounted: np.ndarray) -> list[Events]:
    """In the spans `uncounted` beats may be missing, so no gap there ends a ventricular run."""
    linked = beats.rr <= LONGEST_LINK_S * fs
    is_v, is_s = beats.label == V, beats.label == S
    links = _without_slow_links(beats, is_v[:-1] & is_v[1:] & linked, fs, thresholds)
    gappy = np.searchsorted(beats.sample, uncounted) - [0, 1]
    if len(gappy := gappy[gappy[:, 1] > gappy[:, 0]]):
        links |= is_v[:-1] & is_v[1:] & mask_of(gappy, len(links))
    where, count, bpm, confidence = _runs(beats, links, fs)
    for run in np.flatnonzero(np.diff(covered_before(uncounted, where))) if len(gappy) else ():
        bpm[run] = 60 * fs / np.median(beats.rr[slice(*np.searchsorted(beats.sample, where[run]))])
    kind = np.where(
        count == 2,
        EventKind.V_COUPLET,
        np.where(np.round(bpm) >= thresholds.vt_bpm, EventKind.VT, EventKind.V_RUN),
    )
    ventricular = Events.of(kind, where, count, bpm, confidence=confidence)
    where, count, bpm, confidence = _runs(beats, is_s[:-1] & is_s[1:] & linked, fs)
    atrial = Events.of(
        np.where(count == 2, EventKind.S_COUPLET, EventKind.S_RUN), where, count, bpm, confidence=confidence
    )
    return [ventricular, atrial, *_patterns(beats, linked, thresholds.pattern_beats)]


def _without_slow_links(beats: Beats, links: np.ndarray, fs: float, thresholds: Thresholds) -> np.ndarray:
    """Those on either side of a tachycardia, where escape beats would otherwise average it away."""
    limit, rr = np.float32(60 * fs / thresholds.vt_bpm), beats.rr
    rows = np.flatnonzero(links)
    runs, brisk, fast = (_stretches(rows[rr[rows] <= most]) for most in (np.inf, _SLOW * limit, limit))
    starts = fast[fast[:, 1] - fast[:, 0] >= _LEAST_FAST_INTERVALS, 0]
    run, part = (each[np.searchsorted(each[:, 0], starts, "right") - 1] for each in (runs, brisk))
    is_slow = np.diff(beats.sample[run])[:, 0] > limit * np.diff(run)[:, 0]
    beside = (part[is_slow] - [1, 0]).ravel()
    links[beside[(beside >= 0) & (beside < len(links))]] = False
    return links


def _stretches(rows: np.ndarray) -> np.ndarray:
    """The spans of consecutive numbers."""
    is_first = np.diff(rows, prepend=-2) > 1
    return np.column_stack([rows[is_first], rows[np.roll(is_first, -1)] + 1])


def paced_beats(beats: Beats) -> np.ndarray:
    """The Q beats that looked paced."""
    is_q = beats.label == Q
    return np.asarray(is_q & (beats.reason & Reason.PACED.value > 0) if is_q.any() else is_q)


def find_pacing(beats: Beats, fs: float) -> Events:
    """Spells of paced beats. An odd beat of the patient's own does not end one."""
    is_paced = lasting(paced_beats(beats), _LEAST_PACED, _PACED_BRIDGE)
    links = is_paced[:-1] & is_paced[1:] & (beats.rr <= LONGEST_LINK_S * fs)
    where, count, bpm, confidence = _runs(beats, links, fs)
    return Events.of(EventKind.PACED, where, count, bpm, confidence=confidence)


def _runs(beats: Beats, links: np.ndarray, fs: float) -> tuple[np.ndarray, ...]:
    """Where, how many beats, how fast, and the mean confidence of their labels.

    The reviewer's are certain.
    """
    rows = spans_of(links)
    where, intervals = beats.sample[rows], rows[:, 1] - rows[:, 0]
    stops = np.cumsum(intervals + 1)
    within = np.column_stack([stops - intervals - 1, stops])
    members = np.arange(intervals.sum() + len(rows)) + np.repeat(rows[:, 0] - within[:, 0], intervals + 1)
    known = np.where(beats.reviewed[members], 1, beats.confidence[members])
    total, count = (sums_over(values, within) for values in (np.nan_to_num(known), ~np.isnan(known)))
    confidence = total / np.where(count > 0, count, np.nan)
    return where, intervals + 1, 60 * fs * intervals / (where[:, 1] - where[:, 0]), confidence


def _patterns(beats: Beats, linked: np.ndarray, least: int) -> list[Events]:
    """Single PVCs with one, or two, conducted beats between each and the next."""
    ventricular = np.flatnonzero((beats.label == V) | (beats.label == F))
    step = np.diff(ventricular)
    single = np.ones(len(ventricular), bool)
    single[1:] &= step > 1
    single[:-1] &= step > 1
    single &= beats.label.take(ventricular) == V
    joined, broken = (
        single[:-1] & single[1:],
        np.searchsorted(ventricular, np.flatnonzero(~linked), "right") - 1,
    )
    joined[broken[(broken >= 0) & (broken < len(joined))]] = False
    found = []
    for kind, period in ((EventKind.BIGEMINY, 2), (EventKind.TRIGEMINY, 3)):
        chains = spans_of(joined & (step == period))
        count = chains[:, 1] - chains[:, 0] + 1
        long = count >= least
        found.append(Events.of(kind, beats.sample[ventricular[chains[long]]], count[long]))
    return found
