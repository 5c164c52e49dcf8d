"""The files of the origin classifier: the list of cases, the table of features and the model."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.leads import STANDARD_12
from holterview.core.origin.features import FEATURE_NAMES, features_of
from holterview.core.origin.finder import FINDER_LEAD, RATE_HZ, find_pvcs, low_passed
from holterview.core.origin.median import MedianBeat, StandardLeads, aligned_median
from holterview.core.origin.model import OriginModel
from holterview.core.origin.sites import SITES
from holterview.core.templates import spread
from holterview.io import find_recordings, recording_name
from holterview.io.csv.table import split_line
from holterview.io.disk.atomic import replacing
from holterview.io.recording import OpenOptions, Recording
from holterview.io.text import decode
from holterview.study.csv_text import inert
from holterview.study.headless import analysed
from holterview.study.origin import MOST_BEATS, Origin, origins
from holterview.study.study import Study, open_study

_LARGEST_FILE_BYTES = 1 << 24
_WAVELET_SEARCH_S = 600


@dataclass(frozen=True)
class Case:
    path: Path
    site: str
    patient: str
    """Empty if the list does not say: each recording is then a patient."""
    family: str
    """Empty for the largest PVC family."""


@dataclass(frozen=True, eq=False)
class Measured:
    features: np.ndarray
    fingerprint: str
    simulated: bool
    files: tuple[Path, ...]


def read_cases(table: Path, folder: Path) -> list[Case]:
    """From a CSV with the columns `record` and `site`, and optionally `patient` and `family`."""
    lines = decode(_small_file(table)).splitlines() or [""]
    separator = max(",;\t", key=lines[0].count)
    header, *rows = ([cell.strip("\ufeff \t") for cell in split_line(line, separator)] for line in lines)
    header = [name.lower() for name in header]
    if not {"record", "site"} <= set(header):
        raise HolterviewError(f"{table}: its first row must name the columns record and site")
    if not folder.is_dir():
        raise HolterviewError(f"{folder}: there is no such folder")
    records = {name: path for path in find_recordings(folder) for name in (recording_name(path), path.name)}
    sites = {site.casefold(): site for site in SITES}
    cases: list[Case] = []
    for number, cells in enumerate(rows, 2):
        if not any(cells):
            continue
        row, where = dict(zip(header, cells, strict=False)), f"{table}, line {number}"
        record, site = row.get("record", ""), row.get("site", "")
        spelt = " ".join(site.replace("-", " ").replace("_", " ").casefold().split())
        if spelt not in sites:
            raise HolterviewError(f"{where}: unknown site “{site}”; the sites are {', '.join(SITES)}")
        if record not in records:
            raise HolterviewError(f"{where}: there is no recording “{record}” in {folder}")
        case = Case(records[record], sites[spelt], row.get("patient", ""), row.get("family", "").upper())
        if any((other.path, other.family or "V1") == (case.path, case.family or "V1") for other in cases):
            raise HolterviewError(f"{where}: {record} is listed twice")
        cases.append(case)
    return cases


def patients_of(cases: Sequence[Case], recordings: Sequence[str]) -> list[str]:
    """One name for all cases that share a patient or, as a copy does, one of `recordings`."""
    names = [case.patient or case.path.name for case in cases]
    for place, recording in enumerate(recordings):
        kept, dropped = names[recordings.index(recording)], names[place]
        names = [kept if name == dropped else name for name in names]
    return names


def measure_case(case: Case, finder: str, options: OpenOptions | None = None) -> Measured | None:
    """None if the paper's finder sees no PVC."""
    study = open_study(case.path, options, read_only=True)
    source = study.recording
    try:
        if missing := StandardLeads(source).missing:
            raise HolterviewError(f"training needs all twelve leads; missing: {', '.join(missing)}")
        by_wavelet = finder == "wavelet" and not case.family
        beat = _wavelet_pvc(source) if by_wavelet else _family_pvc(analysed(study), case.family or "V1")
        files = (*source.files, study.review_path)
        return (
            Measured(features_of(beat, finder), source.fingerprint, source.simulated, files) if beat else None
        )
    except HolterviewError as error:
        raise HolterviewError(f"{case.path}: {error}") from error


def wavelet_samples(recording: Recording) -> np.ndarray:
    """Where the paper's finder sees PVCs in the first ten minutes."""
    stop = min(recording.n_samples, round(_WAVELET_SEARCH_S * recording.fs))
    lead = StandardLeads(recording).read(0, stop)[STANDARD_12.index(FINDER_LEAD)]
    peaks = find_pvcs(low_passed(lead, recording.fs)[0])[:, 1]
    return np.round(peaks * recording.fs / RATE_HZ).astype(np.int64)


def _wavelet_pvc(recording: Recording) -> MedianBeat | None:
    samples = wavelet_samples(recording)
    if not len(samples):
        return None
    return aligned_median(
        StandardLeads(recording), spread(samples, MOST_BEATS), int(samples[len(samples) // 2])
    )


def _family_pvc(study: Study, name: str) -> MedianBeat:
    if name not in (names := [family.name for family in study.families if family.name[0] == "V"]):
        raise HolterviewError(f"it has no PVC family {name}; label its PVCs in the window first")
    return origins(study, names.index(name) + 1)[-1].pvc


def write_features(
    out: Path,
    headings: Sequence[str],
    rows: Iterable[tuple[Sequence[object], np.ndarray]],
    protect: Iterable[Path],
) -> None:
    """Each row is its cells under `headings`, and its features. One that is NaN becomes an empty cell."""
    with replacing(out, protect) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*headings, *FEATURE_NAMES])
        for cells, features in rows:
            numbers = ("" if np.isnan(value) else f"{value:.6g}" for value in features)
            writer.writerow([*(inert(str(cell)) for cell in cells), *numbers])


def export_features(study: Study, found: Sequence[Origin], out: Path, finder: str = "auto") -> None:
    """A row for each PVC family. The features of one that is cut or lacks a lead are empty."""
    unknown = np.full(len(FEATURE_NAMES), np.nan)
    if missing := ", ".join(StandardLeads(study.recording).missing):
        raise HolterviewError(
            f"{study.recording.path}: the features need all twelve leads; missing: {missing}"
        )
    rows = (
        (
            (study.recording.name, origin.family.name, origin.family.count),
            unknown if origin.pvc.unusable or origin.pvc.is_cut else features_of(origin.pvc, finder),
        )
        for origin in found
    )
    write_features(out, ("record", "family", "beats"), rows, (*study.recording.files, study.review_path))


def load_model(path: Path) -> OriginModel:
    content = _small_file(path)
    try:
        return OriginModel.from_json(content)
    except HolterviewError as error:
        raise HolterviewError(f"{path}: {error}") from error


def save_model(model: OriginModel, path: Path, protect: Iterable[Path] = ()) -> None:
    with replacing(path, protect) as temporary:
        temporary.write_text(model.to_json(), encoding="utf-8")


def _small_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise HolterviewError(f"{path}: {error.strerror}") from error
    if len(content) > _LARGEST_FILE_BYTES:
        raise HolterviewError(f"{path}: it is far too large to be a list of cases or a model")
    return content
