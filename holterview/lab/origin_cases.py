"""The cases that an origin classifier is fitted on: their list, and the features of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.origin.features import features_of
from holterview.core.origin.median import MedianBeat, StandardLeads
from holterview.core.origin.sites import SITES
from holterview.io import find_recordings, recording_name
from holterview.io.csv.rows import split_line
from holterview.io.recording import OpenOptions
from holterview.io.text import decode
from holterview.study.headless import analysed
from holterview.study.pvcs.origin import origins
from holterview.study.pvcs.origin_files import small_file, wavelet_pvc
from holterview.study.study import Study, open_study


@dataclass(frozen=True)
class Case:
    path: Path
    site: str
    patient: str
    """Empty if the list does not say: each recording is then a patient."""
    family: str
    """Empty for the largest PVC family."""


@dataclass(frozen=True, eq=False)
class MeasuredCases:
    features: np.ndarray
    fingerprint: str
    simulated: bool
    files: tuple[Path, ...]


def read_cases(table: Path, folder: Path) -> list[Case]:
    """From a CSV with the columns `record` and `site`, and optionally `patient` and `family`."""
    lines = decode(small_file(table)).splitlines() or [""]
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


def measure_case(case: Case, finder: str, options: OpenOptions | None = None) -> MeasuredCases | None:
    """None if the paper's finder sees no PVC."""
    study = open_study(case.path, options, read_only=True)
    source = study.recording
    try:
        if missing := StandardLeads(source).missing:
            raise HolterviewError(f"training needs all twelve leads; missing: {', '.join(missing)}")
        by_wavelet = finder == "wavelet" and not case.family
        beat = wavelet_pvc(source) if by_wavelet else _family_pvc(analysed(study), case.family or "V1")
        files = (*source.files, study.review_path)
        return (
            MeasuredCases(features_of(beat, finder), source.fingerprint, source.simulated, files)
            if beat
            else None
        )
    except HolterviewError as error:
        raise HolterviewError(f"{case.path}: {error}") from error


def _family_pvc(study: Study, name: str) -> MedianBeat:
    if name not in (names := [family.name for family in study.families if family.name[0] == "V"]):
        raise HolterviewError(f"it has no PVC family {name}; label its PVCs in the window first")
    return origins(study, names.index(name) + 1)[-1].pvc
