"""The start screen: the recordings of a folder, or the recent ones, with the gravest first."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QEvent, QObject, QSortFilterProxyModel, Qt, Signal
from PySide6.QtGui import QColor, QFont, QKeyEvent
from PySide6.QtWidgets import QFileDialog, QHeaderView, QLineEdit, QTableView, QWidget

from holterview.core.clock import duration_text
from holterview.core.errors import DISCLAIMER
from holterview.gui.kit.icons import app_icon
from holterview.gui.kit.jobs import Jobs
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import STRETCH, button, column, label, plain_table, row
from holterview.gui.pages.families.model import ROOT, Index
from holterview.io.disk.settings import Settings
from holterview.study.findings.urgent import NOT_URGENT
from holterview.study.findings.wording import counted
from holterview.study.findings.worklist_summary import CHANGED, NEW, SIGNED, STATES
from holterview.study.worklist import Entry, entries_in, entries_of, looked_at, needs_work

_HEADINGS = ("Patient", "Recording", "Date", "Length", "State", "Gravest finding")
_WIDTHS_IN_LETTERS = (26, 22, 19, 14, 23)
_STATE, _FINDING = 4, 5
_JOB = "worklist"
_Role = Qt.ItemDataRole


class _Entries(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.entries)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        return (
            _HEADINGS[section]
            if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
            else None
        )

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        entry, place = self.entries[index.row()], index.column()
        is_urgent = entry.rank < NOT_URGENT and entry.state != SIGNED
        if role in (_Role.DisplayRole, _Role.UserRole):
            who = ", ".join(filter(None, (entry.patient, entry.id)))
            length = duration_text(entry.duration_s) if entry.duration_s else ""
            texts = (who, entry.path.name, entry.start, length, entry.state or NEW, entry.finding)
            # What is signed no longer waits, however grave it is.
            stage = STATES.index(entry.state) if entry.state in STATES else 0
            order = {3: entry.duration_s, _STATE: stage, _FINDING: entry.rank + 100 * (entry.state == SIGNED)}
            return order.get(place, texts[place].casefold()) if role == _Role.UserRole else texts[place]
        if role == _Role.ForegroundRole and (
            (place == _FINDING and is_urgent) or (place == _STATE and entry.state == CHANGED)
        ):
            return QColor(colours().grave)
        if role == _Role.FontRole and place == _FINDING and is_urgent:
            font = QFont()
            font.setBold(True)
            return font
        return None

    def show(self, entries: list[Entry]) -> None:
        self.beginResetModel()
        self.entries = entries
        self.endResetModel()

    def renew(self, at: int, entry: Entry) -> None:
        self.entries[at] = entry
        self.dataChanged.emit(self.index(at, 0), self.index(at, len(_HEADINGS) - 1))


class Worklist(QWidget):
    open_asked = Signal()
    demo_asked = Signal()
    chosen = Signal(Path)
    problem = Signal(str)

    def __init__(self, settings: Settings, jobs: Jobs) -> None:
        super().__init__()
        self._settings, self._jobs = settings, jobs
        self.folder: Path | None = None
        self._tried: set[tuple[Path, bool]] = set()
        self._last: Path | None = None
        self.model, self.sorted = _Entries(self), QSortFilterProxyModel(self)
        self.sorted.setSourceModel(self.model)
        self.sorted.setSortRole(_Role.UserRole)
        self.sorted.setFilterKeyColumn(-1)
        self.sorted.setFilterCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.table = plain_table(QTableView(), "Worklist")
        self.table.setModel(self.sorted)
        self.table.setSortingEnabled(True)
        self.table.sortByColumn(_FINDING, Qt.SortOrder.AscendingOrder)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 16)
        header = self.table.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(_FINDING, QHeaderView.ResizeMode.Stretch)
        for place, letters in enumerate(_WIDTHS_IN_LETTERS):
            self.table.setColumnWidth(place, letters * self.fontMetrics().averageCharWidth() + 8)
        self.table.clicked.connect(self._choose)
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setFixedWidth(240)
        self.search.textChanged.connect(self._filter)
        for widget in (self.table, self.search):
            widget.installEventFilter(self)

        logo, name = label(), label("Holterview")
        logo.setPixmap(app_icon().pixmap(36))
        name.setStyleSheet("font-size: 18pt; font-weight: 600")
        self.folder_button = button("Open a folder…", self.ask_folder, primary=True)
        self.open_button = button("Open a recording…", self.open_asked.emit)
        self.demo_button = button("Try the simulated demo", self.demo_asked.emit)
        self.recent_button = button("Show recent", partial(self.show_folder, None))
        buttons = (self.demo_button, self.open_button, self.folder_button)
        for each in (*buttons, self.recent_button):
            each.setAutoDefault(True)
        self.heading, self.count = label(role="title"), label(role="muted")
        self.heading.setMaximumWidth(640)
        hint = f"Drop a recording or a folder here: a Holter, a cart's file or a CSV.   {DISCLAIMER}"
        top = row(logo, name, STRETCH, *buttons, spacing=10)
        above = row(self.heading, self.count, STRETCH, self.recent_button, self.search, spacing=10)
        self.setLayout(column(top, above, self.table, label(hint, "muted"), margin=16, spacing=12))

    def ask_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(
            self, "Open a folder of recordings", str(self.folder or "")
        ):
            self.show_folder(Path(folder))

    def show_folder(self, folder: Path | None) -> None:
        """Or, without one, the recent recordings."""
        self.folder = folder and folder.absolute()
        self._settings.set("worklist", str(self.folder or ""))
        self.model.show([])
        self.search.clear()
        self.reload()

    def reload(self) -> None:
        self._tried.clear()
        self.heading.setText(self.folder.name or str(self.folder) if self.folder else "Recent recordings")
        self.recent_button.setVisible(self.folder is not None)
        recent = self._settings.recent
        work = (
            partial(entries_in, self.folder)
            if self.folder
            else lambda progress: entries_of([path for path in recent if path.is_file()])
        )
        self._jobs.start(
            _JOB, work, self._show, failed=lambda error: self.problem.emit(str(error)), owner=self
        )

    def stop(self) -> None:
        """While a recording is open it has the processor."""
        self._jobs.cancel(_JOB)

    def _show(self, entries: list[Entry]) -> None:
        self.model.show(entries)
        at = next(
            (at for at, entry in enumerate(entries) if entry.path == self._last and entry.state != SIGNED),
            None,
        )
        self.table.selectRow(0 if at is None else self.sorted.mapFromSource(self.model.index(at, 0)).row())
        (self.table if entries else self.folder_button).setFocus()
        self._work_on()

    def _work_on(self) -> None:
        """First every recording that no review describes is looked at; then each new one is analysed."""
        entries = self.model.entries
        waiting = [
            (bool(entry.state), at)
            for at, entry in enumerate(entries)
            if needs_work(entry) and (entry.path, bool(entry.state)) not in self._tried
        ]
        waiting = [each for each in waiting if self.folder or not each[0]]
        self.count.setText(
            counted(len(entries), "recording")
            + (f", {len(waiting):,} to be analysed" if waiting and self.folder else "")
        )
        if waiting:
            analyse, at = min(waiting)
            path = entries[at].path
            self._tried.add((path, analyse))
            done = partial(self._looked_at, at)
            self._jobs.start(
                _JOB,
                partial(looked_at, path, analyse),
                done,
                title=f"Analysing {path.name}" * analyse,
                owner=self,
            )

    def _looked_at(self, at: int, entry: Entry) -> None:
        was_top = self.table.currentIndex().row() == 0
        self.model.renew(at, entry)
        if was_top:  # So that Enter opens the most urgent, until the user has chosen another.
            self.table.selectRow(0)
        self._work_on()

    def _filter(self, text: str) -> None:
        self.sorted.setFilterFixedString(text)
        self.table.selectRow(0)

    def _choose(self) -> None:
        if (index := self.table.currentIndex()).isValid():
            self._last = self.model.entries[self.sorted.mapToSource(index).row()].path
            self.chosen.emit(self._last)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Enter opens, and typing searches, from the list and from the search field alike."""
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._choose()
        elif watched is self.search and event.key() == Qt.Key.Key_Down:
            self.table.setFocus()
        elif watched is self.table and event.text().isalnum():
            self.search.setFocus()
            self.search.insert(event.text())
        else:
            return False
        return True
