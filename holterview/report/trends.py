"""Rate and ectopy by clock time."""

from functools import partial
from typing import Any

import numpy as np

from holterview.core.beats import S, V
from holterview.core.clock import duration_text
from holterview.core.rhythm.trends import Trend, clock_ticks, round_step_s, trend
from holterview.report.page import CENTRE, INK, RIGHT, WIDTH_MM, Block, Pen, heading, paragraph
from holterview.study.snapshot import Snapshot

_LEFT_MM = 16
_RATE_MM, _COUNT_MM = 32, 11
_MOST_BINS = 300
_SHORTEST_S = 60


def trends(now: Snapshot) -> list[Block]:
    if now.recording.duration_s < _SHORTEST_S or now.rhythm.slowest is None:
        return []
    step_s = round_step_s(max(now.recording.duration_s / _MOST_BINS, 5))
    step = f"{step_s} s" if step_s < 60 else duration_text(step_s)
    text = f"Mean heart rate with its range, and the V and S beats, in every {step}."
    if now.rhythm.af_s:
        text += " The blue bar marks atrial fibrillation."
    draw = partial(_draw, now, trend(now.rhythm, now.clock, step_s))
    return [
        heading("Trends"),
        Block(_RATE_MM + 2 * _COUNT_MM + 13, draw, True),
        *paragraph(text, INK.muted, 7.5),
    ]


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
    for row in np.flatnonzero(rows.af_s):
        pen.fill(x[row], _RATE_MM - 0.2, widths[row], 1.2, INK.labels[S])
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
