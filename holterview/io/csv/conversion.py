"""Turns a table of samples into frames: in memory if it is small, and otherwise once, into the cache."""

import io
import json
import threading
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress, no_progress
from holterview.io.csv.cells import ClockColumn, NumberColumn, bare, is_missing
from holterview.io.csv.layout import Column, Layout
from holterview.io.csv.table import Block, Table, is_blank
from holterview.io.csv.timing import Pace, Timeline
from holterview.io.disk import cache
from holterview.io.disk.source import SourceFile
from holterview.io.limits import MAX_GAPS
from holterview.io.sample_frames import FrameStore
from holterview.io.text import one_line

IN_MEMORY_BYTES = 8 << 20
_CACHE_VERSION = 1
_SIZE_BYTES = 8
_LARGEST_VALUE = 1e15
_MAX_NOTES, _LONGEST_NOTE = 10_000, 200
_REIMPORTING = threading.Lock()


@dataclass(frozen=True)
class TimeColumn:
    column: Column
    reader: NumberColumn | ClockColumn
    pace: Pace
    unit_s: float
    period: float = 0.0


@dataclass
class Imported:
    """What one pass over the table found. In the cache it follows the frames, as JSON."""

    n_rows: int = 0
    runs: list[list[float]] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class _Importer:
    def __init__(self, table: Table, layout: Layout, time: TimeColumn | None) -> None:
        self._table, self._layout, self._time = table, layout, time
        self._readers = [NumberColumn(column.cells[:1000]) for column in layout.signals]
        self._timeline = time and Timeline(time.pace, time.period)
        self._found = Imported()
        self._rows_written = 0
        self._last_notes = {column.index: "" for column in layout.notes}
        self._faults: dict[str, tuple[int, str]] = {}

    def run(self, out: BinaryIO, progress: Progress) -> Imported:
        layout, found = self._layout, self._found
        for block in self._table.blocks(
            layout.separator, layout.first_line, layout.width, progress, layout.empty_lines_count
        ):
            out.write(self._frames(block).astype("<f4").tobytes())
        found.runs = self._timeline.runs if self._timeline else []
        for what, (count, where) in self._faults.items():
            found.warnings.append(f"{what}: {count:,}, the first {where}.")
        if self._timeline and self._timeline.first_row_back is not None:
            found.warnings.append(
                f"The time column goes backwards at sample {self._timeline.first_row_back + 1:,}. "
                "The rows are read in their order, so later clock times may be wrong."
            )
        return found

    def _fault(self, what: str, count: int, where: str) -> None:
        before, first = self._faults.get(what, (0, where))
        self._faults[what] = before + count, first

    def _values(
        self, block: Block, column: Column, reader: NumberColumn | ClockColumn
    ) -> tuple[np.ndarray, list[int]]:
        cells = block.columns[column.index]
        values, junk = reader.read(cells)
        if junk:
            where = f'on line {block.lines[junk[0]]} ("{one_line(cells[junk[0]])[:30]}")'
            self._fault("Cells that hold no number, read as missing", len(junk), where)
        return values, junk

    def _frames(self, block: Block) -> np.ndarray:
        columns = zip(self._layout.signals, self._readers, strict=True)
        frames = np.column_stack([self._values(block, column, reader)[0] for column, reader in columns])
        frames[np.abs(frames) > _LARGEST_VALUE] = np.nan
        if block.overlong:
            where = f"on line {block.overlong[0]}"
            self._fault("Rows with too many cells, read as missing", len(block.overlong), where)
        rows = np.arange(len(frames))
        if self._time and self._timeline:
            times, wordy = self._values(block, self._time.column, self._time.reader)
            is_sample = ~(np.isnan(times) & np.isnan(frames).all(axis=1))
            is_sample[wordy] = False  # Such as a row of totals.
            rows = np.flatnonzero(is_sample)
            self._timeline.add(times[rows], self._rows_written)
            if len(self._timeline.runs) > MAX_GAPS:
                raise HolterviewError(f"{self._table.file.path}: its time column has over {MAX_GAPS:,} gaps")
        self._add_notes(block, rows)
        filled = len(rows)
        while filled and is_blank([cells[rows[filled - 1]] for cells in block.columns]):
            filled -= 1
        if filled:  # Empty rows are missing samples, but not at the end.
            self._found.n_rows = self._rows_written + filled
        self._rows_written += len(rows)
        return frames if len(rows) == len(frames) else frames[rows]

    def _add_notes(self, block: Block, rows: np.ndarray) -> None:
        for index, last in self._last_notes.items():
            cells = block.columns[index]
            for number, row in enumerate(rows.tolist() if set(cells) != {last} else [], self._rows_written):
                if cells[row] != last:
                    last = cells[row]
                    is_note = not is_missing(last) and bare(last).strip("0.,")
                    if is_note and len(self._found.notes) < _MAX_NOTES:
                        self._found.notes.append((number, one_line(last)[:_LONGEST_NOTE]))
            self._last_notes[index] = last


class ImportedStore(FrameStore):
    def __init__(
        self, table: Table, layout: Layout, time: TimeColumn | None, scratch: Path | None, progress: Progress
    ) -> None:
        self._table, self._layout, self._time = table, layout, time
        self._scratch = scratch
        self.width = len(layout.signals)
        self._data: bytes | SourceFile
        if table.file.size <= IN_MEMORY_BYTES:
            memory = io.BytesIO()
            self.found = _Importer(table, layout, time).run(memory, progress)
            self._data = memory.getvalue()
        else:
            self._data, self.found = self._cached(progress)
        self.n_frames = self.found.n_rows

    def _cached(self, progress: Progress) -> tuple[SourceFile, Imported]:
        path = cache.entry(".samples", _CACHE_VERSION, self._table.file.identity, self._table.head)
        path = self._scratch / path.name if self._scratch else path
        cache.hold(path, self)
        if cache.use(path):
            with suppress(HolterviewError, ValueError, TypeError):
                return self._load(path)
        with cache.storing(path) as temporary, temporary.open("wb") as out:
            summary = json.dumps(asdict(_Importer(self._table, self._layout, self._time).run(out, progress)))
            out.write(summary.encode() + len(summary).to_bytes(_SIZE_BYTES, "little"))
        return self._load(path)

    def _load(self, path: Path) -> tuple[SourceFile, Imported]:
        file = SourceFile(path)
        size = int.from_bytes(file.read(max(file.size - _SIZE_BYTES, 0), _SIZE_BYTES), "little")
        end = file.size - _SIZE_BYTES - size
        found = Imported(**json.loads(file.read(end, size) if 0 <= size < 1 << 26 and end >= 0 else b""))
        if found.n_rows * self.width * 4 > end:
            raise ValueError("the entry is cut short")
        return file, found

    def frames(self, start: int, stop: int) -> np.ndarray:
        offset, size = start * self.width * 4, (stop - start) * self.width * 4
        if isinstance(self._data, bytes):
            raw = self._data[offset : offset + size]
        else:
            try:
                raw = self._data.read(offset, size)
            except HolterviewError:  # The cache may be emptied at any time.
                with _REIMPORTING:
                    self._data, _ = self._cached(no_progress)
                raw = self._data.read(offset, size)
        return np.frombuffer(raw, "<f4").reshape(-1, self.width)
