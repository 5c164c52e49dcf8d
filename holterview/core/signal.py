"""What every algorithm needs of a recording, and how it reports progress."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

Progress = Callable[[float], None]
"""Called often with the fraction done. It may raise `Cancelled`."""


def no_progress(fraction: float) -> None:
    """The `Progress` of a caller that does not watch."""


def part_of(progress: Progress, first: float, last: float) -> Progress:
    """The `Progress` of a stage that fills `first` to `last` of the whole."""
    return lambda fraction: progress(first + (last - first) * fraction)


class Signal(Protocol):
    """Leads that are read a span at a time, from any thread."""

    @property
    def fs(self) -> float: ...

    @property
    def n_samples(self) -> int: ...

    @property
    def lead_names(self) -> tuple[str, ...]: ...

    def read(self, start: int, stop: int) -> np.ndarray:
        """A new float32 array (leads, stop - start) of millivolts.

        It is NaN where there is no signal, which includes before sample 0 and after the end.
        """


def read_padded(
    read_inside: Callable[[int, int], np.ndarray], n_leads: int, n_samples: int, start: int, stop: int
) -> np.ndarray:
    """Answer `Signal.read` from a function that only reads within the recording."""
    start, stop = int(start), int(stop)
    first, last = max(start, 0), min(stop, n_samples)
    if first == start and last == stop and first < last:
        return read_inside(first, last)
    block = np.full((n_leads, max(stop - start, 0)), np.nan, np.float32)
    if first < last:
        block[:, first - start : last - start] = read_inside(first, last)
    return block


class ArraySignal:
    """A `Signal` over a (leads, samples) array of millivolts."""

    def __init__(self, mv: np.ndarray, fs: float, lead_names: Sequence[str] = ()) -> None:
        self.mv = np.atleast_2d(np.asarray(mv, np.float32))
        self.fs = float(fs)
        self.n_samples = self.mv.shape[1]
        self.lead_names = tuple(lead_names) or tuple(f"ECG{i + 1}" for i in range(len(self.mv)))

    def read(self, start: int, stop: int) -> np.ndarray:
        return read_padded(lambda a, b: self.mv[:, a:b].copy(), len(self.mv), self.n_samples, start, stop)


class LeadSubset:
    """Some leads of a `Signal`, in the order given."""

    def __init__(self, signal: Signal, leads: Sequence[int]) -> None:
        self._signal, self._leads = signal, list(leads)
        self.fs, self.n_samples = signal.fs, signal.n_samples
        self.lead_names = tuple(signal.lead_names[i] for i in leads)

    def read(self, start: int, stop: int) -> np.ndarray:
        return self._signal.read(start, stop)[self._leads]
