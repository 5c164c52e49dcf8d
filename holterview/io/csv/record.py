"""CSV and TSV recordings: a column for each lead, and perhaps one for the time."""

import itertools
import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from holterview.core.clock import DAY_S
from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress
from holterview.io.channels import choose_leads, describe_channels, mv_per_unit
from holterview.io.csv.beat_table import is_beat_list
from holterview.io.csv.cells import ClockColumn, NumberColumn, is_missing, is_time, to_number
from holterview.io.csv.conversion import ImportedStore, TimeColumn
from holterview.io.csv.layout import SECONDS_PER_UNIT, Column, Layout, read_layout
from holterview.io.csv.table import Table
from holterview.io.csv.timing import pace_of, rate_of, unit_of
from holterview.io.disk.source import SourceFile
from holterview.io.frame_recording import FramedRecording, Stretch, Track
from holterview.io.limits import check_duration, check_rate
from holterview.io.patient import patient_of
from holterview.io.recording import COUNTS, UNKNOWN_DATE, Mark, NeedsInput, OpenOptions
from holterview.io.text import one_line, possible_dates

_PREVIEW_LINES, _PREVIEW_CHARS = 14, 160
_RATE_KEY = re.compile(r"sampl\w*[ _](?:rate|freq)|samplerate|^fs\b|abtastrate|messrate|^rate\b|^frequency")
_UNITS_KEY = re.compile(r"(?:(?:amplitude|signal|voltage|value|ecg)[ _])?units?|einheit")
_RATE_IN_TITLE = re.compile(r"(?:sampl\w+(?: rate| frequency| at)?|\bfs)\W+([0-9.,]+ ?k?)hz", re.IGNORECASE)
_COUNT_UNITS = (COUNTS, "count", "adu", "adc", "lsb", "raw", "au", "a.u.")
_SAME_RATE = 0.02

_SWING_ROWS, _SWING_PLACES = 1000, 32
_USUAL_SWING_MV = 1.5
_SWINGS_MV = (0.1, 15.0)
"""The range of an ECG from lowest to highest, over a few beats."""

_UNIX_EPOCH, _SPREADSHEET_EPOCH = datetime(1970, 1, 1), datetime(1899, 12, 30)
_EPOCH_YEARS = (datetime(2001, 1, 1), datetime(2100, 1, 1))
_UTC_NOTE = "The file gives times in UTC. Correct the start time if you want local time."


class CsvRecording(FramedRecording):
    format = "CSV"

    def __init__(self, file: SourceFile, options: OpenOptions, progress: Progress) -> None:
        table, path = Table(file), file.path
        if is_beat_list(table):
            raise HolterviewError(
                f"{path}: this is a beat list; open its recording, and then import the list"
            )
        layout = read_layout(table)
        signals, warnings = layout.signals, list[str]()
        if len(signals) == 1 and not signals[0].name:
            signals[0].name = layout.details.get("lead") or layout.details.get("ableitung") or ""
        for_all = next((value for key, value in layout.details.items() if _UNITS_KEY.fullmatch(key)), "")
        channels = describe_channels([c.name for c in signals], [c.units or for_all for c in signals])
        time = _time_column(path, layout)
        leads = choose_leads(path, channels, options.channels)
        units = [_units(path, channels[lead].units, options, warnings) for lead in leads]
        untold = [lead for lead, unit in zip(leads, units, strict=True) if not unit]
        stated_hz = _stated_rate(layout) if options.fs is None else options.fs
        _ask_if_unclear(table, layout, stated_hz is not None or time is not None, untold)
        rough_hz = stated_hz if stated_hz is not None or not time else 1 / (time.pace.step * time.unit_s)
        check_rate(path, round(rough_hz or 0.0, 0) if time and stated_hz is None else rough_hz or 0.0)

        store = ImportedStore(table, layout, time, options.scratch, progress)
        warnings += store.found.warnings
        fs, runs = _rate_and_runs(stated_hz, options.fs is not None, time, store.found.runs, warnings)
        tracks = [Track(store, column) for column in range(store.width)]
        guess = _guessed_units(table, _windows(store, untold), warnings) if untold else ""
        for lead, unit in zip(leads, units, strict=True):
            tracks[lead] = _track(store, lead, unit or guess)
        stretches = _stretches(path, runs, store.n_frames, tracks, fs, time.unit_s if time else 0.0)
        self.start, self.date_known = _start(layout, time, fs, warnings)
        super().__init__(path, channels, stretches, fs, 1, options, warnings)
        self.counts_per_mv = ()
        self.comments = tuple(layout.titles)
        self.patient = patient_of(layout.details.items())
        self.simulated = any(title.startswith("Simulated") for title in layout.titles)
        firsts = [stretch.first_frame for stretch in stretches]
        homes = [stretches[np.searchsorted(firsts, row, "right") - 1] for row, _ in store.found.notes]
        self.marks = tuple(
            Mark((home.start + row - home.first_frame) / fs, text)
            for (row, text), home in sorted(zip(store.found.notes, homes, strict=True), key=lambda n: n[0][0])
        )


