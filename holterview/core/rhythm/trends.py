"""Heart rate, ectopy and AF time for each period of a recording, for the trends and the hourly table."""

from dataclasses import dataclass

import numpy as np

from holterview.core import spans
from holterview.core.beats import S, V
from holterview.core.clock import DAY_S, Clock
from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.rhythm.kinds import EventKind

_ROUNDING_BPM = 0.01
"""Two heart rates that differ by less than this differ only by rounding."""
_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400)
"""The round lengths that a period may have, from a second to a day."""


@dataclass(frozen=True, eq=False)
class Trend:
    """A table with one row for each period between consecutive `edges_s`.

    The heart rates are NaN in a period that has no usable RR interval.
    """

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
        """The time of the middle of each period."""
        return (self.edges_s[:-1] + self.edges_s[1:]) / 2


def round_step_s(least_s: float) -> int:
    """Return the shortest round length of a period that is at least `least_s`."""
    for step_s in _STEPS_S:
        if step_s >= least_s:
            return step_s
    return DAY_S * int(np.ceil(least_s / DAY_S))


def clock_ticks(clock: Clock, first_s: float, last_s: float, step_s: float) -> np.ndarray:
    """Return the times from `first_s` to `last_s` at which the clock shows a multiple of `step_s`."""
    first_tick = np.ceil((first_s + clock.offset_s) / step_s)
    last_tick = np.floor((last_s + clock.offset_s) / step_s)
    return np.arange(first_tick, last_tick + 1) * step_s - clock.offset_s


def trend(rhythm: RhythmFindings, clock: Clock, step_s: float) -> Trend:
    """Summarise the rhythm in periods of `step_s` that begin at round clock times.

    The first period and the last may be shorter.
    """
    fs = rhythm.fs
    beats = rhythm.beats
    duration_s = rhythm.n_samples / fs
    inner_edges_s = clock_ticks(clock, 1e-6, duration_s - 1e-6, step_s)
    edges_s = np.r_[0, inner_edges_s, duration_s]
    edges = _samples(edges_s, fs)
    edge_rows = np.searchsorted(beats.sample, edges)

    def seconds_in(where: np.ndarray) -> np.ndarray:
        return np.diff(spans.covered_before(where, edges)) / fs

    def beats_labelled(label: int) -> np.ndarray:
        return np.diff(np.searchsorted(beats.sample[beats.label == label], edges))

    min_bpm, mean_bpm, max_bpm = _heart_rates(rhythm, edge_rows)
    flutter_waves = np.diff(np.searchsorted(rhythm.flutter_rows, edge_rows))
    readable_af = spans.subtract(rhythm.events.accepted(EventKind.AF).spans, rhythm.unreadable)
    return Trend(
        edges_s=edges_s,
        analysable_s=np.diff(edges) / fs - seconds_in(rhythm.unreadable),
        beats=np.diff(edge_rows),
        min_bpm=min_bpm,
        mean_bpm=mean_bpm,
        max_bpm=max_bpm,
        ventricular=beats_labelled(V) - flutter_waves,
        supraventricular=beats_labelled(S),
        af_s=seconds_in(readable_af),
    )


def _heart_rates(rhythm: RhythmFindings, edge_rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the minimum, mean and maximum heart rate of the beats between consecutive `edge_rows`."""
    has_beats = np.diff(edge_rows) > 0
    first_rows = edge_rows[:-1][has_beats]

    def per_period(function: np.ufunc, values: np.ndarray, if_empty: float, dtype: type) -> np.ndarray:
        result: np.ndarray = np.full(len(has_beats), if_empty, dtype)
        result[has_beats] = function.reduceat(values, first_rows, dtype=dtype)
        return result

    # An RR interval belongs to the period of the beat that ends it.
    is_usable = np.r_[False, rhythm.usable][: len(rhythm.beats)]
    usable_rr = np.diff(rhythm.beats.sample, prepend=0) * is_usable
    usable_s = per_period(np.add, usable_rr, 0, np.int64) / rhythm.fs
    n_usable = per_period(np.add, is_usable, 0, np.int64)
    mean_bpm = 60 * n_usable / np.where(usable_s > 0, usable_s, np.nan)

    lowest = per_period(np.fmin, rhythm.rate, np.nan, np.float32)
    highest = per_period(np.fmax, rhythm.rate, np.nan, np.float32)
    # The running rate leaves out noisy beats and the ends of the recording. A minimum above the mean, or a
    # maximum below it, shows that it has missed the period's true extreme, which is then unknown.
    lowest[lowest > mean_bpm + _ROUNDING_BPM] = np.nan
    highest[highest < mean_bpm - _ROUNDING_BPM] = np.nan
    min_bpm = np.where(np.isnan(lowest), np.nan, np.fmin(lowest, mean_bpm))
    max_bpm = np.where(np.isnan(highest), np.nan, np.fmax(highest, mean_bpm))
    return min_bpm, mean_bpm, max_bpm


def events_per_row(rhythm: RhythmFindings, rows: Trend, *kinds: EventKind) -> np.ndarray:
    """Count the accepted events of `kinds` that start in each period of the trend `rows`."""
    starts = np.sort(rhythm.events.accepted(*kinds).start)
    return np.diff(np.searchsorted(starts, _samples(rows.edges_s, rhythm.fs)))


def _samples(seconds: np.ndarray, fs: float) -> np.ndarray:
    return np.round(seconds * fs).astype(np.int64)
