"""The recordings of a folder, with what their reviews say of them."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress, no_progress
from holterview.io import NeedsInput, find_recordings
from holterview.io.disk.folders import data_folder
from holterview.io.disk.source import names_in
from holterview.study.findings.urgent import NOT_URGENT
from holterview.study.findings.worklist_summary import NEW, card_of, stamp_of
from holterview.study.review.file import header_of
from holterview.study.review.renamed import SUFFIX
from holterview.study.study import open_study

FAULTY = "Cannot be read"


@dataclass(frozen=True)
class Entry:
    path: Path
    patient: str = ""
    id: str = ""
    start: str = ""
    duration_s: float = 0.0
    state: str = ""
    """Empty until the recording has been looked at, if it has no review that tells."""
    finding: str = ""
    rank: float = NOT_URGENT + 1


def entries_in(folder: Path, progress: Progress = no_progress) -> list[Entry]:
    if not folder.is_dir():
        raise HolterviewError(f"{folder}: there is no such folder")
    return entries_of(find_recordings(folder), progress)


def entries_of(paths: list[Path], progress: Progress = no_progress) -> list[Entry]:
    """From the reviews alone: each one beside its recording, or the later one that is kept on this
    computer."""
    kept, entries = data_folder() / "reviews", []
    local = (_header(kept / name) for name in names_in(kept) if name.endswith(SUFFIX))
    by_path = {header["card"].get("path"): header for header in local if header.get("card")}
    for done, path in enumerate(paths):
        progress(done / len(paths))
        headers = (_header(path.with_name(path.name + SUFFIX)), by_path.get(str(path.absolute()), {}))
        card = max(headers, key=lambda header: header.get("saved_at", 0)).get("card") or {}
        entries.append(_entry(path, card) if card.get("stamp") == stamp_of(path) else Entry(path))
    return entries


def looked_at(path: Path, analyse: bool, progress: Progress = no_progress) -> Entry:
    """By opening the recording. With `analyse`, a new one is analysed on one core, and the result saved."""
    try:
        study = open_study(path, read_only=not analyse, progress=progress)
        if analyse and study.snapshot.review.analysis is None:
            study.adopt(study.prepare_analysis(progress=progress, workers=1))
            study.save()
        return _entry(path, card_of(study.snapshot))
    except NeedsInput:
        return Entry(path, state="Needs details", finding="Open it to give its rate or its units")
    except HolterviewError as error:
        return replace(Entry(path), state=FAULTY, finding=str(error).removeprefix(f"{path}: "))


def needs_work(entry: Entry) -> bool:
    return entry.state in ("", NEW)


def _header(review: Path) -> dict[str, Any]:
    with suppress(HolterviewError):
        return header_of(review) if review.is_file() else {}
    return {}


def _entry(path: Path, card: dict[str, Any]) -> Entry:
    return Entry(path, **{field.name: card[field.name] for field in fields(Entry)[1:] if field.name in card})
