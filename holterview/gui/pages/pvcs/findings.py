"""The suggestion for one PVC family, with what it rests on."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from holterview.core.origin.criteria import HEADINGS, RULES
from holterview.core.origin.model import OriginModel
from holterview.core.origin.regions import Place
from holterview.core.origin.sites import CAVEAT
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import STRETCH, boxed, column, label
from holterview.report.origin_diagram import draw_ventricles
from holterview.study.pvcs.origin import FamilyOrigin


class _Diagram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.candidates: tuple[Place, ...] = ()
        self.setFixedHeight(150)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_ventricles(painter, QRectF(self.rect()), self.candidates, colours())


class CriteriaView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.region, self.reason = label(role="title", wrap=True), label(wrap=True)
        self.disagreement = label("Criteria disagree", "warning")
        self.diagram = _Diagram()
        self.features, self.model = label(role="muted", wrap=True), label(wrap=True)
        self.notes = label(role="muted", wrap=True)
        self.cells = [[label() for _ in HEADINGS] for _ in RULES]
        table = QGridLayout()
        table.setContentsMargins(0, 0, 0, 0)
        self.criteria = boxed(table)
        table.setVerticalSpacing(1)
        for line, cells in enumerate([[label(text, "muted") for text in HEADINGS], *self.cells]):
            for place, cell in enumerate(cells):
                table.addWidget(
                    cell,
                    line,
                    place,
                    Qt.AlignmentFlag.AlignRight if place == 1 else Qt.AlignmentFlag.AlignLeft,
                )
        table.setHorizontalSpacing(10)
        table.setColumnStretch(3, 1)
        for rule, cells in zip(RULES, self.cells, strict=True):
            cells[0].setToolTip(f"{rule.meaning} ({rule.source})")
        self.setLayout(
            column(
                self.region,
                self.diagram,
                self.reason,
                self.disagreement,
                self.criteria,
                self.features,
                self.model,
                self.notes,
                STRETCH,
            )
        )

    def show_origin(self, origin: FamilyOrigin) -> None:
        suggestion = origin.suggestion
        self.region.setText(origin.region_name)
        self.reason.setText("\n".join(f"• {sign}" for sign in origin.signs))
        self.disagreement.setVisible(suggestion.criteria_disagree)
        self.diagram.candidates = suggestion.region.candidates if suggestion.region else ()
        self.diagram.setVisible(bool(self.diagram.candidates))
        self.diagram.update()
        self.features.setText("  ·  ".join(f"{name} {value}" for name, value in origin.measurements.items()))
        self.criteria.setVisible(bool(suggestion.bearing))
        for finding, cells in zip(suggestion.findings, self.cells, strict=True):
            texts = finding.rule.name, finding.value_text, finding.threshold_text, finding.side_text
            for cell, text in zip(cells, texts, strict=True):
                cell.setText(text)
                cell.setVisible(finding.side is not None)
        self.notes.setText(" ".join([origin.site_text, *origin.notes, CAVEAT]))

    def show_answer(self, words: str, model: OriginModel | None) -> None:
        self.model.setVisible(model is not None)
        self.model.setText(f"Your model. {words} {model.description}" if model else "")
