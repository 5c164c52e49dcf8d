"""Delimited text as cells. pandas parses a block whose rows are all alike; any other goes line by line."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
from numpy.typing import DTypeLike

SPACES = " "
WHOLE_LINE = "\x1f"
"""The separator of a table with one column. It does not occur in text."""
SEPARATORS = ("\t", ";", "|", ",", SPACES, WHOLE_LINE)
LINES_IN_A_CELL = 20

_DEBRIS = "\x1a\0`"
"""A line of these is no row: the end of a DOS file, padding, or the fence around pasted text."""
_NO_NUMBER = ["", "nan", "NaN"]


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = " ".join(line.split())
    if '"' in line:
        with suppress(csv.Error):
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def is_blank(cells: Iterable[str]) -> bool:
    return not "".join(cells).strip()


def as_columns(rows: list[list[str]], width: int) -> np.ndarray:
    """(width, rows). Short rows are filled with empty cells, and long ones cut."""
    padding = [""] * width
    cells = chain.from_iterable((row + padding)[:width] for row in rows)
    return np.fromiter(cells, object, len(rows) * width).reshape(-1, width).T


@dataclass(frozen=True)
class RowBlock:
    columns: Mapping[int, np.ndarray]
    """Of the types that were asked for, or else all of strings."""
    lines: np.ndarray
    """The line of the file that each row came from, counted from 1."""
    last_filled_line: int
    overlong: list[int] = field(default_factory=list)
    """The lines with too many cells, which come as empty rows."""


@dataclass(frozen=True)
class Dialect:
    separator: str
    width: int
    empty_lines_count: bool = False

    def rows(self, lines: Sequence[str], first_line: int = 0) -> Iterator[tuple[int, list[str]]]:
        """Each with the number of its line."""
        at = 0
        while at < len(lines):
            count = self._lines_in_row(lines, at) if lines[at].count('"') % 2 else 1
            line = " ".join(lines[at : at + count])
            if line.strip(" " + _DEBRIS) or (self.empty_lines_count and not line.startswith(" ")):
                yield first_line + at, split_line(line, self.separator)
            at += count

    def _lines_in_row(self, lines: Sequence[str], at: int) -> int:
        """A quoted cell may span several, but a stray quote must not swallow the next rows."""
        following = enumerate(lines[at + 1 : at + LINES_IN_A_CELL], 2)
        count = next((number for number, line in following if line.count('"') % 2), 1)
        return count if len(split_line(" ".join(lines[at : at + count]), self.separator)) == self.width else 1

    def block(self, text: str, lines: range, dtypes: Mapping[int, DTypeLike], decimal: str) -> RowBlock:
        last_row = split_line(text.rstrip("\n").rpartition("\n")[2], self.separator)
        if not is_blank(last_row) and not any(char in text for char in _DEBRIS):
            with suppress(ValueError):
                return self._regular(text, lines, dtypes, decimal)
        return self.by_line(text, lines)

    def _regular(self, text: str, lines: range, dtypes: Mapping[int, DTypeLike], decimal: str) -> RowBlock:
        import pandas

        frame = pandas.read_csv(
            io.BytesIO(text.encode(errors="surrogatepass")),
            sep=r"\s+" if self.separator == SPACES else self.separator,
            header=None,
            dtype=dict.fromkeys(range(self.width), object) | dict(dtypes),
            decimal=decimal,
            na_values={index: _NO_NUMBER for index, dtype in dtypes.items() if dtype is float},
            keep_default_na=False,
            skipinitialspace=True,
            encoding_errors="surrogatepass",
            low_memory=False,
        )
        numbers = np.arange(lines.start, lines.stop)
        if len(frame) < len(lines) and not self.empty_lines_count:
            numbers = numbers[np.fromiter(map(bool, text.split("\n")), bool, len(lines))]
        if frame.shape != (len(numbers), self.width):
            raise ValueError("not a row for each line")
        return RowBlock({index: frame[index].to_numpy() for index in range(self.width)}, numbers, numbers[-1])

    def by_line(self, text: str, lines: range) -> RowBlock:
        rows = dict(self.rows(text.split("\n")[:-1], lines.start))
        overlong = [line for line, row in rows.items() if not is_blank(row[self.width :])]
        rows |= {line: [] for line in overlong}
        last_filled = next((line for line in reversed(rows) if not is_blank(rows[line])), 0)
        columns = dict(enumerate(as_columns([*rows.values()], self.width)))
        return RowBlock(columns, np.fromiter(rows, int), last_filled, overlong)
