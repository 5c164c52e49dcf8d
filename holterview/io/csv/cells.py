"""Numbers in the cells of a table, as any country's spreadsheet writes them."""

import math
import re
import unicodedata
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from holterview.io.channels import mv_per_unit

SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
LONGEST_CELL = 64

_JUDGED_CELLS, _KNOWN_CELLS = 1000, 1 << 13
_PADDING = " \t'\"\xa0\ufeff\0\x1a"
_PLAIN = str.maketrans("−–٫", "--.", "\u200e\u200f\u061c")
_MISSING = re.compile(r"|-+|\.|\?|[-+]?(?:nan|inf|infinity|∞)|n/?a|null|none|#[\w/]+[!?]?", re.IGNORECASE)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d*)?")
    for mark, other in (",.", ".,")
}
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]{1,12})")
_LIST = re.compile(r"[\[({]? ?(?:-?\d+(?:\.\d+)?[,;| ] ?){3,}+-?[\d.]*+ ?[\])}]?")
_BETWEEN_ITEMS = str.maketrans(",;|[](){}", " " * 9)
_OTHER_MARK = {",": ".", ".": ","}


def text_of(cell: str | bytes) -> str:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else cell


def bare(cell: str) -> str:
    return cell.strip(_PADDING)


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(bare(cell)) is not None


def _signed(cell: str) -> str:
    """With a plain minus in front, in place of a typographic or an accountant's one."""
    cell = unicodedata.normalize("NFKC", bare(cell)[:LONGEST_CELL]).translate(_PLAIN)
    if cell[:1] == "(" and cell[-1:] == ")":
        cell = "-" + cell[1:-1]
    elif cell[-1:] == "-":
        cell = "-" + cell[:-1]
    return re.sub(r"[^-+.,\d]", "", cell) if _SPACED.fullmatch(cell) else cell


def to_number(cell: str, decimal: str = ".") -> float | None:
    """None if `cell` is not a number."""
    cell = _signed(cell)
    if _GROUPED[_OTHER_MARK[decimal]].fullmatch(cell):
        cell = cell.replace(_OTHER_MARK[decimal], "")
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _worth(unit: str) -> float | None:
    return SECONDS_PER_UNIT.get(unit.lower()) or mv_per_unit(unit)


def _apart(cell: str) -> tuple[str, str]:
    """The number and the unit in "0.12 mV" or "4ms"."""
    match = _WITH_UNIT.fullmatch(bare(cell)[:LONGEST_CELL])
    return (match[1], match[2]) if match and _worth(match[2]) else (cell, "")


def is_list(cell: str) -> bool:
    """Such as "[12, 15, 11, 9]", but not 1,234,567,890."""
    return _LIST.fullmatch(bare(cell)) is not None and (len(cell) > LONGEST_CELL or not is_number(cell))


def items_of(cell: str) -> list[str]:
    return cell.translate(_BETWEEN_ITEMS).split()


def is_number(cell: str) -> bool:
    cell = _apart(cell)[0]
    return to_number(cell) is not None or to_number(cell, ",") is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """ "." or ",", or None if the cells hold neither."""
    cells = [_signed(cell) for cell in cells]
    for mark in ".,":
        if any(mark in cell and not _GROUPED[mark].fullmatch(cell) and is_number(cell) for cell in cells):
            return mark
    for mark, other in _OTHER_MARK.items():
        if marked := [cell for cell in cells if _GROUPED[mark].fullmatch(cell)]:
            # Beside 987, 1,012 is a thousand. Beside 1 or 1000 it is one.
            digits = {len(cell.lstrip("-")) for cell in cells if cell.lstrip("-").isdigit()}
            is_grouping = max(digits, default=0) == 3 and 2 * len(marked) < len(cells)
            return other if is_grouping or any(cell.count(mark) > 1 for cell in marked) else mark
    return None


def finite(values: np.ndarray, limit: float) -> np.ndarray:
    """Within a limit that keeps sums of them finite too, and NaN where they are infinite."""
    return np.where(np.isinf(values), np.nan, values).clip(-limit, limit)


class Reader(ABC):
    """Reads one column's cells, block after block."""

    unit = ""
    """That of the values, if the cells tell it."""
    decimal: str | None = None
    dtype: DTypeLike = object
    """As what the cells are quickest read. Strings always serve."""
    period = 0
    """After how long the values start again from zero; 0 if never."""
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def values(self, cells: np.ndarray) -> np.ndarray:
        """Not finite where a cell holds none."""


class NumberReader(Reader):
    def __init__(self, first_cells: np.ndarray) -> None:
        filled = [_apart(cell) for cell in first_cells[:_JUDGED_CELLS] if not is_missing(cell)]
        units = Counter(unit for _, unit in filled if unit)
        self.unit = units.most_common(1)[0][0] if 2 * units.total() > len(filled) else ""
        self.decimal = decimal_mark(number for number, _ in filled)
        self.dtype = object if self._plain(first_cells[:_JUDGED_CELLS]) is None else float

    def values(self, cells: np.ndarray) -> np.ndarray:
        if (values := self._plain(cells)) is None:
            self.decimal = self.decimal or decimal_mark(_apart(cell)[0] for cell in cells)
            texts = cells.tolist()
            known = {text: _value(text, self.decimal or ".", self.unit) for text in set(texts)}
            values = np.fromiter(map(known.__getitem__, texts), float, len(texts))
        return values

    def _plain(self, cells: np.ndarray) -> np.ndarray | None:
        texts: Iterable[str] = cells.tolist()
        if self.decimal == ",":
            texts = (text.replace(".", "?").replace(",", ".") for text in texts)
        with suppress(ValueError):
            return np.fromiter((float(text or "nan") for text in texts), float, len(cells))
        return None


@lru_cache(maxsize=_KNOWN_CELLS)
def _value(cell: str, decimal: str, unit: str) -> float:
    """In `unit`, if the column's cells have one typed in them. An ECG takes few values, over and over."""
    number, typed = _apart(cell) if unit else (cell, "")
    if (value := to_number(number, decimal)) is None:
        return math.nan
    return value * ((_worth(typed or unit) or 1) / (_worth(unit) or 1))
