"""Couplets, runs, bigeminy and trigeminy."""

import numpy as np

from holterview.core.beats import Beats, F, S, V
from holterview.core.rhythm.events import Events, Kind
from holterview.core.rhythm.thresholds import Thresholds
from holterview.core.spans import spans_of

LONGEST_LINK_S = 2.5
"""Beats further apart than this do not belong to one run or pattern."""


def find_ectopy(beats: Beats, fs: float, thresholds: Thresholds) -> list[Events]:
    linked = np.diff(beats.sample) <= LONGEST_LINK_S * fs
    where, count, bpm = _runs(beats, V, linked, fs)
    fast = np.round(bpm) >= thresholds.vt_bpm
    ventricular = Events.of(
        np.where(count == 2, Kind.V_COUPLET, np.where(fast, Kind.VT, Kind.V_RUN)), where, count, bpm
    )
    where, count, bpm = _runs(beats, S, linked, fs)
    supraventricular = Events.of(np.where(count == 2, Kind.S_COUPLET, Kind.S_RUN), where, count, bpm)
    return [ventricular, supraventricular, *_patterns(beats, linked, thresholds.pattern_beats)]


def _runs(beats: Beats, label: int, linked: np.ndarray, fs: float) -> tuple[np.ndarray, ...]:
    has = beats.label == label
    rows = spans_of(has[:-1] & has[1:] & linked)
    where = beats.sample[rows]
    intervals = rows[:, 1] - rows[:, 0]
    return where, intervals + 1, 60 * fs * intervals / (where[:, 1] - where[:, 0])


def _patterns(beats: Beats, linked: np.ndarray, least: int) -> list[Events]:
    """Single PVCs with one, or two, conducted beats between each and the next."""
    ventricular = np.flatnonzero((beats.label == V) | (beats.label == F))
    step = np.diff(ventricular)
    single = np.ones(len(ventricular), bool)
    single[1:] &= step > 1
    single[:-1] &= step > 1
    single &= beats.label[ventricular] == V
    breaks = np.searchsorted(np.flatnonzero(~linked), ventricular)
    joined = single[:-1] & single[1:] & (np.diff(breaks) == 0)
    found = []
    for kind, period in ((Kind.BIGEMINY, 2), (Kind.TRIGEMINY, 3)):
        chains = spans_of(joined & (step == period))
        count = chains[:, 1] - chains[:, 0] + 1
        long = count >= least
        found.append(Events.of(kind, beats.sample[ventricular[chains[long]]], count[long]))
    return found
