"""`holterview train methods`: fit the QRS discriminants and the ROC cut-offs on MIT-BIH DS1."""

import argparse
from pathlib import Path

from holterview.cli.common import progress_bar, to_json
from holterview.core.errors import HolterviewError
from holterview.core.papers import fitted
from holterview.io.disk.atomic import check_target, replacing
from holterview.lab import records
from holterview.lab.paper_fits import fit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the MIT-BIH Arrhythmia Database")
    shipped = f"holterview/core/papers/{fitted.FILE_NAME}"
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE.json", help=f"the shipped one is {shipped}"
    )


def run(args: argparse.Namespace) -> int:
    if args.out.suffix.lower() != ".json":
        raise HolterviewError(f"{args.out}: the name must end in .json")
    check_target(args.out, ())
    paths = records.find(args.folder, records.FITTING_RECORDS)
    with progress_bar("Fitting") as progress:
        stored = fit(paths, progress)
    with replacing(args.out) as draft:
        draft.write_text(to_json(stored) + "\n", encoding="utf-8")
    return 0
