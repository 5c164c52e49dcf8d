"""Rhythm, rate, ectopy and intervals by clock time."""

from functools import partial
from typing import Any

import numpy as np

from holterview.core.beats import S, V
from holterview.core.clock import duration_text
from holterview.core.rhythm.timeline import RhythmKind
from holterview.core.rhythm.trends import Trend, clock_ticks, round_step_s, trend
from holterview.core.waves.intervals import NAMES, interval_trend, normal_beats
from holterview.report.page import CENTRE, INK, RIGHT, WIDTH_MM, Block, Pen, heading, paragraph
from holterview.report.rhythm_lane import lane_boxes
from holterview.study.snapshot import Snapshot

_LEFT_MM = 16
_RATE_MM, _COUNT_MM = 32, 11
_MOST_BINS = 300
_SHORTEST_S = 60
_LANE_MM, _LANE_STEPS = 4, 650
_TRENDED = ("pr_ms", "qrs_ms", "qtc_ms")


def trends(now: Snapshot) -> list[Block]:
    if now.recording.duration_s < _SHORTEST_S or now.rhythm.slowest is None:
        return []
    step_s = round_step_s(max(now.recording.duration_s / _MOST_BINS, 5))
    step = f"{step_s} s" if step_s < 60 else duration_text(step_s)
    text = f"The rhythm; mean heart rate with its range, and the V and S beats, in every {step}."
    rows = trend(now.rhythm, now.clock, step_s)
    blocks = [
        heading("Trends"),
        Block(_LANE_MM + 1, partial(_draw_lane, now), True),
        Block(_RATE_MM + 2 * _COUNT_MM + 13, partial(_draw, now, rows), True),
        *paragraph(text, INK.muted, 7.5),
    ]
    if names := [name for name in _TRENDED if now.usual_intervals[name]]:
        blocks += [
            Block(len(names) * (_COUNT_MM + 3) + 2, partial(_draw_intervals, now, names, step_s), True)
        ]
        blocks += paragraph(
            "Median intervals of normal beats, on the same clock. QTc is Fridericia's.", INK.muted, 7.5
        )
    return blocks


def _draw_lane(now: Snapshot, pen: Pen) -> None:
    pen.text(0, 0.3, _LEFT_MM, "Rhythm", 7.5, bold=True)
    per_step = (WIDTH_MM - _LEFT_MM) / _LANE_STEPS
    boxes = list(lane_boxes(now.rhythm.timeline, 0, now.recording.n_samples, _LANE_STEPS))
    for kind, left, right in boxes:
        strength = 0.08 if kind is RhythmKind.SINUS else 0.3 if INK.of_rhythm(kind) == INK.muted else 1
        pen.fill(
            _LEFT_MM + left * per_step, 0, (right - left) * per_step, _LANE_MM, INK.of_rhythm(kind), strength
        )
    for kind, left, right in boxes:
        if (right - left) * per_step > 1.5 * len(kind.short) + 2:
            ink = INK.text if INK.of_rhythm(kind) == INK.muted else INK.panel
            pen.text(
                _LEFT_MM + left * per_step,
                0.5,
                (right - left) * per_step,
                kind.short,
                6.5,
                ink=ink,
                align=CENTRE,
            )


def _draw_intervals(now: Snapshot, names: list[str], step_s: int, pen: Pen) -> None:
    rows, duration_s = normal_beats(now.rhythm), now.recording.duration_s
    edges_s = np.linspace(0, duration_s, max(round(duration_s / max(3 * step_s, 30)), 2) + 1)
    x, intervals = (
        _LEFT_MM + (edges_s[1:] + edges_s[:-1]) / 2 * (WIDTH_MM - _LEFT_MM) / duration_s,
        now.intervals(rows),
    )
    for place, name in enumerate(names):
        ms = interval_trend(getattr(intervals, name), now.beats.sample[rows], edges_s * now.recording.fs)
        low, high, top = (
            np.nanmin(ms) // 20 * 20 - 20,
            np.nanmax(ms) // 20 * 20 + 40,
            2 + place * (_COUNT_MM + 3),
        )
        pen.text(0, top + _COUNT_MM / 2 - 1.7, 9, NAMES[name], 7.5, bold=True)
        for value, y, text_y in ((high, top, top - 0.7), (low, top + _COUNT_MM, top + _COUNT_MM - 2.7)):
            pen.line(_LEFT_MM, y, WIDTH_MM, y)
            pen.text(0, text_y, _LEFT_MM - 1.5, f"{value:.0f}", 7, ink=INK.muted, align=RIGHT)
        pen.curve(x, np.interp(ms, (low, high), (top + _COUNT_MM, top)), width_mm=0.25)


def _draw(now: Snapshot, rows: Trend, pen: Pen) -> None:
    clock, per_s = now.clock, (WIDTH_MM - _LEFT_MM) / now.recording.duration_s
    x, widths = _LEFT_MM + rows.edges_s * per_s, np.diff(rows.edges_s) * per_s
    bottom = _RATE_MM + 2 * _COUNT_MM + 7
    step_s = round_step_s(14 / per_s)
    for seconds in clock_ticks(clock, 0, clock.duration_s, step_s).tolist():
        at = _LEFT_MM + seconds * per_s
        pen.line(at, 1, at, bottom + 1, INK.window, 0.25)
        pen.text(at - 10, bottom + 1, 20, clock.tick(seconds, step_s), 7, ink=INK.muted, align=CENTRE)

    low, high = np.nanmin(rows.min_bpm) // 20 * 20, np.nanmax(rows.max_bpm) // 20 * 20 + 20

    def height(bpm: Any) -> Any:
        return np.interp(bpm, (low, high), (_RATE_MM + 1, 1))

    for bpm in np.arange(low, high + 1, 20 if high - low <= 140 else 40):
        pen.line(_LEFT_MM, height(bpm), WIDTH_MM, height(bpm))
        pen.text(0, height(bpm) - 1.7, _LEFT_MM - 1.5, f"{bpm:.0f}", 7, ink=INK.muted, align=RIGHT)
    pen.text(0, _RATE_MM / 2, 9, "bpm", 7.5, bold=True)
    tops, bottoms = height(rows.max_bpm), height(rows.min_bpm)
    for row in np.flatnonzero(np.isfinite(tops)):
        pen.fill(x[row], tops[row], widths[row], bottoms[row] - tops[row], INK.muted, 0.25)
    pen.curve(_LEFT_MM + rows.middles_s * per_s, height(rows.mean_bpm), width_mm=0.25)

    for base, kind, counts in (
        (bottom - _COUNT_MM - 2.5, V, rows.ventricular),
        (bottom, S, rows.supraventricular),
    ):
        most = max(int(counts.max()), 1)
        pen.line(_LEFT_MM, base, WIDTH_MM, base)
        pen.text(0, base - _COUNT_MM / 2 - 1.5, 5, "V" if kind == V else "S", 7.5, True, INK.labels[kind])
        pen.text(0, base - _COUNT_MM - 1, _LEFT_MM - 1.5, f"{most:,}", 7, ink=INK.muted, align=RIGHT)
        for row in np.flatnonzero(counts):
            tall = max(_COUNT_MM * counts[row] / most, 0.3)
            pen.fill(x[row], base - tall, widths[row], tall, INK.labels[kind])
