"""The review file: one SQLite database. Its format is described in docs/architecture.md.

A connection lasts for one read or one write, so nothing holds the file while the reviewer thinks.
"""

import json
import os
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from holterview.core.auto.result import Analysis
from holterview.core.errors import HolterviewError
from holterview.io.disk.folders import spare_name
from holterview.study.review.checksums import check, checksum
from holterview.study.review.database import WAIT_S, Busy, claim_on_name, reading, rename, writing
from holterview.study.review.edits import PATCH, Edit
from holterview.study.review.stored_analysis import header_entry, read_analysis, write_analysis

FORMAT_VERSION = 3
_APPLICATION_ID = 0x486F6C74  # "Holt"
_STATE_WAIT_S = 0.2
WORKLIST_SUMMARY = "card"
"""The stored name of the worklist summary in the header."""
_CHANGES = "facts"
"""The stored name of an edit's changes to `ReviewData`."""
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    "CREATE TABLE header (json TEXT NOT NULL, crc INTEGER NOT NULL)",
    "CREATE TABLE edits (number INTEGER PRIMARY KEY, json TEXT NOT NULL, beats BLOB NOT NULL, crc INTEGER)",
    "CREATE TABLE analysis (name TEXT PRIMARY KEY, dtype TEXT NOT NULL, data BLOB NOT NULL, crc INTEGER)",
    "CREATE TABLE state (name TEXT PRIMARY KEY, json TEXT NOT NULL)",
)
_SIGNS_OF_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Conflict(HolterviewError):
    """Another window wrote to the review since this one read it."""

    def __init__(self, path: Path, outcome: str = "") -> None:
        super().__init__(f"{path}: another window has changed this review{outcome}")


@dataclass(frozen=True, eq=False)
class Review:
    """All that must not be lost. It is replaced, never changed in place."""

    analysis: Analysis | None = None
    analysed_with: dict[str, Any] = field(default_factory=dict)
    """The leads, the signal's size, the source of the beats, the options and the program's version."""
    edits: tuple[Edit, ...] = ()
    head: int = 0
    """How many of `edits` apply; the rest were undone and can be redone."""

    @property
    def applied(self) -> tuple[Edit, ...]:
        """The edits that are not undone."""
        return self.edits[: self.head]

    def with_edit(self, edit: Edit) -> "Review":
        """Add an edit. What was undone can then no longer be redone."""
        return replace(self, edits=(*self.applied, edit), head=self.head + 1)


@dataclass(frozen=True, eq=False)
class Stored:
    """A review as it is in one file."""

    path: Path
    fingerprint: str = ""
    review: Review = field(default_factory=Review)
    revision: str = ""
    """New with every write; empty if there is no file yet."""
    copied_from: str = ""
    """The revision of the file beside the recording that this one took over from."""
    saved_at: float = 0.0
    state: dict[str, Any] = field(default_factory=dict)
    worklist_summary: dict[str, Any] = field(default_factory=dict)
    """What a worklist shows of it."""
    damage: str = ""
    """What could not be read. The other fields then hold what could."""


def read(path: Path) -> Stored:
    """Read a review file. Of a damaged one it gives what precedes the damage, and sets `damage`."""
    stored = Stored(path)
    try:
        with reading(path) as db:
            for stored in _read_in_steps(db, path):  # noqa: B007
                pass
        return stored
    except OSError as error:
        raise HolterviewError(f"{path}: the review cannot be read ({error.strerror})") from error
    except sqlite3.Error as error:
        # Python raises its own errors, without a code, for text that is not UTF-8.
        if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF not in _SIGNS_OF_DAMAGE:
            raise HolterviewError(f"{path}: the review cannot be read ({error})") from error
        return replace(stored, damage=str(error))
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        return replace(stored, damage=str(error))


def _read_in_steps(db: sqlite3.Connection, path: Path) -> Iterator[Stored]:
    """Yield all that has been read so far after the header, the edits, the analysis and the state."""
    if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise ValueError("it is not a review file")
    version = db.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise HolterviewError(
            f"{path}: the review has format {version}, from a newer Holterview; upgrade to open it"
        )
    header = _read_header(db)
    stored = Stored(
        path,
        fingerprint=header["fingerprint"],
        revision=header["revision"],
        copied_from=header["copied_from"],
        saved_at=header["saved_at"],
        worklist_summary=header.get(WORKLIST_SUMMARY, {}),
    )
    yield stored

    edits: list[Edit] = []
    try:
        edits.extend(_read_edits(db))
    finally:  # The edits before a damaged one are good.
        stored = replace(stored, review=Review(edits=tuple(edits), head=min(header["head"], len(edits))))
        yield stored
    if len(edits) != header["edits"]:
        raise ValueError("edits are missing")

    if entry := header["analysis"]:
        review = replace(stored.review, analysis=read_analysis(db, entry), analysed_with=entry["with"])
        stored = replace(stored, review=review)
        yield stored

    state = {name: json.loads(text) for name, text in db.execute("SELECT * FROM state")}
    yield replace(stored, state=state)


