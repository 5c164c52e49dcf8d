"""Beat lists in CSV: Holterview's own, also as a spreadsheet saves them again, and others like them."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from holterview.core.beats import LABELS
from holterview.core.errors import HolterviewError
from holterview.core.signal import no_progress
from holterview.io.csv.cells import NumberReader, bare, finite, to_number
from holterview.io.csv.rows import SEPARATORS, Dialect, as_columns, is_blank, split_line
from holterview.io.csv.table import Table
from holterview.io.recording import Annotations
from holterview.io.symbols import OTHER_SYMBOLS, beat_symbol
from holterview.io.text import one_line

_NAMES = {
    "sample": ("sample", "samples", "sample number", "sample index"),
    "time": ("time s", "seconds", "time", "onset", "onset s", "time sec"),
    "label": ("label", "symbol", "type", "class", "beat type", "annotation"),
}
_TITLE_LINES = 100
_CLOSEST_SAMPLES, _CLOSEST_S = 10, 0.1
_AGREEMENT_S = 0.51
"""A spreadsheet may show, and so save, times rounded to the second."""
_LARGEST_SAMPLE = 2.0**53


def _heading(table: Table) -> tuple[Dialect, int, dict[str, int]] | None:
    """The dialect, the line after the names, and which column holds what."""
    found = []
    for number, line in enumerate(table.head[:_TITLE_LINES] if table.is_text else []):
        for separator in () if '":' in line else SEPARATORS:  # JSON may have a "time" and a "label" too.
            cells = split_line(line, separator)
            if (columns := _columns(cells)).keys() & {"sample", "time"}:
                found.append((Dialect(separator, len(cells)), number + 1, columns))
    return max(found, key=lambda heading: len(heading[2]), default=None)


def _columns(cells: list[str]) -> dict[str, int]:
    """The column of samples comes first, or else that of times."""
    names = [" ".join(re.findall("[a-z]+", cell.lower())) for cell in cells]
    return {
        role: names.index(name) for role, own in _NAMES.items() for name in reversed(own) if name in names
    }


def is_beat_list(table: Table) -> bool:
    """Whether the rows are labelled beats. A table of samples may have a column of labels too."""
    if not (heading := _heading(table)) or "label" not in heading[2]:
        return False
    dialect, first_line, columns = heading
    rows = dialect.rows(table.head[first_line:][:_TITLE_LINES])
    whole = [row for _, row in rows if len(row) > max(columns.values())]
    places, *_, labels = as_columns(whole, dialect.width)[[*columns.values()]]
    steps = np.diff([to_number(cell) or 0.0 for cell in places])
    are_apart = not len(steps) or np.median(steps) > (_CLOSEST_SAMPLES if "sample" in columns else _CLOSEST_S)
    return bool(are_apart) and 2 * sum(bool(beat_symbol(bare(label))) for label in labels) >= len(labels)


def read(table: Table, fs: float) -> Annotations:
    """A row that cannot be read stops the import: a beat is never dropped or guessed."""
    if not (heading := _heading(table)):
        cause = 'neither an annotation file nor a beat list with a column named "sample" or "time_s"'
        raise HolterviewError(f"{table.file.path}: {cause}")
    dialect, first_line, columns = heading
    rows = dict(_rows(table, dialect, first_line, [*columns.values()]))
    cells, lines = dict(zip(columns, as_columns([*rows.values()], len(columns)), strict=True)), [*rows]
    samples = _samples(table, cells, lines, fs)
    symbols = _symbols(table, cells["label"], lines) if "label" in cells else np.full(len(lines), "Q")
    order = np.argsort(samples, kind="stable")
    return Annotations(samples[order], symbols[order], np.full(len(order), "", object))


def _rows(table: Table, dialect: Dialect, skip: int, wanted: list[int]) -> Iterator[tuple[int, list[str]]]:
    """The wanted cells of each filled row, and its line. A first row without a digit holds units."""
    blocks = (dialect.rows(text.split("\n"), lines.start) for lines, text in table.texts(skip, no_progress))
    filled = (found for found in itertools.chain.from_iterable(blocks) if not is_blank(found[1]))
    for number, (line, row) in enumerate(filled):
        if not is_blank(row[dialect.width :]):
            raise HolterviewError(
                f"{table.file.path}: line {line} has more cells than there are column names"
            )
        if number or re.search(r"\d", "".join(row)):
            row += [""] * dialect.width
            yield line, [row[index] for index in wanted]


def _whole_numbers(cells: np.ndarray) -> np.ndarray:
    """In 1.234 and 1,234 the mark only groups digits."""
    reader = NumberReader(cells)
    for mark, other in (",.", ".,"):
        if any(map(re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+").fullmatch, map(bare, cells))):
            reader.decimal = mark if all(bare(cell).endswith(mark + "000") for cell in cells) else other
    return reader.values(cells)


def _samples(table: Table, cells: dict[str, np.ndarray], lines: list[int], fs: float) -> np.ndarray:
    path = table.file.path
    seconds = np.full(len(lines), np.nan)
    if "time" in cells:
        seconds = finite(NumberReader(cells["time"]).values(cells["time"]), 1e15)
    role, samples = next(iter(cells)), seconds * fs
    if role == "sample":  # A row that was added by hand may have only a time.
        samples = np.where([*map(is_blank, cells[role])], samples, _whole_numbers(cells[role]))
    if len(bad := np.flatnonzero(~(np.abs(samples) < _LARGEST_SAMPLE))):
        cell = one_line(cells[role][bad[0]])[:30]
        raise HolterviewError(f'{path}: line {lines[bad[0]]}: the {role} "{cell}" is not a number')
    if len(bad := np.flatnonzero(np.abs(samples / fs - seconds) > _AGREEMENT_S)):
        raise HolterviewError(
            f"{path}: line {lines[bad[0]]}: sample {samples[bad[0]]:.0f} is not at {seconds[bad[0]]:g} s "
            f"at {fs:g} Hz. The list is of another recording, or its numbers were rounded"
        )
    return np.rint(samples).astype(np.int64)


def _symbols(table: Table, labels: np.ndarray, lines: list[int]) -> np.ndarray:
    texts = {label: label.strip() if len(label.strip()) == 1 else bare(label) for label in set(labels)}
    # Among WFDB symbols, n, s and f are other things than N, S and F. Alone, they are those.
    if all(text.upper() in LABELS for text in texts.values() if len(text) == 1):
        texts = {label: text.upper() for label, text in texts.items()}
    known = {label: text if text in OTHER_SYMBOLS else beat_symbol(text) for label, text in texts.items()}
    for line, label in zip(lines, labels, strict=True):
        if known[label] is None:
            cause = f'the label "{one_line(label)[:30]}" is not N, S, V, F, Q or a WFDB symbol'
            raise HolterviewError(f"{table.file.path}: line {line}: {cause}")
    return np.array([known[label] for label in labels], str)
