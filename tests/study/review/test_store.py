import shutil
import sqlite3
import subprocess
import sys
import textwrap
from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from format_files import ecg_counts, write_wfdb
from studies import beats_of, copy_of_demo, give_analysis, letters_of

from holterview.core.beats import F, Q, S, V
from holterview.core.errors import HolterviewError
from holterview.core.rhythm.kind_info import Section
from holterview.core.transform.derived_lead import DerivedLead
from holterview.study.findings.table import findings
from holterview.study.review.file import FORMAT_VERSION
from holterview.study.snapshot import Note
from holterview.study.study import open_study


@pytest.fixture
def record(tmp_path):
    (tmp_path / "card").mkdir()
    return write_wfdb(tmp_path / "card", ecg_counts(3000))


@pytest.fixture
def study(record):
    return give_analysis(open_study(record), beats_of("N" * 10))


def child(record, code):
    start = "import sys\nfrom holterview.study.study import open_study\nstudy = open_study(sys.argv[1])\n"
    return subprocess.Popen(
        [sys.executable, "-c", start + textwrap.dedent(code), record], stdout=subprocess.PIPE, text=True
    )


def test_the_review_lies_beside_the_recording_which_is_untouched(record):
    before = {path: path.read_bytes() for path in record.parent.iterdir()}
    give_analysis(open_study(record), beats_of("NN")).relabel([200], V)
    assert set(record.parent.iterdir()) == {*before, record.with_name("rec.hea.holterview")}
    assert all(path.read_bytes() == content for path, content in before.items())


@pytest.mark.parametrize("confirmed", [1, 7, 25])
def test_killing_the_process_loses_no_confirmed_edit(study, record, confirmed):
    code = """
        from dataclasses import replace
        for number in range(1, 100_000):
            study.set_data("Count", replace(study.data, conclusion=str(number)))
            study.relabel([200], number % 5)
            print(number, flush=True)
    """
    with child(record, code) as process:
        seen = [process.stdout.readline() for _ in range(confirmed)]
        process.kill()
        last = int([*seen, *process.stdout.readlines()][-1])
    again = open_study(record)
    assert again.take_notices() == []
    assert int(again.data.conclusion) in (last, last + 1)
    assert again.beats.label[0] == again.snapshot.review.head // 2 % 5
    assert again.snapshot.review.head >= 2 * last


def test_killing_an_analysis_leaves_the_review_as_it_was(study, record):
    study.relabel([400], V)
    with child(
        record, "study.analyze(progress=lambda done: (print(flush=True), __import__('time').sleep(60)))"
    ) as process:
        process.stdout.readline()
        process.kill()
    assert letters_of(open_study(record).beats) == "NVNNNNNNNN"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_on_a_full_disk_the_edit_is_refused_and_nothing_is_lost(study, record):
    study.relabel([400], V)
    code = """
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, resource.RLIM_INFINITY))
        try:
            study.relabel([600], 3)
        except Exception as error:
            print(type(error).__name__, error)
        print(study.beats.label[:4])
    """
    with child(record, code) as process:
        message, labels = process.stdout.read().splitlines()
    assert (
        message.startswith("HolterviewError")
        and "rec.hea.holterview" in message
        and "cannot be saved" in message
    )
    assert labels == "[0 2 0 0]"
    assert letters_of(open_study(record).beats) == "NVNNNNNNNN"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_disk_that_fills_while_an_analysis_is_written_leaves_the_review_as_it_was(study, record):
    study.relabel([400], V)
    code = """
        import resource
        from dataclasses import replace
        import numpy as np
        from holterview.study.review import file
        stored = file.read(study.review_path)
        large = replace(stored.review.analysis, embedding=np.ones((10, 200_000), np.float32))
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, resource.RLIM_INFINITY))
        try:
            file.update(stored, replace(stored.review, analysis=large))
        except Exception as error:
            print(type(error).__name__)
    """
    with child(record, code) as process:
        assert process.stdout.read() == "OperationalError\n"
    again = open_study(record)
    assert (letters_of(again.beats), again.take_notices()) == ("NVNNNNNNNN", [])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no read-only folders")