def _first_filled(column: Column) -> str:
    return next(cell for cell in column.cells if not is_missing(cell))


def _clock_of(column: Column) -> ClockColumn:
    return ClockColumn(next(cell for cell in column.cells if is_time(cell)))


def _time_column(path: Path, layout: Layout) -> TimeColumn | None:
    """The most exact of the columns that tell the time."""
    found = []
    for column in (*layout.counters, *layout.clocks):
        is_clock = any(column is clock for clock in layout.clocks)
        reader = _clock_of(column) if is_clock else NumberColumn(column.cells[:1000])
        period = reader.period_s if isinstance(reader, ClockColumn) else 0
        times = reader.read(column.cells)[0]
        if (pace := pace_of(times, period)) is None:
            continue
        stated = 1.0 if is_clock else SECONDS_PER_UNIT.get(column.units.lower())
        if unit_s := stated or unit_of(pace, np.nanmin(times)):
            found.append(TimeColumn(column, reader, pace, unit_s, period))
    if not found:
        return None
    best = min(found, key=lambda time: round(time.pace.error / abs(time.pace.step), 1))
    if best.pace.step < 0:
        raise HolterviewError(f"{path}: its time column runs backwards; sort the rows from first to last")
    return best


def _stated_rate(layout: Layout) -> float | None:
    texts = [value for key, value in layout.details.items() if _RATE_KEY.search(key)]
    texts += [match[1] for title in layout.titles if (match := _RATE_IN_TITLE.search(title))]
    for text in texts:
        if (match := re.match(r"([0-9][0-9.,]*) ?(k?)", text, re.IGNORECASE)) and (hz := to_number(match[1])):
            return hz * (1000 if match[2] else 1)
    return None


def _units(path: Path, stated: str, options: OpenOptions, warnings: list[str]) -> str:
    """A voltage, `COUNTS`, or "" if nobody says."""
    known = stated if mv_per_unit(stated) else COUNTS if stated.lower() in _COUNT_UNITS else ""
    if not options.units:
        return known
    if options.units != COUNTS and not mv_per_unit(options.units):
        raise HolterviewError(f'{path}: "{options.units}" is not one of the units mV, uV, V and {COUNTS}')
    if known and mv_per_unit(known) != mv_per_unit(options.units):
        warnings.append(
            f"The file says that its values are in {stated}, but they are read as {options.units}."
        )
    return options.units


def _swing(windows: list[np.ndarray]) -> float:
    """The usual range of the leads over a few beats; 0 if they are flat."""
    swings = [np.ptp(known) for window in windows if len(known := window[np.isfinite(window)].astype(float))]
    return float(np.median([swing for swing in swings if swing] or [0.0]))


def _units_by_size(windows: list[np.ndarray]) -> str | None:
    """Only millivolts and volts can be told by size. Larger or whole numbers may be a recorder's counts."""
    swing = _swing(windows)
    if not swing:
        return "mV"
    if any((window[np.isfinite(window)] % 1).any() for window in windows):
        for units, mv in (("mV", swing), ("V", swing * 1e3)):
            if _SWINGS_MV[0] <= mv <= _SWINGS_MV[1]:
                return units
    return None


