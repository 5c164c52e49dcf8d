"""`holterview analyze`: the automatic analysis of many records, without touching their reviews."""

import argparse
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from holterview.cli.common import add_open_options, open_options, progress_bar, to_json
from holterview.cli.main import print_error
from holterview.cli.method_options import add_method_options, method_options
from holterview.core.errors import HolterviewError
from holterview.core.papers.methods import METHODS
from holterview.core.signal import Progress, no_progress, part_of
from holterview.io import find_recordings, open_recording, recording_name
from holterview.io.disk.atomic import replacing
from holterview.study.analysis import run_analysis
from holterview.study.export.beat_list import write_beat_list
from holterview.study.export.summary import summary
from holterview.study.review.file import Review
from holterview.study.snapshot import Snapshot


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "records", nargs="+", type=Path, metavar="RECORD", help="a recording, or a folder of them"
    )
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="where the results go")
    parser.add_argument("--method", choices=METHODS, default="auto", metavar="NAME", help=", ".join(METHODS))
    parser.add_argument("--beats", metavar="EXT", help="take the beat positions from this annotation file")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="records to analyse at once")
    add_method_options(parser)
    add_open_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.jobs < 1:
        raise HolterviewError("--jobs must be at least 1")
    records, problems = _records(args.records)
    for problem in problems:
        print_error(problem)
    args.out.mkdir(parents=True, exist_ok=True)
    with progress_bar("Analysing") as progress:
        for problem in filter(None, _outcomes(records, args, progress)):
            print_error(problem)
            problems.append(problem)
    return 1 if problems else 0


def _records(paths: list[Path]) -> tuple[list[Path], list[str]]:
    """The records to analyse, each once, and what is wrong with the rest."""
    by_name: dict[str, Path] = {}
    problems = []
    for path in paths:
        found = find_recordings(path) if path.is_dir() else [path]
        if not found:
            problems.append(f"{path}: the folder holds no recording")
        for record in found:
            first = by_name.setdefault(recording_name(record).casefold(), record)
            if _identity(first) != _identity(record):
                problems.append(f"{record}: its results would replace those of {first}; use another --out")
    return list(by_name.values()), problems


def _identity(record: Path) -> Path:
    """The same for every file of one WFDB record."""
    is_part = record.is_file() and record.suffix.lower() in (".hea", ".dat", ".atr")
    return (record.with_suffix("") if is_part else record).resolve()


def _outcomes(records: list[Path], args: argparse.Namespace, progress: Progress) -> Iterator[str]:
    jobs = min(args.jobs, len(records))
    if jobs <= 1:
        for done, record in enumerate(records):
            yield _analyse(
                record, args, None, part_of(progress, done / len(records), (done + 1) / len(records))
            )
        return
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
    from multiprocessing import get_context

    workers = max((os.cpu_count() or 1) // jobs, 1)
    pool = ProcessPoolExecutor(jobs, get_context("spawn"))
    try:
        futures = {pool.submit(_analyse, record, args, workers): record for record in records}
        for done, future in enumerate(as_completed(futures), 1):
            progress(done / len(records))
            try:
                yield future.result()
            except BrokenExecutor:
                yield f"{futures[future]}: a worker process was stopped, perhaps for lack of memory"
    finally:
        pool.shutdown(cancel_futures=True)


def _analyse(
    path: Path, args: argparse.Namespace, workers: int | None, progress: Progress = no_progress
) -> str:
    """Returns what went wrong, or ""."""
    try:
        with tempfile.TemporaryDirectory(prefix=".import-", dir=args.out) as scratch:
            recording = open_recording(path, replace(open_options(args), scratch=Path(scratch)), progress)
            analysis = run_analysis(
                recording, args.method, args.beats, method_options(args), progress, workers
            )
            _write(Snapshot(recording, Review(analysis)), args.out)
    except HolterviewError as error:
        return str(error)
    except Exception as error:  # Whatever it is, it must not stop the other records.
        return f"{path}: {type(error).__name__}: {error}"
    return ""


def _write(snapshot: Snapshot, folder: Path) -> None:
    write_beat_list(snapshot, folder / f"{snapshot.recording.name}.beats.csv")
    with replacing(
        folder / f"{snapshot.recording.name}.summary.json", protect=snapshot.recording.files
    ) as draft:
        draft.write_text(to_json(summary(snapshot)) + "\n", encoding="utf-8")
