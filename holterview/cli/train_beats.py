"""`holterview train beats`: rebuild the model of the `auto` method, or cross-validate it by patient."""

import argparse
import importlib.util
from pathlib import Path

from holterview.cli.common import progress_bar
from holterview.core.errors import HolterviewError
from holterview.lab import cross_validation
from holterview.lab.corpus.patients import FOLDS, OPTIONAL, PACED, RESERVE, records_in
from holterview.lab.scoring import Score


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        type=Path,
        metavar="DATA",
        help="a folder of the databases; mitdb, svdb, ludb and noise at least",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("model.npz"),
        metavar="FILE",
        help="where to write the model (the shipped one is holterview/core/auto/model.npz)",
    )
    parser.add_argument(
        "--cross-validate",
        type=Path,
        metavar="DIR",
        help=f"instead, fit {FOLDS} models into DIR, each without its share of the patients, and score them",
    )
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="of those, how many to fit at once")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1.0, help="the share of the usual steps, for a trial")


def run(args: argparse.Namespace) -> int:
    if importlib.util.find_spec("torch") is None:
        raise HolterviewError("fitting the beat model needs PyTorch: install holterview[train]")
    if not 0 < args.effort <= 100 or args.seed < 0 or args.jobs < 1:
        raise HolterviewError("--effort must be above 0 and at most 100, --seed 0 or more, --jobs 1 or more")
    if args.cross_validate:
        cross_validation.fit_folds(args.data, args.cross_validate, args.seed, args.effort, args.jobs)
        _print_scores(args.data, args.cross_validate)
    else:
        with progress_bar(args.out.name) as progress:
            count = cross_validation.fit(args.data, args.out, args.seed, args.effort, progress=progress)
        print(f"Fitted on {count} records; wrote {args.out}")
    if absent := [database for database in OPTIONAL if not records_in(args.data, database)]:
        print(
            f"{args.data} lacks {', '.join(absent)}, so the model knows fewer rhythms than the shipped one."
        )
    return 0


def _print_scores(data: Path, folder: Path) -> None:
    print("Each patient scored by a model fitted without them, the reserve left out (Se / +P):")
    scores: dict[str, list[Score]] = {"DS1": [], "svdb": [], "paced": []}
    for database in ("mitdb", "svdb"):
        for path, model in cross_validation.held_out(data, folder, database, set(range(FOLDS)) - {RESERVE}):
            group = "svdb" if database == "svdb" else "paced" if path.stem in PACED else "DS1"
            scores[group].append(
                cross_validation.against_reference(cross_validation.analysed(path, model)).score()
            )
    for group, each in scores.items():
        total = sum(each, Score())
        figures = (
            f"{n} {c.se:6.2f} / {c.ppv:6.2f}" for n, c in (("QRS", total.qrs), ("V", total.v), ("S", total.s))
        )
        print(f"{group:>6}  {len(each):3d} records   " + "   ".join(figures))
