"""A diagram of the ventricles and their outflow tracts, with the five sites of origin."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from holterview.core.beats import V
from holterview.core.origin.sites import BASAL_RV, CUSP, FREE_WALL, LVOT, SEPTUM
from holterview.report.colours import Colours
from holterview.report.origin_chart import write

WIDTH, HEIGHT = 160, 104
_LEFT_MARGIN = 8
# An outline is a first point, then a control point and an end point for each curve.
_WALL = (
    (36, 46), (33, 78), (66, 93), (92, 105), (104, 92), (122, 68), (112, 42), (104, 38), (95, 40),
    (93, 30), (94, 22), (84, 20), (73, 22), (72, 18), (73, 12), (61, 9), (51, 12), (54, 30),
    (50, 40), (42, 40), (36, 46),
)  # fmt: skip
_RIGHT = (
    (39, 49), (38, 76), (68, 89), (78, 92), (79, 87), (63, 62), (68, 36), (69, 24), (69, 13),
    (62, 11), (55, 13), (58, 32), (53, 44), (44, 43), (39, 49),
)  # fmt: skip
_LEFT = (
    (77, 23), (79, 36), (76, 48), (73, 68), (90, 87), (95, 91), (99, 85), (112, 66), (107, 46),
    (100, 43), (92, 46), (88, 36), (90, 23), (84, 21), (77, 23),
)  # fmt: skip
_VALVES = (
    ((55, 13), (59, 19), (62, 13), (65, 19), (69, 13)),
    ((77, 23), (80, 31), (83.5, 24), (87, 31), (90, 23)),
    ((39, 49), (43, 51), (45, 56)),
    ((53, 44), (49, 48), (49, 55)),
    ((92, 46), (96, 50), (96, 56)),
    ((107, 46), (102, 50), (101, 56)),
)
# The site, and where its name ends or begins.
_PLACES = {
    FREE_WALL: ((55, 28), (46, 20), 1),
    SEPTUM: ((69, 32), (80, 6), 0),
    BASAL_RV: ((39, 54), (29, 62), 1),
    CUSP: ((87, 26), (104, 20), 0),
    LVOT: ((90, 39), (116, 33), 0),
}
_TEXT = 6.4


def draw_ventricles(painter: QPainter, box: QRectF, site: str | None, c: Colours) -> None:
    """Fitted into `box`, with `site` marked."""
    scale = min(box.width() / WIDTH, box.height() / HEIGHT)
    painter.save()
    painter.translate(box.center())
    painter.scale(scale, scale)
    painter.translate(_LEFT_MARGIN - WIDTH / 2, -HEIGHT / 2)
    painter.setPen(QPen(QColor(c.muted), 0.6))
    for outline, fill in ((_WALL, c.grid_major), (_RIGHT, c.panel), (_LEFT, c.panel)):
        painter.setBrush(QColor(fill))
        painter.drawPath(_path(outline))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for valve in _VALVES:
        painter.drawPath(_path(valve))
    write(painter, QPointF(57, 71), "RV", _TEXT, c.muted, 0.5)
    write(painter, QPointF(93, 71), "LV", _TEXT, c.muted, 0.5)
    for name, (point, end, align) in _PLACES.items():
        is_marked = name == site
        tint = c.labels[V] if is_marked else c.muted
        painter.setPen(QPen(QColor(tint), 0.5))
        painter.setBrush(QColor(tint if is_marked else c.panel))
        painter.drawLine(QLineF(*point, *end))
        radius = 3.8 if is_marked else 1.6
        painter.drawEllipse(QPointF(*point), radius, radius)
        words = name.replace("RVOT ", "RVOT\n") if align else name
        for line, text in enumerate(words.splitlines()):
            at = QPointF(end[0] + 1.5 - 3 * align, end[1] + (0.35 + 1.1 * line) * _TEXT)
            write(painter, at, text, _TEXT, tint, align, is_marked)
    painter.restore()


def _path(points: tuple[tuple[float, float], ...]) -> QPainterPath:
    path = QPainterPath(QPointF(*points[0]))
    for control, end in zip(points[1::2], points[2::2], strict=True):
        path.quadTo(*control, *end)
    return path
