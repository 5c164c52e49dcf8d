"""`holterview evaluate`: score methods on a folder of labelled records."""

import argparse
from dataclasses import asdict
from pathlib import Path

from holterview.cli.common import add_open_options, names, open_options, progress_bar, to_json
from holterview.cli.main import print_error
from holterview.cli.method_options import add_method_options, method_options
from holterview.core.errors import HolterviewError
from holterview.core.papers.methods import METHODS
from holterview.io.disk.atomic import check_target, replacing
from holterview.lab import records
from holterview.lab.protocols import boundaries, ec57, qrs_paper, rhythms, roc_paper, vcg_paper
from holterview.lab.protocols.plots import roc_svg
from holterview.lab.protocols.tables import ProtocolResults

PROTOCOLS = {
    "ec57": "beat by beat, from the raw signal, and the rhythms where they are annotated",
    "rhythm": "findings against rhythm annotations, labels.csv or q1c wave marks",
    "paper": "as the method's own paper does",
    "boundaries": "QRS onset and offset against LUDB's marks",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a folder of annotated records")
    add("records", nargs="*", metavar="RECORD", help="names in it, or DS1 or DS2 of MIT-BIH (default: all)")
    add(
        "--method",
        type=_methods,
        default=("auto",),
        metavar="A,B",
        help=f"all, or some of {', '.join(METHODS)}",
    )
    summary = "; ".join(f"{name}: {meaning}" for name, meaning in PROTOCOLS.items())
    add(
        "--protocol",
        choices=PROTOCOLS,
        help=f"{summary} (default: ec57, or rhythm where no beats are marked)",
    )
    add("--reference", metavar="EXT", help="the annotation file that holds the truth (default: atr)")
    add("--reference-beats", action="store_true", help="label the annotated beats in place of finding them")
    add("--plot", type=Path, metavar="FILE.svg", help="write the ROC curves here")
    add("--json", action="store_true", help="print the tables as JSON")
    add_method_options(parser)
    add_open_options(parser)


def _methods(text: str) -> tuple[str, ...]:
    chosen = tuple(METHODS) if text == "all" else tuple(dict.fromkeys(names(text)))
    if not chosen or not set(chosen) <= set(METHODS):
        raise argparse.ArgumentTypeError(f"{text} is not all, or some of {', '.join(METHODS)}")
    return chosen


def run(args: argparse.Namespace) -> int:
    """Print the scores, and return 1 if any record could not be scored."""
    _check(args)
    source = args.reference or (boundaries.SOURCE if args.protocol == "boundaries" else "atr")
    paths = records.find(args.folder, args.records)
    if args.protocol is None:
        is_plain = args.method == ("auto",) and not (args.plot or args.reference_beats)
        args.protocol = "rhythm" if is_plain and rhythms.marks_no_beats(paths[0], source) else "ec57"
    with progress_bar("Scoring") as progress:
        chosen = records.Records(paths, source, open_options(args), progress)
        found = evaluate(chosen, args)
    for problem in chosen.problems:
        print_error(problem)
    print(_json(found, chosen.problems, args) if args.json else found.text())
    if args.plot:
        title = f"{args.folder.resolve().name} {' '.join(args.records)}"[:60].strip()
        with replacing(args.plot, protect=paths) as draft:
            draft.write_text(roc_svg(f"{title}: {PROTOCOLS[args.protocol]}", found.curves), encoding="utf-8")
    return 1 if chosen.problems else 0


def evaluate(chosen: records.Records, args: argparse.Namespace) -> ProtocolResults:
    """Score the chosen records by the protocol that the arguments name."""
    options = method_options(args)
    method = args.method[0]
    if args.protocol == "ec57":
        return ec57.evaluate(chosen, args.method, options, args.reference_beats)
    if args.protocol == "rhythm":
        return rhythms.evaluate(chosen)
    if args.protocol == "boundaries":
        return boundaries.evaluate(chosen, options)
    if METHODS[method].paper == "vcg":
        return vcg_paper.evaluate(chosen, method, options)
    if METHODS[method].paper == "qrs":
        return qrs_paper.evaluate(chosen, options)
    return roc_paper.evaluate(chosen, method, options, args.reference_beats)


def _check(args: argparse.Namespace) -> None:
    if args.protocol == "paper" and (len(args.method) > 1 or args.method == ("auto",)):
        raise HolterviewError("--protocol paper needs one published method, such as --method vcg-tree")
    if args.protocol == "rhythm" and (args.method != ("auto",) or args.reference_beats):
        raise HolterviewError("--protocol rhythm scores the method auto, from the raw signal")
    if args.plot:
        if args.protocol in ("boundaries", "rhythm"):
            raise HolterviewError(f"--protocol {args.protocol} has no ROC curve for --plot")
        if args.plot.suffix.lower() != ".svg":
            raise HolterviewError(f"{args.plot}: the plot is SVG, so its name must end in .svg")
        check_target(args.plot, ())


def _json(found: ProtocolResults, problems: list[str], args: argparse.Namespace) -> str:
    curves = {
        title: {"se": shown.se, "sp": 100 - shown.false_rate, "cut_off": shown.cut_offs}
        for title, (curve, _) in found.curves.items()
        if curve.is_defined
        for shown in [curve.thinned(1.0)]
    }
    return to_json(
        {
            "protocol": args.protocol,
            "methods": args.method,
            "options": asdict(method_options(args)),
            "tables": {name: table.records() for name, table in found.tables.items()},
            "roc": curves,
            "notes": found.notes,
            "problems": problems,
        }
    )
