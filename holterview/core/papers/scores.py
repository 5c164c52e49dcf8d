"""Turns the measures of the three papers into labels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from holterview.core import spans
from holterview.core.auto.result import Analysis
from holterview.core.beats import Beats, N, Q, Reason, V
from holterview.core.clock import duration_text
from holterview.core.papers import vcg
from holterview.core.papers.options import MethodOptions
from holterview.core.papers.qrs import variants
from holterview.core.papers.roc import detectors as roc_detectors
from holterview.core.papers.vcg import rules
from holterview.core.papers.vcg.measures import bad_contact_spans
from holterview.core.signal import Progress, Signal


@dataclass(frozen=True, eq=False)
class MethodScores:
    score: np.ndarray
    """NaN where the method cannot judge."""
    is_log_odds: bool = False
    warnings: tuple[str, ...] = ()


def labelled(base: Analysis, method: str, verdict: MethodScores, cut_off: float) -> Analysis:
    """Beats in unreadable spans and in flutter, on which no paper was tested, keep the label of `base`."""
    beats = base.beats
    kept = spans.contains(spans.union(base.unreadable, base.flutter), beats.sample)
    score = np.where(kept, np.nan, verdict.score).astype(np.float32)
    cases = [kept, np.isnan(score), score >= np.float64(cut_off)]
    reasons: list[Any] = [beats.reason.astype(np.int64), Reason.NOT_JUDGED.value, Reason.ABOVE_CUT_OFF.value]
    relabelled = beats.with_columns(
        label=np.select(cases, [beats.label.astype(int), Q, V], N),
        score=score,
        confidence=1 / (1 + np.exp(-np.abs(score))) if verdict.is_log_odds else np.nan,
        reason=np.select(cases, reasons, Reason.BELOW_CUT_OFF.value),
    )
    return base.with_beats(relabelled, method=method, warnings=base.warnings + verdict.warnings)


def _vcg(signal: Signal, beats: Beats, options: MethodOptions, progress: Progress) -> dict[str, MethodScores]:
    found = vcg.measure(signal, beats.sample, options, progress, vcg.usual_beats(beats, options))
    warnings = []
    for lead, low in zip(options.pair_in(signal.lead_names), found.low.T, strict=True):
        bad = bad_contact_spans(beats.sample, low, signal.fs)
        if len(bad):
            how_long = duration_text(spans.total(bad) / signal.fs)
            warnings.append(
                f"Lead {signal.lead_names[lead]} stays under 150 µV for {how_long} in all: check its "
                "electrode contact. The VCG method leaves those beats unclassified (Q)."
            )
    step = rules.tree_step(found.da, found.db, found.rr_diff)
    tree = np.where(step == rules.NOT_JUDGED, np.nan, np.isin(step, rules.PVC_STEPS))
    odds = rules.discriminant(found.da, found.db, found.rr_diff, options.vcg_step)
    return {
        "vcg-tree": MethodScores(tree, warnings=tuple(warnings)),
        "vcg-discriminant": MethodScores(odds, is_log_odds=True, warnings=tuple(warnings)),
    }


def _qrs(signal: Signal, beats: Beats, options: MethodOptions, progress: Progress) -> dict[str, MethodScores]:
    as_asked = variants.variant_for(signal, options) == options.qrs_variant
    warnings = () if as_asked else ("With one lead, the QRS discriminant uses its single-lead variant.",)
    return {
        "qrs-discriminant": MethodScores(variants.log_odds(signal, beats, options, progress), True, warnings)
    }


def _roc(signal: Signal, beats: Beats, options: MethodOptions, progress: Progress) -> dict[str, MethodScores]:
    found = roc_detectors.measure(signal, beats, options, progress)
    return {
        "roc-amplitude": MethodScores(roc_detectors.amplitude(found, options)),
        "roc-width": MethodScores(found.width_ms),
        "roc-rr": MethodScores(found.rr_ms),
        "roc-vcg": MethodScores(found.vcg_mv),
        "roc-amplitude-width": MethodScores(roc_detectors.combined(found, options)),
    }


PAPERS: dict[str, Callable[[Signal, Beats, MethodOptions, Progress], dict[str, MethodScores]]] = {
    "vcg": _vcg,
    "qrs": _qrs,
    "roc": _roc,
}
