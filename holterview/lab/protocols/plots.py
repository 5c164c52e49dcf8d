"""ROC curves as an SVG file, which needs no display."""

from html import escape
from typing import Any

from holterview.lab.roc_curves import CURVE_COLOURS, Curve
from holterview.lab.scoring import Counts
from holterview.report.colours import LIGHT

_LEFT, _TOP, _SIDE, _LEGEND = 60, 40, 400, 310


def roc_svg(title: str, curves: dict[str, tuple[Curve, Counts]]) -> str:
    """A dot on each curve marks the method's own verdicts."""
    width, height = _LEFT + _SIDE + _LEGEND, _TOP + _SIDE + 50
    parts = [
        f'<rect width="{width}" height="{height}" fill="{LIGHT.panel}"/>',
        _text(_LEFT, 24, title),
        *_axes(),
    ]
    for index, (name, (curve, own)) in enumerate(curves.items()):
        colour, y = (LIGHT.text, *CURVE_COLOURS)[index], _TOP + 14 + 22 * index
        if curve.is_defined:
            shown = curve.thinned(0.25)
            points = " ".join(map("{:.1f},{:.1f}".format, *_place(shown.false_rate, shown.se)))
            parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.8"/>')
            parts.append(_dot(*_place(100 - own.sp, own.se), colour))
        area = f"area {curve.area:.3f}" if curve.is_defined else "no curve"
        parts += [_dot(_LEFT + _SIDE + 22, y - 4, colour), _text(_LEFT + _SIDE + 34, y, f"{name}, {area}")]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="{LIGHT.text}">\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )


def _axes() -> list[str]:
    parts = []
    for percent in range(0, 101, 20):
        x, y = _place(percent, percent)
        parts += [
            f'<path d="M{x} {_TOP}v{_SIDE}M{_LEFT} {y}h{_SIDE}" stroke="{LIGHT.border}"/>',
            _text(x, _TOP + _SIDE + 17, str(percent), "middle"),
            _text(_LEFT - 7, y + 4, str(percent), "end"),
        ]
    side_title = _text(0, 0, "Sensitivity for PVCs, %", "middle")
    return [
        *parts,
        _text(_LEFT + _SIDE / 2, _TOP + _SIDE + 38, "100 − specificity, %", "middle"),
        f'<g transform="translate(20 {_TOP + _SIDE / 2}) rotate(-90)">{side_title}</g>',
    ]


def _place(false_rate: Any, se: Any) -> tuple[Any, Any]:
    return _LEFT + _SIDE * false_rate / 100, _TOP + _SIDE * (1 - se / 100)


def _dot(x: float, y: float, colour: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4.5" fill="{colour}" stroke="{LIGHT.panel}"/>'


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'
