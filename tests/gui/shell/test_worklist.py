import numpy as np
from format_files import write_wfdb
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from studies import beats_of, copy_of_demo, give_analysis, set_data

from holterview.study.study import open_study
from holterview.study.worklist import entries_in


def listed(user, *columns):
    model = user.window.worklist.sorted
    return [tuple(model.index(row, at).data() for at in columns) for row in range(model.rowCount())]


def test_new_recordings_are_analysed_and_the_gravest_is_opened_first(new_user, tmp_path):
    copy_of_demo(tmp_path)
    calm = give_analysis(open_study(write_wfdb(tmp_path, name="calm")), beats_of("N" * 11))
    set_data(calm, patient={"name": "Test Patient"})
    (tmp_path / "bad.edf").write_bytes(b"\1" * 50)
    user = new_user()
    user.window.show_worklist(tmp_path)
    user.wait()
    assert listed(user, 1, 4) == [
        ("demo-short.hea", "Analysed"),
        ("calm.hea", "In review"),
        ("bad.edf", "Cannot be read"),
    ]
    assert listed(user, 5)[0][0].startswith("Non-sustained ventricular tachycardia")
    user.press("Return")
    user.wait()
    user.answering(lambda: user.press("F9"), "Test Signer")
    user.press("Ctrl+W")
    user.wait()
    assert listed(user, 1, 4)[-1] == ("demo-short.hea", "Signed")
    for letter in "test pat":
        QTest.keyClicks(QApplication.focusWidget(), letter)
    assert listed(user, 0) == [("Test Patient",)]


def test_a_review_does_not_speak_for_a_recording_that_was_replaced(tmp_path):
    give_analysis(open_study(write_wfdb(tmp_path)), beats_of("N" * 11))
    assert [entry.state for entry in entries_in(tmp_path)] == ["Analysed"]
    write_wfdb(tmp_path, np.zeros((2, 123456)))
    assert [entry.state for entry in entries_in(tmp_path)] == [""]
