"""Rules that overrule the labeller because of where a beat lies. The rule for spikes is in `pacing`."""

import numpy as np

from holterview.core.auto.shapes import MIN_SIMILARITY
from holterview.core.beats import Beats, N, Q, Reason, S, V
from holterview.core.rhythm.agreement import agreeing
from holterview.core.rhythm.kinds import FIBRILLATING
from holterview.core.rhythm.timeline import Timeline
from holterview.core.signal import Signal
from holterview.core.spans import contains

_CUT_OFF_S = 0.08
"""A beat this close to either end of the recording lacks part of its complex."""


def label_cut_off_beats(beats: Beats, signal: Signal) -> Beats:
    """Relabel as Q a V beat that is like no other and lies at the very start or end of the recording.

    It may look odd only because part of it is missing.
    """
    margin = _CUT_OFF_S * signal.fs
    is_at_end = (beats.sample < margin) | (beats.sample > signal.n_samples - margin)
    cluster_size = np.bincount(beats.shape + 1)[beats.shape + 1]
    is_like_no_other = (cluster_size == 1) | (beats.likeness < MIN_SIMILARITY)
    is_cut_off = is_at_end & is_like_no_other & (beats.label == V)
    return beats.with_columns(
        label=np.where(is_cut_off, Q, beats.label),
        reason=np.where(is_cut_off, int(Reason.NOT_JUDGED), beats.reason),
        confidence=np.where(is_cut_off, np.nan, beats.confidence),
    )


def suppress_s_in_af(beats: Beats, timeline: Timeline, conducted_p: np.ndarray) -> Beats:
    """Relabel as N the S beats in atrial fibrillation or flutter.

    There is no choice between N and S there, so the confidence of both becomes `conducted_p`, the
    probability that the beat is one or the other.
    """
    is_in_af = np.isin(timeline.kind_of_beats(beats.sample), FIBRILLATING)
    is_conducted = np.isin(beats.label, (N, S))
    confidence = np.where(is_in_af & is_conducted, conducted_p, beats.confidence)
    return agreeing(beats.with_columns(confidence=confidence), timeline)


def label_unreadable_and_flutter(beats: Beats, unreadable: np.ndarray, flutter: np.ndarray) -> Beats:
    """Label the beats in unreadable spans Q, and those in ventricular flutter V, of no cluster."""
    is_unreadable = contains(unreadable, beats.sample)
    is_in_flutter = contains(flutter, beats.sample)
    cases = [is_unreadable, is_in_flutter]
    return beats.with_columns(
        label=np.select(cases, [Q, V], beats.label.astype(int)),
        reason=np.select(cases, [int(Reason.UNREADABLE), int(Reason.FLUTTER)], beats.reason.astype(int)),
        shape=np.where(is_in_flutter, -1, beats.shape),
        score=np.select(cases, [0, 1], beats.score),
        confidence=np.where(is_unreadable | is_in_flutter, np.nan, beats.confidence),
    )
