"""One pass over a table of samples, which turns it into frames and finds its gaps, notes and faults."""

from copy import copy
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress
from holterview.io.csv import packets
from holterview.io.csv.cells import bare, is_missing, text_of
from holterview.io.csv.columns import Column, Role
from holterview.io.csv.layout import Layout
from holterview.io.csv.rows import RowBlock
from holterview.io.csv.time_column import TimeColumn
from holterview.io.csv.timing import TimeTracker
from holterview.io.limits import MAX_GAPS
from holterview.io.text import one_line

_LARGEST_VALUE = 1e15
_MAX_NOTES, _LONGEST_NOTE = 10_000, 2000


@dataclass
class Imported:
    """In the cache it follows the frames, as JSON."""

    n_rows: int
    runs: list[list[float]]
    notes: list[tuple[int, str]]
    warnings: list[str]


def convert(layout: Layout, time: TimeColumn | None, out: BinaryIO, progress: Progress) -> Imported:
    conversion = _Conversion(layout, time)
    for lines, text in layout.table.texts(layout.first_line, progress):
        out.write(conversion.frames(text, lines).astype("<f4").tobytes())
    return conversion.result()


class _Conversion:
    def __init__(self, layout: Layout, time: TimeColumn | None) -> None:
        self._layout = layout
        self._time = (time.column, TimeTracker(time.pace, time.column.reader.period)) if time else None
        columns = [*layout.signals, time.column] if time else layout.signals
        self._readers = {column: copy(column.reader) for column in columns}  # They learn as they go.
        self._written = self._n_filled = 0
        self._notes: list[tuple[int, str]] = []
        self._last_notes = dict.fromkeys(layout.having(Role.NOTE), "")
        self._faults: dict[str, tuple[int, str]] = {}

    def frames(self, text: str, lines: range) -> np.ndarray:
        block = self._block(text, lines)
        frames = np.column_stack([self._values(block, column)[0] for column in self._layout.signals])
        frames[np.abs(frames) > _LARGEST_VALUE] = np.nan
        kept = self._follow_time(*self._time, block, frames) if self._time else np.arange(len(frames))
        for column in self._last_notes:
            self._add_notes(column, block.columns[column.index][kept])
        # Empty rows are missing samples, but not at the end.
        if filled := np.count_nonzero(block.lines[kept] <= block.last_filled_line):
            self._n_filled = self._written + int(filled)
        self._written += len(kept)
        return frames.take(kept, axis=0)

    def result(self) -> Imported:
        texts, warnings = self._layout.table.decoded([text for _, text in self._notes])
        notes = [(row, one_line(text)) for (row, _), text in zip(self._notes, texts, strict=True)]
        warnings += [
            f"{what}: {count:,}, the first {where}." for what, (count, where) in self._faults.items()
        ]
        if not self._time:
            return Imported(self._n_filled, [], notes, warnings)
        column, timeline = self._time
        timeline.finish()
        warnings += [*timeline.warnings, *self._readers[column].warnings]
        return Imported(self._n_filled, timeline.runs, notes, warnings)

    def _block(self, text: str, lines: range) -> RowBlock:
        """With a row for each sample."""
        readers = {i: reader for c, reader in self._readers.items() if not c.holds_lists for i in c.indices}
        mark = next(filter(None, (reader.decimal for reader in readers.values())), ".")
        dtypes = {index: reader.dtype for index, reader in readers.items() if reader.decimal in (None, mark)}
        block = self._layout.dialect.block(text, lines, dtypes, mark)
        if block.overlong:
            self._fault("Rows with too many cells", len(block.overlong), f"on line {block.overlong[0]}")
        if not self._layout.packets:
            return block
        columns, counts = packets.unpacked(self._layout.signals, block.columns)
        return replace(block, columns=columns, lines=block.lines.repeat(counts))

    def _values(self, block: RowBlock, column: Column) -> tuple[np.ndarray, list[int]]:
        """And the rows that hold something else."""
        cells = block.columns[column.index]
        if cells.dtype == float:
            return cells, []
        values = self._readers[column].values(cells)
        unread = np.flatnonzero(np.isnan(values)).tolist()
        junk = [row for row in unread if not is_missing(text_of(cells[row]))]
        if junk:
            where = f'on line {block.lines[junk[0]]} ("{one_line(text_of(cells[junk[0]]))[:30]}")'
            # The samples of a packet share one cell of time.
            count = len(junk if column.role is Role.SIGNAL else set(block.lines[junk]))
            self._fault("Cells that hold no number", count, where)
        return values, junk

    def _fault(self, what: str, count: int, where: str) -> None:
        what += ", read as missing"
        before, first = self._faults.get(what, (0, where))
        self._faults[what] = before + count, first

    def _follow_time(
        self, column: Column, timeline: TimeTracker, block: RowBlock, frames: np.ndarray
    ) -> np.ndarray:
        """The rows that are samples: not those with neither a time nor a value, nor a row of totals."""
        times, wordy = self._values(block, column)
        is_sample = np.isfinite(times)
        timeless = np.flatnonzero(~is_sample)
        is_sample[timeless] = np.isfinite(frames[timeless]).any(axis=1)
        is_sample[wordy] = False
        timeline.add(times[is_sample], self._written)
        if len(timeline.runs) > MAX_GAPS:
            raise HolterviewError(f"{self._layout.path}: its time column has over {MAX_GAPS:,} gaps")
        return np.flatnonzero(is_sample)

    def _add_notes(self, column: Column, cells: np.ndarray) -> None:
        """A note that is repeated from row to row is one."""
        before = np.r_[np.array([self._last_notes[column]], object), cells]
        self._last_notes[column] = before[-1]
        for row in np.flatnonzero(cells != before[:-1]).tolist():
            if (
                not is_missing(text := cells[row])
                and bare(text).strip("0.,")
                and len(self._notes) < _MAX_NOTES
            ):
                self._notes.append((self._written + row, text[:_LONGEST_NOTE]))
