"""The hourly or daily table, as both the window and the report give it."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import LABELS
from holterview.core.clock import DAY_S
from holterview.core.rhythm.events import EventKind
from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.rhythm.trends import events_per_row, trend
from holterview.study.snapshot import Snapshot

HOUR_S = 3600
NIGHT_HOURS = (22, 6)
HEADINGS = (
    "From",
    "Readable min",
    "Beats",
    "Min bpm",
    "Mean bpm",
    "Max bpm",
    "V beats",
    "V couplets",
    "V runs",
    "S beats",
    "S runs",
    "Pauses",
    "AF min",
)
_EVENTS = {
    "V couplets": (EventKind.V_COUPLET,),
    "V runs": (EventKind.VT, EventKind.V_RUN),
    "S runs": (EventKind.S_RUN,),
    "Pauses": (EventKind.PAUSE,),
}


@dataclass(frozen=True)
class PeriodTable:
    starts_s: list[float]
    rows: list[list[str]]
    total: list[str]


def usual_step_s(duration_s: float) -> int:
    """Hours for up to two days or so, and days beyond."""
    return HOUR_S if duration_s <= 50 * HOUR_S else DAY_S


def _periods(snapshot: Snapshot, step_s: float) -> tuple[list[float], np.ndarray]:
    """When each starts, and its figures under all `HEADINGS` but the first."""
    periods = trend(snapshot.rhythm, snapshot.clock, step_s)
    counts = {heading: events_per_row(snapshot.rhythm, periods, *kinds) for heading, kinds in _EVENTS.items()}
    counts |= {
        "V beats": periods.ventricular,
        "S beats": periods.supraventricular,
        "AF min": periods.af_s / 60,
    }
    sums, rates = (
        [counts[heading] for heading in HEADINGS[6:]],
        [periods.min_bpm, periods.mean_bpm, periods.max_bpm],
    )
    return periods.edges_s[:-1].tolist(), np.column_stack(
        [periods.analysable_s / 60, periods.beats, *rates, *sums]
    )


def period_table(snapshot: Snapshot, step_s: float) -> PeriodTable:
    (starts_s, values), rhythm, clock = _periods(snapshot, step_s), snapshot.rhythm, snapshot.clock
    total = values.sum(axis=0)
    total[2:5] = (
        np.fmin.reduce(rhythm.rate, initial=np.nan),
        rhythm.mean_bpm,
        np.fmax.reduce(rhythm.rate, initial=np.nan),
    )
    if step_s < DAY_S:
        names = [clock.full(start_s + 1e-3)[:-3] for start_s in starts_s]
    else:
        names = [clock.date(start_s + 1e-3) or f"Day {clock.day(start_s + 1e-3)}" for start_s in starts_s]
    rows = [[name, *map(_cell, row)] for name, row in zip(names, values.tolist(), strict=True)]
    return PeriodTable(starts_s, rows, ["All", *map(_cell, total.tolist())])


def example_s(rhythm: RhythmFindings, heading: str, start_s: float, stop_s: float) -> float:
    """When the trace shows the figure under `heading` for this period; its start if nothing does."""
    start, stop = start_s * rhythm.fs, stop_s * rhythm.fs
    rows = rhythm.beats.between(start, stop)
    samples, rate = rhythm.beats.sample[rows], rhythm.rate[rows]
    if heading in ("Min bpm", "Max bpm") and len(rate):
        found = samples[rate == (np.fmin if heading == "Min bpm" else np.fmax).reduce(rate)]
    elif heading in ("V beats", "S beats"):
        found = samples[rhythm.beats.label[rows] == LABELS.index(heading[0])]
    else:
        found = rhythm.events.accepted(
            *_EVENTS.get(heading, (EventKind.AF,) if heading == "AF min" else ())
        ).start
        found = found[(found >= start) & (found < stop)]
    return float(found[0] / rhythm.fs) if len(found) else start_s


def _cell(value: float) -> str:
    return "–" if np.isnan(value) else "<1" if 0 < value < 1 else f"{value:,.0f}"


def day_and_night(snapshot: Snapshot) -> list[list[str]]:
    """Rows under `HEADINGS`. There are none unless the time of day is known and the recording has both."""
    starts_s, values = _periods(snapshot, HOUR_S)
    hour = (np.array(starts_s) + snapshot.clock.offset_s + 1e-3) % DAY_S // HOUR_S
    is_night = (hour >= NIGHT_HOURS[0]) | (hour < NIGHT_HOURS[1])
    if snapshot.clock.start is None or is_night.all() or not is_night.any():
        return []
    names = "Day {1:02d}–{0:02d}".format(*NIGHT_HOURS), "Night {:02d}–{:02d}".format(*NIGHT_HOURS)
    return [
        [name, *map(_cell, _summed(values[rows]))]
        for name, rows in zip(names, (~is_night, is_night), strict=True)
    ]


def _summed(values: np.ndarray) -> list[float]:
    total, known = values.sum(axis=0), np.isfinite(values[:, 3])
    beats = values[known, 1]
    mean = beats.sum() / (beats / values[known, 3]).sum() if beats.any() else np.nan
    total[2:5] = np.fmin.reduce(values[:, 2]), mean, np.fmax.reduce(values[:, 4])
    return list(total.tolist())
