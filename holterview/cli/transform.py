"""`holterview transform`: the lead in which an atypical beat stands out most from a typical one."""

import argparse
from pathlib import Path

from holterview.cli.common import add_open_options, names, open_options, progress_bar, span, to_json
from holterview.core.errors import HolterviewError
from holterview.core.filters import MONITOR, UNFILTERED
from holterview.core.leads import find_lead
from holterview.core.transform import CRITERIA, SEARCHES, Criterion, best_lead, read_pair
from holterview.io import open_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, metavar="RECORD")
    for kind in ("typical", "atypical"):
        parser.add_argument(
            f"--{kind}", type=span, required=True, metavar="A:B", help=f"the {kind} beat's zone, in seconds"
        )
    parser.add_argument(
        "--leads", type=names, metavar="I,II,V1,V5", help="the leads to combine (default: all)"
    )
    parser.add_argument("--criterion", choices=CRITERIA, default="magnitude", help="default: magnitude")
    parser.add_argument("--search", choices=SEARCHES, default="exact", help="default: exact")
    parser.add_argument(
        "--q", type=int, metavar="N", help="steps of a grid search (default: 100, or fewer to stay quick)"
    )
    parser.add_argument(
        "--mains", type=_mains_hz, default=50.0, metavar="HZ", help="the slope spans one period (default: 50)"
    )
    parser.add_argument("--no-filter", action="store_true", help="use the samples as stored")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_open_options(parser)


def run(args: argparse.Namespace) -> int:
    recording = open_recording(args.record, open_options(args))
    recorded = recording.lead_names
    band = UNFILTERED if args.no_filter else MONITOR
    try:
        leads = [recorded[find_lead(recorded, name)] for name in args.leads or recorded]
        pair = read_pair(recording, leads, args.typical, args.atypical, band)
        with progress_bar("Searching") as progress:
            result = best_lead(pair, Criterion(args.criterion, args.mains), args.search, args.q, progress)
    except HolterviewError as error:
        raise HolterviewError(f"{args.record}: {error}") from error
    if args.json:
        print(to_json({**vars(result), "criterion": args.criterion, "search": args.search}))
        return 0
    print(f"Ratio of {args.criterion}, atypical over typical: {result.ratio:.2f} ({band.name})")
    for lead, coefficient in zip(result.leads, result.coefficients, strict=True):
        print(f"  {lead:<8}{coefficient:+.4f}")
    for note in result.notes:
        print(note)
    return 0


def _mains_hz(text: str) -> float:
    if not 10 <= float(text) <= 400:
        raise argparse.ArgumentTypeError(f"{text} Hz is not a mains frequency")
    return float(text)
