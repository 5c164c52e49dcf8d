"""The review file: one SQLite database. Its format is described in docs/architecture.md.

A connection lasts for one read or one write, so nothing holds the file while the reviewer thinks.
"""

import json
import os
import sqlite3
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from holterview.core.auto.result import Analysis
from holterview.core.beats import Beats
from holterview.core.errors import HolterviewError
from holterview.core.rhythm.timeline import Timeline
from holterview.core.waves.marks import WaveMark, Waves
from holterview.io.disk.folders import spare_name
from holterview.study.review.database import WAIT_S, Busy, claim_on_name, reading, rename, writing
from holterview.study.review.edits import PATCH, Edit

FORMAT_VERSION = 2
_APPLICATION_ID = 0x486F6C74  # "Holt"
_STATE_WAIT_S = 0.2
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
    edits: tuple[Edit, ...] = ()
    head: int = 0
    """How many of `edits` apply; the rest were undone and can be redone."""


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
    card: dict[str, Any] = field(default_factory=dict)
    """What a worklist shows of it."""
    damage: str = ""
    """What could not be read. The other fields then hold what could."""


def read(path: Path) -> Stored:
    stored = Stored(path)
    try:
        with reading(path) as db:
            if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise ValueError("it is not a review file")
            if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
                raise HolterviewError(
                    f"{path}: the review has format {version}, from a newer Holterview; upgrade to open it"
                )
            header = _read_header(db)
            stored = replace(
                stored,
                **{k: header[k] for k in ("fingerprint", "revision", "copied_from", "saved_at")},
                card=header.get("card", {}),
            )
            edits: list[Edit] = []
            try:
                edits.extend(_read_edits(db))
            finally:
                stored = replace(
                    stored, review=Review(edits=tuple(edits), head=min(header["head"], len(edits)))
                )
            if len(edits) != header["edits"]:
                raise ValueError("edits are missing")
            if header["analysis"]:
                analysis = _read_analysis(db, header["analysis"])
                review = replace(stored.review, analysis=analysis, analysed_with=header["analysis"]["with"])
                stored = replace(stored, review=review)
            return replace(
                stored, state={name: json.loads(text) for name, text in db.execute("SELECT * FROM state")}
            )
    except OSError as error:
        raise HolterviewError(f"{path}: the review cannot be read ({error.strerror})") from error
    except sqlite3.Error as error:
        # Python raises its own errors, without a code, for text that is not UTF-8.
        if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF not in _SIGNS_OF_DAMAGE:
            raise HolterviewError(f"{path}: the review cannot be read ({error})") from error
        return replace(stored, damage=str(error))
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        return replace(stored, damage=str(error))


def header_of(path: Path, wait_s: float = 0) -> dict[str, Any]:
    """Empty if there is no such review, or it is damaged. Raises `Busy`."""
    with suppress(sqlite3.Error, OSError, ValueError, TypeError), reading(path, wait_s) as db:
        return _read_header(db)
    return {}


def revision_of(path: Path) -> str:
    """The revision on disk, or "" if it cannot be told just now."""
    with suppress(Busy):
        return str(header_of(path).get("revision", ""))
    return ""


def create(stored: Stored, review: Review, aside: Path | None = None, in_place_of: str = "") -> Stored:
    """Write a whole new file at `stored.path`. It appears complete or not at all.

    A file that is there already is a `Conflict`, unless it has the revision `in_place_of` and may go `aside`.
    """
    path, draft = stored.path, spare_name(stored.path.with_suffix(".part"))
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


def update(stored: Stored, review: Review) -> Stored:
    """Write what differs from `stored.review`, in one transaction."""
    with writing(stored.path) as db:
        if _read_header(db)["revision"] != stored.revision:
            raise Conflict(stored.path)
        return _write(db, stored, review)


def update_state(path: Path, state: dict[str, Any]) -> None:
    with writing(path, wait_s=_STATE_WAIT_S) as db:
        _write_state(db, state)


def _crc(*parts: Any) -> int:
    crc = 0
    for part in parts:
        crc = zlib.crc32(part.encode() if isinstance(part, str) else part, crc)
    return crc


def _check(crc: int, what: str, *parts: Any) -> None:
    if crc != _crc(*parts):
        raise ValueError(f"{what} fails its checksum")


def _read_header(db: sqlite3.Connection) -> dict[str, Any]:
    text, crc = db.execute("SELECT json, crc FROM header").fetchone()
    _check(crc, "the header", text)
    return dict(json.loads(text))


