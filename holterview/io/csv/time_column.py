"""Which column of a table tells the time, and from that or the lines above: its rate and its start."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from holterview.core.clock import DAY_S
from holterview.core.errors import HolterviewError
from holterview.io.csv.cells import SECONDS_PER_UNIT
from holterview.io.csv.clock import ClockReader
from holterview.io.csv.columns import Column, Role
from holterview.io.csv.layout import Layout
from holterview.io.csv.timing import Pace, pace_of, rate_of, unit_of
from holterview.io.recording import UNKNOWN_DATE
from holterview.io.text import one_line, possible_dates

_SAME_RATE = 0.02
_UNIX_EPOCH, _SPREADSHEET_EPOCH = datetime(1970, 1, 1), datetime(1899, 12, 30)
_EPOCH_YEARS = (datetime(2001, 1, 1), datetime(2100, 1, 1))
_UTC_NOTE = "The file gives times in UTC. Correct the start time if you want local time."

Start = tuple[datetime | None, bool]
"""And whether its date is known."""


@dataclass(frozen=True)
class TimeColumn:
    column: Column
    pace: Pace
    unit_s: float

    @property
    def first_hz(self) -> float:
        return 1 / (self.pace.step * self.unit_s)

    def rate_hz(self, runs: list[list[float]], warnings: list[str]) -> float:
        hz = rate_of(runs, self.pace, self.unit_s)
        if abs(hz / self.first_hz - 1) > 2 * _SAME_RATE:
            warnings.append(
                f"The times are uneven: {self.first_hz:.4g} Hz at first, but {hz:.4g} Hz on average."
            )
        return hz


def find_time_column(layout: Layout) -> TimeColumn | None:
    """The most exact one. Of two as exact, numbers are quicker to read than clock times."""
    found = filter(None, map(_timed, layout.having(Role.TIME)))
    best = min(found, key=_roughness, default=None)
    if best and best.pace.step < 0:
        raise HolterviewError(
            f"{layout.path}: its time column runs backwards; sort the rows from first to last"
        )
    return best


def _timed(column: Column) -> TimeColumn | None:
    if (pace := pace_of(column.values, column.reader.period)) is None:
        return None
    unit_s = SECONDS_PER_UNIT.get(column.units.lower()) or unit_of(pace, np.nanmin(column.values))
    return TimeColumn(column, pace, unit_s) if unit_s else None


def _roughness(time: TimeColumn) -> tuple[float, bool]:
    return round(time.pace.error / abs(time.pace.step), 1), isinstance(time.column.reader, ClockReader)


def settle_rate(
    timed_hz: float, users_hz: float | None, titled_hz: float | None, warnings: list[str]
) -> tuple[float, bool]:
    """The user's rate comes first, then the times'. And whether the times fit it, so that their gaps hold."""
    fs, stated_hz = users_hz or timed_hz, users_hz or titled_hz or timed_hz
    if abs(timed_hz - stated_hz) > _SAME_RATE * stated_hz:
        warnings.append(
            f"The time column gives {timed_hz:g} Hz, not {stated_hz:g} Hz. It is read at {fs:g} Hz."
        )
    return fs, abs(timed_hz - fs) <= _SAME_RATE * fs


def start_of(layout: Layout, time: TimeColumn | None, fs: float, warnings: list[str]) -> Start:
    """From a column of clock times, else from the lines above, else from times since an epoch."""
    days = [column.filled[0] for column in layout.having(Role.DATE)]
    for column in layout.having(Role.TIME):
        if isinstance(clock := column.reader, ClockReader) and clock.is_time_of_day:
            seconds = _first_time(column, 1 / fs)
            if abs(seconds) < 2 * DAY_S and (clock.date_text or days or seconds >= 1):
                return _dated(clock, seconds, days, warnings)
    if layout.preamble.start:
        clock = ClockReader(cells := np.array([layout.preamble.start], object))
        if clock.is_time_of_day and (seconds := float(clock.values(cells)[0])) < DAY_S:
            return _dated(clock, seconds, layout.preamble.dates, warnings)
    return _since_epoch(time, warnings) if time else (None, False)


def _first_time(column: Column, step: float) -> float:
    """The time of the first row, also if that cell is empty."""
    row = int(np.isfinite(column.values).argmax())
    return float(column.values[row]) - row * step


def _since_epoch(time: TimeColumn, warnings: list[str]) -> Start:
    seconds = _first_time(time.column, time.pace.step) * time.unit_s
    epoch = _SPREADSHEET_EPOCH if time.unit_s == DAY_S else _UNIX_EPOCH
    if not (_EPOCH_YEARS[0] - epoch).total_seconds() < seconds < (_EPOCH_YEARS[1] - epoch).total_seconds():
        return None, False
    warnings += [_UTC_NOTE] * (epoch == _UNIX_EPOCH)
    return epoch + timedelta(seconds=round(seconds, 3)), True


def _dated(clock: ClockReader, seconds: float, dates: list[str], warnings: list[str]) -> Start:
    text = clock.date_text or next(iter(dates), "")
    days = possible_dates(text)
    if text and len(days) != 1:
        warnings.append(
            f'The start date "{one_line(text)[:40]}" is incomplete or ambiguous, so it is not used.'
        )
    warnings += [_UTC_NOTE] * clock.is_utc
    midnight = datetime.combine(days[0] if len(days) == 1 else UNKNOWN_DATE, datetime.min.time())
    return midnight + timedelta(seconds=seconds), len(days) == 1
