"""The hourly table."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableView

from holterview.core.clock import DAY_S
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import ROOT, STRETCH, Index, WorkedView, column, label, plain_table, row
from holterview.gui.pages.base import Page, PageContext
from holterview.study.findings.period_table import HEADINGS, HOUR_S, PeriodTable, example_s, period_table

_STEPS_S = {"Every 5 minutes": 300, "Every hour": HOUR_S, "Every day": DAY_S}
_Role = Qt.ItemDataRole


class _Rows(QAbstractTableModel):
    rows: tuple[list[str], ...] = ()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        return (
            HEADINGS[section]
            if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
            else None
        )

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        text = self.rows[index.row()][index.column()]
        if role == _Role.FontRole and index.row() == len(self.rows) - 1:
            font = QFont()
            font.setBold(True)
            return font
        if role == _Role.ForegroundRole and text == "0":
            return QColor(colours().muted)
        return (
            Qt.AlignmentFlag.AlignCenter
            if role == _Role.TextAlignmentRole
            else text
            if role == _Role.DisplayRole
            else None
        )


class HourlyTablePage(Page, WorkedView[PeriodTable]):
    def __init__(self, context: PageContext) -> None:
        super().__init__(context)
        self._starts_s: list[float] = []
        self.model = _Rows(self)
        self.step = QComboBox()
        self.step.addItems(list(_STEPS_S))
        self.step.setCurrentIndex(1 if self.session.recording.duration_s > 2 * HOUR_S else 0)
        self.step.currentIndexChanged.connect(self.invalidate)
        self.table = plain_table(QTableView(), "Hourly table")
        self.table.setModel(self.model)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectItems)
        self.table.selectionModel().selectionChanged.connect(self._go)
        self.table.activated.connect(self._go)
        self.table.clicked.connect(self._go)
        hint = label("Click a figure to see it in the trace.", "muted")
        self.setLayout(column(row(self.step, hint, STRETCH), self.table, margin=6))
        self.setFocusProxy(self.table)

    def work(self) -> Callable[[], PeriodTable]:
        return partial(period_table, self.study.snapshot, _STEPS_S[self.step.currentText()])

    def show_result(self, table: PeriodTable) -> None:
        self._starts_s = table.starts_s
        self.model.beginResetModel()
        self.model.rows = (*table.rows, table.total)
        self.model.endResetModel()

    def _go(self) -> None:
        index = self.table.currentIndex()
        if self.table.selectedIndexes() and 0 <= index.row() < len(self._starts_s):
            start_s, stop_s = [*self._starts_s, self.session.recording.duration_s][
                index.row() : index.row() + 2
            ]
            self.session.go_to(example_s(self.study.rhythm, HEADINGS[index.column()], start_s, stop_s))
