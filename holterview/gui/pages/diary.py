"""The Diary page: symptoms by clock time, each with the rhythm and the rate at that moment."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget

from holterview.gui.kit.dialogs.ask import parse_time
from holterview.gui.kit.session import Session
from holterview.gui.kit.widgets import STRETCH, button, column, label, row
from holterview.gui.pages.base import Page, PageContext, RailStatus
from holterview.study.findings.diary import diary, symptoms
from holterview.study.snapshot import Note

_MOST_LISTED = 500
"""Of the marks in the recording's own file, at most this many are listed."""


def rail_status(session: Session) -> RailStatus:
    """Return how many of the diary's entries have been looked at."""
    notes = symptoms(session.notes)
    seen = set(session.study.state.diary_seen)
    return RailStatus.of_count(sum(note.time_s in seen for note in notes), len(notes))


class DiaryPage(Page):
    def __init__(self, context: PageContext) -> None:
        super().__init__(context)
        self._notes: list[Note] = []
        typed_time, typed_text = self.study.state.diary_draft
        self.time = QLineEdit(typed_time, placeholderText="Time")
        self.text = QLineEdit(typed_text, placeholderText="Symptom or note")
        self.time.setAccessibleName("Clock time")
        self.text.setAccessibleName("Symptom or note")
        self.time.setMaximumWidth(110)
        self.time.returnPressed.connect(self.text.setFocus)
        self.text.returnPressed.connect(self._add)
        self.hint = label(role="muted", wrap=True)
        self.list = QListWidget()
        self.problem = label(role="warning", wrap=True)
        self.problem.hide()
        self.list.setAccessibleName("Diary")
        self.list.setWordWrap(True)
        self.list.setAlternatingRowColors(True)
        self.list.setStyleSheet("QListView::item { padding: 5px 2px; }")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._show_current)
        self.list.clicked.connect(self._show_current)
        self.remove_button = button("Remove", self.remove_entry)
        self.entry_lists = [self.list]
        entry = row(self.time, self.text, button("Add", self._add, primary=True))
        self.setLayout(
            column(
                label("Diary", "title"),
                entry,
                self.problem,
                self.hint,
                self.list,
                row(STRETCH, self.remove_button),
                margin=8,
            )
        )
        self.setFocusProxy(self.time)

    def refresh(self) -> None:
        every = symptoms(self.session.notes)
        clock = self.study.clock
        listed = set([note for note in every if note.from_file][:_MOST_LISTED])
        self._notes = [note for note in every if not note.from_file or note in listed]
        self.list.blockSignals(True)
        self.list.clear()
        for entry in diary(self.study.snapshot, self._notes):
            text = " ".join(entry.note.text.split())
            if entry.note.from_file:
                text += " (mark in the file)"
            self.list.addItem(f"{clock.full(entry.note.time_s)}   {text}\n{entry.finding}")
        self.list.blockSignals(False)
        self.remove_button.setEnabled(False)
        more = ""
        if len(self._notes) < len(every):
            more += f" Only the first {_MOST_LISTED} marks of the file are listed."
        if clock.start is None:
            more += " Its clock time is not known: set it with Analysis > Correct the start time."
        if not every:
            more += "\n\nNo entries yet. Add each symptom by its time, to see the rhythm at that moment."
        self.hint.setText(f"The recording runs from {clock.full(0)} to {clock.full(clock.duration_s)}.{more}")

    def _add(self) -> None:
        time_s = parse_time(self.time.text(), self.study.clock, sum(self.session.visible_s) / 2)
        if time_s is None or not self.text.text().strip():
            self.problem.setText(
                "That is no time within the recording." if time_s is None else "Give the symptom."
            )
            self.problem.show()
            (self.time if time_s is None else self.text).setFocus()
        elif self.session.edit(self.study.add_note, note := Note(time_s, self.text.text().strip())):
            self.problem.hide()
            self.time.clear()
            self.text.clear()
            self.save_typed_text()
            self.list.setCurrentRow(self._notes.index(note))
            self.time.setFocus()

    def _show_current(self) -> None:
        if (at := self.list.currentRow()) >= 0:
            note = self._notes[at]
            self.remove_button.setEnabled(not note.from_file)
            seen = tuple(sorted({*self.study.state.diary_seen, note.time_s}))
            self.session.set_state(replace(self.study.state, diary_seen=seen))
            self.session.progress_changed.emit()
            self.session.go_to(note.time_s)

    def save_typed_text(self) -> bool:
        """Keep a half-typed entry with the review, so that it is in the fields again next time."""
        draft = (self.time.text(), self.text.text())
        self.session.set_state(replace(self.study.state, diary_draft=draft))
        return True

    def remove_entry(self) -> None:
        """Remove the selected note, unless it is a mark in the recording's own file."""
        if self.remove_button.isEnabled():
            self.session.edit(self.study.remove_note, self._notes[self.list.currentRow()])
