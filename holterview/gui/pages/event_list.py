"""The events, worst first, and the timed notes. Selecting one shows it in the traces."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QEvent, QObject, Qt
from PySide6.QtGui import QColor, QFont, QKeyEvent
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableView

from holterview.core.rhythm.events import Events, Kind
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import STRETCH, View, button, column, label, plain_table, row
from holterview.gui.pages.families.model import ROOT, Index
from holterview.study.snapshot import Note

_ALL, _NOTES = -1, -2
_HEADINGS = ("Event", "Time", "Detail")
_MADE_OF_BEATS = (Kind.VT, Kind.V_RUN, Kind.V_COUPLET, Kind.S_RUN, Kind.S_COUPLET)
_SHOWN_FROM_MIDDLE = (*_MADE_OF_BEATS, Kind.PAUSE, Kind.UNREADABLE, Kind.V_FLUTTER)
_FITS_ON_SCREEN_S = 6


class _EventModel(QAbstractTableModel):
    def __init__(self, session: Session, compact: bool, parent: QObject) -> None:
        super().__init__(parent)
        self._study, self._compact = session.study, compact
        self.events = session.study.rhythm.events.take(np.empty(0, int))
        self.notes: list[Note] = []

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.events) + len(self.notes)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 1 if self._compact else len(_HEADINGS)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        return (
            _HEADINGS[section]
            if role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
            else None
        )

    def note(self, row: int) -> Note | None:
        return self.notes[row - len(self.events)] if row >= len(self.events) else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        row, events = index.row(), self.events
        rejected = row < len(events) and bool(events.rejected[row])
        if role == Qt.ItemDataRole.DisplayRole:
            title, time, detail = self._cells(row)
            title += " (rejected)" * rejected
            return f"{title}\n{time}  {detail}" if self._compact else (title, time, detail)[index.column()]
        if role == Qt.ItemDataRole.ForegroundRole and row < len(events):
            if rejected:
                return QColor(colours().muted)
            return (
                QColor(colours().of_event(events.kind[row]))
                if events.kind[row] <= Kind.ATRIAL_FLUTTER and index.column() == 0
                else None
            )
        if role == Qt.ItemDataRole.FontRole and rejected:
            font = QFont()
            font.setStrikeOut(True)
            return font
        return None

    def _cells(self, row: int) -> tuple[str, str, str]:
        clock, fs = self._study.clock, self._study.recording.fs
        if note := self.note(row):
            return (
                "Mark in the file" if note.from_file else "Note",
                clock.full(note.time_s),
                " ".join(note.text.split()),
            )
        return (
            self.events.title(row),
            clock.full(self.events.at[row] / fs),
            self.events.detail(row, fs),
        )


class EventList(View):
    def __init__(self, session: Session, compact: bool = False, only: Kind | None = None) -> None:
        super().__init__(session)
        self._only, self._silent = only, False
        self._next = 0
        """The row that Down selects while none is."""
        self.model = _EventModel(session, compact, self)
        self.kinds = QComboBox()
        self.kinds.setAccessibleName("Kind of event")
        self.kinds.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.kinds.setMinimumContentsLength(10 if compact else 30)
        self.kinds.setMaxVisibleItems(len(Kind) + 2)
        self.kinds.activated.connect(self._choose_kind)
        self.table = plain_table(QTableView(), "Events")
        self.table.setModel(self.model)
        self.table.installEventFilter(self)
        self.table.selectionModel().selectionChanged.connect(self._show_current)
        self.table.clicked.connect(self._show_current)
        header = self.table.horizontalHeader()
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        header.setVisible(not compact)
        if compact:
            self.table.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 8)
        else:
            self.table.setColumnWidth(0, self.fontMetrics().horizontalAdvance(Kind.V_FLUTTER.title) + 70)
            self.table.setColumnWidth(1, self.fontMetrics().horizontalAdvance("Day 14 00:00:00") + 24)
        self.reject_button = button("Reject", self.reject, tip="Leave it out of the findings (Delete)")
        self.strip_button = button("Add to report", self._add_strip, tip="Print a strip of it in the report")
        actions = (self.reject_button, self.strip_button)
        self._none = label("No span is unreadable." if only else "No events.", "muted")
        if compact:
            self.setLayout(column(self.kinds, self._none, self.table, row(*actions), margin=2, spacing=4))
        else:
            self.setLayout(column(row(self.kinds, self._none, STRETCH, *actions), self.table))
        self.kinds.setVisible(only is None)
        self.setFocusProxy(self.table)

    def refresh(self) -> None:
        events, chosen = self.study.rhythm.events, self.kinds.currentData()
        counts, rejected = (
            np.bincount(events.kind[rows], minlength=len(Kind))
            for rows in (~events.rejected, events.rejected)
        )
        self.kinds.clear()
        self.kinds.addItem(f"All events, worst first ({counts.sum():,})", _ALL)
        for kind in Kind:
            if counts[kind] or rejected[kind]:
                more = f", and {rejected[kind]:,} rejected" if rejected[kind] else ""
                self.kinds.addItem(f"{kind.title} ({counts[kind]:,}{more})", int(kind))
        if self.session.notes:
            self.kinds.addItem(f"Notes and marks ({len(self.session.notes):,})", _NOTES)
        self.kinds.setCurrentIndex(max(self.kinds.findData(chosen), 0))
        at, before = self._at, self.model.events
        scrolled = self.table.verticalScrollBar().value()
        self._filter()
        self._keep_cursor(at, before)
        self.table.verticalScrollBar().setValue(scrolled)

    def _keep_cursor(self, at: int, before: Events) -> None:
        """The same event stays selected. If it is gone none is, and Down leads to the one after it."""
        events, self._next = self.model.events, self._next if at < 0 else at
        if 0 <= at < len(before):
            same = np.flatnonzero((events.kind == before.kind[at]) & (events.start == before.start[at]))
            if len(same):
                self._silent = True  # The traces stay where they are.
                self.table.selectRow(int(same[0]))
                self._silent = False

    @property
    def _at(self) -> int:
        """The selected row, or -1."""
        return next((index.row() for index in self.table.selectionModel().selectedRows()), -1)

    def _choose_kind(self) -> None:
        self._next = 0
        self._filter()

    def _filter(self) -> None:
        events = self.study.rhythm.events
        chosen = self.kinds.currentData() if self._only is None else self._only
        self.model.beginResetModel()
        self.model.events = events if chosen == _ALL else events.take(np.flatnonzero(events.kind == chosen))
        self.model.notes = self.session.notes if chosen in (_ALL, _NOTES) else []
        self.model.endResetModel()
        self._none.setVisible(not self.model.rowCount() and not self.study.needs_analysis)
        self._show_buttons()

    def _show_buttons(self) -> None:
        at, events = self._at, self.model.events
        note = self.model.note(at)
        self.strip_button.setEnabled(at >= 0)
        self.reject_button.setEnabled(at >= 0 and not (note and note.from_file))
        if at < 0:
            self.reject_button.setText("Mark readable" if self._only is Kind.UNREADABLE else "Reject")
        elif note or events.kind[at] == Kind.UNREADABLE:
            self.reject_button.setText("Remove" if note else "Mark readable")
        else:
            self.reject_button.setText("Restore" if events.rejected[at] else "Reject")

    def _time_s(self, at: int) -> float:
        if note := self.model.note(at):
            return note.time_s
        events, fs = self.model.events, self.session.recording.fs
        is_short = (
            events.kind[at] in _SHOWN_FROM_MIDDLE
            and events.stop[at] - events.start[at] < _FITS_ON_SCREEN_S * fs
        )
        return float((events.start[at] + events.stop[at]) / 2 if is_short else events.at[at]) / fs

    def _show_current(self) -> None:
        self._show_buttons()
        if (at := self._at) < 0 or self._silent:
            return
        self.session.go_to(self._time_s(at))
        events, beats = self.model.events, self.study.beats
        if at < len(events) and events.kind[at] in _MADE_OF_BEATS:
            self.session.pick(
                beats.sample[beats.between(events.start[at], events.stop[at] + 1)], reveal=False
            )

    def reject(self) -> None:
        at, events, study = self._at, self.model.events, self.study
        if not self.reject_button.isEnabled():
            return
        if note := self.model.note(at):
            self.session.edit(study.remove_note, note)
        elif events.kind[at] == Kind.UNREADABLE:
            self.session.mark_span(int(events.start[at]), int(events.stop[at]), True)
        else:
            kind, rejected = Kind(events.kind[at]), not events.rejected[at]
            made = self.session.edit(
                study.reject_event, kind, int(events.start[at]), int(events.stop[at]), rejected
            )
            if made and rejected and kind in _MADE_OF_BEATS:
                self.session.status.emit("Rejected. Its beats are still counted until you relabel them.")

    def _add_strip(self) -> None:
        at, events = self._at, self.model.events
        note = self.model.note(at)
        caption = note.text if note else f"{events.title(at)}, {events.detail(at, self.session.recording.fs)}"
        if self.session.edit(self.study.add_note, Note(self._time_s(at), caption), "strips"):
            self.session.status.emit("The strip is added to the report.")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Here Delete rejects the event; it must not delete its beats."""
        if not isinstance(event, QKeyEvent):
            return False
        is_press = event.type() == QEvent.Type.KeyPress
        if event.key() == Qt.Key.Key_Delete:
            if is_press:
                self.reject()
            event.accept()
            return True
        if is_press and event.key() == Qt.Key.Key_Down and self._at < 0:
            self.table.selectRow(min(self._next, self.model.rowCount() - 1))
            return True
        return False
