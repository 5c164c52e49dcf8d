"""The banner above the workspace, for notices that must be seen."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtWidgets import QFrame

from holterview.gui.kit.widgets import button, label, row

_MOST_NOTICES = 4
"""Further notices wait until these are dismissed."""


class _Offer(NamedTuple):
    notice: str
    action: Callable[[], object]


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "warning")
        self.notices: list[str] = []
        self.text = label(role="warning", wrap=True)
        self.text.setStyleSheet("padding: 0")
        self.offered = button("", self._accept_offer, primary=True)
        self._offer: _Offer | None = None
        layout = row(self.text, self.offered, button("Dismiss", self.dismiss, tip="Esc"))
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def add(self, notice: str) -> None:
        """Show a notice until it is dismissed."""
        if notice not in self.notices:
            self.notices.append(notice)
        self._show()

    def offer(self, notice: str, text: str, action: Callable[[], object]) -> None:
        """Show a notice with a button that has this `text` and runs `action`."""
        self._offer = _Offer(notice, action)
        self.offered.setText(text)
        self.add(notice)

    def dismiss(self) -> None:
        """Take away the notices that are shown. Any that were waiting take their place."""
        del self.notices[:_MOST_NOTICES]
        self._show()

    def clear(self) -> None:
        """Take away all notices, including those that are waiting."""
        self.notices = []
        self._show()

    def _accept_offer(self) -> None:
        if self._offer:
            self.notices.remove(self._offer.notice)
            self._show()
            self._offer.action()

    def _show(self) -> None:
        shown = self.notices[:_MOST_NOTICES]
        self.text.setText("\n".join(shown))
        self.offered.setVisible(self._offer is not None and self._offer.notice in shown)
        self.setVisible(bool(shown))
