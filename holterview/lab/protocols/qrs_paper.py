"""The protocol of Jekova, Bortolan and Christov (2004): fit to the scored records, leaving out one beat.

That puts every patient in both sets, so each figure is also given with the whole patient left out.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.papers import discriminant, methods
from holterview.core.papers.methods import MethodOptions
from holterview.core.papers.qrs.parameters import NAMES, OF_A_LEAD, parameter_table, relative_parameters
from holterview.core.papers.qrs.variants import VARIANTS
from holterview.core.signal import Progress, part_of
from holterview.lab.protocols.tables import PAPER_SE_SP, SE_SP, ProtocolResults, ResultTable, per_record
from holterview.lab.records import SAME_PATIENT, Labelled, Records
from holterview.lab.roc_curves import Curve
from holterview.lab.scoring import Counts

NORMAL_SYMBOLS, PVC_SYMBOL = "NLRBaJASjen", "V"

# Sensitivity and specificity, from the paper's Tables 1 and 2 and its text.
_PAPER_VARIANTS = {
    "stepwise": (93.3, 97.3),
    "seven": (90.5, 96.6),
    "lead1": (89.5, 97.1),
    "lead2": (78.3, 86.7),
    "both-leads": (91.7, 97.2),
}
_PAPER_PARAMETERS = {
    "Pp": (70.2, 75.6),
    "Pn": (74.2, 94.1),
    "Ar": (74.5, 90.5),
    "ArP": (65.0, 81.5),
    "ArN": (73.5, 91.5),
    "Av": (56.5, 68.1),
    "No": (55.8, 77.4),
    "Ima": (72.9, 89.8),
    "Imi": (62.0, 77.8),
    "S1": (55.9, 89.7),
    "S2": (59.4, 77.3),
    "Width": (76.9, 92.5),
    "VCGamp": (56.0, 62.8),
    "VCGsin": (47.9, 91.0),
    "VCGcos": (50.5, 50.5),
}


@dataclass(frozen=True, eq=False)
class Sample:
    """The scored beats of all records."""

    plain: np.ndarray
    relative: np.ndarray
    is_pvc: np.ndarray
    record: np.ndarray

    @classmethod
    def of(cls, records: Records, options: MethodOptions) -> "Sample":
        found = records.each(lambda record, progress: _measure(record, options, progress))
        plain, relative, is_pvc = map(np.concatenate, zip(*found.values(), strict=True))
        return cls(plain, relative, is_pvc, np.repeat(list(found), [len(each[2]) for each in found.values()]))

    def table(self, variant: str) -> np.ndarray:
        return self.relative if variant == "relative" else self.plain

    def fit(self, variant: str) -> discriminant.Discriminant:
        chosen = VARIANTS[variant]
        return discriminant.fit(self.table(variant), self.is_pvc, chosen.columns, chosen.stepwise)


def _measure(record: Labelled, options: MethodOptions, progress: Progress) -> tuple[np.ndarray, ...]:
    signal = record.recording
    if len(signal.lead_names) < 2:
        raise HolterviewError("the paper's protocol needs two leads, and this recording has one")
    plain = parameter_table(signal, record.sample, options, part_of(progress, 0, 0.3))
    beats = methods.analyze(signal, "auto", record.sample, options, part_of(progress, 0.3, 0.7)).beats
    parts = relative_parameters(signal, beats, options, part_of(progress, 0.7, 1))
    relative = np.concatenate([table for _, table in parts])
    scored = np.isin(record.symbol, [*NORMAL_SYMBOLS, PVC_SYMBOL]) & np.isfinite(relative).all(axis=1)
    return plain[scored], relative[scored], record.symbol[scored] == PVC_SYMBOL


def evaluate(records: Records, options: MethodOptions) -> ProtocolResults:
    sample = Sample.of(records, options)
    names, index = np.unique(sample.record, return_inverse=True)
    patient = np.unique([SAME_PATIENT.get(name, name) for name in names], return_inverse=True)[1][index]
    rows, curves, by_record = [], {}, {}
    for name, variant in VARIANTS.items():
        table, fitted = sample.table(name), sample.fit(name)
        called = discriminant.leave_one_beat_out(table, sample.is_pvc, fitted.columns)
        beat = Counts.of(sample.is_pvc, called)
        try:
            unseen = discriminant.leave_one_group_out(
                table, sample.is_pvc, patient, variant.columns, variant.stepwise
            )
            apart = Counts.of(sample.is_pvc, unseen)
        except HolterviewError:  # Without one of these patients there is nothing to fit to.
            apart = Counts()
        each = {str(n): Counts.of(sample.is_pvc[index == i], called[index == i]) for i, n in enumerate(names)}
        paper = _PAPER_VARIANTS.get(name, (None, None))
        rows.append((name, len(fitted.columns), beat.se, beat.sp, *paper, *_means(each), apart.se, apart.sp))
        curves[variant.title] = Curve.of(fitted(table), sample.is_pvc), beat
        by_record[name] = each
    columns = {"variant": "Variant", "parameters": "Parameters", **SE_SP, **PAPER_SE_SP}
    columns |= {
        "mean_se": "Mean Se",
        "mean_sp": "Mean Sp",
        "unseen_se": "Unseen Se",
        "unseen_sp": "Unseen Sp",
    }
    tables = {
        "records": per_record(f"Variant {options.qrs_variant}, by record", by_record[options.qrs_variant]),
        "ranking": _ranking(sample),
        "variants": ResultTable("The sets of parameters (the paper's Table 2 and text)", columns, rows),
    }
    notes = [
        "Se and Sp leave out one beat at a time, so each patient is in both sets; Mean averages them "
        "over records. Unseen leaves out one patient at a time.",
        f"Order of entry: {', '.join(NAMES[column] for column in sample.fit('stepwise').columns)}.",
    ]
    return ProtocolResults(tables, curves, notes)


def _means(each: dict[str, Counts]) -> list[float]:
    rates = np.array([(counts.se, counts.sp) for counts in each.values()])
    return np.nanmean(rates, axis=0).tolist()


def _ranking(sample: Sample) -> ResultTable:
    def rates(*names: str) -> tuple[float, float]:
        usable = discriminant.fit(sample.plain, sample.is_pvc, [NAMES.index(n) for n in names], False).columns
        counts = Counts.of(
            sample.is_pvc, discriminant.leave_one_beat_out(sample.plain, sample.is_pvc, usable)
        )
        return counts.se, counts.sp

    rows: list[tuple[Any, ...]] = []
    for name, paper in _PAPER_PARAMETERS.items():
        pair = f"{name}_1", f"{name}_2"
        if name in OF_A_LEAD:
            rows.append((name, *rates(*pair), *paper, *rates(pair[0]), *rates(pair[1])))
        else:
            rows.append((name, *rates(name), *paper, *[float("nan")] * 4))
    rows.sort(key=lambda row: -(row[1] + row[2]))
    columns = {"parameter": "Parameter", **SE_SP, **PAPER_SE_SP}
    columns |= {f"lead{lead}_{key}": f"Lead {lead} {rate}" for lead in (1, 2) for key, rate in SE_SP.items()}
    return ResultTable("Each parameter alone, best first (the paper's Table 1)", columns, rows)
