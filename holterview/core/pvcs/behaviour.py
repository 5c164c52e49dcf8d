"""The burden, coupling, width and runs of some PVCs. Each measure keeps the rows that it is made of."""

from dataclasses import dataclass

import numpy as np

from holterview.core import spans
from holterview.core.beats import F, N, V
from holterview.core.clock import Clock
from holterview.core.rhythm.events import Events
from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.rhythm.kinds import EventKind
from holterview.core.rhythm.trends import clock_ticks
from holterview.core.waves.marks import WaveMark, Waves

RATE_STEP_BPM = 10
_RATE_OVER_S, _FEWEST_NORMAL = 60, 5
_FEWEST_AT_A_RATE = 30


@dataclass(frozen=True, eq=False)
class Burden:
    edges: np.ndarray
    percent: np.ndarray
    """Of the readable beats between each two edges; NaN where there are too few."""
    place: np.ndarray
    """Of each PVC, on the axis of `edges`."""


def burden_by_time(rhythm: RhythmFindings, rows: np.ndarray, clock: Clock, step_s: float) -> Burden:
    duration_s, sample = rhythm.n_samples / rhythm.fs, rhythm.beats.sample
    edges_s = np.r_[0, clock_ticks(clock, 1e-6, duration_s - 1e-6, step_s), duration_s]
    at = np.searchsorted(sample, np.round(edges_s * rhythm.fs).astype(np.int64))
    readable = np.diff(at) - np.diff(np.searchsorted(np.flatnonzero(rhythm.unread), at))
    return Burden(
        edges_s, _percent(np.diff(np.searchsorted(rows, at)), readable, 1), sample[rows] / rhythm.fs
    )


def underlying_bpm(rhythm: RhythmFindings) -> np.ndarray:
    """At each beat: the rate of its minute's normal intervals, or of all where ectopy leaves too few."""
    beats = rhythm.beats
    minute, is_n = beats.sample // round(_RATE_OVER_S * rhythm.fs), beats.label == N
    (normal, normal_sum), (every, every_sum) = (
        [np.bincount(minute[1:][which], weight, minute[-1] + 1) for weight in (None, beats.rr[which])]
        for which in (rhythm.usable & is_n[1:] & is_n[:-1], rhythm.usable)
    )
    count, total = np.where(normal >= _FEWEST_NORMAL, [normal, normal_sum], [every, every_sum])
    return np.asarray(60 * rhythm.fs * count / np.where(count > 0, total, np.nan))[minute]


def burden_by_rate(rhythm: RhythmFindings, rows: np.ndarray) -> Burden:
    bpm = np.where(rhythm.unread, np.nan, underlying_bpm(rhythm))
    step = np.nan_to_num(bpm / RATE_STEP_BPM).astype(np.intp)  # Step 0 holds the beats without a rate.
    every, own = (np.bincount(values, minlength=step.max() + 2)[1:] for values in (step, step[rows]))
    edges = RATE_STEP_BPM * np.arange(1, len(every) + 2)
    return Burden(edges, _percent(own, every, _FEWEST_AT_A_RATE), bpm[rows])


def _percent(part: np.ndarray, whole: np.ndarray, fewest: int) -> np.ndarray:
    return np.asarray(100 * part / np.where(whole >= fewest, whole, np.nan))


@dataclass(frozen=True, eq=False)
class Coupling:
    """Of the PVCs that follow a conducted or paced beat."""

    rows: np.ndarray
    ms: np.ndarray
    before_ms: np.ndarray
    """The interval before that one, or NaN."""


def coupling_of(rhythm: RhythmFindings, rows: np.ndarray) -> Coupling:
    beats, rows = rhythm.beats, rows[rows > 0]
    rows = rows[rhythm.usable[rows - 1] & ~np.isin(beats.label[rows - 1], (V, F))]
    before = np.where(
        (rows > 1) & rhythm.usable.take(rows - 2, mode="clip"), beats.rr.take(rows - 2, mode="clip"), np.nan
    )
    return Coupling(rows, beats.rr[rows - 1] * (1000 / rhythm.fs), before * (1000 / rhythm.fs))


def overlap_with_t_ms(rhythm: RhythmFindings, waves: Waves, coupling: Coupling) -> np.ndarray:
    """How long before the end of the T wave before it each PVC starts. NaN where either is not marked."""
    own, before = (waves.about(rhythm.beats.sample[coupling.rows - lag], rhythm.fs) for lag in (0, 1))
    return np.asarray(before[:, WaveMark.T_END] - (coupling.ms + own[:, WaveMark.QRS_ONSET]))


def runs_with(
    rhythm: RhythmFindings, rows: np.ndarray, *kinds: EventKind
) -> tuple[Events, np.ndarray, np.ndarray]:
    """The events that hold some of `rows`, worst first; whether each holds no others; and those rows."""
    events, sample = rhythm.events.accepted(*kinds), rhythm.beats.sample[rows]
    own = np.searchsorted(sample, events.stop, "right") - np.searchsorted(sample, events.start)
    inside = spans.contains(spans.union(np.column_stack([events.start, events.stop + 1])), sample)
    return events.take(np.flatnonzero(own)), (own == events.beats)[own > 0], rows[inside]
