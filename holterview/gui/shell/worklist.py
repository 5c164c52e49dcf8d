"""The start screen: the recordings of a folder, or the recent ones, with the gravest first."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QEvent, QObject, QSortFilterProxyModel, Qt, Signal
from PySide6.QtGui import QColor, QFont, QKeyEvent
from PySide6.QtWidgets import QFileDialog, QHeaderView, QLineEdit, QTableView, QWidget

from holterview.core.clock import duration_text
from holterview.core.errors import DISCLAIMER
from holterview.core.rhythm.kinds import NOT_URGENT
from holterview.core.signal import Progress
from holterview.gui.kit.icons import app_icon
from holterview.gui.kit.jobs import JobId, Jobs
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import ROOT, STRETCH, Index, button, column, label, plain_table, row
from holterview.io.disk.settings import Settings
from holterview.study.findings.phrases import counted
from holterview.study.findings.worklist_summary import CHANGED, NEW, SIGNED, STATES
from holterview.study.worklist import Entry, entries_in, entries_of, looked_at, needs_work

_HEADINGS = ("Patient", "Recording", "Date", "Length", "State", "Gravest finding")
_WIDTHS_IN_LETTERS = (26, 22, 19, 14, 23)
_LENGTH = 3
_STATE = 4
_FINDING = 5
_SIGNED_RANK_OFFSET = 100
"""This puts a signed recording after all others, however urgent its finding."""
_Role = Qt.ItemDataRole
_SORT_ROLE = _Role.UserRole


def _texts(entry: Entry) -> tuple[str, ...]:
    patient = ", ".join(part for part in (entry.patient, entry.id) if part)
    length = duration_text(entry.duration_s) if entry.duration_s else ""
    return patient, entry.path.name, entry.start, length, entry.state or NEW, entry.finding


def _sort_key(entry: Entry, place: int) -> float | str:
    if place == _LENGTH:
        return entry.duration_s
    if place == _STATE:
        return STATES.index(entry.state) if entry.state in STATES else 0
    if place == _FINDING:
        return entry.rank + _SIGNED_RANK_OFFSET if entry.state == SIGNED else entry.rank
    return _texts(entry)[place].casefold()


class _Entries(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.entries)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return _HEADINGS[section]
        return None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        entry = self.entries[index.row()]
        place = index.column()
        if role == _Role.DisplayRole:
            return _texts(entry)[place]
        if role == _SORT_ROLE:
            return _sort_key(entry, place)
        is_urgent = place == _FINDING and entry.rank < NOT_URGENT and entry.state != SIGNED
        is_changed = place == _STATE and entry.state == CHANGED
        if role == _Role.ForegroundRole and (is_urgent or is_changed):
            return QColor(colours().grave)
        if role == _Role.FontRole and is_urgent:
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
        self._settings = settings
        self._jobs = jobs
        last_folder = settings.get("worklist", "")
        self.folder = Path(last_folder) if last_folder else None
        self._tried: set[tuple[Path, bool]] = set()
        self._last: Path | None = None
        self.model = _Entries(self)
        self.sorted = QSortFilterProxyModel(self)
        self.sorted.setSourceModel(self.model)
        self.sorted.setSortRole(_SORT_ROLE)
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

        logo = label()
        name = label("Holterview")
        logo.setPixmap(app_icon().pixmap(36))
        name.setStyleSheet("font-size: 18pt; font-weight: 600")
        self.folder_button = button("Open a folder…", self.ask_folder, primary=True)
        self.open_button = button("Open a recording…", self.open_asked.emit)
        self.demo_button = button("Try the simulated demo", self.demo_asked.emit)
        self.recent_button = button("Show recent", partial(self.show_folder, None))
        buttons = (self.demo_button, self.open_button, self.folder_button)
        for each in (*buttons, self.recent_button):
            each.setAutoDefault(True)
        self.heading = label(role="title")
        self.count = label(role="muted")
        self.heading.setMaximumWidth(640)
        hint = f"Drop a recording or a folder here: a Holter, a cart's file or a CSV.   {DISCLAIMER}"
        top = row(logo, name, STRETCH, *buttons, spacing=10)
        above = row(self.heading, self.count, STRETCH, self.recent_button, self.search, spacing=10)
        self.setLayout(column(top, above, self.table, label(hint, "muted"), margin=16, spacing=12))

    def ask_folder(self) -> None:
        """Ask for a folder, and list it."""
        if folder := QFileDialog.getExistingDirectory(
            self, "Open a folder of recordings", str(self.folder or "")
        ):
            self.show_folder(Path(folder))

    def show_folder(self, folder: Path | None) -> None:
        """List the recordings of a folder, or the recent recordings if it is None."""
        self.folder = folder and folder.absolute()
        self._settings.set("worklist", str(self.folder or ""))
        self.model.show([])
        self.search.clear()
        self.reload()

    def reload(self) -> None:
        """Read the list again."""
        self._tried.clear()
        self.heading.setText(self.folder.name or str(self.folder) if self.folder else "Recent recordings")
        self.recent_button.setVisible(self.folder is not None)
        folder = self.folder
        recent = self._settings.recent

        def work(progress: Progress) -> list[Entry]:
            if folder:
                return entries_in(folder, progress)
            return entries_of([path for path in recent if path.is_file()])

        self._jobs.start(
            JobId.WORKLIST, work, self._show, failed=lambda error: self.problem.emit(str(error)), owner=self
        )

    def stop(self) -> None:
        """Stop the work in the background, so that an open recording has the processor."""
        self._jobs.cancel(JobId.WORKLIST)

    def _show(self, entries: list[Entry]) -> None:
        self.model.show(entries)
        self.table.selectRow(self._row_to_select())
        if entries:
            self.table.setFocus()
        else:
            self.folder_button.setFocus()
        self._work_on()

    def _row_to_select(self) -> int:
        """Return the row of the recording that was opened last, unless it is signed, or else the top row."""
        for at, entry in enumerate(self.model.entries):
            if entry.path == self._last and entry.state != SIGNED:
                return self.sorted.mapFromSource(self.model.index(at, 0)).row()
        return 0

    def _work_on(self) -> None:
        """Start the next job in the background.

        First the header of every recording without a review is read. Then, if a folder is listed,
        each new recording is analysed.
        """
        entries = self.model.entries
        waiting = []
        for at, entry in enumerate(entries):
            analyse = bool(entry.state)
            if (
                needs_work(entry)
                and (entry.path, analyse) not in self._tried
                and (self.folder or not analyse)
            ):
                waiting.append((analyse, at))
        count = counted(len(entries), "recording")
        if waiting and self.folder:
            count += f", {len(waiting):,} to be analysed"
        self.count.setText(count)
        if not waiting:
            return
        analyse, at = min(waiting)
        path = entries[at].path
        self._tried.add((path, analyse))
        self._jobs.start(
            JobId.WORKLIST,
            partial(looked_at, path, analyse),
            partial(self._looked_at, at),
            title=f"Analysing {path.name}" if analyse else "",
            owner=self,
        )

    def _looked_at(self, at: int, entry: Entry) -> None:
        was_top = self.table.currentIndex().row() == 0
        self.model.renew(at, entry)
        if was_top:  # Enter opens the most urgent recording until the user has chosen another.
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
        """Make Enter open and typing search, in the list and in the search field alike."""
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
