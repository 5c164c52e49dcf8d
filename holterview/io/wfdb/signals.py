"""WFDB signal files.

The wfdb package decodes the rare packings and FLAC. The common ones are a line of NumPy each, which
spares its half second of import and its milliseconds a read; the tests hold both to the same values.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress
from holterview.io.disk.source import SourceFile
from holterview.io.sample_frames import INT16, INT24, FrameStore, PackedStore, Packing
from holterview.io.wfdb.header import SignalLine


def _offset_8(raw: bytes) -> np.ndarray:
    return (np.frombuffer(raw, np.uint8) ^ 0x80).view(np.int8)


def _offset_16(raw: bytes) -> np.ndarray:
    return (np.frombuffer(raw, "<u2") ^ 0x8000).view(np.int16)


def _pairs_of_12(raw: bytes) -> np.ndarray:
    """Format 212. Each value is first put in the top 12 bits, so that the last shift extends its sign."""
    n_pairs = len(raw) // 3
    values = np.empty((n_pairs, 2), np.uint16)
    np.left_shift(np.ndarray(n_pairs, "<u2", raw, 0, (3,)), 4, out=values[:, 0])
    second = np.ndarray(n_pairs, ">u2", raw, 1, (3,)).astype(np.uint16)
    np.bitwise_or(second & 0xF000, (second & 0xFF) << 4, out=values[:, 1])
    return values.view(np.int16).reshape(-1) >> 4


def _triplets_of_10(name: str, raw: bytes) -> np.ndarray:
    from wfdb.io._signal import _blocks_to_samples

    return _blocks_to_samples(np.frombuffer(raw, np.uint8), len(raw) // 4 * 3, name)


# By format: the packing, and the bits of a value.
_PACKINGS = {
    16: (INT16, 16),
    24: (INT24, 24),
    32: (Packing(4, 1, partial(np.frombuffer, dtype="<i4")), 32),
    61: (Packing(2, 1, partial(np.frombuffer, dtype=">i2")), 16),
    80: (Packing(1, 1, _offset_8), 8),
    160: (Packing(2, 1, _offset_16), 16),
    212: (Packing(3, 2, _pairs_of_12), 12),
    310: (Packing(4, 3, partial(_triplets_of_10, "310")), 10),
    311: (Packing(4, 3, partial(_triplets_of_10, "311")), 10),
}
_DIFFERENCES = 8
_FLAC = (508, 516, 524)


def open_store(file: SourceFile, lines: Sequence[SignalLine], progress: Progress) -> FrameStore:
    """The frames of the signals that share `file`."""
    first = lines[0]
    if any(line.format != first.format for line in lines):
        raise HolterviewError(f"{file.path}: the header gives the signals of this one file different formats")
    if first.format in _FLAC:
        return _FlacStore(file, lines)
    if first.format == _DIFFERENCES:
        return _DifferenceStore(file, lines, progress)
    if first.format not in _PACKINGS:
        raise HolterviewError(f"{file.path}: the header gives it format {first.format}, which WFDB lacks")
    packing, bits = _PACKINGS[first.format]
    return PackedStore(file, first.offset, sum(line.per_frame for line in lines), packing, -(1 << bits - 1))


class _DifferenceStore(FrameStore):
    """Format 8 stores each step from the sample before, so one pass notes the levels at intervals."""

    _VALUES_BETWEEN_LEVELS = 1 << 16

    def __init__(self, file: SourceFile, lines: Sequence[SignalLine], progress: Progress) -> None:
        self._counts = [line.per_frame for line in lines]
        self._columns = np.cumsum([0, *self._counts[:-1]])
        self.width = sum(self._counts)
        packing = Packing(1, 1, partial(np.frombuffer, dtype=np.int8))
        self._steps = PackedStore(file, lines[0].offset, self.width, packing)
        self.n_frames = self._steps.n_frames
        self._interval = max(self._VALUES_BETWEEN_LEVELS // self.width, 1)
        self._levels = [np.array([line.first_value for line in lines], np.int64)]
        for stop in range(self._interval, self.n_frames, self._interval):
            progress(stop / self.n_frames)
            rise = self._steps.frames(stop - self._interval, stop).sum(axis=0, dtype=np.int64)
            self._levels.append(self._levels[-1] + np.add.reduceat(rise, self._columns))

    def frames(self, start: int, stop: int) -> np.ndarray:
        index, lead_in = divmod(start, self._interval)
        frames = self._steps.frames(start - lead_in, stop).astype(np.int64)
        for column, count, level in zip(self._columns, self._counts, self._levels[index], strict=True):
            steps = frames[:, column : column + count]
            steps[:] = (level + steps.cumsum()).reshape(steps.shape)
        return frames[lead_in:]


class _FlacStore(FrameStore):
    _STREAM_INFO = slice(18, 26)
    """Holds the rate (20 bits), the channels (3), the bits of a value (5) and the length (36)."""

    def __init__(self, file: SourceFile, lines: Sequence[SignalLine]) -> None:
        head = file.read(0, self._STREAM_INFO.stop)
        if not head.startswith(b"fLaC"):
            raise HolterviewError(f"{file.path}: not the FLAC file that the header promises")
        if "::" in str(file.path):  # wfdb would take what follows for the address of a remote file.
            raise HolterviewError(f'{file.path}: a FLAC file cannot be read from a path that holds "::"')
        self._file, self._lines = file, lines
        self.width = sum(line.per_frame for line in lines)
        self.invalid = -(1 << lines[0].format - 501)
        length = int.from_bytes(head[self._STREAM_INFO], "big") % (1 << 36)
        self.n_frames = max(length - lines[0].offset, 0) // lines[0].per_frame
        if self.n_frames:
            self.frames(0, 1)
            self.n_frames = self._whole_frames()

    def _whole_frames(self) -> int:
        """How many frames can be decoded, which is fewer than it claims if the file was cut."""
        good, bad, middle = 1, self.n_frames + 1, self.n_frames
        while bad - good > 1:
            try:
                self.frames(middle - 1, middle)
                good = middle
            except HolterviewError:
                bad = middle
            middle = (good + bad) // 2
        return good

    def frames(self, start: int, stop: int) -> np.ndarray:
        from wfdb.io._signal import _rd_compressed_file

        path, first = self._file.path.absolute(), self._lines[0]
        with self._file.opened():
            try:
                return _rd_compressed_file(
                    file_name=path.name,
                    dir_name=str(path.parent),
                    pn_dir=None,
                    fmt=str(first.format),
                    sample_offset=first.offset,
                    n_sig=len(self._lines),
                    samps_per_frame=[line.per_frame for line in self._lines],
                    start_frame=start,
                    end_frame=stop,
                ).reshape(stop - start, self.width)
            except (RuntimeError, ValueError, AttributeError) as error:
                raise HolterviewError(f"{path}: the FLAC data cannot be decoded ({error})") from None
