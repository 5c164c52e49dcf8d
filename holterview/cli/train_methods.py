"""`holterview train methods`: fit the QRS discriminants and the ROC cut-offs on MIT-BIH DS1."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from holterview.cli.common import progress_bar, to_json
from holterview.cli.evaluation import qrs_paper, records
from holterview.core import fitted, methods, roc_detectors
from holterview.core.beats import V
from holterview.core.errors import HolterviewError
from holterview.core.method_options import DEFAULTS
from holterview.core.qrs import NAMES
from holterview.core.qrs.variants import VARIANTS
from holterview.core.roc import Curve, best_pair
from holterview.core.scoring import compare
from holterview.core.signal import Progress, part_of
from holterview.io.disk.atomic import check_target, replacing

_DIGITS = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the MIT-BIH Arrhythmia Database")
    shipped = f"holterview/core/{fitted.FILE_NAME}"
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE.json", help=f"the shipped one is {shipped}"
    )


def run(args: argparse.Namespace) -> int:
    if args.out.suffix.lower() != ".json":
        raise HolterviewError(f"{args.out}: the name must end in .json")
    check_target(args.out, ())
    paths = records.find(args.folder, records.FITTING_RECORDS)
    with progress_bar("Fitting") as progress:
        stored = fit(paths, progress)
    with replacing(args.out) as draft:
        draft.write_text(to_json(stored) + "\n", encoding="utf-8")
    return 0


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