def test_a_read_only_folder_falls_back_and_the_review_returns_when_it_can(study, record, home):
    study.relabel([400], V)
    record.parent.chmod(0o555)
    study.relabel([600], S)
    assert "kept on this computer" in study.take_notices()[0]
    assert home in study.review_path.parents
    assert letters_of(open_study(record).beats) == "NVSNNNNNNN"
    record.parent.chmod(0o755)
    again = open_study(record)
    assert (again.review_path.parent, letters_of(again.beats)) == (record.parent, "NVSNNNNNNN")
    assert not study.review_path.exists()


def test_a_pulled_card_costs_no_edit(study, record):
    study.relabel([400], V)
    away = record.parent.rename(record.parent.with_name("away"))
    study.relabel([600], S)
    study.relabel([800], F)
    assert not record.parent.exists()
    away.rename(record.parent)
    assert letters_of(open_study(record).beats) == "NVSFNNNNNN"


def test_two_reviews_that_went_apart_are_both_kept_and_the_user_is_told(
    study, record, monkeypatch, tmp_path, home
):
    away = record.parent.rename(record.parent.with_name("away"))
    study.relabel([400], V)
    monkeypatch.setenv("HOLTERVIEW_HOME", str(tmp_path / "another computer"))
    open_study(away / record.name).relabel([600], S)
    monkeypatch.setenv("HOLTERVIEW_HOME", str(home))
    again = open_study(away / record.name)
    assert letters_of(again.beats) == "NNSNNNNNNN"
    assert str(study.review_path) in again.take_notices()[0]
    again.relabel([200], Q)
    assert study.review_path.exists()


def test_a_second_window_never_overwrites_the_first(study, record):
    second = open_study(record)
    study.relabel([400], V)
    with pytest.raises(HolterviewError, match="another window"):
        second.relabel([600], S)
    assert letters_of(second.beats) == "NVNNNNNNNN"
    second.relabel([600], S)
    assert study.reload() and not study.reload()
    assert letters_of(study.beats) == "NVSNNNNNNN"


def test_two_windows_that_both_start_a_review_do_not_make_two(record):
    first, second = open_study(record), open_study(record)
    give_analysis(first, beats_of("NN")).relabel([200], V)
    with pytest.raises(HolterviewError, match="another window"):
        second.insert(1000, S)
    assert letters_of(second.beats) == "VN"


def test_a_different_recording_under_the_same_name_gets_none_of_the_labels(study, record):
    study.relabel([400], V)
    write_wfdb(record.parent, ecg_counts(3000, seed=1))
    other = open_study(record)
    assert "different recording" in other.take_notices()[0]
    assert not len(other.beats)
    give_analysis(other, beats_of("SS"))
    assert letters_of(open_study(record).beats) == "SS"
    write_wfdb(record.parent, ecg_counts(3000))
    assert letters_of(open_study(record).beats) == "NVNNNNNNNN"


@pytest.mark.parametrize("content", [b"", b"not a database" * 100])
def test_a_destroyed_review_is_kept_aside_and_commands_refuse_it(study, record, content):
    study.review_path.write_bytes(content)
    with pytest.raises(HolterviewError, match=r"rec\.hea\.holterview.*damaged"):
        open_study(record, read_only=True)
    again = open_study(record)
    assert "No edit could be recovered" in again.take_notices()[0]
    assert [path.read_bytes() for path in record.parent.glob("*.damaged-*")] == [content]


def test_edits_are_recovered_when_only_the_analysis_is_damaged(study, record):
    study.relabel([400], V)
    with closing(sqlite3.connect(study.review_path)) as db, db:
        db.execute("UPDATE analysis SET data = zeroblob(length(data)) WHERE name = 'sample'")
    again = open_study(record)
    assert "Edits recovered: 1" in again.take_notices()[0]
    assert again.needs_analysis and letters_of(again.beats) == "V"


