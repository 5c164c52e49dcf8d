"""The protocol of Jekova and Krasteva (2005), with its Tables 1 to 3 beside ours.

Beats stand at their annotated places. Those of low amplitude are not scored. Those of the types that
the paper excludes are neither scored nor let into a reference, though they still bound RR intervals.
"""

from dataclasses import replace

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.papers import discriminant, methods, vcg
from holterview.core.papers.methods import MethodOptions
from holterview.core.papers.stretches import is_usual
from holterview.core.papers.vcg import rules
from holterview.core.signal import Progress, part_of
from holterview.lab.protocols.tables import PAPER_SE_SP, SE_SP, ProtocolResults, ResultTable, per_record
from holterview.lab.records import Labelled, Records
from holterview.lab.roc_curves import Curve
from holterview.lab.scoring import Counts, percent

NORMAL_SYMBOLS, PVC_SYMBOL = "NLR/A", "V"

_PARAMETERS = ("DA", "RRDiff", "DB")
_PAPER_STEPS = {1: (87.4, 91.3), 2: (91.0, 95.6), 3: (90.7, 95.6)}
_PAPER_TREE = (93.3, 94.6)
_PAPER_SHARES = {
    1: (3.6, 0.1),
    2: (87.6, 3.0),
    3: (0.4, 69.6),
    4: (3.9, 14.5),
    5: (0.9, 7.3),
    6: (0.03, 1.1),
    7: (0.09, 0.8),
    8: (3.4, 3.6),
}


def measures(record: Labelled, options: MethodOptions, progress: Progress) -> np.ndarray:
    """A row for each scored beat: DA, DB, RRDiff, and 1 for a PVC."""
    signal = record.recording
    methods.check(signal, "vcg-tree", options)
    studied = usual = np.isin(record.symbol, [*NORMAL_SYMBOLS, PVC_SYMBOL])
    if options.vcg_guarded_reference:
        base = methods.analyze(signal, "auto", record.sample, options, part_of(progress, 0, 0.5))
        usual, progress = studied & is_usual(base.beats), part_of(progress, 0.5, 1)
    found = vcg.measure(signal, record.sample, replace(options, vcg_guarded_reference=True), progress, usual)
    table = np.column_stack([found.da, found.db, found.rr_diff, record.symbol == PVC_SYMBOL])
    return table[studied & ~found.low.any(axis=1)]


def evaluate(records: Records, method: str, options: MethodOptions) -> ProtocolResults:
    by_record = records.each(lambda record, progress: measures(record, options, progress))
    table = np.concatenate(list(by_record.values()))
    da, db, rr_diff, _ = table.T
    tree, odds = _counts(table, "vcg-tree", 0), rules.discriminant(da, db, rr_diff, options.vcg_step)
    steps = {step: _counts(table, "vcg-discriminant", step) for step in _PAPER_STEPS}
    totals = [("Tree", tree, _PAPER_TREE), ("Discriminant, step 2", steps[2], _PAPER_STEPS[2])]
    each = {name: _counts(rows, method, options.vcg_step) for name, rows in by_record.items()}
    tables = {
        "records": per_record(f"{methods.METHODS[method].title}, by record", each),
        "discriminant": _discriminant_table(table, steps),
        "tree": _tree_table(table),
        "total": ResultTable(
            "Both classifiers (the paper's Table 3)",
            {"classifier": "Classifier", **SE_SP, **PAPER_SE_SP, "ppv": "+P"},
            [(name, c.se, c.sp, *paper, c.ppv) for name, c, paper in totals],
        ),
    }
    is_pvc = table[:, 3] > 0
    curves = {
        "VCG tree": (Curve.of(_calls(table, "vcg-tree", 0).astype(float), is_pvc), tree),
        "VCG discriminant": (Curve.of(odds, is_pvc), steps[options.vcg_step]),
    }
    return ProtocolResults(tables, curves)


def _calls(table: np.ndarray, method: str, step: int) -> np.ndarray:
    da, db, rr_diff, _ = table.T
    if method == "vcg-tree":
        return np.isin(rules.tree_step(da, db, rr_diff), rules.PVC_STEPS)
    return rules.discriminant(da, db, rr_diff, step) >= 0


def _counts(table: np.ndarray, method: str, step: int) -> Counts:
    return Counts.of(table[:, 3] > 0, _calls(table, method, step))


def _discriminant_table(table: np.ndarray, steps: dict[int, Counts]) -> ResultTable:
    whole = table[np.isfinite(table).all(axis=1)]
    inputs, is_pvc = whole[:, [0, 2, 1]], whole[:, 3] > 0
    rows = []
    for step, counts in steps.items():
        try:
            refitted = Counts.of(is_pvc, discriminant.fit(inputs, is_pvc, range(step), False)(inputs) >= 0)
        except HolterviewError:  # These records hold too few PVCs to fit to.
            refitted = Counts()
        names = ", ".join(_PARAMETERS[:step])
        rows.append((step, names, counts.se, counts.sp, *_PAPER_STEPS[step], refitted.se, refitted.sp))
    columns = {"step": "Step", "parameters": "Parameters", **SE_SP, **PAPER_SE_SP}
    refit = {"refitted_se": "Refitted Se", "refitted_sp": "Refitted Sp"}
    return ResultTable("The discriminant's steps (the paper's Table 1)", {**columns, **refit}, rows)


def _tree_table(table: np.ndarray) -> ResultTable:
    step, is_pvc = rules.tree_step(*table.T[:3]), table[:, 3] > 0
    rows = []
    for number, (paper_normal, paper_pvc) in _PAPER_SHARES.items():
        normal, pvc = (
            percent(int((step[side] == number).sum()), int(side.sum())) for side in (~is_pvc, is_pvc)
        )
        rows.append(
            (number, "PVC" if number in rules.PVC_STEPS else "N", normal, paper_normal, pvc, paper_pvc)
        )
    columns = {
        "step": "Step",
        "verdict": "Verdict",
        "normal": "% of normal beats",
        "paper_normal": "Paper",
        "pvc": "% of PVCs",
        "paper_pvc": "Paper",
    }
    return ResultTable("Where the tree decides (the paper's Table 2)", columns, rows, decimals=2)
