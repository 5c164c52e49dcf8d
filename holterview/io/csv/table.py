"""Delimited text, read a block of rows at a time as columns of cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress
from holterview.io.disk.source import SourceFile
from holterview.io.text import encoding_of

SPACES = " "
WHOLE_LINE = "\x1f"
"""The separator of a table with one column. It does not occur in text."""
SEPARATORS = ("\t", ";", "|", ",", SPACES, WHOLE_LINE)

_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
_JUDGED_CHARS = 4096
_LINES_IN_A_CELL = 20
_HEAD_BYTES = 1 << 17
_BLOCK_CHARS = 1 << 17
"""Small enough that parsing a block never holds up the window."""


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = " ".join(line.split())
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def is_blank(cells: Sequence[str]) -> bool:
    return not any(cell.strip() for cell in cells)


@dataclass(frozen=True)
class Block:
    columns: list[list[str]]
    lines: Sequence[int]
    """The line of the file that each row came from, counted from 1."""
    overlong: list[int]
    """The lines with too many cells, which come as empty rows. Short rows are filled with empty cells."""


class Table:
    def __init__(self, file: SourceFile) -> None:
        self.file = file
        raw = file.read(0, _HEAD_BYTES)
        self._encoding = encoding_of(raw)
        text = raw.decode(self._encoding, errors="replace")
        self.is_text = len(_CONTROL.findall(text, 0, _JUDGED_CHARS)) <= min(len(text), _JUDGED_CHARS) // 100
        lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
        self.head = lines if file.size <= _HEAD_BYTES else lines[:-1]
        """The first thousands of lines."""

    def _texts(self, skip: int, progress: Progress) -> Iterator[str]:
        """Whole lines, each with its line end."""
        with self.file.opened() as raw:
            stream = io.TextIOWrapper(io.BufferedReader(raw), self._encoding, errors="replace")
            for _ in range(skip):
                stream.readline()
            while text := stream.read(_BLOCK_CHARS):
                rest = stream.readline(_BLOCK_CHARS)
                if len(rest) == _BLOCK_CHARS:
                    raise HolterviewError(f"{self.file.path}: it has a line too long for a row of a table")
                progress(min(raw.tell() / self.file.size, 1.0))
                text += rest
                yield text if text.endswith("\n") else text + "\n"

    def blocks(
        self, separator: str, skip: int, width: int, progress: Progress, empty_lines_count: bool = False
    ) -> Iterator[Block]:
        """The rows after `skip` lines. Empty lines are passed over, unless they count as empty cells."""
        line = skip + 1
        for text in self._texts(skip, progress):
            count = text.count("\n")
            even = _even_block(text, separator, width, range(line, line + count))
            yield even or _uneven_block(text, separator, width, line, empty_lines_count)
            line += count


def _even_block(text: str, separator: str, width: int, lines: range) -> Block | None:
    """The quick way, for rows of equal length: one split of the whole text."""
    if "\n\n" in text or text[0] == "\n" or (separator == SPACES and ("\t" in text or '"' in text)):
        return None
    if '"' in text:
        return _quoted_block(text, separator, width, lines)
    if width == 1 and " \n" in text:
        return None
    cells = text.replace("\n", separator + "\n" + separator).split(separator)[:-1]
    if len(cells) != len(lines) * (width + 1) or cells[width :: width + 1].count("\n") != len(lines):
        return None
    if separator == SPACES and "" in cells:
        return None
    return Block([cells[column :: width + 1] for column in range(width)], lines, [])


def _quoted_block(text: str, separator: str, width: int, lines: range) -> Block | None:
    reader = csv.reader(text.split("\n")[:-1], delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error:
        return None
    if len(rows) != len(lines) or set(map(len, rows)) != {width}:
        return None
    return Block([list(column) for column in zip(*rows, strict=True)], lines, [])


def _records(lines: list[str], first_line: int, separator: str, width: int) -> Iterator[tuple[int, str]]:
    """Numbered lines. A quoted cell may span several, but a stray quote must not swallow the next rows."""
    at = 0
    while at < len(lines):
        count = 1
        if lines[at].count('"') % 2:
            following = enumerate(lines[at + 1 : at + _LINES_IN_A_CELL], 2)
            count = next((number for number, line in following if '"' in line), 1)
            if len(split_line(" ".join(lines[at : at + count]), separator)) != width:
                count = 1
        yield first_line + at, " ".join(lines[at : at + count])
        at += count


def _uneven_block(text: str, separator: str, width: int, first_line: int, empty_lines_count: bool) -> Block:
    rows, lines, overlong = [], [], []
    for number, line in _records(text.split("\n")[:-1], first_line, separator, width):
        if not line.strip(" \x1a\0`") and (line or not empty_lines_count):
            continue
        cells = split_line(line, separator)
        if not is_blank(cells[width:]):
            overlong.append(number)
            cells = []
        rows.append(cells[:width] + [""] * (width - len(cells)))
        lines.append(number)
    return Block([[row[column] for row in rows] for column in range(width)], lines, overlong)
