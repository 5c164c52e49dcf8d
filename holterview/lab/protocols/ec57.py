"""Beat-by-beat scores by the EC57 rules, from the raw signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.beats import V
from holterview.core.papers import methods
from holterview.core.papers.methods import METHODS, MethodOptions
from holterview.core.signal import Progress, part_of
from holterview.io.annotations import read_annotations
from holterview.lab.protocols.rhythms import has_rhythms, tables_of
from holterview.lab.protocols.tables import ProtocolResults, ResultTable
from holterview.lab.records import Labelled, Records, fitted_note
from holterview.lab.rhythm_scoring import Tally, episodes, pool
from holterview.lab.roc_curves import Curve
from holterview.lab.scoring import Score, compare
from holterview.study.findings.phrases import counted
from holterview.study.review.file import Review
from holterview.study.snapshot import Snapshot

_KINDS = {"qrs": "QRS", "v": "V", "s": "S"}
_RATES = {"se": "Se", "ppv": "+P"}
_BEAT_COLUMNS = {
    **{f"{kind}_{key}": f"{name} {rate}" for kind, name in _KINDS.items() for key, rate in _RATES.items()},
    **{f"{kind}_{count}": "" for kind in _KINDS for count in ("tp", "fn", "fp")},
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """One method on one record."""

    score: Score
    values: np.ndarray
    is_pvc: np.ndarray
    """The method's score and the truth, for each beat that is right or wrong to call V."""
    rhythms: Tally


def outcomes(
    records: Records, names: Sequence[str], options: MethodOptions, at_reference: bool
) -> dict[str, dict[str, Outcome]]:
    """By method, then by record."""

    def work(record: Labelled, progress: Progress) -> dict[str, Outcome]:
        signal, found = record.recording, {}
        for name in names:
            methods.check(signal, name, options)
        positions = record.sample if at_reference else None
        base = methods.analyze(signal, "auto", positions, options, part_of(progress, 0, 0.6))
        for name, analysis in methods.relabel_each(
            signal, base, names, options, part_of(progress, 0.6, 1)
        ).items():
            pairs = compare(record.reference, analysis.beats, signal.fs)
            is_judged = name == "auto" and has_rhythms(read_annotations(signal, records.source))
            rhythms = episodes(Snapshot(signal, Review(analysis)), records.source) if is_judged else Tally()
            found[name] = Outcome(
                pairs.score(signal.duration_s / 3600), *pairs.ranked(analysis.beats, V), rhythms
            )
        return found

    by_record = records.each(work)
    return {name: {record: found[name] for record, found in by_record.items()} for name in names}


def pooled(by_record: dict[str, Outcome]) -> tuple[Score, Curve]:
    each = by_record.values()
    curve = Curve.of(np.concatenate([o.values for o in each]), np.concatenate([o.is_pvc for o in each]))
    return sum((o.score for o in each), Score()), curve


def evaluate(
    records: Records, names: Sequence[str], options: MethodOptions, at_reference: bool
) -> ProtocolResults:
    found = outcomes(records, names, options, at_reference)
    totals = {name: pooled(by_record) for name, by_record in found.items()}
    columns = {
        "record": "Record",
        **_BEAT_COLUMNS,
        "v_fn": "V missed",
        "v_fp": "V false",
        "false_runs": "False runs",
    }
    tables = {
        name: ResultTable(
            f"{METHODS[name].title} ({name}), by record",
            columns,
            [(record, *_beat_cells(o.score), o.score.runs.false) for record, o in by_record.items()],
            decimals=2,
        )
        for name, by_record in found.items()
    }
    scored = list(found[names[0]])
    tables["beats"] = ResultTable(
        f"Beats, over {counted(len(scored), 'record')}",
        {"method": "Method", **_BEAT_COLUMNS, "auc": "V ROC area"},
        [(name, *_beat_cells(score), curve.area) for name, (score, curve) in totals.items()],
        decimals=2,
    )
    tables["runs"] = _runs({name: score for name, (score, _) in totals.items()})
    tables |= tables_of(pool(one.rhythms for one in found.get("auto", {}).values()))
    curves = {METHODS[name].title: (curve, score.v) for name, (score, curve) in totals.items()}
    is_fitted = any(METHODS[name].paper != "vcg" for name in names)
    return ProtocolResults(tables, curves, fitted_note(records.paths) if is_fitted else [])


def _beat_cells(score: Score) -> list[float]:
    return [
        getattr(getattr(score, kind), key) for kind, key in (column.split("_") for column in _BEAT_COLUMNS)
    ]


def _runs(scores: dict[str, Score]) -> ResultTable:
    columns = {
        "method": "Method",
        "couplets": "Couplets",
        "couplets_found": "Found",
        "false_couplets": "False",
        "runs": "Runs",
        "runs_found": "Found",
        "false_runs": "False",
        "false_runs_per_hour": "False runs an hour",
    }
    rows = [
        (name, *(n for e in (s.couplets, s.runs) for n in (e.true, e.found, e.false)), s.false_runs_per_hour)
        for name, s in scores.items()
    ]
    return ResultTable("Ventricular couplets and runs", columns, rows, decimals=2)
