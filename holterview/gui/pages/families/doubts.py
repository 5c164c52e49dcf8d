"""The doubtful queue: what is left to look at, ordered by how much a look would change."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QWidget

from holterview.core.auto.doubt import doubtful
from holterview.gui.kit.session import Session
from holterview.gui.kit.widgets import column, label
from holterview.study.findings import counted


class DoubtList(QWidget):
    chosen = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.samples: list[np.ndarray] = []
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setSpacing(3)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setAccessibleName("Doubtful beats")
        self.list.currentRowChanged.connect(self._announce)
        self.list.clicked.connect(self._announce)
        self._empty = label("No doubtful beats are left.", "muted", wrap=True)
        self.setLayout(column(self._empty, self.list, spacing=2))
        self.setFocusProxy(self.list)

    @property
    def current(self) -> np.ndarray:
        return self.samples[row] if (row := self.list.currentRow()) >= 0 else np.empty(0, np.int64)

    def refresh(self) -> None:
        """An answered doubt leaves the list, and the next one takes its place under the cursor."""
        beats, row = self.session.study.beats, self.list.currentRow()
        names = {family.id: family.title for family in self.session.study.families}
        doubts = doubtful(beats)
        self.samples = [beats.sample[doubt.rows] for doubt in doubts]
        self.list.blockSignals(True)
        self.list.clear()
        for doubt in doubts:
            family = names[int(beats.take(doubt.rows[:1]).family[0])]
            why = doubt.why[:1].upper() + doubt.why[1:]
            self.list.addItem(f"{counted(len(doubt.rows), 'beat')} of {family}\n{why}")
        self.list.setCurrentRow(min(max(row, 0), len(doubts) - 1))
        self.list.blockSignals(False)
        self._empty.setVisible(not doubts and len(beats) > 0)

    def choose(self, row: int) -> None:
        self.list.setCurrentRow(row)
        self._announce()

    def _announce(self) -> None:
        if len(self.current):
            self.session.pick(self.current)
            self.chosen.emit()