def _windows(store: ImportedStore, leads: list[int]) -> list[np.ndarray]:
    starts = range(0, store.n_frames, max(store.n_frames // _SWING_PLACES, _SWING_ROWS))
    blocks = [store.frames(start, min(start + _SWING_ROWS, store.n_frames)) for start in starts]
    return [block[:, lead] for block in blocks for lead in leads]


def _question(table: Table, fields: tuple[str, ...]) -> NeedsInput:
    what = " or ".join(
        {"fs": "its sampling rate", "units": "the units of its values"}[name] for name in fields
    )
    lines = (one_line(line.replace("\t", " | "))[:_PREVIEW_CHARS] for line in table.head[:_PREVIEW_LINES])
    return NeedsInput(table.file.path, f"the file does not tell {what}", fields, "\n".join(lines))


def _ask_if_unclear(table: Table, layout: Layout, has_rate: bool, untold: list[int]) -> None:
    """Ask from the first rows, so that the user does not wait for an import first."""
    columns = [layout.signals[lead].cells for lead in untold]
    first = [np.clip(NumberColumn(cells[:1000]).read(cells)[0], -1e15, 1e15) for cells in columns]
    is_large = _swing(first) > _SWINGS_MV[1] * 10
    has_units = _units_by_size(first) is not None
    if not has_rate:
        raise _question(table, ("fs",) if has_units else ("fs", "units"))
    if is_large and table.file.size > 1 << 26 and not any((v[np.isfinite(v)] % 1).any() for v in first):
        raise _question(table, ("units",))


def _guessed_units(table: Table, windows: list[np.ndarray], warnings: list[str]) -> str:
    units = _units_by_size(windows)
    if units is None:
        raise _question(table, ("units",))
    warnings.append(
        f"The file does not give its units. From the size of the values they are taken as {units}."
    )
    return units


def _track(store: ImportedStore, column: int, units: str) -> Track:
    if unit_mv := mv_per_unit(units):
        return Track(store, column, gain=1 / unit_mv)
    gain = float(f"{_swing(_windows(store, [column])) / _USUAL_SWING_MV:.1g}")
    return Track(store, column, gain=gain if gain > 1e-9 else 1.0, calibrated=False)


def _rate_and_runs(
    stated_hz: float | None,
    is_users: bool,
    time: TimeColumn | None,
    runs: list[list[float]],
    warnings: list[str],
) -> tuple[float, list[list[float]]]:
    """The user's rate comes first, then the time column's, then that of a title."""
    if time is None or not runs:
        return stated_hz or 0.0, []
    timed_hz = rate_of(runs, time.pace, time.unit_s)
    first_hz = 1 / (time.pace.step * time.unit_s)
    if abs(timed_hz / first_hz - 1) > 2 * _SAME_RATE:
        warnings.append(
            f"The times are uneven: {first_hz:.4g} Hz at first, but {timed_hz:.4g} Hz on average."
        )
    if stated_hz is None:
        return timed_hz, runs
    agree = abs(timed_hz / stated_hz - 1) < _SAME_RATE
    fs = stated_hz if is_users else timed_hz
    if not agree:
        warnings.append(
            f"The time column gives {timed_hz:g} Hz, not {stated_hz:g} Hz. It is read at {fs:g} Hz."
        )
    return fs, runs if agree or not is_users else []


def _stretches(
    path: Path, runs: list[list[float]], n_rows: int, tracks: list[Track], fs: float, unit_s: float
) -> list[Stretch]:
    firsts = [0, *(min(int(run[0]), n_rows) for run in runs[1:]), n_rows]
    stretches, free = [], 0
    for number, (first, last) in enumerate(itertools.pairwise(firsts)):
        start = 0
        if number:
            elapsed_s = (runs[number][1] - runs[0][1]) * unit_s
            check_duration(path, elapsed_s)
            start = max(round(elapsed_s * fs + runs[0][0]), free)
        stretches.append(Stretch(start, last - first, tracks, first))
        free = start + last - first
    return stretches


def _first_time(column: Column, reader: NumberColumn | ClockColumn, step: float) -> float:
    """The time of the first row, also if that cell is empty."""
    times = reader.read(column.cells)[0]
    row = int(np.isfinite(times).argmax())
    return float(times[row]) - row * step


def _start(
    layout: Layout, time: TimeColumn | None, fs: float, warnings: list[str]
) -> tuple[datetime | None, bool]:
    for column in layout.clocks:
        clock = _clock_of(column)
        seconds = _first_time(column, clock, 1 / fs if fs else 0.0)
        if (
            clock.is_time_of_day
            and abs(seconds) < 2 * DAY_S
            and (clock.date_text or layout.dates or seconds >= 1)
        ):
            return _dated(clock, seconds, [_first_filled(column) for column in layout.dates], warnings)
    for key, value in layout.details.items():
        if re.search("start|record|^date|^time|datum", key) and "birth" not in key and is_time(value):
            clock = ClockColumn(value)
            seconds = float(clock.read([value])[0][0])
            if clock.is_time_of_day and seconds < DAY_S:
                dates = [layout.details[key] for key in ("date", "start date") if key in layout.details]
                return _dated(clock, seconds, dates, warnings)
    if time and isinstance(time.reader, NumberColumn):
        seconds = _first_time(time.column, time.reader, time.pace.step) * time.unit_s
        epoch = _SPREADSHEET_EPOCH if time.unit_s == DAY_S else _UNIX_EPOCH
        if (_EPOCH_YEARS[0] - epoch).total_seconds() < seconds < (_EPOCH_YEARS[1] - epoch).total_seconds():
            warnings += [_UTC_NOTE] * (epoch == _UNIX_EPOCH)
            return epoch + timedelta(seconds=round(seconds, 3)), True
    return None, False


def _dated(
    clock: ClockColumn, seconds: float, dates: list[str], warnings: list[str]
) -> tuple[datetime, bool]:
    text = clock.date_text or next(iter(dates), "")
    days = possible_dates(text)
    if text and len(days) != 1:
        warnings.append(
            f'The start date "{one_line(text)[:40]}" is incomplete or ambiguous, so it is not used.'
        )
    warnings += [_UTC_NOTE] * clock.is_utc
    midnight = datetime.combine(days[0] if len(days) == 1 else UNKNOWN_DATE, datetime.min.time())
    return midnight + timedelta(seconds=seconds), len(days) == 1
