"""DA, DB and RRDiff, for all beats or, with the loop and matrices behind them, for one."""

from dataclasses import dataclass

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats
from holterview.core.errors import HolterviewError
from holterview.core.papers.options import DEFAULTS, MethodOptions
from holterview.core.papers.stretches import is_usual
from holterview.core.papers.vcg.matrix import FINE_GRID, PAPER_GRID, Grid, area, da_db, majority
from holterview.core.papers.windows import batches, paper_windows
from holterview.core.signal import Progress, Signal, no_progress

BEFORE, AFTER = 30, 60
"""The loop, in samples at 360 Hz: 83 ms before the beat and 167 ms from it."""
REFERENCE_BEATS = 5
LOW_MV = 0.150
BAD_CONTACT_S = 10.0
LONGEST_RR_S = 6.0
"""A longer interval is taken for a gap in the recording, beside which RRDiff means nothing."""

_NEAR_BEATS = 64


@dataclass(frozen=True, eq=False)
class VcgMeasures:
    """A row a beat; NaN where undefined."""

    da: np.ndarray
    db: np.ndarray
    rr_diff: np.ndarray
    """In percent."""
    low: np.ndarray
    """(beats, 2): whether each lead of the pair is under 150 µV from peak to peak, or has no signal."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """Everything behind one beat's verdict."""

    leads: tuple[str, ...]
    grid: Grid
    loop_mv: np.ndarray
    """(2, time); a lead without signal is NaN."""
    test: np.ndarray
    reference: np.ndarray
    """Both are (lead 2, lead 1) of bool."""
    reference_rows: np.ndarray
    """Empty where the recording has too few beats."""
    reference_lost: bool
    """Whether most of the reference beats have no signal."""
    da: float
    db: float
    rr_diff: float
    low: np.ndarray
    bad_contact: np.ndarray
    """For each lead, whether the beat lies in more than 10 s of low amplitude."""

    @property
    def common(self) -> np.ndarray:
        return self.test & self.reference


def usual_beats(beats: Beats, options: MethodOptions | None = None) -> np.ndarray | None:
    """The `usual` of `measure` and `evidence`; None if `options` have no use for it."""
    if options and not options.vcg_guarded_reference:
        return None
    return is_usual(beats)


def measure(
    signal: Signal,
    samples: np.ndarray,
    options: MethodOptions = DEFAULTS,
    progress: Progress = no_progress,
    usual: np.ndarray | None = None,
) -> VcgMeasures:
    """Measure the beats at the sorted `samples`. With one lead only RRDiff is defined.

    `usual` marks the beats that may enter a guarded reference.
    """
    samples = np.asarray(samples, np.int64)
    n = len(samples)
    da, db, low = np.full(n, np.nan), np.full(n, np.nan), np.zeros((n, 2), bool)
    if len(signal.lead_names) > 1:
        pool = np.flatnonzero(usual) if options.vcg_guarded_reference and usual is not None else np.arange(n)
        for part in batches(n, progress):
            rows = np.arange(part.start, part.stop)
            batch = _Batch(signal, samples, rows, pool, options)
            da[part], db[part], low[part] = batch.da, batch.db, batch.low
    return VcgMeasures(da, db, rr_diff(samples, np.arange(n), signal.fs), low)


def evidence(
    signal: Signal,
    samples: np.ndarray,
    row: int,
    options: MethodOptions = DEFAULTS,
    usual: np.ndarray | None = None,
) -> Evidence:
    """What `measure` finds for one beat, in a time that does not grow with the recording."""
    if len(signal.lead_names) < 2:
        raise HolterviewError("a vectorcardiogram needs two leads, and this recording has one")
    rows, pool = (
        np.array([row]),
        _pool_near(row, len(samples), usual if options.vcg_guarded_reference else None),
    )
    batch = _Batch(signal, samples, rows, pool, options)
    bad_contact = np.zeros(2, bool)
    if batch.low.any():
        bad_contact = _in_bad_contact(signal, samples, row, options)
    return Evidence(
        leads=tuple(signal.lead_names[lead] for lead in options.pair_in(signal.lead_names)),
        grid=batch.grid,
        loop_mv=batch.loops[0],
        test=batch.grid.cells(batch.test[0]),
        reference=batch.grid.cells(batch.reference[0]),
        reference_rows=batch.reference_rows[0][batch.reference_rows[0] >= 0],
        reference_lost=bool(batch.reference_lost[0]),
        da=float(batch.da[0]),
        db=float(batch.db[0]),
        rr_diff=float(rr_diff(samples, rows, signal.fs)[0]),
        low=batch.low[0],
        bad_contact=bad_contact,
    )


