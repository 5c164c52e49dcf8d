"""`holterview report`: the PDF, with the review applied."""

import argparse
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from holterview.cli.common import add_open_options, open_options, progress_bar
from holterview.core.errors import HolterviewError
from holterview.core.signal import part_of
from holterview.io.disk.atomic import check_target
from holterview.io.disk.settings import Settings
from holterview.study.headless import reviewed
from holterview.study.review.edits import Edit
from holterview.study.snapshot import Snapshot


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, metavar="RECORD")
    parser.add_argument("--out", required=True, type=Path, metavar="FILE.pdf")
    parser.add_argument(
        "--paper", type=str.capitalize, choices=("A4", "Letter"), help="default: as in the review, or A4"
    )
    parser.add_argument("--no-identity", action="store_true", help="leave out the patient's identity")
    parser.add_argument(
        "--start", type=datetime.fromisoformat, metavar="ISO", help="the true date and time of the start"
    )
    parser.add_argument("--conclusion", metavar="TEXT", help="in place of the review's")
    add_open_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.out.suffix.lower() != ".pdf":
        raise HolterviewError(f"{args.out}: the name of a report must end in .pdf")
    check_target(args.out)
    try:
        from holterview.report.pdf import ReportOptions, start_qt, write_report
    except ImportError as error:
        raise HolterviewError(
            f"Qt cannot start ({error}); docs/install.md names its system libraries"
        ) from error
    start_qt()
    with progress_bar("Reporting") as progress:
        study = reviewed(args.record, open_options(args), part_of(progress, 0, 0.8))
        given = {
            "start": args.start and args.start.replace(tzinfo=None).isoformat(),
            "conclusion": args.conclusion,
        }
        edit = Edit(
            "For this report only", facts={key: value for key, value in given.items() if value is not None}
        )
        review = study.snapshot.review
        if edit.facts:
            review = replace(review, edits=(*review.edits[: review.head], edit), head=review.head + 1)
        options = ReportOptions(
            args.paper or study.state("paper", "A4"),
            not args.no_identity and study.state("identity", True),
            study.method_options,
            Settings().get("clinic", ""),
        )
        write_report(
            Snapshot(study.recording, review, study.snapshot), args.out, options, part_of(progress, 0.8, 1)
        )
    return 0
