"""The sampling rate and the gaps of a table, from a time column that may be rounded or jittery.

It works on anchors: the rows at which the time changes. Where times are exact, that is every row.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from holterview.core.clock import DAY_S
from holterview.io.limits import MAX_HZ, MIN_HZ

_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, float(DAY_S))
"""Of a time column that does not name its unit. At most one gives a possible rate."""
_USUAL_HZ = (100, 125, 128, 130, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 1024, 2000, 2048)
_EPOCH_MS = 1e11
_LARGEST_TIME = 1e20


@dataclass(frozen=True)
class Pace:
    step: float
    """Time from row to row."""
    tolerance: float
    """How far an anchor may stray from that pace before it counts as a gap."""
    error: float
    """How far the times themselves are off."""


def _anchors(times: np.ndarray, previous: float = np.nan) -> np.ndarray:
    rows = np.flatnonzero(np.abs(times) < _LARGEST_TIME)
    rows = rows[np.diff(times[rows], prepend=previous) != 0]
    begins_within_a_tick = np.isnan(previous) and len(rows) > 2 and times[rows[0] + 1] == times[rows[0]]
    return rows[1:] if begins_within_a_tick else rows


def _unwrapped(steps: np.ndarray, period: float) -> np.ndarray:
    """Steps of a clock that starts again from zero. Going back an hour or so is not a new day."""
    return np.where(steps < -period / 12, steps + period, steps) if period else steps


def pace_of(times: np.ndarray, period: float) -> Pace | None:
    """From the first rows; None if the times do not change."""
    rows = _anchors(times)
    if len(rows) < 2:
        return None
    elapsed, counts = _unwrapped(np.diff(times[rows]), period), np.diff(rows)
    paces = np.abs(elapsed / counts)
    usual = paces <= 1.3 * np.quantile(paces, 0.95, method="lower")
    comes_in_bursts = (~usual).sum() >= 5 and elapsed[usual].sum() < 0.2 * elapsed.sum()
    usual |= comes_in_bursts
    step = float(elapsed[usual].sum() / counts[usual].sum())
    error = float(np.abs(elapsed - counts * step)[usual].max()) + (abs(step) if counts.max() > 1 else 0.0)
    return Pace(step, step / 2 if error < step / 2 else 3 * error, error) if step else None


def unit_of(pace: Pace, first_time: float) -> float | None:
    """Seconds in a unit of an unlabelled time column. Steps of one may as well be a row count."""
    if abs(pace.step - 1) < 1e-9 and first_time < _EPOCH_MS:
        return None
    fitting = (unit for unit in _UNITS_S if 0.99 / MAX_HZ <= abs(pace.step) * unit <= 1.01 / MIN_HZ)
    return next(fitting, None)


@dataclass
class TimeTracker:
    """Follows a time column through the whole file, in little memory."""

    pace: Pace
    period: float
    runs: list[list[float]] = field(default_factory=list)
    """The first row and its time, and the last anchor and its time, of each run without a gap."""
    warnings: tuple[str, ...] = ()
    _rows: np.ndarray = field(default_factory=partial(np.empty, 0))
    _written: np.ndarray = field(default_factory=partial(np.empty, 0))
    """The last anchor that was judged, and those after it. One is judged when the next is known."""
    _late: float = 0.0

    def add(self, times: np.ndarray, first_row: int) -> None:
        found = _anchors(times, self._written[-1] if len(self._written) else np.nan)
        self._rows, self._written = np.r_[self._rows, found + first_row], np.r_[self._written, times[found]]
        self._judge(len(self._rows) - 2)

    def finish(self) -> None:
        self._judge(len(self._rows) - 1)

    def _judge(self, count: int) -> None:
        if count < 1:
            return
        self.runs = self.runs or [[float(self._rows[0]), float(self._written[0])] * 2]
        steps = _unwrapped(np.diff(self._written), self.period)
        around = np.r_[self._late, steps - np.diff(self._rows) * self.pace.step, 0.0][: count + 2]
        rows, steps, late = self._rows[: count + 1], steps[:count], around[1:-1]
        # One stray time is late on one side and early on the other. A gap stays.
        lasting = np.abs(late) > self.pace.tolerance
        lasting &= np.minimum(np.abs(late + around[:-2]), np.abs(late + around[2:])) > self.pace.tolerance
        back = lasting & (late < 0)
        if back.any() and not self.warnings:
            self.warnings = (
                f"The time column goes backwards at sample {rows[1:][back][0] + 1:,.0f}. "
                "The rows are read in their order, so later clock times may be wrong.",
            )
        times = self.runs[-1][3] + np.cumsum(np.r_[0.0, np.where(back, steps - late, steps)])
        for at in np.flatnonzero(lasting & ~back).tolist():
            self.runs[-1][2:] = float(rows[at]), float(times[at])
            self.runs.append([float(rows[at + 1]), float(times[at + 1])] * 2)
        self.runs[-1][2:] = float(rows[-1]), float(times[-1])
        self._rows, self._written, self._late = self._rows[count:], self._written[count:], late[-1]


def rate_of(runs: list[list[float]], pace: Pace, unit_s: float) -> float:
    """The mean rate within the runs; a usual or whole one if the times cannot tell them apart."""
    rows, elapsed = sum(run[2] - run[0] for run in runs), sum(run[3] - run[1] for run in runs)
    if elapsed <= 0:
        rows, elapsed = 1, pace.step
    fs = rows / elapsed / unit_s
    doubt = 2 * pace.error * len(runs) / elapsed + 1e-6
    for likely in (min(_USUAL_HZ, key=lambda hz: abs(hz - fs)), round(fs, 0)):
        if abs(likely - fs) <= fs * doubt:
            return float(likely)
    return round(fs, 4)
