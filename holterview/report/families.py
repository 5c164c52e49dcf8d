"""The PVC families: each median beat, and its loop beside the normal one."""

from functools import partial

import numpy as np

from holterview.core.auto.families import Family
from holterview.core.beats import N, V
from holterview.core.papers.methods import MethodOptions
from holterview.core.signal import LeadSubset
from holterview.core.waves.median_beats import AFTER_S, BEFORE_S, median_beat
from holterview.report.page import INK, RIGHT, Block, Pen, heading, paragraph
from holterview.report.strips import MM_PER_MV, MM_PER_S
from holterview.study.findings import counted, percent
from holterview.study.snapshot import Snapshot

_MOST_FAMILIES = 6
_CARD_MM, _SIDE_MM = 91, 40
_LOOP_S = (BEFORE_S - 0.083, BEFORE_S + 0.167)


def pvc_families(now: Snapshot, options: MethodOptions) -> list[Block]:
    recording, families = now.recording, [family for family in now.families if family.label == V]
    if not families:
        return []
    signal = LeadSubset(
        recording, options.pair_in(recording.lead_names) if len(recording.lead_names) > 1 else [0]
    )

    def median(family: Family) -> np.ndarray:
        mv = median_beat(signal, now.beats.sample[family.rows(now.beats)])
        return mv - mv[:, round(_LOOP_S[0] * signal.fs), None]

    normal = next((median(family) for family in now.families if family.label == N), None)
    cards = [(family, median(family)) for family in families[:_MOST_FAMILIES]]
    reach_mv = max(float(np.fmax.reduce(np.abs(mv), axis=None, initial=0)) for _, mv in cards)
    gain = next((g for g in (MM_PER_MV, MM_PER_MV / 2) if g * reach_mv <= _SIDE_MM / 2), MM_PER_MV / 4)

    def draw(row: list[tuple[Family, np.ndarray]], pen: Pen) -> None:
        for place, (family, mv) in enumerate(row):
            left, share = place * _CARD_MM, percent(100 * family.count / now.rhythm.counts["V"])
            pen.text(left, 0, 20, family.title, 9, True, INK.labels[V])
            pen.text(
                left + 19, 0.2, 68, f"{counted(family.count, 'beat')}, {share} of ventricular beats", 8.5
            )
            _draw_card(pen, left, signal, mv, normal, gain)

    blocks = [
        Block(_SIDE_MM + 8, partial(draw, cards[first : first + 2])) for first in range(0, len(cards), 2)
    ]
    text = f"Median beats at {MM_PER_S:g} mm/s and {gain:g} mm/mV, with the commonest normal beat in grey."
    if len(signal.lead_names) > 1:
        text += " The loop plots one lead against the other through the QRS."
    if rest := families[_MOST_FAMILIES:]:
        text += f" Smaller families hold {counted(sum(family.count for family in rest), 'more beat')}."
    return [heading("PVC families"), *blocks, *paragraph(text, INK.muted, 7.5)]


def _draw_card(
    pen: Pen, left: float, signal: LeadSubset, mv: np.ndarray, normal: np.ndarray | None, gain: float
) -> None:
    top, middle, loop_left = 5, 5 + _SIDE_MM / 2, left + 47
    curves = (
        [(mv, INK.labels[V], 0.3)] if normal is None else [(normal, "#8b94a1", 0.2), (mv, INK.labels[V], 0.3)]
    )
    pen.grid(left, top, 45, _SIDE_MM)
    along = np.linspace(0, (BEFORE_S + AFTER_S) * MM_PER_S, mv.shape[1])
    for lead, name in enumerate(signal.lead_names):
        pen.text(left + 1 + 22 * lead, top + 0.5, 20, name, 7, bold=True)
        for beat, ink, width in curves:
            pen.curve(
                left + 2.5 + 22 * lead + along, middle - np.clip(beat[lead] * gain, -22, 22), ink, width
            )
    if len(mv) < 2:
        return
    pen.grid(loop_left, top, _SIDE_MM, _SIDE_MM)
    pen.text(loop_left, middle + 0.5, _SIDE_MM - 1, signal.lead_names[0], 7, bold=True, align=RIGHT)
    pen.text(loop_left + _SIDE_MM / 2 + 1, top + 0.5, 18, signal.lead_names[1], 7, bold=True)
    for beat, ink, width in curves:
        across, up = np.clip(
            np.nan_to_num(beat[:, slice(*(round(s * signal.fs) for s in _LOOP_S))]) * gain, -22, 22
        )
        pen.curve(loop_left + _SIDE_MM / 2 + across, middle - up, ink, width)
