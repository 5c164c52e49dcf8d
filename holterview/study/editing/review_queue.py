"""What to ask the reviewer next, in the light of the labels that they have given."""

import numpy as np

from holterview.core.auto.embedding import embedding_from_labels
from holterview.core.auto.network import NOT_A_BEAT
from holterview.core.beats import LABELS, Q, Reason, nearest
from holterview.core.learning.posterior import UNLABELLED, posterior
from holterview.core.learning.suggestions import Suggestion, ranked_suggestions
from holterview.core.rhythm.ectopy import paced_beats
from holterview.core.rhythm.timeline import FIBRILLATING
from holterview.core.signal import Progress, no_progress
from holterview.study.findings.wording import counted, mid_sentence
from holterview.study.review.edits import DELETED, SAME_BEAT_S, patch
from holterview.study.snapshot import Snapshot
from holterview.study.study import Study

_NOT_JUDGED = Reason.UNREADABLE | Reason.FLUTTER | Reason.NOT_JUDGED


def review_queue(snapshot: Snapshot, progress: Progress = no_progress) -> list[Suggestion]:
    """It changes nothing, and never asks about a beat that has the reviewer's label."""
    found, beats, fs = snapshot.analysis.beats, snapshot.beats, snapshot.recording.fs
    if len(found) < 2 or not len(beats):
        return []
    is_there = np.ones(len(found), bool)
    if not np.array_equal(beats.sample, found.sample):  # Each automatic beat, as it now stands.
        beats = beats.take(nearest(beats.sample, found.sample))
        is_there = np.abs(beats.sample - found.sample) <= SAME_BEAT_S * fs
    is_judged = is_there & (beats.reason & _NOT_JUDGED.value == 0)
    said = np.where(beats.reviewed & is_judged, beats.label.astype(np.int8), UNLABELLED)
    # Q may mean a rejected run as well as a paced beat, and says nothing of others unless some are paced.
    said[(said == Q) & (not paced_beats(found).any())] = UNLABELLED
    deleted = snapshot.folded["sample"][snapshot.folded["label"] == DELETED]
    said[np.isin(found.sample, deleted) & ~is_there] = NOT_A_BEAT
    embedding = (
        embedding_from_labels(found, fs)
        if snapshot.analysis.embedding is None
        else snapshot.analysis.embedding
    )
    belief = posterior(
        embedding, np.isin(snapshot.rhythm.timeline.kind_of_beats(found.sample), FIBRILLATING), said, progress
    )
    progress(1.0)
    has_spike = (beats.label == Q) & np.isnan(beats.confidence)
    return ranked_suggestions(beats, belief, is_judged & ~beats.reviewed & ~has_spike)


def proposal_text(suggestion: Suggestion) -> str:
    """Such as "312 more like these may be S"."""
    what = "artefact" if suggestion.rival == NOT_A_BEAT else LABELS[suggestion.rival]
    return f"{len(suggestion.sample):,} more like these may be {what}"


def accept(study: Study, suggestion: Suggestion) -> None:
    """One undo step. A beat that the reviewer has labelled since the proposal was made stays as it is."""
    samples = suggestion.sample[~study.beats.reviewed[study.rows(suggestion.sample)]]
    if suggestion.rival == NOT_A_BEAT:
        study.delete(samples)
    else:
        study.relabel(samples, suggestion.rival, by_family=True)


def answer(
    study: Study, shown: np.ndarray, picked: np.ndarray, label: int, others: int | None = None
) -> None:
    """One undo step: of the beats `shown`, those `picked` get the label.

    The rest are confirmed, or get `others`, as in a proposal, unless the reviewer has labelled them.
    """
    beats, is_picked = study.beats.take(study.rows(shown)), np.isin(shown, picked)
    rest = beats.label if others is None else np.where(beats.reviewed, beats.label, others)
    labels = np.where(is_picked, label, rest).astype(int)
    first = _deed(int(is_picked.sum()), label)
    second = (
        f"confirm {np.sum(~is_picked)}"
        if others is None
        else mid_sentence(_deed(int(np.sum(~is_picked)), others))
    )
    study.edit(
        first if is_picked.all() else f"{first}, and {second}",
        patch(shown, np.where(labels == NOT_A_BEAT, DELETED, labels)),
    )


def _deed(count: int, label: int) -> str:
    return (
        f"Delete {counted(count, 'beat')}"
        if label == NOT_A_BEAT
        else f"Label {counted(count, 'beat')} {LABELS[label]}"
    )
