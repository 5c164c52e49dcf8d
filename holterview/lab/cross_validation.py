"""Fits a model without each fold of patients, and scores every record with the model that has not met it."""

import json
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path

from holterview.core.auto.analysis import analyze
from holterview.core.auto.model import Model
from holterview.core.signal import Progress, no_progress, part_of
from holterview.io import Recording, open_recording
from holterview.io.annotations import read_annotations
from holterview.io.disk.atomic import check_target, replacing
from holterview.lab.corpus.patients import FOLDS, folds
from holterview.lab.scoring import Comparison, Reference, compare
from holterview.study.review.file import Review
from holterview.study.snapshot import Snapshot

HELD_OUT = "held-out.json"
"""In the folder of the models: for each record, the file of the one that was fitted without it."""


def fit(
    data: Path,
    out: Path,
    seed: int,
    effort: float,
    without: int | None = None,
    progress: Progress = no_progress,
) -> int:
    """On all folds but `without`. It returns the number of records."""
    from holterview.lab.corpus.corpus import read_corpus
    from holterview.lab.fitting.fit import fit_model

    check_target(out, ())
    records = [record for record, fold in folds(data).items() if fold != without]
    model = fit_model(
        read_corpus(data, records, part_of(progress, 0, 0.05)), seed, effort, part_of(progress, 0.05, 1)
    )
    with replacing(out) as draft:
        draft.write_bytes(model.to_bytes())
    return len(records)


def model_file(folder: Path, fold: int) -> Path:
    return folder / f"fold-{fold}.npz"


def fit_folds(data: Path, folder: Path, seed: int, effort: float, jobs: int) -> None:
    names = {record: model_file(folder, fold).name for record, fold in folds(data).items()}
    folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        for each in [
            pool.submit(fit, data, model_file(folder, fold), seed, effort, fold) for fold in range(FOLDS)
        ]:
            each.result()
    with replacing(folder / HELD_OUT) as draft:
        draft.write_text(json.dumps(names, indent=1), encoding="utf-8")


def held_out(data: Path, folder: Path, database: str, chosen: Iterable[int]) -> Iterator[tuple[Path, Model]]:
    """The records of a database in the chosen folds, each with its model."""
    load, chosen = cache(Model.from_file), set(chosen)
    for record, fold in folds(data).items():
        if record.startswith(f"{database}/") and fold in chosen:
            yield data / f"{record}.hea", load(model_file(folder, fold))


def analysed(path: Path, model: Model) -> Snapshot:
    recording = open_recording(path)
    return Snapshot(recording, Review(analyze(recording, model=model)))


def reference_of(recording: Recording) -> Reference:
    notes = read_annotations(recording, "atr")
    return Reference.from_symbols(notes.sample, notes.symbol)


def against_reference(snapshot: Snapshot) -> Comparison:
    return compare(reference_of(snapshot.recording), snapshot.beats, snapshot.recording.fs)