def test_no_flipped_byte_changes_a_label_without_a_word(study, record):
    study.relabel([400], V)
    study.delete([800])
    whole, rng = study.review_path.read_bytes(), np.random.default_rng(0)
    told = 0
    for at in rng.choice(np.flatnonzero(np.frombuffer(whole, np.uint8)), 250):
        study.review_path.write_bytes(
            whole[:at] + bytes([whole[at] ^ 1 << rng.integers(8)]) + whole[at + 1 :]
        )
        try:
            again = open_study(record, read_only=True)
        except HolterviewError as error:
            assert "rec.hea.holterview" in str(error)
            told += 1
        else:
            assert (letters_of(again.beats), again.beats.sample[3]) == ("NVNNNNNNN", 1000)
    assert told > 100


def test_a_review_from_a_newer_release_is_refused_and_left_alone(study, record):
    with closing(sqlite3.connect(study.review_path)) as db:
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    before = study.review_path.read_bytes()
    with pytest.raises(HolterviewError, match="newer Holterview"):
        open_study(record)
    assert study.review_path.read_bytes() == before


def ramp_record(folder):
    return write_wfdb(folder, np.arange(6000).reshape(2, 3000) % 401)


def test_a_review_written_in_format_1_opens_whole(tmp_path):
    """The file was written by release 1.0.0. Never write it again: it stands for what users have stored."""
    record = ramp_record(tmp_path)
    shutil.copy(Path(__file__).with_name("review-format-1.sqlite"), tmp_path / "rec.hea.holterview")
    study = open_study(record)
    assert study.take_notices() == [] and not study.needs_analysis
    assert study.beats.sample.tolist() == [200, 400, 603, 1000, 1200, 1400, 1600, 1800, 2000, 2300]
    assert letters_of(study.beats) == "NFVNNSNNQV"
    assert [(family.name, family.count) for family in study.families if family.label == 0] == [
        ("N1", 3),
        ("N2", 2),
    ]
    assert study.derived_leads == (DerivedLead("D1", ("MLII", "V1"), (0.6, -0.8), "A note", 600),)
    assert study.snapshot.notes() == [Note(3.5, "Dizzy 眩暈")] and study.data.strips == ((2.0, "PVC"),)
    assert (study.clock.start, study.snapshot.thresholds.pause_s) == (datetime(2024, 1, 2, 3, 4, 5), 1.5)
    assert (study.data.conclusion, study.snapshot.patient.name) == ("Benign.", "Test")
    assert study.snapshot.unreadable.tolist() == [[1950, 2050], [2600, 2900]]
    assert study.rhythm.events.rejected.sum() == 1
    assert (study.state.start_s, study.redo_text) == (1.5, "Delete 1 beat")


def test_a_format_1_review_keeps_its_analysis_until_asked_and_its_edits_after(tmp_path):
    record = ramp_record(tmp_path)
    shutil.copy(Path(__file__).with_name("review-format-1.sqlite"), tmp_path / "rec.hea.holterview")
    study = open_study(record)
    rhythm = {finding.title: finding.text for finding in findings(study.snapshot)[Section.RHYTHM]}
    assert study.has_older_analysis and rhythm["Second-degree AV block"].startswith("Not assessed")
    study.relabel([200], S)
    again = open_study(record)
    assert again.has_older_analysis and letters_of(again.beats) == "SFVNNSNNQV"
    reviewed = again.beats.sample[again.beats.reviewed & (again.beats.label != Q)]
    again.analyze()
    anew = open_study(record)
    assert not anew.has_older_analysis and anew.data.conclusion == "Benign."
    assert set(reviewed) <= set(anew.beats.sample[anew.beats.reviewed])


def test_the_timeline_and_the_waves_come_back_from_the_file(tmp_path):
    study = open_study(copy_of_demo(tmp_path))
    study.analyze()
    again = open_study(study.recording.path).analysis
    for name in ("timeline", "waves"):
        for column, values in vars(getattr(study.analysis, name)).items():
            np.testing.assert_array_equal(getattr(getattr(again, name), column), values)
