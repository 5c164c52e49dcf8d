"""The Rhythm page: episodes and extremes as strips, gravest first, each judged with one key."""

import numpy as np
from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QMenu, QPushButton, QWidget

from holterview.core.rhythm.events import MADE_OF_BEATS, EventKind, Events
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import STRETCH, View, button, column, label, row
from holterview.gui.pages.episodes.cards import Card, CardGrid, CardModel
from holterview.gui.traces.editor import Editor
from holterview.gui.traces.lane import extents
from holterview.study.editing import rhythm_edits
from holterview.study.findings.progress import episodes, extremes_judged

_ALL, _EXTREMES = -1, -2
_SHOWN_WHOLE_S = 6


class EpisodesPage(View):
    def __init__(self, editor: Editor, rhythm_menu: QMenu) -> None:
        super().__init__(editor.session)
        self._traces, self._row = editor.traces, 0
        self.model = CardModel(self.study, self)
        self.grid, self.kinds = CardGrid(self.model), QComboBox()
        self.key_targets: list[QWidget] = [self.grid]
        self.kinds.setAccessibleName("Kind of episode")
        self.kinds.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.kinds.activated.connect(self._choose_kind)
        self.confirm_button = button("Confirm", self.confirm, primary=True, tip="It is true (Enter)")
        self.reject_button = button(
            "Reject", self.reject, tip="It is false (Delete). A V run becomes Q beats, and an S run N."
        )
        self.name_button, self.hint = QPushButton("It is…"), label(role="muted")
        self.name_button.setMenu(rhythm_menu)
        for each in (self.confirm_button, self.reject_button, self.name_button):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        top = row(self.kinds, self.confirm_button, self.reject_button, self.name_button, self.hint, STRETCH)
        self.setLayout(column(top, self.grid, margin=6))
        self.setFocusProxy(self.grid)
        self.grid.selectionModel().selectionChanged.connect(self._show_current)
        self.grid.clicked.connect(self._show_current)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self._go_on()

    def refresh(self) -> None:
        events, chosen = episodes(self.study.snapshot), self.kinds.currentData()
        self.kinds.clear()
        self.kinds.addItem("All episodes and extremes, gravest first", _ALL)
        for kind, count in enumerate(np.bincount(events.kind).tolist()):
            if count:
                self.kinds.addItem(f"{EventKind(kind).title} ({count:,})", kind)
        self.kinds.addItem("Minimum, maximum and longest pause", _EXTREMES)
        self.kinds.setCurrentIndex(max(self.kinds.findData(chosen), 0))
        scrolled = self.grid.verticalScrollBar().value()
        self._fill(events)
        self.grid.doItemsLayout()
        self.grid.verticalScrollBar().setValue(scrolled)
        if not self._traces.hasFocus():  # An edit in the traces must not pull them away.
            self._go_on()

    def _choose_kind(self) -> None:
        self._row = 0
        self._fill(episodes(self.study.snapshot))
        self._go_on()
        self.grid.setFocus()

    def _fill(self, events: Events) -> None:
        chosen, rhythm = self.kinds.currentData(), self.study.rhythm
        if chosen == _EXTREMES:
            events = events.accepted(EventKind.PAUSE).take(
                np.arange(min(len(events.accepted(EventKind.PAUSE)), 1))
            )
        elif chosen != _ALL:
            events = events.take(np.flatnonzero(events.kind == chosen))
        named = zip(
            ("Minimum", "Maximum"),
            (rhythm.slowest, rhythm.fastest),
            extremes_judged(self.study.snapshot),
            strict=False,
        )
        extremes = [
            Card(
                f"{name} rate",
                f"{one.bpm:.0f} bpm",
                one.start,
                one.stop,
                colours().text,
                is_confirmed,
                extreme=one,
            )
            for name, one, is_confirmed in named
            if one and chosen in (_ALL, _EXTREMES)
        ]
        self.model.show(events, extremes)
        self._show_buttons()

    def _go_on(self) -> None:
        """To the next card that is still to be judged."""
        rows = np.flatnonzero(self.model.is_open)
        later = rows[rows >= self._row]
        if count := self.model.rowCount():
            place = later[0] if len(later) else rows[0] if len(rows) else min(self._row, count - 1)
            self.grid.selectionModel().setCurrentIndex(
                self.model.index(int(place)), QItemSelectionModel.SelectionFlag.ClearAndSelect
            )
            self._show_current()

    @property
    def _rows(self) -> list[int]:
        return sorted(index.row() for index in self.grid.selectionModel().selectedIndexes())

    @property
    def _events(self) -> Events:
        return self.model.events.take(
            np.array([at for row in self._rows if (at := self.model.event_row(row)) is not None], int)
        )

    def _show_buttons(self) -> None:
        cards = [self.model.card(row) for row in self._rows[:2]]
        one = cards[0] if len(cards) == 1 else None
        has_next = one and (one.extreme or self.kinds.currentData() == _EXTREMES)
        self.reject_button.setText(
            "Next candidate" if has_next else "Restore" if one and one.rejected else "Reject"
        )
        for each in (self.confirm_button, self.reject_button):
            each.setEnabled(bool(cards))
        self.name_button.setEnabled(one is not None)
        left = int(self.model.is_open.sum())
        keys = "Enter confirms, Delete rejects, a digit names the rhythm"
        self.hint.setText(
            f"{left:,} left. {keys}"
            if left
            else "All are judged."
            if self.model.rowCount()
            else "There are none."
        )

    def _show_current(self) -> None:
        """Only a run's beats are selected, so that a label key cannot reach any other."""
        self._show_buttons()
        if not (rows := self._rows):
            return
        self._row, session, fs = rows[0], self.session, self.study.recording.fs
        card, none = self.model.card(rows[0]), self.study.beats.sample[:0]
        start, stop = (card.start, card.stop) if card.kind is None else extents(self._events, fs)[0].tolist()
        if card.kind in MADE_OF_BEATS and len(rows) == 1:
            session.pick_span(start, stop)
        else:
            session.pick(none, span=(start, stop) if len(rows) == 1 else None)
        middle_s = (start + min(stop, start + _SHOWN_WHOLE_S * fs)) / 2 / fs
        session.reveal.emit(middle_s)
        self._traces.centre_on(middle_s)

    def confirm(self) -> None:
        self._judge(is_true=True)

    def reject(self) -> None:
        self._judge(is_true=False)

    def _judge(self, is_true: bool) -> None:
        events, rows, edit = self._events, self._rows, self.session.edit
        if len(rows) == 1 and (extreme := self.model.card(rows[0]).extreme):
            edit(rhythm_edits.judge_extreme, self.study, extreme, is_true)
        elif is_true and events.confirmed.all() and not events.rejected.any():
            self._go_on()
        elif len(events):
            rejecting = rhythm_edits.restore_events if events.rejected.all() else rhythm_edits.reject_events
            edit(rhythm_edits.confirm_events if is_true else rejecting, self.study, events)
