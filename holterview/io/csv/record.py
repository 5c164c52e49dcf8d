"""CSV and TSV recordings. The first lines give the layout, one pass the frames, and those the rest."""

import itertools
from bisect import bisect_right
from pathlib import Path

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress
from holterview.io.csv.beat_table import is_beat_list
from holterview.io.csv.columns import may_be_signal
from holterview.io.csv.layout import Layout, read_layout
from holterview.io.csv.leads import Leads, windows_of
from holterview.io.csv.store import ImportedStore
from holterview.io.csv.table import Table
from holterview.io.csv.time_column import TimeColumn, find_time_column, settle_rate, start_of
from holterview.io.disk.source import SourceFile
from holterview.io.frame_recording import FramedRecording, Stretch, Track
from holterview.io.limits import check_duration, check_rate
from holterview.io.patient import patient_of
from holterview.io.recording import Mark, NeedsInput, OpenOptions
from holterview.io.text import one_line

_PREVIEW_LINES, _PREVIEW_CHARS = 14, 160
_FEWEST_ROWS = 100
_SLOW_FROM_BYTES = 1 << 26
_QUESTIONS = {"fs": "its sampling rate", "units": "the units of its values"}


def holds_signal(file: SourceFile) -> bool:
    if is_beat_list(table := Table(file)):
        return False
    signals = read_layout(table).signals
    return len(signals[0].cells) >= _FEWEST_ROWS and any(map(may_be_signal, signals))


class CsvRecording(FramedRecording):
    format = "CSV"

    def __init__(self, file: SourceFile, options: OpenOptions, progress: Progress) -> None:
        if is_beat_list(table := Table(file)):
            raise HolterviewError(
                f"{file.path}: this is a beat list; open its recording, and then import the list"
            )
        layout = read_layout(table)
        time, preamble = find_time_column(layout), layout.preamble
        fs = _first_look(layout, time, options)

        store = ImportedStore(layout, time, options.scratch, progress)
        runs, warnings = store.found.runs, layout.warnings + store.found.warnings
        resumptions, self.is_rate_sure = list[tuple[int, float]](), False
        if time and runs:
            fs, fits = settle_rate(time.rate_hz(runs, warnings), options.fs, preamble.rate_hz, warnings)
            check_rate(file.path, fs)
            self.is_rate_sure = fits and bool(time.column.units)
            resumptions = _resumptions(file.path, runs, time.unit_s, fs) if fits else []
        leads = Leads(layout, windows_of(store), options)
        if not leads.guess:
            raise _question(layout, "units")
        stretches = _stretches(resumptions, store.n_frames, leads.tracks(store))
        warnings += leads.warnings()
        self.start, self.date_known = start_of(layout, time, fs, warnings)
        super().__init__(file.path, leads.channels, stretches, fs, 1, options, warnings)

        self.counts_per_mv, self.preview = (), _preview(table)
        self.comments, self.patient = tuple(preamble.titles), patient_of(preamble.details.items())
        self.simulated = any(title.startswith("Simulated") for title in preamble.titles)
        self.marks = _marks(store.found.notes, stretches, fs)


def _first_look(layout: Layout, time: TimeColumn | None, options: OpenOptions) -> float:
    """The rate so far. It asks and refuses from the first rows, so that nobody waits for an import first."""
    leads = Leads(layout, [[column.values] for column in layout.signals], options)
    fs = layout.preamble.rate_hz if options.fs is None else options.fs
    if fs is None:
        if time is None:
            raise _question(layout, "fs") if leads.guess else _question(layout, "fs", "units")
        fs = round(time.first_hz, 0)
    if layout.table.file.size > _SLOW_FROM_BYTES and leads.are_surely_unclear:
        raise _question(layout, "units")
    check_rate(layout.path, fs)
    return fs


def _question(layout: Layout, *fields: str) -> NeedsInput:
    cause = "the file does not tell " + " or ".join(map(_QUESTIONS.__getitem__, fields))
    cause = f"{layout.packets}, but {cause}" if layout.packets else cause
    return NeedsInput(layout.path, cause, fields, _preview(layout.table))


def _preview(table: Table) -> str:
    lines = table.decoded([line[:_PREVIEW_CHARS] for line in table.head[:_PREVIEW_LINES]])[0]
    return "\n".join(one_line(line.replace("\t", " | ")) for line in lines)


def _resumptions(path: Path, runs: list[list[float]], unit_s: float, fs: float) -> list[tuple[int, float]]:
    """The row after each gap, and the sample at which its time puts it."""
    (first_row, first_time, *_), *later = runs
    check_duration(path, (runs[-1][1] - first_time) * unit_s)
    return [(int(row), (time - first_time) * unit_s * fs + first_row) for row, time, *_ in later]


def _stretches(resumptions: list[tuple[int, float]], n_rows: int, tracks: list[Track]) -> list[Stretch]:
    stretches, free = [], 0
    for (first, place), (last, _) in itertools.pairwise([(0, 0.0), *resumptions, (n_rows, 0.0)]):
        first, last, start = min(first, n_rows), min(last, n_rows), max(round(place), free)
        stretches.append(Stretch(start, last - first, tracks, first))
        free = start + last - first
    return stretches


def _marks(notes: list[tuple[int, str]], stretches: list[Stretch], fs: float) -> tuple[Mark, ...]:
    marks = []
    for row, text in sorted(notes, key=lambda note: note[0]):
        home = stretches[bisect_right(stretches, row, key=lambda stretch: stretch.first_frame) - 1]
        marks.append(Mark((home.start + row - home.first_frame) / fs, text))
    return tuple(marks)
