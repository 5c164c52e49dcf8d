"""The protocol of Nah et al.: beats found in the signal, ROC curves, and the paper's three measures.

The cut-offs are the shipped ones, which were chosen on MIT-BIH DS1.
"""

from holterview.core.papers.methods import METHODS, MethodOptions, cut_off
from holterview.lab.protocols import ec57
from holterview.lab.protocols.tables import ProtocolResults, ResultTable, per_record
from holterview.lab.records import Records, fitted_note
from holterview.lab.scoring import Counts

DETECTORS = [name for name, method in METHODS.items() if method.paper == "roc"]

# Sensitivity and detection rate.
_PAPER = {"roc-vcg": (82.89, 82.89), "roc-amplitude-width": (99.52, 90.53)}
_MEASURES = {"se": "Se", "ppv": "+P", "detection_rate": "Detection rate", "sp": "Sp"}


def evaluate(records: Records, method: str, options: MethodOptions, at_reference: bool) -> ProtocolResults:
    found = ec57.outcomes(records, DETECTORS, options, at_reference)
    totals = {name: ec57.pooled(by_record) for name, by_record in found.items()}
    detectors = [
        (name, curve.area, cut_off(name, options), *_measures(score.v), *_PAPER.get(name, (None, None)))
        for name, (score, curve) in totals.items()
    ]
    matched = []
    for name, (se, _) in _PAPER.items():
        curve = totals[name][1]
        point = curve.point_with(se)
        reached = Counts() if point is None else curve.counts(point)
        matched.append((name, None if point is None else float(curve.cut_offs[point]), *_measures(reached)))
    each = {record: outcome.score.v for record, outcome in found[method].items()}
    paper = {"paper_se": "Paper Se", "paper_detection_rate": "Paper rate"}
    tables = {
        "records": per_record(f"{METHODS[method].title}, by record", each),
        "detectors": ResultTable(
            "The detectors at their shipped cut-offs",
            {"method": "Method", "auc": "ROC area", "cut_off": "Cut-off", **_MEASURES, **paper},
            detectors,
        ),
        "at_paper_se": ResultTable(
            "The point of each curve that has the paper's sensitivity (read off these records, so no test)",
            {"method": "Method", "cut_off": "Cut-off", **_MEASURES},
            matched,
        ),
    }
    curves = {METHODS[name].title: (curve, score.v) for name, (score, curve) in totals.items()}
    return ProtocolResults(tables, curves, fitted_note(records.paths))


def _measures(counts: Counts) -> list[float]:
    return [getattr(counts, key) for key in _MEASURES]
