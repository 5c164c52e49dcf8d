"""`holterview train beats`: rebuild the model of the `auto` method, or cross-validate it by patient."""

import argparse
import importlib.util
import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from holterview.cli.common import progress_bar
from holterview.core.errors import HolterviewError
from holterview.io.disk.atomic import check_target, replacing

if TYPE_CHECKING:
    from holterview.lab.corpus import Patient

FOLDS = 4
HELD_OUT = "held-out.json"
"""In a cross-validation folder: for each record, the file of the model that was fitted without it."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA", help="a folder with mitdb, svdb, ludb and noise")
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
    from holterview.lab.corpus import read_patients

    patients = read_patients(args.data)
    if args.cross_validate:
        _cross_validate(patients, args)
    else:
        _fit(patients, args.out, args.data, args.seed, args.effort)
        print(f"Fitted on {len(patients)} patients; wrote {args.out}")
    return 0


def _fit(patients: Sequence["Patient"], out: Path, data: Path, seed: int, effort: float) -> None:
    from holterview.lab.corpus import read_noise
    from holterview.lab.fitting.fit import fit_model

    check_target(out, ())
    wander, muscle = read_noise(data, "bw"), read_noise(data, "ma")
    with progress_bar(out.name) as progress:
        model = fit_model([patient.example for patient in patients], wander, muscle, seed, effort, progress)
    with replacing(out) as temporary:
        temporary.write_bytes(model.to_bytes())


def _cross_validate(patients: Sequence["Patient"], args: argparse.Namespace) -> None:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    from holterview.core.auto.model import Model
    from holterview.lab.corpus import score_record
    from holterview.lab.scoring import Score

    folder: Path = args.cross_validate
    folder.mkdir(parents=True, exist_ok=True)
    held_out = {patient: folder / f"fold-{row % FOLDS}.npz" for row, patient in enumerate(patients)}
    with ProcessPoolExecutor(args.jobs, get_context("spawn")) as pool:
        fits = [
            pool.submit(
                _fit, [p for p in patients if held_out[p] != out], out, args.data, args.seed, args.effort
            )
            for out in sorted(set(held_out.values()))
        ]
        for fit in fits:
            fit.result()
    with replacing(folder / HELD_OUT) as temporary:
        names = {f"{p.path.parent.name}/{p.path.name}": out.name for p, out in held_out.items()}
        temporary.write_text(json.dumps(names, indent=1))
    print("Each patient scored by a model fitted without them (Se / +P):")
    for group in ("DS1", "svdb", "paced"):
        members = [patient for patient in patients if patient.group == group]
        total = sum((score_record(p.path, Model.from_file(held_out[p])) for p in members), Score())
        figures = (
            f"{n} {c.se:6.2f} / {c.ppv:6.2f}" for n, c in (("QRS", total.qrs), ("V", total.v), ("S", total.s))
        )
        print(f"{group:>6}  {len(members):3d} records   " + "   ".join(figures))
