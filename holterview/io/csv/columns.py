"""What a column of a table holds, by its heading and by its values."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from holterview.io.channels import is_ecg_by_name, mv_per_unit
from holterview.io.csv.cells import (
    SECONDS_PER_UNIT,
    NumberReader,
    Reader,
    bare,
    finite,
    is_list,
    is_missing,
    is_number,
)
from holterview.io.csv.clock import ClockReader, is_time
from holterview.io.text import one_line, possible_dates

LONGEST_NAME = 80
_JUDGED_CELLS = 60
_TIME_NAME = re.compile(
    r"^t$|time|elapsed|clock|epoch|^date|zeit|^temps|tiempo|tempo$|^tijd|^ts$", re.IGNORECASE
)
_INDEX_NAME = re.compile(
    r"(?:samples?|index|idx|row|frame|counter|packet|n?seq|sequence|n|nr|no|#|unnamed: 0)"
    r"[ _#.]*(?:no|number|index|id|counter)?\.?"
)
_NOTE_NAME = re.compile(r"(?:event|mark|marker|annotation|comment|note|symptom)s?", re.IGNORECASE)
_MOST_LEVELS_OF_A_FLAG = 3
_SAME_STEP = 0.01
"""Steps of a fraction, such as those of times, differ by their rounding."""


class Role(Enum):
    SIGNAL = auto()
    TIME = auto()
    DATE = auto()
    NOTE = auto()
    NONE = auto()


@dataclass(eq=False)
class Column:
    indices: list[int]
    """Several if a row holds a packet of successive samples."""
    name: str
    units: str
    cells: np.ndarray
    """Those of the first rows."""
    role: Role = Role.SIGNAL
    holds_lists: bool = False
    is_ecg: bool | None = None
    """Where the lines above the table tell."""

    @classmethod
    def of(cls, index: int, heading: str, below: str, cells: np.ndarray, is_alone: bool) -> "Column":
        """`below` is the cell under the heading, which may hold units."""
        name, units = name_and_units(heading)
        units = one_line(units or bare(below).strip("()[]").strip("-="))[:LONGEST_NAME]
        column = cls([index], name, "", cells)
        column.units = column.reader.unit or ("" if units.isdigit() else units)
        column.holds_lists = column._share(is_list) > 0.5
        column.role = column._role(is_alone)
        return column

    @property
    def index(self) -> int:
        return self.indices[0]

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_missing(cell)]

    @cached_property
    def reader(self) -> Reader:
        return ClockReader(self.cells) if self._share(is_time) > 0.5 else NumberReader(self.cells)

    @cached_property
    def values(self) -> np.ndarray:
        return finite(self.reader.values(self.cells), 1e20)

    def _share(self, test: Callable[[str], bool]) -> float:
        judged = self.filled[:: max(len(self.filled) // _JUDGED_CELLS, 1)]
        return sum(map(test, judged)) / len(judged) if judged else np.nan

    def _role(self, is_alone: bool) -> Role:
        is_named_time = _TIME_NAME.search(self.name)
        if _NOTE_NAME.fullmatch(self.name):
            return Role.NOTE
        if isinstance(self.reader, ClockReader):
            return Role.TIME
        if self.holds_lists or (is_ecg_by_name(self.name, self.units) and not is_named_time):
            return Role.SIGNAL
        if self._share(is_number) < 0.5:
            return Role.DATE if possible_dates(self.filled[0]) else Role.NONE
        rises = rises_evenly(self.values)
        if (rises and _INDEX_NAME.fullmatch(self.name.lower())) or not (self.filled or self.name):
            return Role.NONE
        return Role.TIME if is_named_time or (rises and not is_alone) else Role.SIGNAL


def name_and_units(text: str) -> tuple[str, str]:
    """("II", "mV") from "II (mV)", "II [mV]", "II_mV" or "II/mV"."""
    text = bare(one_line(text)[:LONGEST_NAME]).removeprefix("# ").replace("（", "(").replace("）", ")")
    if match := re.fullmatch(r"(.*?)[ _]*[(\[](?:in )?([^()\[\]]*)[)\]]", text):
        return match[1], match[2].strip()
    match = re.fullmatch(r"(.+?)(?: in |[ _/,]+)(\w+)", text)
    if match and _is_unit(match[2]):
        return match[1], match[2]
    return text, text if _is_unit(text) else ""


def _is_unit(text: str) -> bool:
    return text.lower() in SECONDS_PER_UNIT or bool(text[1:] and mv_per_unit(text))


def recognised(cell: str) -> int:
    """2 for the name of a lead or of time, 0 for units or nothing, 1 for any other word."""
    name, units = name_and_units(cell)
    if name in ("", units) or ":" in name or is_number(name):
        return 0
    return 2 if _TIME_NAME.search(name) or is_ecg_by_name(name, "") is not None else 1


def rises_evenly(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return len(steps) > _JUDGED_CELLS / 3 and not (steps < 0).any() and (steps > 0).mean() > 0.2


def is_auxiliary(values: np.ndarray) -> bool:
    """Whether they are a constant, a flag, or a counter that starts again."""
    values = values[np.isfinite(values)]
    if len(np.unique(values)) <= _MOST_LEVELS_OF_A_FLAG:
        return True
    steps = np.diff(values)
    rises = steps[steps > 0]
    if len(rises) < 2.5 * np.sum(steps < 0):
        return False
    return bool(np.isclose(rises, np.median(rises), _SAME_STEP, 0).mean() > 0.9)


def may_be_signal(column: Column) -> bool:
    if (told := column.is_ecg or is_ecg_by_name(column.name, column.units)) is not None:
        return told
    return bool(mv_per_unit(column.units)) or is_wave(column.values)


def is_wave(values: np.ndarray) -> bool:
    """Whether they follow one another, as those of noise or of a list of cases do not."""
    values = values[np.isfinite(values)]
    return not is_auxiliary(values) and bool(np.diff(values).var() < values.var())
