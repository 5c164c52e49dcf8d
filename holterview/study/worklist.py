"""The recordings of a folder, with what their reviews say of them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress, no_progress
from holterview.io import NeedsInput, find_recordings
from holterview.io.disk.folders import data_folder
from holterview.io.disk.source import names_in
from holterview.study.findings.worklist_summary import NEW, NOT_ANALYSED_RANK, stamp_of, summarise
from holterview.study.review.file import WORKLIST_SUMMARY, header_of
from holterview.study.review.renamed import SUFFIX
from holterview.study.study import open_study

FAULTY = "Cannot be read"


@dataclass(frozen=True)
class Entry:
    """One row of the worklist."""

    path: Path
    patient: str = ""
    id: str = ""
    start: str = ""
    duration_s: float = 0.0
    state: str = ""
    """Empty until the recording has been looked at, if it has no review that tells."""
    finding: str = ""
    rank: float = NOT_ANALYSED_RANK


def entries_in(folder: Path, progress: Progress = no_progress) -> list[Entry]:
    """List the recordings of a folder, without opening any."""
    if not folder.is_dir():
        raise HolterviewError(f"{folder}: there is no such folder")
    return entries_of(find_recordings(folder), progress)


def entries_of(paths: list[Path], progress: Progress = no_progress) -> list[Entry]:
    """Make entries from the reviews alone: the one beside each recording, or a later one on this computer."""
    local_headers = _local_headers()
    entries = []
    for done, path in enumerate(paths):
        progress(done / len(paths))
        beside = _header(path.with_name(path.name + SUFFIX))
        local = local_headers.get(str(path.absolute()), {})
        latest = max(beside, local, key=lambda header: header.get("saved_at", 0))
        summary = latest.get(WORKLIST_SUMMARY) or {}
        is_current = summary.get("stamp") == stamp_of(path)
        entries.append(_entry(path, summary) if is_current else Entry(path))
    return entries


def looked_at(path: Path, analyse: bool, progress: Progress = no_progress) -> Entry:
    """Make an entry by opening the recording. With `analyse`, a new one is analysed on one core and saved."""
    try:
        study = open_study(path, read_only=not analyse, progress=progress)
        if analyse and study.snapshot.review.analysis is None:
            study.adopt(study.prepare_analysis(progress=progress, workers=1))
            study.save()
        return _entry(path, asdict(summarise(study.snapshot)))
    except NeedsInput:
        return Entry(path, state="Needs details", finding="Open it to give its rate or its units")
    except HolterviewError as error:
        return Entry(path, state=FAULTY, finding=str(error).removeprefix(f"{path}: "))


def needs_work(entry: Entry) -> bool:
    """Say whether the recording is still to be looked at or analysed."""
    return entry.state in ("", NEW)


def _local_headers() -> dict[str, dict[str, Any]]:
    """Read the headers of the reviews that are kept on this computer, by the path of their recording."""
    folder = data_folder() / "reviews"
    headers = [_header(folder / name) for name in names_in(folder) if name.endswith(SUFFIX)]
    return {
        header[WORKLIST_SUMMARY].get("path"): header for header in headers if header.get(WORKLIST_SUMMARY)
    }


def _header(review: Path) -> dict[str, Any]:
    with suppress(HolterviewError):
        return header_of(review) if review.is_file() else {}
    return {}


def _entry(path: Path, summary: Mapping[str, Any]) -> Entry:
    shown = {column.name for column in fields(Entry)} - {"path"}
    return Entry(path, **{name: value for name, value in summary.items() if name in shown})
