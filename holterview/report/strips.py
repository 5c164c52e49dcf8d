"""ECG strips at 25 mm/s and 10 mm/mV: the extremes, each finding, and those the reviewer picked."""

from collections.abc import Sequence
from functools import partial
from math import ceil

import numpy as np

from holterview.core.auto.families import most_typical
from holterview.core.beats import LABELS, N, Q, S, V
from holterview.core.filters import MONITOR, read_filtered
from holterview.core.leads import telling_leads
from holterview.core.rhythm.events import Kind
from holterview.core.transform.derived_lead import DerivedLead
from holterview.report.curves import draw_calibration
from holterview.report.page import CENTRE, INK, RIGHT, UNITS_PER_MM, WIDTH_MM, Block, Pen, heading, paragraph
from holterview.study.snapshot import Snapshot

MM_PER_S, MM_PER_MV = 25.0, 10.0
_TRACE_FROM_MM = 10
STRIP_S = (WIDTH_MM - _TRACE_FROM_MM) / MM_PER_S
_ABOVE_PAPER_MM = 11.5
_TALLEST_LANE_MM = 65
_MOST_LINES = 3
_MARGIN_S = 1.0
_SHOWN_WHOLE = (Kind.VT, Kind.V_RUN, Kind.PAUSE, Kind.S_RUN, Kind.V_COUPLET, Kind.S_COUPLET, Kind.V_FLUTTER)


def finding_strips(now: Snapshot) -> list[Block]:
    rhythm, fs, blocks, shown = now.rhythm, now.recording.fs, [], set()
    for title, extreme in (("Minimum", rhythm.slowest), ("Maximum", rhythm.fastest)):
        if extreme and now.recording.duration_s > 2 * STRIP_S:
            span_s = extreme.start / fs, extreme.stop / fs
            blocks += strip(
                now, f"{title} heart rate, {extreme.bpm:.0f} bpm", *span_s, at_s=extreme.sample / fs
            )
            shown.add(extreme.sample)
    if not blocks:
        blocks += strip(
            now, "Start of the recording", 0, min(now.recording.duration_s, 2 * STRIP_S) - _MARGIN_S
        )
    for kind in Kind:
        events = rhythm.events.accepted(kind)
        if kind is Kind.UNREADABLE or not len(events):
            continue
        rows = {0: "longest" if kind in (Kind.VT, Kind.V_RUN, Kind.S_RUN, Kind.PAUSE) else ""}
        if kind in (Kind.VT, Kind.S_RUN):
            rows.setdefault(int(events.bpm.argmax()), "fastest")
        for row, which in rows.items():
            among = f" ({which})" if which and len(events) > 1 else ""
            title = f"{events.title(row)}{among}, {events.detail(row, fs)}"
            if kind in _SHOWN_WHOLE:
                blocks += strip(now, title, events.start[row] / fs, events.stop[row] / fs)
            elif events.at[row] not in shown:  # The worst of a rate episode is mostly the extreme above.
                is_onset = events.at[row] == events.start[row]
                blocks += strip(
                    now,
                    title,
                    events.at[row] / fs,
                    events.at[row] / fs + is_onset * (STRIP_S - 3 * _MARGIN_S),
                )
    for label, title in ((V, "Ventricular beat"), (S, "Supraventricular beat")):
        if (time_s := typical_s(now, label)) is not None:
            blocks += strip(now, title, time_s)
    return [heading("Strips of the extremes and the findings"), *blocks]


def picked_strips(now: Snapshot) -> list[Block]:
    blocks = [block for pick in now.strips for block in strip(now, pick.text or "Strip", pick.time_s)]
    blocks += [
        block
        for note in now.notes(with_marks=False)
        for block in strip(now, f"Note: {note.text}", note.time_s, at_s=note.time_s)
    ]
    return [heading("Strips picked by the reviewer"), *blocks] if blocks else []


def derived_strips(now: Snapshot) -> list[Block]:
    blocks = []
    for lead in now.derived_leads:
        time_s = typical_s(now, V) or 0.0 if lead.example is None else lead.example / now.recording.fs
        terms = " ".join(
            f"{weight:+.3f} × {name}" for name, weight in zip(lead.leads, lead.coefficients, strict=True)
        )
        blocks += strip(now, f"Derived lead {lead.name}", time_s, derived=[lead])
        blocks += paragraph(f"{lead.name} = {terms}. {lead.note}", INK.muted, 8)
    return [heading("Derived leads"), *blocks] if blocks else []


def typical_s(now: Snapshot, label: int) -> float | None:
    """The most typical beat of the largest family with this label."""
    family = next((family for family in now.families if family.label == label), None)
    if family is None:
        return None
    return float(now.beats.sample[most_typical(now.beats, family.rows(now.beats))] / now.recording.fs)


