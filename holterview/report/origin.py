"""The report's section on where the PVC families start."""

from functools import partial

from PySide6.QtCore import QRectF

from holterview.core.origin.criteria import HEADINGS
from holterview.core.origin.sites import CAVEAT
from holterview.report.origin_chart import Chart
from holterview.report.origin_diagram import draw_ventricles
from holterview.report.page import INK, RIGHT, UNITS_PER_MM, WIDTH_MM, PageBlock, Pen, heading, paragraph
from holterview.study.pvcs.origin import FamilyOrigin, missing_leads, origins
from holterview.study.snapshot import Snapshot

_MOST_FAMILIES = 4
_WIDTHS = " QRS is measured here on the median beat of all leads, and may differ a little from other pages."
_CHART = Chart(WIDTH_MM, 84, text_mm=2.3, line_mm=0.2)
_DETAILS_MM, _LINE_MM, _SMALL_PT = 33, 3.9, 8


def origin_blocks(snapshot: Snapshot) -> list[PageBlock]:
    """Nothing for a recording without PVCs or without the standard leads."""
    if missing_leads(snapshot.recording):
        return []
    found = [
        origin
        for origin in origins(snapshot, _MOST_FAMILIES + 1)
        if origin.family.count == 1 or not origin.family.is_stray
    ]
    if not found:
        return []
    blocks = [heading("Site of origin")]
    for origin in found[:_MOST_FAMILIES]:
        text = [
            *paragraph(f"{origin.title}. {origin.region_name}", bold=True),
            *paragraph(
                " ".join([*(f"{sign.rstrip('.')}." for sign in origin.signs), *origin.notes]), size_pt=8.5
            ),
            *paragraph(
                "The criteria disagree." * origin.suggestion.criteria_disagree, INK.warning, 8.5, bold=True
            ),
        ]
        blocks += [PageBlock(line.height_mm, line.draw, keep_with_next=True) for line in text]
        blocks.append(PageBlock(_CHART.height_mm + _DETAILS_MM + 4, partial(_draw, origin)))
    more = f" Only the {_MOST_FAMILIES} largest families are shown." if found[_MOST_FAMILIES:] else ""
    return [*blocks, *paragraph(CAVEAT + more + _WIDTHS, INK.muted, 7.5)]


def _draw(origin: FamilyOrigin, pen: Pen) -> None:
    top = _CHART.height_mm + 3
    for line, (name, value) in enumerate(origin.measurements.items()):
        pen.text(0, top + line * _LINE_MM, 44, f"{name}: {value}", _SMALL_PT)
    rows = [(f.rule.name, f.value_text, f.threshold_text, f.side_text) for f in origin.suggestion.bearing]
    for line, (name, value, threshold, side) in enumerate([HEADINGS, *rows] if rows else []):
        y, ink = top + line * _LINE_MM, INK.text if line else INK.muted
        pen.text(45, y, 34, name, _SMALL_PT, ink=ink)
        pen.text(74, y, 11, value, _SMALL_PT, ink=ink, align=RIGHT)
        pen.text(88, y, 12, threshold, _SMALL_PT, ink=ink)
        pen.text(100, y, 14, side, _SMALL_PT, ink=ink)
    painter = pen.painter
    painter.save()
    painter.scale(UNITS_PER_MM, UNITS_PER_MM)
    if region := origin.suggestion.region:
        draw_ventricles(painter, QRectF(WIDTH_MM - 65, top - 1, 65, _DETAILS_MM - 1), region.candidates, INK)
    painter.translate(0, 1)
    _CHART.draw(painter, origin, INK)
    painter.restore()
