"""The hourly or daily table, as both the window and the report give it."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import S, V
from holterview.core.clock import DAY_S, Clock
from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.rhythm.kinds import EventKind
from holterview.core.rhythm.trends import events_per_row, trend
from holterview.study.snapshot import Snapshot

HOUR_S = 3600
NIGHT_HOURS = (22, 6)
"""The hours of the clock at which the night begins and ends."""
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
"""The events that each of these columns counts."""
_BEAT_LABELS = {"V beats": V, "S beats": S}
"""The label that each of these columns counts."""
_JUST_INSIDE_S = 1e-3
"""This is added to a period's start, so that a rounding error cannot put it in the hour or day before."""

_Columns = dict[str, np.ndarray]
"""The figures of every period, under each of `HEADINGS` but the first."""


@dataclass(frozen=True)
class PeriodTable:
    """The table's cells as text under `HEADINGS`: a row for each period, and one for the whole recording."""

    starts_s: list[float]
    rows: list[list[str]]
    total: list[str]


def usual_step_s(duration_s: float) -> int:
    """Choose the length of a period: an hour for recordings of up to 50 hours, and a day for longer ones."""
    return HOUR_S if duration_s <= 50 * HOUR_S else DAY_S


def period_table(snapshot: Snapshot, step_s: float) -> PeriodTable:
    """Tabulate the recording in periods of `step_s` that begin at round clock times."""
    rhythm = snapshot.rhythm
    starts_s, columns = _periods(snapshot, step_s)
    rows = []
    for period, start_s in enumerate(starts_s):
        figures = {heading: column[period] for heading, column in columns.items()}
        rows.append(_row(_period_name(snapshot.clock, start_s, step_s), figures))

    total = _sums(columns)
    total["Min bpm"] = np.fmin.reduce(rhythm.rate, initial=np.nan)
    total["Mean bpm"] = rhythm.mean_bpm
    total["Max bpm"] = np.fmax.reduce(rhythm.rate, initial=np.nan)
    return PeriodTable(starts_s=starts_s, rows=rows, total=_row("All", total))


def day_and_night(snapshot: Snapshot) -> list[list[str]]:
    """Return a row under `HEADINGS` for the daytime and one for the night.

    There are no rows unless the time of day is known and the recording covers some of both.
    """
    if snapshot.clock.start is None:
        return []
    starts_s, columns = _periods(snapshot, HOUR_S)
    night_begins, night_ends = NIGHT_HOURS
    time_of_day_s = (np.array(starts_s) + snapshot.clock.offset_s + _JUST_INSIDE_S) % DAY_S
    hour = time_of_day_s // HOUR_S
    is_night = (hour >= night_begins) | (hour < night_ends)
    if is_night.all() or not is_night.any():
        return []
    return [
        _row(f"Day {night_ends:02d}–{night_begins:02d}", _combined(columns, ~is_night)),
        _row(f"Night {night_begins:02d}–{night_ends:02d}", _combined(columns, is_night)),
    ]


def example_s(rhythm: RhythmFindings, heading: str, start_s: float, stop_s: float) -> float:
    """Find the time at which the trace first shows the figure under `heading` in a period.

    If nothing in the period shows it, the result is the period's start.
    """
    start = start_s * rhythm.fs
    stop = stop_s * rhythm.fs
    rows = rhythm.beats.between(start, stop)
    samples = rhythm.beats.sample[rows]
    rate = rhythm.rate[rows]
    if heading == "Min bpm":
        examples = samples[rate == np.fmin.reduce(rate, initial=np.nan)]
    elif heading == "Max bpm":
        examples = samples[rate == np.fmax.reduce(rate, initial=np.nan)]
    elif heading in _BEAT_LABELS:
        examples = samples[rhythm.beats.label[rows] == _BEAT_LABELS[heading]]
    else:
        event_kinds = (EventKind.AF,) if heading == "AF min" else _EVENTS.get(heading, ())
        onsets = rhythm.events.accepted(*event_kinds).start
        examples = onsets[(onsets >= start) & (onsets < stop)]
    return float(examples[0] / rhythm.fs) if len(examples) else start_s


def _periods(snapshot: Snapshot, step_s: float) -> tuple[list[float], _Columns]:
    """Return the start of each period, and the columns of their figures."""
    periods = trend(snapshot.rhythm, snapshot.clock, step_s)
    columns = {
        "Readable min": periods.analysable_s / 60,
        "Beats": periods.beats,
        "Min bpm": periods.min_bpm,
        "Mean bpm": periods.mean_bpm,
        "Max bpm": periods.max_bpm,
        "V beats": periods.ventricular,
        "S beats": periods.supraventricular,
        "AF min": periods.af_s / 60,
    }
    for heading, event_kinds in _EVENTS.items():
        columns[heading] = events_per_row(snapshot.rhythm, periods, *event_kinds)
    return periods.edges_s[:-1].tolist(), columns


def _sums(columns: _Columns) -> dict[str, float]:
    """Add up each column. The sums of the heart rates mean nothing, and the caller replaces them."""
    return {heading: float(column.sum()) for heading, column in columns.items()}


def _combined(columns: _Columns, is_chosen: np.ndarray) -> dict[str, float]:
    """Combine the figures of the chosen periods into one row."""
    chosen = {heading: column[is_chosen] for heading, column in columns.items()}
    figures = _sums(chosen)
    figures["Min bpm"] = np.fmin.reduce(chosen["Min bpm"])
    figures["Max bpm"] = np.fmax.reduce(chosen["Max bpm"])

    has_rate = np.isfinite(chosen["Mean bpm"])
    n_beats = chosen["Beats"][has_rate]
    minutes = n_beats / chosen["Mean bpm"][has_rate]
    figures["Mean bpm"] = n_beats.sum() / minutes.sum() if n_beats.any() else np.nan
    return figures


def _period_name(clock: Clock, start_s: float, step_s: float) -> str:
    """Name a period by its starting time without the seconds, or by its date or day if it lasts a day."""
    inside_s = start_s + _JUST_INSIDE_S
    if step_s < DAY_S:
        return clock.full(inside_s)[: -len(":SS")]
    return clock.date(inside_s) or f"Day {clock.day(inside_s)}"


def _row(name: str, figures: dict[str, float]) -> list[str]:
    """Format one row of the table, in the order of `HEADINGS`."""
    return [name, *(_cell(float(figures[heading])) for heading in HEADINGS[1:])]


def _cell(value: float) -> str:
    """Format a figure as a whole number, without letting a small one look like none."""
    if np.isnan(value):
        return "–"
    if 0 < value < 1:
        return "<1"
    return f"{value:,.0f}"
