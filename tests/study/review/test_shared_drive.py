"""Several real processes on one review."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import textwrap
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from format_files import ecg_counts, write_wfdb
from studies import beats_of, give_analysis, letters_of

from holterview.core.beats import S, V
from holterview.core.errors import HolterviewError
from holterview.io.disk.atomic import replacing
from holterview.study.review import database
from holterview.study.study import open_study

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows has this")
not_on_windows = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such thing")


@pytest.fixture
def record():
    """In a folder that every user may enter, which pytest's own are not."""
    folder = Path(tempfile.mkdtemp())
    folder.chmod(0o755)
    yield write_wfdb(folder, ecg_counts(3000))
    for path in (folder, *folder.iterdir()):
        path.chmod(0o755)
    shutil.rmtree(folder)


@pytest.fixture
def study(record):
    return give_analysis(open_study(record), beats_of("NNNN"))


def start(code, *args):
    command = [sys.executable, "-c", "import os, sys, sqlite3\n" + textwrap.dedent(code), *map(str, args)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


@contextmanager
def locked(path, how):
    code = """
        db = sqlite3.connect(sys.argv[1], isolation_level=None)
        db.execute(sys.argv[2])
        db.execute("SELECT * FROM header").fetchall()
        print(flush=True)
        sys.stdin.read()
    """
    with start(code, path, how) as process:
        process.stdout.readline()
        yield process


def kill_in_mid_commit(path):
    """Leaves a database that is half overwritten, and the journal that restores it."""
    code = """
        db = sqlite3.connect(sys.argv[1], isolation_level=None)
        db.execute("PRAGMA cache_size = 1")
        db.execute("BEGIN")
        db.execute("DELETE FROM edits")
        db.execute("DELETE FROM header")
        db.execute("INSERT INTO state VALUES ('filler', zeroblob(1000000))")
        os._exit(9)
    """
    with start(code, path):
        pass
    assert Path(f"{path}-journal").stat().st_size


def test_a_lock_that_lasts_refuses_the_edit_and_forks_nothing(study, record, home):
    with locked(study.review_path, "BEGIN"), pytest.raises(HolterviewError, match="in use by another"):
        study.relabel([400], V)
    assert letters_of(study.beats) == "NNNN" and not list(home.rglob("*.holterview"))
    study.relabel([400], V)
    assert study.review_path.parent == record.parent and letters_of(open_study(record).beats) == "NVNN"


@pytest.mark.parametrize("how", ["BEGIN", "BEGIN IMMEDIATE", "BEGIN EXCLUSIVE"])
def test_a_short_lock_is_waited_for(study, record, how):
    with locked(study.review_path, how) as process:
        release = threading.Timer(0.3, process.stdin.close)
        release.start()
        study.relabel([400], V)
        release.join()
    assert study.review_path.parent == record.parent and letters_of(open_study(record).beats) == "NVNN"


@on_windows
def test_a_file_that_a_backup_holds_is_busy_and_not_read_only(study, home):
    code = """
        import ctypes
        ctypes.windll.kernel32.CreateFileW(sys.argv[1], 0x80000000, 1, None, 3, 0, None)
        print(flush=True)
        sys.stdin.read()
    """
    with start(code, study.review_path) as process:
        process.stdout.readline()
        with pytest.raises(HolterviewError, match="in use by another"):
            study.relabel([400], V)
    assert not list(home.rglob("*.holterview"))


def test_of_first_saves_at_the_same_moment_every_confirmed_one_is_kept(record, home):
    code = """
        from holterview import HolterviewError
        from holterview.study.study import open_study
        for _ in sys.stdin:
            study = open_study(sys.argv[1])
            print(flush=True)
            sys.stdin.readline()
            try:
                study.add_strip(1.0, sys.argv[2])
                print(sys.argv[2], flush=True)
            except HolterviewError:
                print(flush=True)
    """

    def both(*processes):
        for process in processes:
            print(file=process.stdin, flush=True)
        return {process.stdout.readline().strip() for process in processes} - {""}

    with start(code, record, "first") as first, start(code, record, "second") as second:
        for _ in range(25):
            both(first, second)
            confirmed = both(first, second)
            again = open_study(record)
            assert (
                confirmed
                and {strip.text for strip in again.data.strips} == confirmed
                and not list(home.rglob("*.holterview"))
            )
            again.review_path.unlink()


def test_the_claim_of_a_killed_first_save_costs_one_try(record, monkeypatch):
    monkeypatch.setattr(database, "WAIT_S", 0.05)
    Path(f"{record}.holterview-claim").touch()
    study = open_study(record)
    with pytest.raises(HolterviewError, match="Try again"):
        study.insert(400, V)
    study.insert(400, V)
    assert study.review_path.parent == record.parent


def test_a_user_who_may_not_write_reads_a_review_whose_writer_was_killed(study, record):
    study.relabel([400], V)
    kill_in_mid_commit(study.review_path)
    for path in (*record.parent.iterdir(), record.parent):
        path.chmod(0o555)
    code = """
        import encodings.utf_8_sig
        from holterview.study.study import open_study
        from holterview import open_recording
        open_recording(sys.argv[1])  # Loads what it needs while it still may.
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            os.setuid(65534)
        print(open_study(sys.argv[1]).beats.label)
    """
    with start(code, record) as process:
        assert process.stdout.read().strip() == "[0 2 0 0]"


def test_an_old_journal_never_reaches_a_new_review(study, record):
    for number in range(42):
        study.add_strip(number, "")
    kill_in_mid_commit(study.review_path)
    study.review_path.unlink()
    open_study(record).insert(400, S)
    again = open_study(record)
    assert (again.snapshot.review.head, letters_of(again.beats), again.take_notices()) == (1, "S", [])


def test_a_review_deleted_under_an_open_window_is_written_again_in_its_place(study, record):
    study.review_path.unlink()
    study.relabel([400], V)
    assert study.review_path.parent == record.parent and letters_of(open_study(record).beats) == "NVNN"


def renamed(record, name):
    record.with_suffix(".dat").rename(record.with_name(f"{name}.dat"))
    return record.rename(record.with_name(f"{name}.hea"))


def test_a_renamed_recording_keeps_its_review_also_in_a_window_that_was_open(study, record):
    study.relabel([400], V)
    record = renamed(record, "smith")
    assert letters_of(open_study(record, read_only=True).beats) == "NVNN"
    again = open_study(record)
    assert "renamed" in again.take_notices()[0]
    assert [path.name for path in record.parent.glob("*.holterview")] == ["smith.hea.holterview"]
    assert study.reload()
    study.relabel([600], S)
    assert letters_of(open_study(record).beats) == "NVSN"


def test_a_review_follows_its_recording_when_another_takes_the_old_name(study, record):
    study.relabel([400], V)
    text = record.read_text()
    moved = renamed(record, "smith")
    moved.write_text(text.replace("rec", "smith"))
    write_wfdb(record.parent, ecg_counts(3000, seed=1))
    assert letters_of(open_study(moved).beats) == "NVNN"
    assert not len(open_study(record).beats)


def test_a_copy_in_the_same_folder_has_a_review_of_its_own(study, record):
    study.relabel([400], V)
    copy = Path(shutil.copy(record, record.with_name("copy.hea")))
    assert not len(open_study(copy).beats) and letters_of(open_study(record).beats) == "NVNN"


@on_windows
def test_a_folder_with_the_read_only_attribute_is_written_to(record):
    record.parent.chmod(0o555)
    assert give_analysis(open_study(record), beats_of("NN")).review_path.parent == record.parent


@not_on_windows
def test_a_new_name_is_flushed_with_its_folder(record, monkeypatch):
    flushed, fsync = [], os.fsync
    monkeypatch.setattr("sys.platform", "linux")

    def watch(descriptor):
        if os.path.samestat(os.fstat(descriptor), record.parent.stat()):
            flushed.append({path.name for path in record.parent.iterdir()})
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watch)
    give_analysis(open_study(record), beats_of("NN"))
    assert "rec.hea.holterview" in flushed[-1]
    with replacing(record.with_name("export.csv")) as draft:
        draft.write_text("")
    assert "export.csv" in flushed[-1]


def test_a_commit_asks_macos_to_empty_the_cache_of_the_drive(study):
    with database.writing(study.review_path) as db, closing(sqlite3.connect(":memory:")) as plain:
        assert [each.execute("PRAGMA fullfsync").fetchone()[0] for each in (db, plain)] == [1, 0]