def _read_edits(db: sqlite3.Connection) -> Iterator[Edit]:
    for expected, (text, beats, crc) in enumerate(
        db.execute("SELECT json, beats, crc FROM edits ORDER BY number")
    ):
        _check(crc, f"edit {expected + 1}", str(expected), text, beats)
        about = json.loads(text)
        yield Edit(about["description"], np.frombuffer(beats, PATCH), about["facts"])


def _read_analysis(db: sqlite3.Connection, about: dict[str, Any]) -> Analysis:
    arrays = {}
    for name, dtype, data, crc in db.execute("SELECT * FROM analysis"):
        _check(crc, "the analysis", name, dtype, data)
        arrays[name] = np.frombuffer(data, dtype)
    if about.get("has_rhythm") and not {"timeline_kind", "lone_p"} <= arrays.keys():
        raise ValueError("part of the analysis is missing")
    return Analysis(
        Beats(**{name: arrays[name] for name in Beats.of([]).columns()}),
        about["method"],
        arrays["unreadable"].reshape(-1, 2),
        arrays["flutter"].reshape(-1, 2),
        tuple(arrays[f"bad_lead_{lead}"].reshape(-1, 2) for lead in range(about["bad_leads"])),
        tuple(about["warnings"]),
        Timeline(*(arrays[f"timeline_{column.name}"] for column in fields(Timeline)))
        if "timeline_kind" in arrays
        else None,
        Waves(arrays["sample"], arrays["wave_marks_ms"].reshape(-1, len(WaveMark)), arrays["lone_p"])
        if "lone_p" in arrays
        else None,
        arrays["traits"].reshape(-1, about["traits"]) if about.get("traits") else None,
    )


def _write(db: sqlite3.Connection, stored: Stored, review: Review) -> Stored:
    old, analysis, about = stored.review, review.analysis, None
    if analysis is not None:
        about = {
            "method": analysis.method,
            "warnings": analysis.warnings,
            "bad_leads": len(analysis.bad_leads),
            "with": review.analysed_with,
            "has_rhythm": analysis.timeline is not None and analysis.waves is not None,
            "traits": 0 if analysis.embedding is None else analysis.embedding.shape[1],
        }
        if analysis is not old.analysis:
            _write_analysis(db, analysis)
    same = sum(a is b for a, b in zip(old.edits, review.edits, strict=False))
    db.execute("DELETE FROM edits WHERE number >= ?", (same,))
    for number, edit in enumerate(review.edits[same:], same):
        text, beats = json.dumps({"description": edit.description, "facts": edit.facts}), edit.beats.tobytes()
        db.execute(
            "INSERT INTO edits VALUES (?, ?, ?, ?)", (number, text, beats, _crc(str(number), text, beats))
        )
    written = replace(stored, review=review, revision=uuid.uuid4().hex, saved_at=time.time())
    header = {
        key: getattr(written, key) for key in ("fingerprint", "revision", "copied_from", "saved_at", "card")
    }
    text = json.dumps({**header, "head": review.head, "edits": len(review.edits), "analysis": about})
    db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")  # Each format so far only adds to the one before.
    db.execute("DELETE FROM header")
    db.execute("INSERT INTO header VALUES (?, ?)", (text, _crc(text)))
    return written


def _write_analysis(db: sqlite3.Connection, analysis: Analysis) -> None:
    arrays = {**analysis.beats.columns(), "unreadable": analysis.unreadable, "flutter": analysis.flutter}
    arrays.update({f"bad_lead_{lead}": where for lead, where in enumerate(analysis.bad_leads)})
    if analysis.timeline is not None:
        arrays.update({f"timeline_{name}": column for name, column in vars(analysis.timeline).items()})
    if analysis.waves is not None:
        arrays.update(wave_marks_ms=analysis.waves.marks_ms, lone_p=analysis.waves.lone_p)
    if analysis.embedding is not None:
        arrays["traits"] = analysis.embedding
    db.execute("DELETE FROM analysis")
    for row, (name, array) in enumerate(arrays.items(), 1):
        dtype, data = array.dtype.str, array.ravel().view(np.uint8).data
        db.execute(
            "INSERT INTO analysis (rowid, name, dtype, data, crc) VALUES (?, ?, ?, zeroblob(?), ?)",
            (row, name, dtype, len(data), _crc(name, dtype, data)),
        )
        with db.blobopen("analysis", "data", row) as blob:  # Binding 14 days of it would freeze the window.
            blob.write(data)


def _write_state(db: sqlite3.Connection, state: dict[str, Any]) -> None:
    db.executemany("REPLACE INTO state VALUES (?, ?)", [(name, json.dumps(v)) for name, v in state.items()])
