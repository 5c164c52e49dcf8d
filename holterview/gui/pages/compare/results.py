"""Runs every method on a study and scores it. This is the page's job; it touches no widget."""

from dataclasses import dataclass, replace

import numpy as np

from holterview.core import spans
from holterview.core.auto.result import Analysis
from holterview.core.beats import V, nearest
from holterview.core.papers import methods
from holterview.core.papers.methods import METHODS, MethodOptions
from holterview.core.signal import Progress, part_of
from holterview.io.annotations import read_annotations
from holterview.lab.roc_curves import Curve
from holterview.lab.scoring import NO_BEAT, Comparison, Counts, Reference, Score, compare
from holterview.study.review.edits import SAME_BEAT_S
from holterview.study.snapshot import Snapshot

# What to score against, besides an annotation file's extension.
REVIEWED, CURRENT = ":reviewed", ":current"
# Which beats to list.
ERRORS, MISSED, FALSE, SPLIT = range(4)

_CURVE_STEP_PERCENT = 0.02


@dataclass(frozen=True, eq=False)
class MethodResults:
    """The slow part, which serves again while the analysis and the options stay the same."""

    source: Analysis
    options: MethodOptions
    by_method: dict[str, Analysis]


@dataclass(frozen=True, eq=False)
class ScoredMethod:
    """One method. Its columns have the rows of `Results.pairs`."""

    label: np.ndarray
    value: np.ndarray
    score: Score
    curve: Curve
    area: float
    cut_off: float


@dataclass(frozen=True, eq=False)
class Results:
    snapshot: Snapshot
    reference: str
    verdicts: MethodResults
    pairs: Comparison
    by_method: dict[str, ScoredMethod]

    def calls(self, method: str, cut_off: float | None) -> np.ndarray:
        """Which rows are PVCs at `cut_off`, or by the method's own verdict for None."""
        scored = self.by_method[method]
        return scored.label == V if cut_off is None else scored.value >= np.float64(cut_off)

    def counts(self, method: str, cut_off: float | None) -> Counts:
        judged = self.pairs.judged(V)
        return Counts.of(self.pairs.truth[judged] == V, self.calls(method, cut_off)[judged])

    def disagreements(self, method: str, cut_off: float | None, kind: int) -> np.ndarray:
        if kind == SPLIT:
            votes = np.sum(
                [self.calls(name, cut_off if name == method else None) for name in self.by_method], 0
            )
            return np.flatnonzero((votes > 0) & (votes < len(self.by_method)))
        called, is_pvc = self.calls(method, cut_off), self.pairs.truth == V
        wrong = self.pairs.judged(V) & (called != is_pvc)
        return np.flatnonzero(wrong if kind == ERRORS else wrong & (is_pvc if kind == MISSED else called))


def run(
    snapshot: Snapshot,
    reference: str,
    options: MethodOptions,
    known: MethodResults | None,
    progress: Progress,
) -> Results:
    recording = snapshot.recording
    truth = _reference(snapshot, reference)
    if known is None or known.source is not snapshot.analysis or known.options != options:
        known = _verdicts(snapshot, options, part_of(progress, 0, 0.9))
    pairs, scored = compare(truth, known.by_method["auto"].beats, recording.fs), {}
    for done, (name, analysis) in enumerate(known.by_method.items()):
        progress(0.9 + 0.1 * done / len(known.by_method))
        beats = analysis.beats
        own = replace(pairs, called=np.append(beats.label, np.uint8(NO_BEAT))[pairs.row])
        curve = Curve.of(*own.ranked(beats, V))
        scored[name] = ScoredMethod(
            label=own.called,
            value=own.values(beats),
            score=own.score(recording.duration_s / 3600),
            curve=curve.thinned(_CURVE_STEP_PERCENT),
            area=curve.area,
            cut_off=methods.cut_off(name, options),
        )
    return Results(snapshot, reference, known, pairs, scored)


def _verdicts(snapshot: Snapshot, options: MethodOptions, progress: Progress) -> MethodResults:
    recording, base = snapshot.recording, snapshot.analysis
    if base.method != "auto":
        base = methods.analyze(recording, "auto", base.beats.sample, options, part_of(progress, 0, 0.3))
        progress = part_of(progress, 0.3, 1)
    names = [name for name, method in METHODS.items() if method.leads <= len(recording.lead_names)]
    return MethodResults(
        snapshot.analysis, options, methods.relabel_each(recording, base, names, options, progress)
    )


def _reference(snapshot: Snapshot, reference: str) -> Reference:
    if reference not in (REVIEWED, CURRENT):
        found = read_annotations(snapshot.recording, reference)
        return Reference.from_symbols(found.sample, found.symbol)
    beats, automatic = snapshot.beats, snapshot.analysis.beats.sample
    if reference == CURRENT or not len(beats):
        return Reference(beats.sample, beats.label, snapshot.unreadable)
    # A beat that the reviewer deleted stays in, as a false detection; one never looked at is left out.
    twin = nearest(beats.sample, automatic)
    is_there = np.abs(beats.sample[twin] - automatic) <= SAME_BEAT_S * snapshot.recording.fs
    unseen = automatic[is_there & ~beats.reviewed[twin]]
    left_out = spans.union(snapshot.unreadable, np.column_stack([unseen, unseen + 1]))
    return Reference(beats.sample[beats.reviewed], beats.label[beats.reviewed], left_out)