def header_of(path: Path, wait_s: float = 0) -> dict[str, Any]:
    """Read the header alone. It is empty if there is no such review, or it is damaged. Raises `Busy`."""
    with suppress(sqlite3.Error, OSError, ValueError, TypeError), reading(path, wait_s) as db:
        return _read_header(db)
    return {}


def revision_of(path: Path) -> str:
    """Give the revision on disk, or "" if it cannot be told just now."""
    with suppress(Busy):
        return str(header_of(path).get("revision", ""))
    return ""


def create(stored: Stored, review: Review, aside: Path | None = None, in_place_of: str = "") -> Stored:
    """Write a whole new file at `stored.path`. It appears complete or not at all.

    A file that is there already is a `Conflict`, unless it has the revision `in_place_of` and may go `aside`.
    """
    path = stored.path
    draft = spare_name(path.with_suffix(".part"))
    try:
        with writing(draft, is_new=True) as db:
            for statement in _SCHEMA:
                db.execute(statement)
            written = _write(db, replace(stored, review=Review(), damage=""), review)
            _write_state(db, stored.state)
        with claim_on_name(path):
            if os.path.lexists(path):
                if aside is None or header_of(path, WAIT_S).get("revision", "") != in_place_of:
                    raise Conflict(path)
                rename(path, aside)
            rename(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()
    return written


def update(stored: Stored, review: Review, wait_s: float = WAIT_S) -> Stored:
    """Write what differs from `stored.review`, in one transaction."""
    with writing(stored.path, wait_s=wait_s) as db:
        if _read_header(db)["revision"] != stored.revision:
            raise Conflict(stored.path)
        return _write(db, stored, review)


def update_state(path: Path, state: dict[str, Any]) -> None:
    """Write some values of the state. That makes no new revision."""
    with writing(path, wait_s=_STATE_WAIT_S) as db:
        _write_state(db, state)


def _read_header(db: sqlite3.Connection) -> dict[str, Any]:
    text, crc = db.execute("SELECT json, crc FROM header").fetchone()
    check(crc, "the header", text)
    return dict(json.loads(text))


def _read_edits(db: sqlite3.Connection) -> Iterator[Edit]:
    rows = db.execute("SELECT json, beats, crc FROM edits ORDER BY number")
    for number, (text, beats, crc) in enumerate(rows):
        check(crc, f"edit {number + 1}", str(number), text, beats)
        about = json.loads(text)
        edit = Edit(about["description"], np.frombuffer(beats, PATCH), about[_CHANGES])
        _ = edit.changes  # A value that fits no field is damage, and must show now.
        yield edit


def _write(db: sqlite3.Connection, stored: Stored, review: Review) -> Stored:
    analysis_entry = None
    if review.analysis is not None:
        analysis_entry = header_entry(review.analysis, review.analysed_with)
        if review.analysis is not stored.review.analysis:
            write_analysis(db, review.analysis)
    _write_edits(db, stored.review.edits, review.edits)

    written = replace(stored, review=review, revision=uuid.uuid4().hex, saved_at=time.time())
    header = {
        "fingerprint": written.fingerprint,
        "revision": written.revision,
        "copied_from": written.copied_from,
        "saved_at": written.saved_at,
        WORKLIST_SUMMARY: written.worklist_summary,
        "head": review.head,
        "edits": len(review.edits),
        "analysis": analysis_entry,
    }
    text = json.dumps(header)
    db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")  # Each format so far only adds to the one before.
    db.execute("DELETE FROM header")
    db.execute("INSERT INTO header VALUES (?, ?)", (text, checksum(text)))
    return written


def _write_edits(db: sqlite3.Connection, on_disk: tuple[Edit, ...], edits: tuple[Edit, ...]) -> None:
    """Replace the stored edits from the first one that differs."""
    unchanged = sum(old is new for old, new in zip(on_disk, edits, strict=False))
    db.execute("DELETE FROM edits WHERE number >= ?", (unchanged,))
    for number, edit in enumerate(edits[unchanged:], unchanged):
        text = json.dumps({"description": edit.description, _CHANGES: edit.stored})
        beats = edit.beats.tobytes()
        crc = checksum(str(number), text, beats)
        db.execute("INSERT INTO edits VALUES (?, ?, ?, ?)", (number, text, beats, crc))


def _write_state(db: sqlite3.Connection, state: dict[str, Any]) -> None:
    rows = [(name, json.dumps(value)) for name, value in state.items()]
    db.executemany("REPLACE INTO state VALUES (?, ?)", rows)
