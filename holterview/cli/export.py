"""`holterview export`: the reviewed beats or the signals, in the format of the extension."""

import argparse
import sys
from pathlib import Path

from holterview.cli.common import add_open_options, open_options, progress_bar, span
from holterview.cli.method_options import add_method_options, method_options
from holterview.core.errors import HolterviewError
from holterview.core.signal import part_of
from holterview.io.disk.atomic import check_target
from holterview.io.export import SIGNAL_SUFFIXES, export_signals
from holterview.study.export.annotations import review_parts, write_annotations
from holterview.study.export.beat_list import export_beat_list
from holterview.study.export.identity import Nameless
from holterview.study.export.summary import write_event_list
from holterview.study.headless import analysed
from holterview.study.study import open_study

ANNOTATION_SUFFIXES = (".atr", ".ann", ".qrs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("record", type=Path, metavar="RECORD")
    add("--out", required=True, type=Path, metavar="FILE", help=f"one of {', '.join(_suffixes())}")
    add("--qrs-parameters", action="store_true", help="CSV: add the 26 QRS parameters")
    add("--events", action="store_true", help="CSV: the events and notes in place of the beats")
    add("--span", type=span, metavar="A:B", help="signals: only these seconds")
    add("--only-derived", action="store_true", help="signals: the derived leads alone")
    add("--no-identity", action="store_true", help="leave out the patient, the date, marks and notes")
    add_method_options(parser)
    add_open_options(parser)


def _suffixes() -> tuple[str, ...]:
    return (".csv", *ANNOTATION_SUFFIXES, *SIGNAL_SUFFIXES)


def run(args: argparse.Namespace) -> int:
    out, suffix = args.out, args.out.suffix.lower()
    if suffix not in _suffixes():
        raise HolterviewError(f"{out}: no format has this extension; use one of {', '.join(_suffixes())}")
    fits = {
        "qrs_parameters": (".csv",),
        "events": (".csv",),
        "span": SIGNAL_SUFFIXES,
        "only_derived": SIGNAL_SUFFIXES,
    }
    for option, suffixes in fits.items():
        if getattr(args, option) and suffix not in suffixes:
            raise HolterviewError(f"{out}: --{option.replace('_', '-')} is only for {', '.join(suffixes)}")
    with progress_bar("Exporting") as progress:
        study = open_study(args.record, open_options(args), part_of(progress, 0, 0.1), read_only=True)
        check_target(out, study.recording.files)
        snapshot = analysed(study, part_of(progress, 0.1, 0.5)).snapshot
        snapshot = Nameless(snapshot) if args.no_identity else snapshot
        recording, writing, losses = study.recording, part_of(progress, 0.5, 1), list[str]()
        if args.events:
            write_event_list(snapshot, out)
        elif suffix == ".csv":
            export_beat_list(
                snapshot, out, method_options(args, study.method_options), args.qrs_parameters, writing
            )
        elif suffix in ANNOTATION_SUFFIXES:
            write_annotations(snapshot, out, losses.append)
        else:
            export_signals(
                recording,
                out,
                span=args.span and (round(args.span[0] * recording.fs), round(args.span[1] * recording.fs)),
                derived=snapshot.derived_leads,
                only_derived=args.only_derived,
                **review_parts(snapshot),
                identity=not args.no_identity,
                start=snapshot.clock.start if snapshot.facts.get("start") else None,
                patient=snapshot.patient,
                progress=writing,
                warn=losses.append,
            )
    for loss in losses:
        print(f"holterview: {out}: {loss}", file=sys.stderr)
    return 0