def strip(
    now: Snapshot,
    title: str,
    start_s: float,
    stop_s: float | None = None,
    derived: Sequence[DerivedLead] = (),
    at_s: float | None = None,
) -> list[Block]:
    """A moment in the middle of one line, or a span over as many lines as it needs, up to three.

    `at_s` is the time to name, and to point at, if that is not the start.
    """
    recording, length_s = now.recording, (stop_s or start_s) - start_s
    lines = ceil((length_s + _MARGIN_S) / STRIP_S)
    first_s = start_s - (_MARGIN_S if lines > _MOST_LINES else (lines * STRIP_S - length_s) / 2)
    lines = min(lines, _MOST_LINES)
    first_s = max(min(first_s, recording.duration_s - lines * STRIP_S), 0)
    leads = telling_leads(recording.lead_names, 3 - len(derived))
    names = [recording.lead_names[lead] for lead in leads] + [lead.name for lead in derived]
    blocks = []
    for line in range(lines):
        start = round((first_s + line * STRIP_S) * recording.fs)
        mv = read_filtered(recording, start, start + int(STRIP_S * recording.fs), MONITOR)
        mv = np.vstack([mv[leads], *(lead.apply(mv, recording.lead_names) for lead in derived)])
        above, below = (_room_mm(np.fmax.reduce(side, axis=1, initial=0)) for side in (mv, -mv))
        above = np.maximum(above, 10)
        baselines, height = np.cumsum(above + below) - below, int((above + below).sum())
        caption = f"{title}, continued" if line else title
        time = now.clock.full(start / recording.fs if line else start_s if at_s is None else at_s)
        draw = partial(
            _draw, now, caption, time, at_s, start, dict(zip(names, mv, strict=True)), baselines, height
        )
        blocks.append(Block(_ABOVE_PAPER_MM + height + 3, draw))
    return blocks


def _room_mm(mv: np.ndarray) -> np.ndarray:
    return np.clip(np.ceil(mv * MM_PER_MV / 5 + 0.1) * 5, 5, _TALLEST_LANE_MM // 10 * 5)


def _draw(
    now: Snapshot,
    title: str,
    time: str,
    at_s: float | None,
    start: int,
    traces: dict[str, np.ndarray],
    baselines: np.ndarray,
    height: int,
    pen: Pen,
) -> None:
    recording, top = now.recording, _ABOVE_PAPER_MM
    gain = f"{MM_PER_MV:g} mm/mV" if recording.calibrated else "uncalibrated"
    pen.text(0, 0, 112, title, 8.5, bold=True)
    pen.text(
        112,
        0.4,
        WIDTH_MM - 112,
        f"{time} · {MM_PER_S:g} mm/s · {gain} · {MONITOR.name}",
        7,
        ink=INK.muted,
        align=RIGHT,
    )
    pen.grid(0, top, int(WIDTH_MM), height)
    per_sample, stop = MM_PER_S / recording.fs, start + int(STRIP_S * recording.fs)
    for first, last in np.clip(now.unreadable, start, stop).tolist():
        if last > first:
            pen.fill(
                _TRACE_FROM_MM + (first - start) * per_sample,
                top,
                (last - first) * per_sample,
                height,
                INK.muted,
                0.15,
            )
    if at_s is not None and start <= at_s * recording.fs < stop:
        x = _TRACE_FROM_MM + (at_s * recording.fs - start) * per_sample
        pen.line(x, top + height - 2.5, x, top + height + 1, INK.accent, 0.6)
    for (name, mv), baseline in zip(traces.items(), top + baselines, strict=True):
        if recording.calibrated:
            pen.stroke(INK.trace, 0.2)
            draw_calibration(pen.painter, UNITS_PER_MM, baseline * UNITS_PER_MM, UNITS_PER_MM, MM_PER_MV)
        pen.text(1, baseline + 0.6, 22, name, 7, bold=True)
        # Beyond the paper the trace is left out: a flattened peak would look like a real one.
        y = baseline - mv * MM_PER_MV
        y[(y < top - 8) | (y > top + height + 3)] = np.nan
        pen.curve(
            _TRACE_FROM_MM + np.arange(len(mv)) * per_sample,
            y,
            INK.trace if name in recording.lead_names else INK.derived,
        )
    rows = now.beats.between(start, stop)
    beats = now.beats.take(rows)
    xs = (_TRACE_FROM_MM + (beats.sample - start) * per_sample).tolist()
    for x, label in zip(xs, beats.label, strict=True):
        pen.text(x - 3, 4.6, 6, LABELS[label], 8, label not in (N, Q), INK.labels[label], CENTRE)
    for left, right, is_true in zip(xs, xs[1:], now.rhythm.usable[rows], strict=False):
        if is_true and right - left >= 7:
            pen.text(
                left,
                8,
                right - left,
                f"{(right - left) / MM_PER_S * 1000:.0f}",
                6.5,
                ink=INK.muted,
                align=CENTRE,
            )
