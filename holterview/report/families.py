"""The PVC families: each median beat and its loop beside the normal one, and how the largest behave."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from holterview.core.auto.families import Family
from holterview.core.beats import N, V
from holterview.core.papers.methods import MethodOptions
from holterview.core.signal import LeadSubset
from holterview.core.waves.median_beats import AFTER_S, BEFORE_S, median_beat
from holterview.report.page import INK, RIGHT, WIDTH_MM, PageBlock, Pen, heading, paragraph, together
from holterview.report.plot import Plot
from holterview.report.pvc_plots import pvc_plots
from holterview.report.strips import MM_PER_MV, MM_PER_S
from holterview.study.findings.phrases import counted, percent
from holterview.study.pvcs.profile import Profile, profile_of, pvc_families, share_of_pvcs
from holterview.study.snapshot import Snapshot

_MOST_FAMILIES, _MOST_IN_FULL = 7, 3
_FEWEST_FOR_PLOTS = 20
_CARD_MM, _SIDE_MM, _PLOTS_MM = 91, 40, 30
_LOOP_S = (BEFORE_S - 0.083, BEFORE_S + 0.167)


def family_blocks(snapshot: Snapshot, options: MethodOptions) -> list[PageBlock]:
    recording, families = snapshot.recording, pvc_families(snapshot)
    if not families:
        return []
    signal = LeadSubset(
        recording, options.pair_in(recording.lead_names) if len(recording.lead_names) > 1 else [0]
    )

    def median(family: Family) -> np.ndarray:
        mv = median_beat(signal, snapshot.beats.sample[family.rows(snapshot.beats)])
        return mv - mv[:, round(_LOOP_S[0] * signal.fs), None]

    normal = next((median(family) for family in snapshot.families if family.label == N), None)
    shown = [family for family in families if not family.is_stray][:_MOST_FAMILIES] or families
    cards = [(family, median(family)) for family in shown]
    reach_mv = max(float(np.fmax.reduce(np.abs(mv), axis=None, initial=0)) for _, mv in cards)
    gain = next((g for g in (MM_PER_MV, MM_PER_MV / 2) if g * reach_mv <= _SIDE_MM / 2), MM_PER_MV / 4)

    def draw(row: list[tuple[Family, np.ndarray]], pen: Pen) -> None:
        for place, (family, mv) in enumerate(row):
            left, share = place * _CARD_MM, percent(share_of_pvcs(snapshot, family))
            pen.text(left, 0, 24, family.title, 9, True, INK.labels[V])
            pen.text(left + 24, 0.2, 63, f"{counted(family.count, 'beat')}, {share} of PVCs", 8.5)
            _draw_card(pen, left, signal, mv, normal, gain)

    blocks, in_full = [], max(sum(family.count >= _FEWEST_FOR_PLOTS for family in shown[:_MOST_IN_FULL]), 1)
    for card in cards[:in_full]:
        profile = profile_of(snapshot, card[0])
        plots = [each.plot for each in pvc_plots(profile, INK) if not each.plot.why_empty]
        blocks.append(PageBlock(_SIDE_MM + 7, partial(_draw_facts, profile, partial(draw, [card]))))
        if card[0].count >= _FEWEST_FOR_PLOTS:
            blocks[-1] = replace(blocks[-1], keep_with_next=True)
            rows = [plots[:-3], plots[-3:]] if len(plots) > 4 else [plots]
            blocks += together([PageBlock(_PLOTS_MM + 2, partial(_draw_plots, row)) for row in rows])
    blocks += [
        PageBlock(_SIDE_MM + 8, partial(draw, cards[first : first + 2]))
        for first in range(in_full, len(cards), 2)
    ]
    text = f"Median beats at {MM_PER_S:g} mm/s and {gain:g} mm/mV, with the commonest normal beat in grey."
    if len(signal.lead_names) > 1:
        text += " The loop plots one lead against the other through the QRS."
    if len(families) > len(shown):
        rest = snapshot.rhythm.ectopic("V") - sum(family.count for family in shown)
        text += f" Smaller families and stray beats make up {rest:,} more."
    return [heading("PVC families"), *blocks, *paragraph(text, INK.muted, 7.5)]


def _draw_facts(profile: Profile, draw_card: Callable[[Pen], None], pen: Pen) -> None:
    draw_card(pen)
    y = 4.5
    for fact in profile.facts:
        pen.text(_CARD_MM, y, 24, fact.title, 8, ink=INK.muted)
        for line in paragraph(fact.text, size_pt=8, left_mm=_CARD_MM + 24):
            pen.draw_at(line, y + 0.3)
            y += line.height_mm


def _draw_plots(plots: list[Plot], pen: Pen) -> None:
    for place, plot in enumerate(plots):
        pen.plot(plot, place * WIDTH_MM / len(plots), 0, WIDTH_MM / len(plots), _PLOTS_MM)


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
