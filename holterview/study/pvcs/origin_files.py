"""The files of the origin classifier: the table of features and the model."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.leads import STANDARD_12
from holterview.core.origin.features import FEATURE_NAMES, features_of
from holterview.core.origin.finder import FINDER_LEAD, RATE_HZ, find_pvcs, low_passed
from holterview.core.origin.median import MedianBeat, StandardLeads, aligned_median
from holterview.core.origin.model import OriginModel
from holterview.core.waves.median_beats import spread
from holterview.io.disk.atomic import replacing
from holterview.io.recording import Recording
from holterview.study.export.csv_text import inert
from holterview.study.pvcs.origin import MOST_BEATS, FamilyOrigin
from holterview.study.study import Study

_LARGEST_FILE_BYTES = 1 << 24
_WAVELET_SEARCH_S = 600


def wavelet_samples(recording: Recording) -> np.ndarray:
    """Where the paper's finder sees PVCs in the first ten minutes."""
    stop = min(recording.n_samples, round(_WAVELET_SEARCH_S * recording.fs))
    lead = StandardLeads(recording).read(0, stop)[STANDARD_12.index(FINDER_LEAD)]
    peaks = find_pvcs(low_passed(lead, recording.fs)[0])[:, 1]
    return np.round(peaks * recording.fs / RATE_HZ).astype(np.int64)


def wavelet_pvc(recording: Recording) -> MedianBeat | None:
    samples = wavelet_samples(recording)
    if not len(samples):
        return None
    return aligned_median(
        StandardLeads(recording), spread(samples, MOST_BEATS), int(samples[len(samples) // 2])
    )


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


def export_features(study: Study, found: Sequence[FamilyOrigin], out: Path, finder: str = "auto") -> None:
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
    content = small_file(path)
    try:
        return OriginModel.from_json(content)
    except HolterviewError as error:
        raise HolterviewError(f"{path}: {error}") from error


def save_model(model: OriginModel, path: Path, protect: Iterable[Path] = ()) -> None:
    with replacing(path, protect) as temporary:
        temporary.write_text(model.to_json(), encoding="utf-8")


def small_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise HolterviewError(f"{path}: {error.strerror}") from error
    if len(content) > _LARGEST_FILE_BYTES:
        raise HolterviewError(f"{path}: it is far too large to be a list of cases or a model")
    return content
