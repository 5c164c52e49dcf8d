"""The queue: proposals and doubts, ordered by how much a look would change."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from holterview.core.beats import LABELS
from holterview.core.learning.doubt import Doubt
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import column, label
from holterview.study.advice import proposal_text
from holterview.study.findings import counted


def doubt_title(doubt: Doubt) -> str:
    letter = LABELS[doubt.label]
    if doubt.is_proposal:
        return f"{proposal_text(doubt)}, not {letter}"
    return f"{counted(len(doubt.sample), 'beat')} labelled {letter}"


class DoubtList(QWidget):
    chosen = Signal(object)
    """A `Doubt`."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAlternatingRowColors(True)  # With spacing between them, Qt cuts wrapped rows short.
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setAccessibleName("Doubtful beats")
        self.list.currentRowChanged.connect(self._announce)
        self.list.clicked.connect(self._announce)
        self._empty = label(role="muted", wrap=True)
        self.setLayout(column(self.list, self._empty, spacing=2))
        self.setFocusProxy(self.list)
        session.advised.connect(self._refresh)
        self._refresh()

    def choose(self, doubt: Doubt) -> None:
        with QSignalBlocker(self.list):
            self.list.setCurrentRow(self.session.doubts.index(doubt))
        self._announce()

    def _refresh(self) -> None:
        with QSignalBlocker(self.list):
            self.list.clear()
            for doubt in self.session.doubts:
                self.list.addItem(item := QListWidgetItem(f"{doubt_title(doubt)}\n{doubt.why}"))
                item.setForeground(QColor(colours().accent if doubt.is_proposal else colours().text))
        is_waiting = "advice" in self.session.jobs.running
        self._empty.setText("" if self.session.doubts or is_waiting else "No doubtful beats are left.")

    def _announce(self) -> None:
        if (row := self.list.currentRow()) >= 0:
            self.chosen.emit(self.session.doubts[row])
