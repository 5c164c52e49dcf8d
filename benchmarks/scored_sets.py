"""Chooses the sets of records that the accuracy benchmarks score, and the model that scores each record.

DS2 and ltdb are scored with the shipped model. Every other record is scored with the model that was
trained without its patient, according to the folds that were saved with the models.
"""

import argparse
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from holterview.core.auto.model import Model, shipped_model
from holterview.core.errors import HolterviewError
from holterview.lab import records
from holterview.lab.corpus.patients import PACED, RESERVE, VALIDATION, WITHOUT_PATIENTS, patient_at
from holterview.lab.cross_validation import SavedFolds, analysed
from holterview.lab.protocols.tables import ResultTable
from holterview.study.snapshot import Snapshot

TEST_GROUPS = ("DS2", "ltdb")
"""These are never trained on."""

notify = partial(print, file=sys.stderr, flush=True)


@dataclass(frozen=True)
class ScoredSet:
    """The records behind one row of a table, each with its model."""

    group: str
    """A database, or one of DS1, DS2 and paced for those parts of MIT-BIH."""
    title: str
    records: list[tuple[Path, Model]]

    @property
    def patients(self) -> int:
        """The number of patients, or of records if the database names no patients."""
        return len({patient_at(path) for path, _ in self.records})


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    """Return a parser of DATA, FOLDS and --tuning."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument(
        "folds", type=Path, metavar="FOLDS", nargs="?", help="without it, DS2 and ltdb alone are scored"
    )
    parser.add_argument("--tuning", action="store_true", help="score the validation folds alone")
    return parser


def choose_sets(args: argparse.Namespace, groups: Iterable[str]) -> list[ScoredSet]:
    """List the sets of the given groups that have any record. It exits if DATA or FOLDS is unusable."""
    parts = {"validation": VALIDATION}
    if not args.tuning:
        parts["reserve"] = (RESERVE,)
    sets = []
    try:
        saved = SavedFolds.read(args.data, args.folds, notify) if args.folds else None
        for group in groups:
            if group in TEST_GROUPS and not args.tuning:
                sets.append(_test_set(args.data, group))
            elif group not in TEST_GROUPS and saved:
                sets += [_fold_set(saved, group, part, folds) for part, folds in parts.items()]
    except HolterviewError as error:
        raise SystemExit(str(error)) from error
    return [scored for scored in sets if scored.records]


def _test_set(data: Path, group: str) -> ScoredSet:
    paths = records.find(data / "mitdb", ["DS2"]) if group == "DS2" else sorted((data / group).glob("*.hea"))
    if not paths:
        notify(f"Not scored, because {data / group} holds no records: {group}")
    return ScoredSet(group, group, [(path, shipped_model()) for path in paths])


def _fold_set(saved: SavedFolds, group: str, part: str, folds: tuple[int, ...]) -> ScoredSet:
    if group == "DS1":
        found = [(path, model) for path, model in saved.records("mitdb", folds) if path.stem not in PACED]
    elif group == "paced":
        found = [(path, model) for path, model in saved.records("mitdb", folds) if path.stem in PACED]
    else:
        found = list(saved.records(group, folds))
    name = f"{group} (by record)" if group in WITHOUT_PATIENTS else group
    return ScoredSet(group, f"{name}, {part}", found)


def analyses(sets: Iterable[ScoredSet]) -> Iterator[tuple[ScoredSet, Snapshot, Model]]:
    """Analyse each record of each set in turn, and say on standard error how far that has come."""
    for scored in sets:
        notify(f"Scoring {scored.title}; records: {len(scored.records):,}")
        for path, model in scored.records:
            yield scored, analysed(path, model), model


def print_tables(tables: Iterable[ResultTable]) -> None:
    """Print the tables that have any row, as sections of docs/accuracy.md."""
    print("\n\n".join(f"### {table.title}\n\n{table.markdown()}" for table in tables if table.rows))
