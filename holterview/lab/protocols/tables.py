"""What a protocol finds, as Markdown tables or as JSON."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from holterview.lab.roc_curves import Curve
from holterview.lab.scoring import Counts

SE_SP = {"se": "Se", "sp": "Sp"}
PAPER_SE_SP = {"paper_se": "Paper Se", "paper_sp": "Paper Sp"}


@dataclass(frozen=True)
class ResultTable:
    title: str
    columns: dict[str, str]
    """The JSON key and the heading of each column."""
    rows: list[tuple[Any, ...]]
    decimals: int = 1

    @classmethod
    def of(
        cls, title: str, columns: dict[str, str], records: Iterable[Mapping[str, Any]], decimals: int = 1
    ) -> "ResultTable":
        """Make a table from rows that give their values by the keys of the columns."""
        return cls(title, columns, [tuple(record[key] for key in columns) for record in records], decimals)

    def records(self) -> list[dict[str, Any]]:
        """Return each row as a dictionary, by the keys of the columns."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def markdown(self) -> str:
        """Return the table as Markdown. Columns without a heading are for JSON alone."""
        shown = []
        for index, (key, heading) in enumerate(self.columns.items()):
            values = [row[index] for row in self.rows]
            if heading:
                cells = [heading, *(self._text(key, value) for value in values)]
                width, is_text = max(3, *map(len, cells)), any(isinstance(value, str) for value in values)
                cells = [cell.ljust(width) if is_text else cell.rjust(width) for cell in cells]
                shown.append([cells[0], "-" * (width - 1) + ("-" if is_text else ":"), *cells[1:]])
        return "\n".join(f"| {' | '.join(line)} |" for line in zip(*shown, strict=True))

    def _text(self, key: str, value: Any) -> str:
        if value is None or (isinstance(value, float) and math.isnan(value)):
            return "-"
        if not isinstance(value, float):
            return str(value)
        if key.startswith("paper_") or key == "cut_off":
            return f"{value:.4g}"
        return f"{value:.{3 if key == 'auc' else self.decimals}f}"


@dataclass(frozen=True)
class ProtocolResults:
    tables: dict[str, ResultTable]
    curves: dict[str, tuple[Curve, Counts]] = field(default_factory=dict)
    """By title: the ROC curve, and the counts of the method's own verdicts."""
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        return "\n\n".join([*(f"{t.title}\n\n{t.markdown()}" for t in self.tables.values()), *self.notes])


def per_record(title: str, counts: dict[str, Counts]) -> ResultTable:
    columns = {"record": "Record", "normal": "Normal", "pvc": "PVC", "fn": "Missed", "fp": "False", **SE_SP}
    everything = {**counts, "all": sum(counts.values(), Counts())}
    rows = [(name, c.tn + c.fp, c.tp + c.fn, c.fn, c.fp, c.se, c.sp, c.ppv) for name, c in everything.items()]
    return ResultTable(title, {**columns, "ppv": "+P"}, rows)
