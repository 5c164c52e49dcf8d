"""Clock times in the cells of a table, with or without a date and a UTC offset."""

import math
import re
from contextlib import suppress
from functools import lru_cache
from time import gmtime, strftime

import numpy as np

from holterview.core.clock import DAY_S
from holterview.io.csv.cells import LONGEST_CELL, Reader, bare, text_of
from holterview.io.text import possible_dates

_STAMP = re.compile(
    r"\[?(?:(?P<date>\S.{4,18}?)[ T_]+)??(?:(?P<hour>\d{1,3}):)?(?P<minute>\d{1,3}):"
    r"(?P<second>\d{1,2}(?:[.,]\d{1,12}|(?<=:\d\d:\d\d):\d{3})?) ?(?P<half>[AP]M)? ?"
    r"(?P<zone>Z|UTC|[-+]\d\d:?\d\d)?(?: (?P<date_after>\d\S{5,10}?))?\]?",
    re.ASCII | re.IGNORECASE,
)
_dates = lru_cache(maxsize=64)(possible_dates)


def is_time(cell: str) -> bool:
    return _stamp(cell) is not None


def _stamp(cell: str) -> re.Match[str] | None:
    match = _STAMP.fullmatch(bare(cell)[:LONGEST_CELL])
    return match if match and not re.search("[:;,]|^[a-z ]+$", match["date"] or "", re.IGNORECASE) else None


def _zone_s(stamp: re.Match[str]) -> int:
    zone = stamp["zone"] or "Z"
    return int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[-2:]) * 60) if zone[0] in "+-" else 0


def _date_text(stamp: re.Match[str]) -> str:
    return (stamp["date"] or stamp["date_after"] or "").removeprefix("0 days")


class ClockReader(Reader):
    """Gives seconds from the midnight before the first time, in the first time's UTC offset."""

    unit, dtype = "s", f"S{LONGEST_CELL}"

    def __init__(self, first_cells: np.ndarray) -> None:
        first = next(filter(None, map(_stamp, first_cells)))
        self.date_text = _date_text(first)
        self.is_utc = (first["zone"] or "").upper() in ("Z", "UTC")
        self.is_time_of_day = first["hour"] is not None
        days = _dates(self.date_text)
        self._day, self._zone_s = days[0] if len(days) == 1 else None, _zone_s(first)
        self.period = 0 if self._day else DAY_S if self.is_time_of_day else 3600

    def values(self, cells: np.ndarray) -> np.ndarray:
        with suppress(UnicodeEncodeError):
            seconds = self._aligned(np.asarray(cells, self.dtype)) if len(cells) else None
            if seconds is not None and not np.isnan(seconds).any():
                return seconds
        return np.fromiter(map(self._seconds, cells), float)

    def _seconds(self, cell: str | bytes) -> float:
        if not (match := _stamp(text_of(cell))):
            return math.nan
        hour = int(match["hour"] or 0)
        if match["half"]:
            hour = hour % 12 + 12 * (match["half"].upper() == "PM")
        seconds = hour * 3600 + int(match["minute"]) * 60 + float(re.sub("[,:]", ".", match["second"]))
        if self._day:
            days = [(day - self._day).days for day in _dates(_date_text(match))]
            seconds += min(days, key=abs, default=math.nan) * DAY_S
        moved_s = _zone_s(match) - self._zone_s
        if moved_s and not self.warnings and math.isfinite(seconds):
            self.warnings = (
                f"The clocks go {'forward' if moved_s > 0 else 'back'} by {abs(moved_s) // 60} min at "
                f"{strftime('%H:%M', gmtime((seconds - moved_s) % DAY_S))}, where the UTC offset changes. "
                "All times are shown in the offset of the start: allow for that in the diary.",
            )
        return seconds - moved_s

    def _aligned(self, cells: np.ndarray) -> np.ndarray | None:
        """The quick way, for cells of one length: only those in which the minute changes are parsed."""
        first = cells[0].decode("latin-1")  # A character for each byte.
        if not (match := _stamp(first)) or np.ptp(np.strings.str_len(cells)):
            return None
        chars = cells.astype(f"S{len(first)}").view(np.uint8).reshape(len(cells), -1)
        at = first.index(match[0]) + match.start("second")
        places = [at + digit.start() for digit in re.finditer(r"\d", match["second"])]
        digits = chars[:, places] - np.uint8(ord("0"))
        if digits.max() > 9:
            return None
        n_whole = len(re.split("[.,:]", match["second"])[0])
        seconds = digits @ 10.0 ** np.arange(len(places))[::-1] / 10.0 ** (len(places) - n_whole)
        differs = chars[1:] != chars[:-1]
        differs[:, places] = False
        firsts = np.unique(np.r_[0, np.flatnonzero(differs) // chars.shape[1] + 1])
        minutes = np.array([self._seconds(cells[row]) - seconds[row] for row in firsts])
        return minutes.round().repeat(np.diff(firsts, append=len(cells))) + seconds
