"""The suggestion for one PVC family, with what it rests on."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from holterview.core.origin.criteria import HEADINGS, RULES
from holterview.core.origin.model import OriginModel
from holterview.core.origin.sites import CAVEAT
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import STRETCH, column, label, row
from holterview.report.origin_diagram import draw_ventricles
from holterview.study.origin import Origin


class _Diagram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.site: str | None = None
        self.setFixedSize(240, 166)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_ventricles(painter, QRectF(self.rect()), self.site, colours())


class Findings(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.site, self.reason = label(role="title"), label(wrap=True)
        self.disagreement = label("Criteria disagree", "warning")
        self.diagram = _Diagram()
        self.features, self.model = label(wrap=True), label(wrap=True)
        self.notes = label(role="muted", wrap=True)
        self.cells = [[label() for _ in HEADINGS] for _ in RULES]
        table = QGridLayout()
        table.setVerticalSpacing(1)
        for line, cells in enumerate([[label(text, "muted") for text in HEADINGS], *self.cells]):
            for place, cell in enumerate(cells):
                table.addWidget(
                    cell,
                    line,
                    place,
                    Qt.AlignmentFlag.AlignRight if place == 1 else Qt.AlignmentFlag.AlignLeft,
                )
        table.setHorizontalSpacing(16)
        table.setColumnStretch(3, 1)
        for rule, cells in zip(RULES, self.cells, strict=True):
            cells[0].setText(rule.name)
            cells[0].setToolTip(f"{rule.meaning} ({rule.source})")
        self.setLayout(
            column(
                row(self.site, STRETCH, self.disagreement),
                self.reason,
                row(self.features, self.diagram),
                table,
                self.model,
                self.notes,
                STRETCH,
            )
        )

    def show_origin(self, origin: Origin) -> None:
        suggestion = origin.suggestion
        site = suggestion.site or "No site suggested"
        self.site.setText(site[0].upper() + site[1:])
        self.reason.setText(suggestion.reason)
        self.disagreement.setVisible(suggestion.criteria_disagree)
        self.diagram.site = suggestion.site
        self.diagram.update()
        self.features.setText("\n".join(f"{name}: {value}" for name, value in origin.measurements.items()))
        for finding, (_, value, threshold, side) in zip(suggestion.findings, self.cells, strict=True):
            value.setText(finding.value_text)
            threshold.setText(finding.threshold_text)
            side.setText(finding.side_text)
            side.setStyleSheet("font-weight: 600;" if finding.side else f"color: {colours().muted};")
        self.notes.setText(" ".join([*origin.notes, CAVEAT]))

    def show_answer(self, words: str, model: OriginModel | None) -> None:
        self.model.setVisible(model is not None)
        self.model.setText(f"Your model. {words} {model.description}" if model else "")
