"""The strips that the report prints, to be left out, retitled or put back."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from holterview.gui.kit.dialogs.ask import ask_text
from holterview.gui.kit.session import Session
from holterview.gui.kit.widgets import STRETCH, View, button, column, label, row
from holterview.study.editing.strip_choice import leave_out_strips, retitle_strip
from holterview.study.findings.strips import Strip, strips_of


class StripList(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._strips: list[Strip] = []
        self.list = QListWidget()
        self.list.setAccessibleName("Strips in the report")
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemChanged.connect(self._toggle, Qt.ConnectionType.QueuedConnection)
        self.list.itemActivated.connect(self.retitle)
        hint = label(
            "Untick a strip to leave it out. To add one, select its place in the traces and press R.",
            "muted",
            wrap=True,
        )
        self.setLayout(column(hint, self.list, row(STRETCH, button("Retitle…", self.retitle)), margin=6))
        self.setFocusProxy(self.list)

    def refresh(self) -> None:
        self._strips, at = strips_of(self.study.snapshot), max(self.list.currentRow(), 0)
        self.list.blockSignals(True)
        self.list.clear()
        for strip in self._strips:
            item = QListWidgetItem(
                f"{self.study.clock.full(strip.at_s or strip.start_s)}   {strip.title}", self.list
            )
            item.setCheckState(Qt.CheckState.Unchecked if strip.is_removed else Qt.CheckState.Checked)
        self.list.setCurrentRow(min(at, len(self._strips) - 1))
        self.list.blockSignals(False)

    def retitle(self) -> None:
        """Ask for a new title for the selected strip."""
        if self.list.currentRow() < 0:
            return
        # The strip is taken now, because the list may change while the dialog is open.
        strip = self._strips[self.list.currentRow()]
        if title := ask_text(self, "Retitle the strip", "Title", strip.title):
            self.session.edit(retitle_strip, self.study, strip, title)

    def _toggle(self) -> None:
        removed = [
            strip
            for at, strip in enumerate(self._strips)
            if self.list.item(at).checkState() is Qt.CheckState.Unchecked
        ]
        if not self.session.edit(leave_out_strips, self.study, removed):
            self.refresh()
