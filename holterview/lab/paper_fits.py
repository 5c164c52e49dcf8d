"""Fits the QRS discriminants and the ROC cut-offs of the published methods."""

from pathlib import Path
from typing import Any

import numpy as np

from holterview.core.beats import V
from holterview.core.errors import HolterviewError
from holterview.core.papers import fitted, methods
from holterview.core.papers.options import DEFAULTS
from holterview.core.papers.qrs import NAMES
from holterview.core.papers.qrs.variants import VARIANTS
from holterview.core.papers.roc import detectors as roc_detectors
from holterview.core.signal import Progress, part_of
from holterview.lab import records
from holterview.lab.protocols import qrs_paper
from holterview.lab.roc_curves import Curve, best_pair
from holterview.lab.scoring import compare

_DIGITS = 6


def fit(paths: list[Path], progress: Progress) -> dict[str, Any]:
    stages = [records.Records(paths, progress=part_of(progress, half, half + 0.5)) for half in (0, 0.5)]
    sample = qrs_paper.Sample.of(stages[0], DEFAULTS)
    measures = np.concatenate(list(stages[1].each(_roc_measures).values()))
    if problems := stages[0].problems + stages[1].problems:
        raise HolterviewError(problems[0])
    amplitude, width, rr, distance, is_pvc = measures.T
    return {
        "format": fitted.FORMAT,
        "data": "MIT-BIH Arrhythmia Database (Moody and Mark 2001; PhysioNet, ODC-By)",
        "records": " ".join(path.stem for path in paths),
        "qrs": {variant: _discriminant(sample, variant) for variant in VARIANTS},
        "roc": {
            kind: _cut_offs({"amplitude": size, "width": width, "rr": rr, "vcg": distance}, is_pvc > 0)
            for kind, size in (("signed", amplitude), ("unsigned", np.abs(amplitude)))
        },
    }


def _roc_measures(record: records.Labelled, progress: Progress) -> np.ndarray:
    """The four measures and the truth, for each beat that our detector finds and that counts for V."""
    signal = record.recording
    beats = methods.analyze(signal, progress=part_of(progress, 0, 0.5)).beats
    found = roc_detectors.measure(signal, beats, DEFAULTS, part_of(progress, 0.5, 1))
    pairs = compare(record.reference, beats, signal.fs)
    counted = pairs.judged(V) & (pairs.row >= 0)
    table = np.column_stack([found.amplitude_mv, found.width_ms, found.rr_ms, found.vcg_mv])
    return np.column_stack([table[pairs.row[counted]], pairs.truth[counted] == V])


def _discriminant(sample: qrs_paper.Sample, variant: str) -> dict[str, Any]:
    found = sample.fit(variant)
    weights = {NAMES[column]: _rounded(w) for column, w in zip(found.columns, found.weights, strict=True)}
    return {"weights": weights, "constant": _rounded(found.constant)}


def _cut_offs(scores: dict[str, np.ndarray], is_pvc: np.ndarray) -> dict[str, float]:
    chosen = {name: Curve.of(score, is_pvc).best_cut_off() for name, score in scores.items()}
    chosen["joint-amplitude"], chosen["joint-width"] = best_pair(scores["amplitude"], scores["width"], is_pvc)
    return {name: _rounded(value) for name, value in chosen.items()}


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
