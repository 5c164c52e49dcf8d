"""Trains a model without each fold of patients, and finds for each record the model that never saw it."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

from holterview.core.auto.analysis import analyze
from holterview.core.auto.model import Model
from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress, no_progress, part_of
from holterview.io import Recording, open_recording
from holterview.io.annotations import read_annotations
from holterview.io.disk.atomic import check_target, replacing
from holterview.lab.corpus.patients import FOLDS, OPTIONAL, REQUIRED, deal_folds, records_in
from holterview.lab.scoring import Comparison, Reference, compare
from holterview.study.review.file import Review
from holterview.study.snapshot import Snapshot

FOLDS_FILE = "held-out.json"
"""This file lies beside the models. For each record it names the model that was trained without it."""

_READING_SHARE = 0.05  # Of the progress of a fit, for reading the records.
_MOST_NAMED = 5  # A notice names at most this many records.


def fit(
    data: Path, records: Sequence[str], out: Path, seed: int, effort: float, progress: Progress = no_progress
) -> None:
    """Train a model on the given records of `data`, and write it to `out`. This needs PyTorch."""
    from holterview.lab.corpus.corpus import read_corpus
    from holterview.lab.fitting.fit import fit_model

    check_target(out, ())
    corpus = read_corpus(data, records, part_of(progress, 0, _READING_SHARE))
    model = fit_model(corpus, seed, effort, part_of(progress, _READING_SHARE, 1))
    with replacing(out) as draft:
        draft.write_bytes(model.to_bytes())


def fit_folds(data: Path, folder: Path, seed: int, effort: float, jobs: int) -> None:
    """Deal the patients to folds, train a model without each fold, and save models and folds in `folder`.

    The folds are saved last, and those of an earlier run are removed first. So a run that is cut short
    leaves no folds that belong to other models.
    """
    fold_of = deal_folds(data)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / FOLDS_FILE).unlink(missing_ok=True)
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        fits = []
        for fold in range(FOLDS):
            records = [record for record in fold_of if fold_of[record] != fold]
            fits.append(pool.submit(fit, data, records, folder / model_name(fold), seed, effort))
        for running in fits:
            running.result()
    save_folds(folder, fold_of)


def model_name(fold: int) -> str:
    """Return the name of the file of the model that was trained without `fold`."""
    return f"fold-{fold}.npz"


def save_folds(folder: Path, fold_of: Mapping[str, int]) -> None:
    """Write the fold of each record to `folder`, for `SavedFolds` to read."""
    names = {record: model_name(fold) for record, fold in fold_of.items()}
    with replacing(folder / FOLDS_FILE) as draft:
        draft.write_text(json.dumps(names, indent=1), encoding="utf-8")


@dataclass(frozen=True)
class SavedFolds:
    """The models of a cross-validation, and the folds as they were when those models were trained."""

    data: Path
    fold_of: dict[str, int]
    """For each record that both the saved folds and `data` have."""
    models: dict[int, Model]
    """By the fold that each was trained without."""

    @classmethod
    def read(cls, data: Path, folder: Path, notify: Callable[[str], None]) -> "SavedFolds":
        """Read the folds and models in `folder`, to score the records in `data`.

        A record that the saved folds do not name is left out, because any of the models may have seen its
        patient. `notify` is told of such records, and of those that `data` no longer has.
        """
        file = folder / FOLDS_FILE
        saved = _read_folds(file)
        models = {fold: _read_model(folder / model_name(fold)) for fold in sorted(set(saved.values()))}
        present = {record for database in (*REQUIRED, *OPTIONAL) for record in records_in(data, database)}
        fold_of = {record: fold for record, fold in saved.items() if record in present}
        if not fold_of:
            raise HolterviewError(f"{data}: it has none of the records that {file} names")
        missing = saved.keys() - present
        if missing:
            notify(f"Not scored, because they are no longer in {data}: {_listed(missing)}")
        unnamed = present - saved.keys()
        if unnamed:
            notify(f"Not scored, because {file} names no model for them: {_listed(unnamed)}")
        return cls(data, fold_of, models)

    def records(self, database: str, folds: Collection[int]) -> Iterator[tuple[Path, Model]]:
        """Yield each record of a database in the given folds, with the model that never saw its patient."""
        for record, fold in self.fold_of.items():
            if record.startswith(f"{database}/") and fold in folds:
                yield self.data / f"{record}.hea", self.models[fold]


def _read_folds(file: Path) -> dict[str, int]:
    if not file.is_file():
        raise HolterviewError(
            f"{file}: no such file. `holterview train beats --cross-validate` writes it when all its models "
            "are done, and without it nothing says which model may score which record"
        )
    fold_of_model = {model_name(fold): fold for fold in range(FOLDS)}
    try:
        names = json.loads(file.read_text(encoding="utf-8"))
        return {record: fold_of_model[name] for record, name in names.items()}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise HolterviewError(f"{file}: it does not name a fold's model for each record") from error


def _read_model(file: Path) -> Model:
    if not file.is_file():
        raise HolterviewError(f"{file}: no such file, although {FOLDS_FILE} names it")
    return Model.from_file(file)


def _listed(records: Collection[str]) -> str:
    names = ", ".join(sorted(records)[:_MOST_NAMED])
    others = len(records) - _MOST_NAMED
    return f"{names} and {others:,} more" if others > 0 else names


def analysed(path: Path, model: Model) -> Snapshot:
    """Analyse a recording with `model`, without reading or writing any review of it."""
    recording = open_recording(path)
    return Snapshot(recording, Review(analyze(recording, model=model)))


def reference_of(recording: Recording) -> Reference:
    """Read the reference beats of a recording from its `atr` annotations."""
    annotations = read_annotations(recording, "atr")
    return Reference.from_symbols(annotations.sample, annotations.symbol)


def against_reference(snapshot: Snapshot) -> Comparison:
    """Compare the beats of a snapshot with its recording's reference beats."""
    return compare(reference_of(snapshot.recording), snapshot.beats, snapshot.recording.fs)
