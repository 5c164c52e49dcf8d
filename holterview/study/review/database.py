"""SQLite on a shared drive: transactions, waiting for others, and files that appear whole or not at all."""

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from holterview.core.errors import HolterviewError
from holterview.io.disk.folders import is_held, sync

WAIT_S = 5.0
_POLL_S = 0.02
_SIGNS_OF_A_LOCK = ("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_PROTOCOL")


class Busy(HolterviewError):
    """Someone else has the file just now. That is never a reason to save the review elsewhere."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path}: the review is in use by another program or computer. Try again in a moment"
        )


@contextmanager
def reading(path: Path, wait_s: float = WAIT_S) -> Iterator[sqlite3.Connection]:
    """The last state that was committed, also for a user who may not undo a killed writer's changes."""
    with _busy_if_locked(path), ExitStack() as stack:
        try:
            db = stack.enter_context(_transaction(path, "BEGIN", "rw", wait_s))
            db.execute("PRAGMA user_version")
        except sqlite3.OperationalError as error:
            if _is_a_lock(error) or not _journal(path).exists():
                raise
            stack.close()
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "review")
            shutil.copyfile(_journal(path), _journal(copy))
            shutil.copyfile(path, copy)
            db = stack.enter_context(_transaction(copy, "BEGIN", "rw", 0))
        yield db


@contextmanager
def writing(path: Path, is_new: bool = False, wait_s: float = WAIT_S) -> Iterator[sqlite3.Connection]:
    with (
        _busy_if_locked(path),
        _transaction(path, "BEGIN IMMEDIATE", "rwc" if is_new else "rw", wait_s) as db,
    ):
        yield db


@contextmanager
def claim_on_name(path: Path) -> Iterator[None]:
    """Keeps two programs from giving this name to a file at once. SQLite's locks need the file to exist."""
    claim, deadline = path.with_name(path.name + "-claim"), time.monotonic() + WAIT_S
    while True:
        try:
            claim.touch(exist_ok=False)
            break
        except FileExistsError:
            if time.monotonic() > deadline:  # It is held for a moment only, so its owner has died.
                with suppress(OSError):
                    claim.unlink()
                raise Busy(path) from None
            time.sleep(_POLL_S)
    try:
        yield
    finally:
        with suppress(OSError):
            claim.unlink()


def rename(source: Path, target: Path) -> None:
    """To a name that is free. A journal stays with its own database: it would ruin any other."""
    _journal(target).unlink(missing_ok=True)
    os.rename(source, target)
    with suppress(FileNotFoundError):
        os.rename(_journal(source), _journal(target))
    sync(target.parent)


def _journal(path: Path) -> Path:
    return path.with_name(path.name + "-journal")


def _is_a_lock(error: sqlite3.Error) -> bool:
    name = getattr(error, "sqlite_errorname", "")
    return name.startswith(_SIGNS_OF_A_LOCK) or name.endswith("LOCK")


@contextmanager
def _busy_if_locked(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        if _is_a_lock(error) or is_held(path):
            raise Busy(path) from error
        raise


@contextmanager
def _transaction(path: Path, begin: str, mode: str, wait_s: float) -> Iterator[sqlite3.Connection]:
    uri = path.absolute().as_uri()
    if not uri.startswith("file:///"):  # SQLite wants the host of a Windows share as part of the path.
        uri = uri.replace("file://", "file:////", 1)
    with closing(sqlite3.connect(f"{uri}?mode={mode}", timeout=wait_s, isolation_level=None, uri=True)) as db:
        db.execute("PRAGMA fullfsync = ON")
        db.execute("PRAGMA synchronous = EXTRA")
        db.execute(begin)
        yield db
        if mode == "rwc" or db.total_changes:
            db.execute("COMMIT")
