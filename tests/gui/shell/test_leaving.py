"""The workspace is replaced or closed while the reviewer is in the middle of something."""

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit
from studies import true_demo

from holterview.gui.kit.command_ids import CommandId
from holterview.gui.kit.jobs import JobId
from holterview.gui.pages import registry
from holterview.gui.shell import attention
from holterview.io.disk.settings import Settings
from holterview.study.study import open_study


@pytest.fixture
def other(tmp_path):
    """The path of a second recording."""
    (tmp_path / "other").mkdir()
    return true_demo(tmp_path / "other").recording.path


def finish_reading(user, path):
    """Open `path`, and wait until the window has been offered the result."""
    user.window.opener.open(path)
    user.window.jobs.find(JobId.OPEN_RECORDING).thread.join()
    QApplication.processEvents()


def with_dialog(user, key, act):
    """Press a key that opens a dialog, and call `act` with the dialog, which is then dismissed."""

    def act_and_dismiss():
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            return
        timer.stop()
        try:
            act(dialog)
        finally:
            dialog.reject()

    timer = QTimer(interval=10)
    timer.timeout.connect(act_and_dismiss)
    timer.start()
    user.press(key)
    assert not timer.isActive(), f"{key} opened no dialog"


def texts_of_notes(path):
    return [note.text for note in open_study(path).snapshot.notes(with_marks=False)]


def test_a_note_that_is_being_typed_goes_to_its_own_recording_and_then_the_next_opens(user, other):
    first = user.study.recording.path

    def type_on(dialog):
        QTest.keyClicks(dialog.findChild(QLineEdit), "Felt ")
        finish_reading(user, other)
        QTest.keyClicks(dialog.findChild(QLineEdit), "faint")

    user.answering(lambda: user.press("T"), type_on)
    assert user.study.recording.path == other
    assert texts_of_notes(first) == ["Felt faint"] and texts_of_notes(other) == []


@pytest.mark.parametrize("key", ["R", "Ctrl+G", "Ctrl+D", "Ctrl+E", "Ctrl+O", "F9"])
def test_a_recording_that_is_ready_waits_for_any_dialog(user, other, key):
    workspace = user.ws

    def check(dialog):
        finish_reading(user, other)
        assert dialog.isVisible() and user.ws is workspace

    with_dialog(user, key, check)
    user.wait()
    assert user.study.recording.path == other


def test_a_recording_that_is_ready_waits_until_a_dismissed_dialog_has_returned(user, other):
    workspace = user.ws

    def check(dialog):
        dialog.reject()
        finish_reading(user, other)
        assert user.ws is workspace

    with_dialog(user, "T", check)
    user.wait()
    assert user.study.recording.path == other


@pytest.mark.parametrize("in_traces", [False, True])
def test_an_open_menu_acts_on_the_recording_that_it_was_opened_on(user, other, in_traces):
    study = user.study
    n_beats = len(study.beats)
    user.press("Right")
    if in_traces:
        at = user.at(user.session.selected)
        QApplication.sendEvent(user.ws.traces, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, at))
    else:
        user.press("Alt+E")
    user.qtbot.waitUntil(lambda: QApplication.activePopupWidget() is not None)
    finish_reading(user, other)
    menu = QApplication.activePopupWidget()
    user.click(menu, menu.actionGeometry(user.window.menus.actions[CommandId.DELETE]).center())
    user.wait()
    assert user.study.recording.path == other
    assert len(study.beats) == n_beats - 1 and user.study.undo_text is None


def test_letters_typed_on_a_page_do_not_spill_into_the_next_recording(new_user, tmp_path, other, monkeypatch):
    monkeypatch.setattr(attention, "_TYPING_PAUSE_MS", 600_000)
    user = new_user().open(true_demo(tmp_path).recording.path)
    user.show_page(registry.REPORT)
    study = user.study
    QTest.keyClicks(QApplication.focusWidget(), "n")
    finish_reading(user, other)
    QTest.keyClicks(QApplication.focusWidget(), "svt")
    user.press("Ctrl+0")
    user.wait()
    assert user.study.recording.path == other and user.study.undo_text is None
    assert study.data.conclusion == "nsvt"


def test_neither_closing_nor_a_change_of_theme_takes_the_workspace_from_under_a_dialog(user, tmp_path):
    window = user.window
    workspace = user.ws

    def try_everything(dialog):
        window.close()
        window.show_worklist(tmp_path)
        window.toggle_theme()
        assert dialog.isVisible() and window.workspace is workspace

    with_dialog(user, "T", try_everything)
    assert window.isVisible()


def test_quitting_closes_the_window_once_the_dismissed_dialog_has_returned(user):
    with_dialog(user, "T", lambda dialog: QApplication.closeAllWindows())
    user.qtbot.waitUntil(lambda: not user.window.isVisible())


@pytest.mark.parametrize("command_id", [CommandId.DARK_THEME, CommandId.CLOSE])
def test_a_half_typed_diary_entry_and_clinic_are_there_again(user, command_id):
    path = user.study.recording.path
    QTest.keyClicks(user.show_page(registry.DIARY).text, "Palpit")
    QTest.keyClicks(user.show_page(registry.REPORT).clinic, "Ward 4")
    user.command(command_id)()
    if user.window.workspace is None:
        user.open(path)
    assert user.show_page(registry.DIARY).text.text() == "Palpit"
    assert Settings().get("clinic", "") == "Ward 4"