def rr_diff(samples: np.ndarray, rows: np.ndarray, fs: float) -> np.ndarray:
    """Equation 7. The first beats, which lack five earlier intervals, use the recording's first five."""
    last = len(samples) - 1
    if last < 2:
        return np.full(len(rows), np.nan)
    before = samples[rows] - samples[np.maximum(rows - 1, 0)]
    after = samples[np.minimum(rows + 1, last)] - samples[rows]
    count = min(REFERENCE_BEATS, last)
    first = np.maximum(rows - 1 - count, 0)
    mean = np.maximum(samples[first + count] - samples[first], 1) / count
    defined = (np.minimum(before, after) > 0) & (np.maximum(before, after) <= LONGEST_RR_S * fs)
    return np.where(defined, 100 * (after - before) / mean, np.nan)


def bad_contact_spans(samples: np.ndarray, low: np.ndarray, fs: float) -> np.ndarray:
    """Where one lead's beats, marked in `low`, stay of low amplitude for more than 10 s."""
    first, stop = spans.spans_of(low).T
    found = np.column_stack([samples[first], samples[stop - 1] + 1])
    return found[found[:, 1] - found[:, 0] - 1 > BAD_CONTACT_S * fs]


class _Batch:
    """The matrices and measures of some beats, whose references come from the rows in `pool`."""

    def __init__(
        self, signal: Signal, samples: np.ndarray, rows: np.ndarray, pool: np.ndarray, options: MethodOptions
    ) -> None:
        self.grid = FINE_GRID if options.vcg_fine_grid else PAPER_GRID
        self.reference_rows = _reference_rows(rows, pool)
        has_five = self.reference_rows[:, 0] >= 0
        members = np.where(has_five[:, None], self.reference_rows, rows[:, None])
        needed = np.union1d(rows, members)
        loops = _loops(signal, samples[needed], options)
        matrices = self.grid.cover(loops, options.vcg_trace_thin)
        own, members = np.searchsorted(needed, rows), np.searchsorted(needed, members.T)
        self.loops, self.test, self.reference = loops[own], matrices[own], majority(matrices[members])
        self.reference[~has_five] = 0
        self.reference_lost = np.isnan(loops[:, :, 0]).any(axis=1)[members].sum(axis=0) > REFERENCE_BEATS // 2
        self.low = _is_low(self.loops)
        self.da, self.db = da_db(area(self.test), area(self.reference), area(self.test & self.reference))
        undefined = self.low.any(axis=1) | self.reference_lost | ~has_five
        self.da[undefined] = self.db[undefined] = np.nan


def _loops(signal: Signal, samples: np.ndarray, options: MethodOptions) -> np.ndarray:
    return paper_windows(signal, options.pair_in(signal.lead_names), samples, BEFORE, AFTER, options.mains_hz)


def _is_low(loops: np.ndarray) -> np.ndarray:
    return ~(np.ptp(loops, axis=2) >= LOW_MV)


def _reference_rows(rows: np.ndarray, pool: np.ndarray) -> np.ndarray:
    """(rows, 5): the last five of `pool` before each row, made up from those after it; or all -1."""
    earlier = np.searchsorted(pool, rows)
    in_pool = np.searchsorted(pool, rows, "right") - earlier
    at = np.maximum(earlier - REFERENCE_BEATS, 0)[:, None] + np.arange(REFERENCE_BEATS)
    at += (at >= earlier[:, None]) * in_pool[:, None]  # A beat is never part of its own reference.
    enough = at[:, -1] < len(pool)
    chosen = np.full(at.shape, -1)
    chosen[enough] = pool[at[enough]]
    return chosen


def _pool_near(row: int, count: int, usual: np.ndarray | None) -> np.ndarray:
    """Enough of the pool around `row` to choose the same reference as the whole pool would."""
    first, stop = max(row - _NEAR_BEATS, 0), min(row + _NEAR_BEATS, count)
    if usual is None:
        return np.arange(first, stop)
    if usual[first:row].sum() < REFERENCE_BEATS:
        return np.flatnonzero(usual)
    return first + np.flatnonzero(usual[first:stop])


def _in_bad_contact(signal: Signal, samples: np.ndarray, row: int, options: MethodOptions) -> np.ndarray:
    reach = round(BAD_CONTACT_S * signal.fs) + 1
    first, stop = np.searchsorted(samples, [samples[row] - reach, samples[row] + reach])
    near = samples[max(first - 1, 0) : stop + 1]
    low = _is_low(_loops(signal, near, options))
    return np.array(
        [spans.contains(bad_contact_spans(near, lead, signal.fs), samples[row]) for lead in low.T]
    )
