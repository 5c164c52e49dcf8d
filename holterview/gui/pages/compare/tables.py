"""The table of scores, and the list of beats on which a method disagrees."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView

from holterview.core.beats import LABELS, N, V
from holterview.core.papers.methods import METHODS
from holterview.gui.evidence.base import UNDEFINED, number
from holterview.gui.kit.theme import colour, colours, label_colour
from holterview.gui.kit.widgets import ROOT, Index
from holterview.gui.pages.compare.roc_view import method_colour
from holterview.lab.method_comparison import REVIEWED, MethodComparison
from holterview.lab.scoring import NO_BEAT

_Role, _Align = Qt.ItemDataRole, Qt.AlignmentFlag


def table_view(model: "_Model", name: str, widths: list[int]) -> QTableView:
    """The first column stretches; `widths` are those of the others, in characters."""
    view = QTableView()
    view.setModel(model)
    view.setAccessibleName(name)
    view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
    view.setShowGrid(False)
    view.setWordWrap(False)
    view.setTabKeyNavigation(False)
    view.verticalHeader().hide()
    view.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
    view.verticalHeader().setDefaultSectionSize(view.fontMetrics().height() + 8)
    header = view.horizontalHeader()
    header.setHighlightSections(False)
    header.setMinimumSectionSize(10)
    header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    for place, width in enumerate(widths, 1):
        header.resizeSection(place, width * view.fontMetrics().horizontalAdvance("0") + 10)
    return view


class _Model(QAbstractTableModel):
    """`headings` holds each column's title and its tip."""

    headings: tuple[tuple[str, str], ...]
    results: MethodComparison | None = None

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == _Role.TextAlignmentRole:
            return self.alignment(section)
        return dict(zip((_Role.DisplayRole, _Role.ToolTipRole), self.headings[section], strict=True)).get(
            _Role(role)
        )

    def alignment(self, place: int) -> Qt.AlignmentFlag:
        return _Align.AlignVCenter | (_Align.AlignRight if place else _Align.AlignLeft)


class Scores(_Model):
    headings = (
        ("Method", "Each is scored on ventricular beats (V), by the beat-by-beat rules of EC57."),
        ("Se", "Sensitivity: the percentage of true PVCs that it finds."),
        ("+P", "Positive predictivity: the percentage of its PVCs that are true."),
        ("Sp", "Specificity: the percentage of other beats that it does not call PVCs."),
        ("ROC", "The area under its ROC curve; 1 is perfect."),
        ("Missed", "True PVCs that it does not find."),
        ("False", "Other beats that it calls PVCs."),
        ("Runs", "False runs: three or more PVCs that are not there."),
    )

    def show(self, results: MethodComparison) -> None:
        self.results = results
        self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, self.columnCount() - 1))

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(METHODS)

    def flags(self, index: Index) -> Qt.ItemFlag:
        has_run = (
            self.results is not None
            and index.isValid()
            and list(METHODS)[index.row()] in self.results.by_method
        )
        return super().flags(index) if has_run else Qt.ItemFlag.NoItemFlags

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        name, place = list(METHODS)[index.row()], index.column()
        if role == _Role.DisplayRole:
            return self._cells(name)[place - 1] if place else f"{index.row() + 1}  {METHODS[name].title}"
        if role == _Role.DecorationRole and not place:
            return method_colour(name)
        if role == _Role.ToolTipRole and self.results and name not in self.results.by_method:
            return "This method needs two leads."
        return self.alignment(place) if role == _Role.TextAlignmentRole else None

    def _cells(self, name: str) -> list[str]:
        if self.results is None or name not in self.results.by_method:
            return [UNDEFINED] * (len(self.headings) - 1)
        scored = self.results.by_method[name]
        v = scored.score.v
        # Scattered reviewed beats are not consecutive, so they show no runs.
        runs = UNDEFINED if self.results.reference == REVIEWED else f"{scored.score.runs.false:,}"
        return [
            *(number(rate, 1) for rate in (v.se, v.ppv, v.sp)),
            number(scored.area, 3),
            f"{v.fn:,}",
            f"{v.fp:,}",
            runs,
        ]


class Disagreements(_Model):
    headings = (
        ("Time", ""),
        ("Score", "The chosen method's score."),
        ("Truth", "The label scored against; a dash where that has no beat."),
        *((str(place), f"The label by {method.title}") for place, method in enumerate(METHODS.values(), 1)),
    )
    _TRUTH = 2

    def __init__(self) -> None:
        super().__init__()
        self.rows = np.empty(0, np.int64)
        self._method = "auto"
        self._cut_off: float | None = None

    def show(self, results: MethodComparison, method: str, cut_off: float | None, rows: np.ndarray) -> None:
        self.beginResetModel()
        self.results, self._method, self._cut_off, self.rows = results, method, cut_off, rows
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.rows)

    def alignment(self, place: int) -> Qt.AlignmentFlag:
        return _Align.AlignCenter if place >= self._TRUTH else super().alignment(place)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        results, at, place = self.results, self.rows[index.row()], index.column()
        if role == _Role.BackgroundRole and place == self._TRUTH + 1 + list(METHODS).index(self._method):
            return colour(colours().accent, 35)
        if results is None or role not in (_Role.DisplayRole, _Role.ForegroundRole):
            return self.alignment(place) if role == _Role.TextAlignmentRole else None
        if place >= self._TRUTH:
            label = self._label(results, at, place)
            if role == _Role.ForegroundRole:
                return QColor(colours().muted) if label == NO_BEAT else label_colour(label)
            return UNDEFINED if label == NO_BEAT else LABELS[label]
        if role != _Role.DisplayRole:
            return None
        if place:
            value = float(results.by_method[self._method].value[at])
            return number(value, 2 if abs(value) < 100 else 0)
        return results.snapshot.clock.full(results.pairs.sample[at] / results.snapshot.recording.fs, 1)

    def _label(self, results: MethodComparison, at: int, place: int) -> int:
        if place == self._TRUTH:
            return int(results.pairs.truth[at])
        name = list(METHODS)[place - self._TRUTH - 1]
        if name not in results.by_method:
            return NO_BEAT
        scored = results.by_method[name]
        if name == self._method and self._cut_off is not None and not np.isnan(scored.value[at]):
            return V if float(scored.value[at]) >= self._cut_off else N
        return int(scored.label[at])
