"""Drives the real window with key presses and the mouse."""

import shutil

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QLineEdit, QMenu

from holterview.gui.kit.command_ids import (
    ShowPage,
)
from holterview.gui.pages.base import PageContext
from holterview.gui.pages.family_model import FamilyModel
from holterview.gui.shell.window import MainWindow
from holterview.gui.traces.editor import Editor
from holterview.gui.traces.view import TraceView
from holterview.io.disk.settings import Settings

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def page_alone(spec, session):
    """Build a page without a window around it."""
    context = PageContext(
        session=session,
        settings=Settings(),
        editor=Editor(TraceView(session)),
        families=FamilyModel(session, session),
        rhythm_menu=QMenu(),
        run_command=lambda command_id: None,
    )
    return spec.build(context)


def copy_of_record(record, folder):
    """Copy a public WFDB record, so that its review is not written beside the original."""
    for path in record.parent.glob(f"{record.name}.*"):
        if path.suffix in (".hea", ".dat", ".atr"):
            shutil.copyfile(path, folder / path.name)
    return folder / f"{record.name}.hea"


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
            self.see_edit()

    def see_edit(self):
        """Let the last edit be shown and, unless the file is locked, saved. Other jobs go on."""
        QApplication.processEvents()
        if self.window.workspace:
            self.session.catch_up()
            self.session.saver.wait()
            QApplication.processEvents()

    def click(self, widget, at=None, modifier=NO_KEY):
        QTest.mouseClick(widget, LEFT, modifier, at or widget.rect().center())
        self.see_edit()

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
        self.see_edit()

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

    def command(self, command_id):
        """Return what runs the command, as its menu entry does."""
        return self.window.menus.actions[command_id].trigger

    def choose(self, menu_id, value):
        """Choose the entry of a submenu that stands for `value`."""
        menu = self.window.menus.by_id[menu_id]
        menu.aboutToShow.emit()
        (action,) = [action for action in menu.actions() if action.data() == value]
        action.trigger()
        self.wait()

    def show_page(self, spec):
        self.command(ShowPage(spec.id))()
        self.wait()
        return self.ws.pages[spec]

    def leave(self):
        self.window.interactive = False
        self.window.close()
        self.window.deleteLater()
