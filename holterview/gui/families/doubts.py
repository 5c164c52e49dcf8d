"""The doubtful queue: what is left to look at, ordered by how much a look would change."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget

from holterview.core.doubt import doubtful
from holterview.gui.session import Session
from holterview.gui.widgets import View, column, label
from holterview.study.findings import counted


class DoubtList(View):
    chosen = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.samples: list[np.ndarray] = []
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setSpacing(3)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setAccessibleName("Doubtful beats")
        self.list.currentRowChanged.connect(self._choose)
        self.list.clicked.connect(self._choose_again)
        self._empty = label("No doubtful beats are left.", "muted", wrap=True)
        self.setLayout(column(self._empty, self.list, spacing=2))

    @property
    def current(self) -> np.ndarray | None:
        return self.samples[row] if (row := self.list.currentRow()) >= 0 else None

    def refresh(self) -> None:
        """An answered doubt leaves the list, and the next one takes its place under the cursor."""
        beats, before, row = self.study.beats, self.current, self.list.currentRow()
        names = {family.id: family.name for family in self.study.families}
        doubts = doubtful(beats)
        self.samples = [beats.sample[doubt.rows] for doubt in doubts]
        self.list.blockSignals(True)
        self.list.clear()
        for doubt in doubts:
            family = names[int(beats.take(doubt.rows[:1]).family[0])]
            self.list.addItem(
                f"{counted(len(doubt.rows), 'beat')} of {family}\n{doubt.why[:1].upper()}{doubt.why[1:]}"
            )
        self.list.setCurrentRow(min(row, len(doubts) - 1))
        self.list.blockSignals(False)
        self._empty.setVisible(not doubts and len(beats) > 0)
        if before is not None and doubts and self.list.hasFocus():
            self._choose_again()

    def _choose_again(self) -> None:
        self._choose(self.list.currentRow())

    def _choose(self, row: int) -> None:
        if row >= 0:
            self.session.pick(self.samples[row])
            self.chosen.emit()
