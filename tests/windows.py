"""Drives the real window with key presses and the mouse."""

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QLineEdit

from holterview.gui.shell.window import MainWindow

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, qtbot, size=(1366, 768)):
        self.qtbot = qtbot
        self.window = MainWindow()
        self.window.setWindowState(Qt.WindowState.WindowNoState)
        self.window.resize(*size)
        self.window.show()
        self.activate()

    @property
    def ws(self):
        return self.window.ws

    @property
    def study(self):
        return self.window.ws.study

    @property
    def session(self):
        return self.window.ws.session

    def activate(self):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)

    def wait(self):
        for _ in range(2):
            self.qtbot.waitUntil(lambda: not self.window.is_busy, timeout=60_000)
            QApplication.processEvents()

    def open(self, path):
        self.window.opener.open(path)
        self.wait()
        return self

    def press(self, *keys):
        for key in keys:
            combination = QKeySequence(key)[0]
            QTest.keyClick(
                QApplication.focusWidget() or self.window, combination.key(), combination.keyboardModifiers()
            )
            QApplication.processEvents()

    def click(self, widget, at=None, modifier=NO_KEY):
        QTest.mouseClick(widget, LEFT, modifier, at or widget.rect().center())
        QApplication.processEvents()

    def click_row(self, view, row, column=0, modifier=NO_KEY):
        index = view.model().index(row, column)
        view.scrollTo(index)
        view.setFocus()
        self.click(view.viewport(), view.visualRect(index).center(), modifier)

    def drag(self, widget, start, end):
        QTest.mousePress(widget, LEFT, NO_KEY, start)
        for at in ((start + end) / 2, end):
            QTest.qWait(15)  # pyqtgraph drops moves that come faster.
            QTest.mouseMove(widget, at)
        QTest.mouseRelease(widget, LEFT, NO_KEY, end)
        QApplication.processEvents()

    def at(self, sample, y=200):
        return QPoint(round(self.ws.traces.sheet.x(sample)), y)

    def answering(self, action, *answers):
        """Run `action`. An answer is typed into each dialog that opens, or called with it; then Enter."""
        waiting, stuck, timer = list(answers), [], QTimer(interval=10)

        def answer():
            dialog = QApplication.activeModalWidget()
            if not isinstance(dialog, QDialog):
                return
            try:
                self._answer(dialog, waiting.pop(0))
            finally:
                if dialog.isVisible():  # Or the test would hang in place of failing.
                    stuck.append((dialog.windowTitle(), self.window.problems))
                    dialog.reject()

        timer.timeout.connect(answer)
        timer.start()
        action()
        self.qtbot.waitUntil(lambda: not waiting or bool(stuck), timeout=30_000)
        timer.stop()
        assert not stuck, stuck
        self.activate()
        self.wait()

    def _answer(self, dialog, answer):
        if callable(answer):
            answer(dialog)
        elif isinstance(dialog, QFileDialog):
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(answer))
            dialog.accept()  # Enter would only close the list of completions.
            return
        elif answer:
            dialog.findChild(QLineEdit).insert(answer)
        dialog.activateWindow()
        self.qtbot.waitUntil(lambda: QApplication.activeWindow() is dialog)
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    def command(self, name):
        return self.window.bars.actions[name].trigger

    def choose(self, menu, text):
        menu = self.window.bars.menus[menu]
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text().startswith(text)).trigger()
        self.wait()

    def leave(self):
        self.window.interactive = False
        self.window.close()
        self.window.deleteLater()
