"""Tells whether the reviewer is in the middle of something, so that the workspace is not taken away."""

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QMessageBox, QPlainTextEdit, QWidget

_TYPING_PAUSE_MS = 1500
"""After this long without a key in a text field, the reviewer is taken to have stopped typing."""


class Attention(QObject):
    """Watches the dialogs, menus and text fields of one window."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)

    def open_dialogs(self) -> list[QDialog]:
        """Return the dialogs whose answers a command is still waiting for.

        Qt keeps a dialog modal until its `exec` returns, which is a moment after it is hidden.
        Message boxes are left out, because nothing waits for them.
        """
        dialogs = self._window.findChildren(QDialog)
        return [dialog for dialog in dialogs if dialog.isModal() and not isinstance(dialog, QMessageBox)]

    def is_engaged(self) -> bool:
        """Say whether a dialog or a menu is open, or the reviewer is typing.

        Typing counts because, in another recording's traces, the next letters would relabel beats.
        """
        has_open_menu = QApplication.activePopupWidget() is not None
        return has_open_menu or self._typing.isActive() or bool(self.open_dialogs())

    def watch_typing(self, page: QWidget) -> None:
        """Notice from now on when the reviewer types in a text field of `page`."""
        for field in (*page.findChildren(QLineEdit), *page.findChildren(QPlainTextEdit)):
            field.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.KeyPress:
            self._typing.start()
        elif event.type() == QEvent.Type.FocusOut:
            self._typing.stop()
        return False


def close_menus() -> None:
    """Close every open menu without choosing an entry."""
    while menu := QApplication.activePopupWidget():
        menu.close()
