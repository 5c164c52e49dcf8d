"""What the two evidence panels share."""

import math
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QComboBox, QLabel, QSizePolicy, QWidget

from holterview.core.beats import N, V
from holterview.core.errors import HolterviewError
from holterview.core.papers.methods import METHODS
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import View, label

UNDEFINED = "–"


def number(value: float, decimals: int, unit: str = "") -> str:
    if math.isnan(value):
        return UNDEFINED
    return f"{value:z.{decimals}f}{unit}".replace("-", "−")


def small_font(widget: QWidget) -> QFont:
    font = widget.font()
    font.setPointSizeF(max(font.pointSizeF() * 0.87, 7))
    return font


def lines_label(lines: int, role: str = "") -> QLabel:
    """A wrapping label that keeps room for `lines`, so that nothing jumps during playback."""
    widget = label(role=role, wrap=True)
    widget.setAlignment(Qt.AlignmentFlag.AlignTop)
    widget.setMinimumHeight(lines * widget.fontMetrics().lineSpacing())
    return widget


def combo(name: str, items: dict[Any, str]) -> QComboBox:
    """It may be narrower than its texts, which can come from a file."""
    box = QComboBox()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(4)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    for value, text in items.items():
        box.addItem(text, value)
    return box


class VerdictLabel(QLabel):
    """One line such as "Tree: PVC", in the colour of the label that it gives."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", "heading")
        self._is_pvc: bool | None = None

    def show_verdict(self, who: str, is_pvc: bool | None, detail: str = "") -> None:
        word = "not judged" if is_pvc is None else "PVC" if is_pvc else "not a PVC"
        self.setText(f"{who}: {word}{detail}")
        if is_pvc != self._is_pvc:
            self._is_pvc = is_pvc
            self.setStyleSheet("" if is_pvc is None else f"color: {colours().labels[V if is_pvc else N]}")


class EvidencePanel(View):
    """Shows `body` for the selected beat, or `message` with the reason why it cannot."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.body = QWidget()
        self.message = label(role="muted", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        session.selection_changed.connect(self.invalidate)

    def show_beat(self, row: int | None) -> str:
        """Fill `body` and return "", or return why it is empty."""
        raise NotImplementedError

    def refresh(self) -> None:
        try:
            why_empty = self.show_beat(self.session.selected_row)
        except HolterviewError as error:
            why_empty = f"This beat cannot be measured: {error}"
        self.message.setText(why_empty)
        self.message.setVisible(bool(why_empty))
        self.body.setVisible(not why_empty)

    def change_options(self, **changes: Any) -> None:
        self.session.set_method_options(replace(self.study.method_options, **changes))
        method = self.study.analysis.method
        if method != "auto" and method in METHODS:
            self.session.status.emit("The labels follow this setting once you analyse again.")
