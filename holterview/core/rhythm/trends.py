"""The rhythm summed over stretches of time, for trends and the hourly table."""

from dataclasses import dataclass

import numpy as np

from holterview.core import spans
from holterview.core.beats import S, V
from holterview.core.clock import Clock
from holterview.core.rhythm.events import EventKind
from holterview.core.rhythm.findings import RhythmFindings

_ROUNDING = 0.01
_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400)


@dataclass(frozen=True, eq=False)
class Trend:
    """One row for each stretch between `edges_s`. Rates are NaN where there is no usable interval."""

    edges_s: np.ndarray
    analysable_s: np.ndarray
    beats: np.ndarray
    min_bpm: np.ndarray
    mean_bpm: np.ndarray
    max_bpm: np.ndarray
    ventricular: np.ndarray
    supraventricular: np.ndarray
    af_s: np.ndarray

    def __len__(self) -> int:
        return len(self.beats)

    @property
    def middles_s(self) -> np.ndarray:
        return (self.edges_s[:-1] + self.edges_s[1:]) / 2


def round_step_s(least_s: float) -> int:
    """The smallest round stretch of clock time that is at least `least_s`."""
    return next((step for step in _STEPS_S if step >= least_s), _STEPS_S[-1] * int(np.ceil(least_s / 86_400)))


def clock_ticks(clock: Clock, first_s: float, last_s: float, step_s: float) -> np.ndarray:
    """The times from `first_s` to `last_s` at which the clock shows a multiple of `step_s`."""
    first, last = np.ceil((first_s + clock.offset_s) / step_s), np.floor((last_s + clock.offset_s) / step_s)
    return np.arange(first, last + 1) * step_s - clock.offset_s


def trend(rhythm: RhythmFindings, clock: Clock, step_s: float) -> Trend:
    """Stretches of `step_s` that begin on the clock; the first and the last may be shorter."""
    fs, beats = rhythm.fs, rhythm.beats
    duration_s = rhythm.n_samples / fs
    edges_s = np.r_[0, clock_ticks(clock, 1e-6, duration_s - 1e-6, step_s), duration_s]
    edges = _samples(edges_s, fs)
    rows = np.searchsorted(beats.sample, edges)
    filled = np.diff(rows) > 0

    def over_beats(function: np.ufunc, values: np.ndarray, empty: float, dtype: type) -> np.ndarray:
        out: np.ndarray = np.full(len(filled), empty, dtype)
        out[filled] = function.reduceat(values, rows[:-1][filled], dtype=dtype)
        return out

    def covered_s(where: np.ndarray) -> np.ndarray:
        return np.diff(spans.covered_before(where, edges)) / fs

    usable = np.r_[False, rhythm.usable][: len(beats)]
    rr = np.diff(beats.sample, prepend=0) * usable
    usable_s = over_beats(np.add, rr, 0, np.int64) / fs
    mean = 60 * over_beats(np.add, usable, 0, np.int64) / np.where(usable_s > 0, usable_s, np.nan)
    least, most = (over_beats(function, rhythm.rate, np.nan, np.float32) for function in (np.fmin, np.fmax))
    # The running rate misses noisy beats and the ends. If it has missed that much, it is no extreme of the
    # row.
    least[least > mean + _ROUNDING], most[most < mean - _ROUNDING] = np.nan, np.nan
    return Trend(
        edges_s,
        np.diff(edges) / fs - covered_s(rhythm.unreadable),
        np.diff(rows),
        np.where(np.isnan(least), np.nan, np.fmin(least, mean)),
        mean,
        np.where(np.isnan(most), np.nan, np.fmax(most, mean)),
        np.diff(np.searchsorted(beats.sample[beats.label == V], edges))
        - np.diff(np.searchsorted(rhythm.flutter_rows, rows)),
        np.diff(np.searchsorted(beats.sample[beats.label == S], edges)),
        covered_s(spans.subtract(rhythm.events.accepted(EventKind.AF).spans, rhythm.unreadable)),
    )


def events_per_row(rhythm: RhythmFindings, rows: Trend, *kinds: EventKind) -> np.ndarray:
    """How many accepted events of `kinds` start in each stretch."""
    starts = np.sort(rhythm.events.accepted(*kinds).start)
    return np.diff(np.searchsorted(starts, _samples(rows.edges_s, rhythm.fs)))


def _samples(seconds: np.ndarray, fs: float) -> np.ndarray:
    return np.round(seconds * fs).astype(np.int64)
