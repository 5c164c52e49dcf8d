"""Samples stored as frames, which is how every format lays them out.

A frame holds a fixed number of samples of each channel in turn: one each in most WFDB and ISHNE
files, a second's worth in a typical EDF data record.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holterview.io.disk.source import SourceFile

_WIDE_FRAME = 1 << 15
"""From frames of more values than this, only the wanted samples are read."""


class Request(NamedTuple):
    """Samples `start` to `stop` of the channel that fills `per_frame` values of a frame from `column`."""

    column: int
    per_frame: int
    start: int
    stop: int


class FrameStore(ABC):
    width: int
    """Values in a frame."""
    n_frames: int
    invalid: int | None = None
    """The value that marks a missing sample. It is the lowest that can be stored."""

    @abstractmethod
    def frames(self, start: int, stop: int) -> np.ndarray:
        """(stop - start, width) stored values."""

    def samples(self, requests: Sequence[Request]) -> list[np.ndarray]:
        first = min(request.start // request.per_frame for request in requests)
        frames = self.frames(first, max(-(-request.stop // request.per_frame) for request in requests))
        return [
            frames[:, column : column + count].reshape(-1)[start - first * count : stop - first * count]
            for column, count, start, stop in requests
        ]


@dataclass(frozen=True)
class Packing:
    """`n_values` values are packed in `n_bytes` bytes; `unpack` takes whole groups of these."""

    n_bytes: int
    n_values: int
    unpack: Callable[[bytes], np.ndarray]


def _int16(raw: bytes) -> np.ndarray:
    return np.frombuffer(raw, "<i2")


def _int24(raw: bytes) -> np.ndarray:
    # Each value is read as four bytes, with the byte before it as the lowest, which the shift drops.
    return np.ndarray(len(raw) // 3, "<i4", b"\0" + raw, strides=(3,)) >> 8


INT16 = Packing(2, 1, _int16)
INT24 = Packing(3, 1, _int24)


class PackedStore(FrameStore):
    """Frames that follow one another in a file from `offset`."""

    def __init__(
        self, file: SourceFile, offset: int, width: int, packing: Packing, invalid: int | None = None
    ) -> None:
        self.file, self.offset, self.width, self.packing, self.invalid = file, offset, width, packing, invalid
        self.n_bytes = max(file.size - offset, 0)
        self.n_frames = self.n_bytes * packing.n_values // packing.n_bytes // width

    def spare_bytes(self, n_frames: int) -> int:
        """How many bytes follow `n_frames`, apart from the padding of the last group."""
        groups = -(-n_frames * self.width // self.packing.n_values)
        return max(self.n_bytes - groups * self.packing.n_bytes, 0)

    def values(self, start: int, stop: int) -> np.ndarray:
        n_bytes, n_values = self.packing.n_bytes, self.packing.n_values
        first, last = start // n_values, -(-stop // n_values)
        size = (last - first) * n_bytes
        raw = self.file.read(self.offset + first * n_bytes, size).ljust(size, b"\0")
        return self.packing.unpack(raw)[start - first * n_values : stop - first * n_values]

    def frames(self, start: int, stop: int) -> np.ndarray:
        return self.values(start * self.width, stop * self.width).reshape(-1, self.width)

    def samples(self, requests: Sequence[Request]) -> list[np.ndarray]:
        if self.width <= _WIDE_FRAME:
            return super().samples(requests)
        return [self._from_wide_frames(*request) for request in requests]

    def _from_wide_frames(self, column: int, count: int, start: int, stop: int) -> np.ndarray:
        pieces = []
        for frame in range(start // count, -(-stop // count)):
            at, before = frame * self.width + column, frame * count
            pieces.append(self.values(at + max(start - before, 0), at + min(stop - before, count)))
        return np.concatenate(pieces)
