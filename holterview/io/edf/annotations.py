"""The annotation signals of EDF+, which also say when each data record starts."""

import re
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.io.disk.source import SourceFile
from holterview.io.edf.header import EdfHeader
from holterview.io.limits import MAX_GAPS
from holterview.io.text import decode, one_line

_ONSET = rb"([-+][0-9]{1,12}(?:\.[0-9]{0,20})?)"
_LIST = re.compile(_ONSET + rb"(?:\x15[0-9.]{0,30})?\x14([^\x00]*)")
_BLOCK_BYTES = 1 << 18
_ONSET_BYTES = 64


class AnnotationLists:
    def __init__(self, file: SourceFile, header: EdfHeader) -> None:
        self._file, self._offset = file, header.size
        edges = [0, *accumulate(count * (3 if header.is_bdf else 2) for count in header.per_record)]
        self._record_bytes = edges[-1]
        self._places = [
            (edges[index], edges[index + 1])
            for index, count in enumerate(header.per_record)
            if count and header.holds_annotations(index)
        ]
        self.n_records = (file.size - header.size) // self._record_bytes

    def onset(self, record: int) -> float | None:
        """Seconds from the header's start time to that of a data record; None if it does not say."""
        if not self._places:
            return None
        first, last = self._places[0]
        at = self._offset + record * self._record_bytes + first
        match = re.match(_ONSET + rb"[\x14\x15]", self._file.read(at, min(last - first, _ONSET_BYTES)))
        return float(match[1]) if match else None

    def runs(self, n_records: int, record_s: float, tolerance_s: float) -> list[tuple[int, float]]:
        """The first record and the onset of each unbroken run.

        Onsets rise, so a range whose ends are the right time apart has no gap, and is not read.
        """
        runs = [(0, self._required_onset(0))]
        pending = [(0, n_records - 1)]
        while pending:
            first, last = pending.pop()
            onset = self._required_onset(last)
            late_s = onset - runs[-1][1] - (last - runs[-1][0]) * record_s
            if abs(late_s) <= tolerance_s:
                continue
            if last - first > 1:
                pending += [((first + last) // 2, last), (first, (first + last) // 2)]
            elif late_s < -record_s / 2:
                raise HolterviewError(
                    f"{self._file.path}: data record {last + 1} starts before the one before"
                )
            else:
                runs.append((last, onset))
            if len(runs) > MAX_GAPS:
                raise HolterviewError(f"{self._file.path}: the recording has over {MAX_GAPS:,} gaps")
        return runs

    def _required_onset(self, record: int) -> float:
        onset = self.onset(record)
        if onset is None:
            cause = f"the recording has gaps, but data record {record + 1} does not say when it starts"
            raise HolterviewError(f"{self._file.path}: {cause}")
        return onset

    def read(self, first: int, last: int) -> Iterator[tuple[float, str]]:
        """The onset and text of the annotations that are stored in a range of data records."""
        step = max(_BLOCK_BYTES // self._record_bytes, 1)
        texts: dict[bytes, str] = {}
        for start in range(first, last if self._places else first, step):
            count = min(step, last - start)
            raw = self._file.read(self._offset + start * self._record_bytes, count * self._record_bytes)
            records = np.frombuffer(raw, np.uint8).reshape(count, -1)
            for number, (begin, end) in enumerate(self._places):
                lists = records[:, begin:end]
                if number == 0:  # In most, no text follows the record's own onset.
                    has_text = (lists[:, :-1] == 0x14) & (lists[:, 1:] > 0x14)
                    lists = lists[has_text.any(axis=1)]
                for onset, body in _LIST.findall(b"\0".join(map(bytes, lists))):
                    for note in filter(None, body.split(b"\x14")):
                        if note not in texts:
                            texts[note] = one_line(decode(note))
                        if texts[note]:
                            yield float(onset), texts[note]
