"""Lets the P waves overrule the labeller, which has learnt about conduction only from simulation."""

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, N, Reason, V
from holterview.core.conduction.p_waves import AtrialActivity
from holterview.core.conduction.reading import read_conduction, sinus_spans_within
from holterview.core.rhythm.kinds import BLOCKS, FIBRILLATING, RhythmKind
from holterview.core.rhythm.timeline import SUSPECTED, Sign, Timeline

_FEWEST_IN_RUN = 3
"""Fewer wide beats after a P wave may as well be late PVCs."""


def overrule_timeline(timeline: Timeline, atria: AtrialActivity, fs: float) -> Timeline:
    """Remove from the labeller's timeline what the P waves contradict, or can judge better.

    Fibrillation goes where sinus P waves keep their clock. The labeller's block goes where P waves can be
    seen, because `core.conduction` names it there. Elsewhere it stays, as a suspicion.
    """
    steady = sinus_spans_within(timeline.spans(RhythmKind.AF), atria.p_waves, fs)
    timeline = timeline.overlaid(steady, RhythmKind.SINUS, signs=Sign.P_BEFORE_EACH)
    is_block = np.isin(timeline.kind, BLOCKS)
    confidence = np.where(is_block, np.minimum(timeline.confidence, SUSPECTED), timeline.confidence)
    timeline = Timeline.of(timeline.edges, timeline.kind, confidence, timeline.signs)
    assessable = spans.intersect(timeline.spans(*BLOCKS), atria.assessable)
    return timeline.overlaid(assessable, RhythmKind.SINUS)


def label_conducted_wide_runs(
    beats: Beats, atria: AtrialActivity, timeline: Timeline, qrs_onset_ms: np.ndarray, fs: float
) -> Beats:
    """Label N, and aberrant, each run of V through which P, PR and the rate go on unchanged.

    That is bundle branch block, and no ventricular rhythm.
    """
    if not spans.lasting(beats.label == V, _FEWEST_IN_RUN, 0).any():
        return beats
    conduction = read_conduction(
        beats,
        atria,
        fs,
        qrs_onset_ms=qrs_onset_ms,
        fibrillating=timeline.spans(*FIBRILLATING),
        excluded=timeline.spans(RhythmKind.UNREADABLE, RhythmKind.V_FLUTTER),
    )
    is_conducted = np.zeros(len(beats), bool)
    is_conducted[conduction.conducted_wide_beats] = True
    is_block = spans.lasting(is_conducted & (beats.label == V), _FEWEST_IN_RUN, 0)
    return beats.with_columns(
        label=np.where(is_block, np.uint8(N), beats.label),
        confidence=np.where(is_block, np.float32(np.nan), beats.confidence),
        reason=np.where(is_block, beats.reason | np.uint32(Reason.ABERRANT), beats.reason),
    )
