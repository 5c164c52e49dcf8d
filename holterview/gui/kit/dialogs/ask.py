"""Short questions: a line of text, a time, the start of the recording, the thresholds."""

import re
from dataclasses import fields
from datetime import datetime

from PySide6.QtCore import QDate, QDateTime, QTime, QTimeZone
from PySide6.QtWidgets import (
    QDateTimeEdit,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from holterview.core.clock import DAY_S, Clock, duration_text
from holterview.core.rhythm.thresholds import Thresholds
from holterview.gui.kit.widgets import Item, column, label

_Button = QDialogButtonBox.StandardButton
_TIME = re.compile(r"(?:d(?:ay)?\s*(\d+)[\s,]+)?(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


class Question(QDialog):
    """Some fields above OK and Cancel."""

    def __init__(self, parent: QWidget, title: str, *items: Item) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(400)
        self.buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.setLayout(column(*items, self.buttons, margin=14, spacing=10))
        self.buttons.button(_Button.Ok).setDefault(True)

    def answered(self) -> bool:
        accepted = bool(self.exec())
        self.deleteLater()
        return accepted


def ask_text(parent: QWidget, title: str, question: str, suggestion: str = "") -> str | None:
    line = QLineEdit(suggestion)
    line.selectAll()
    return line.text().strip() if Question(parent, title, label(question), line).answered() else None


def parse_time(text: str, clock: Clock, near_s: float) -> float | None:
    """Seconds from the start for "14:02", "2:02 pm", "day 2 03:10:05" or plain seconds, or else None.

    A time of day that the recording holds more than once is the one nearest to `near_s`.
    """
    text = text.strip().lower()
    half = re.search(r"\s*([ap])\.?m\.?$", text)
    if match := _TIME.fullmatch(text[: half.start()] if half else text):
        day, hours, minutes, seconds = match.groups()
        if int(hours) > (12 if half else 23):
            return None
        if half:
            hours = int(hours) % 12 + 12 * (half[1] == "p")
        of_day = int(hours) * 3600 + int(minutes) * 60 + float(seconds or 0) - clock.offset_s
        days = [int(day) - 1] if day else range(clock.day(clock.duration_s))
        options = [of_day + index * DAY_S for index in days]
    elif re.fullmatch(r"\d+([.,]\d+)?\s*s?", text):
        options = [float(text.rstrip(" s").replace(",", "."))]
    else:
        return None
    inside = [max(option, 0.0) for option in options if -1 < option <= clock.duration_s]
    return min(inside, key=lambda option: abs(option - near_s), default=None)


def ask_time(parent: QWidget, clock: Clock, near_s: float) -> float | None:
    line = QLineEdit(clock.full(near_s))
    line.selectAll()
    hint = label(role="muted", wrap=True)
    question = Question(parent, "Go to time", label("A clock time, or seconds from the start"), line, hint)

    def check() -> None:
        seconds = parse_time(line.text(), clock, near_s)
        question.buttons.button(_Button.Ok).setEnabled(seconds is not None)
        if seconds is None:
            hint.setText(f"The recording runs from {clock.full(0)} to {clock.full(clock.duration_s)}.")
        else:
            hint.setText(f"{clock.full(seconds)}, {duration_text(seconds)} from the start")

    line.textChanged.connect(check)
    check()
    return parse_time(line.text(), clock, near_s) if question.answered() else None


def ask_note(parent: QWidget, clock: Clock, time_s: float) -> tuple[float, str] | None:
    """A symptom and its time. The time is kept to the sample unless it is typed anew."""
    shown, form = clock.full(time_s), QFormLayout()
    text, time = QLineEdit(), QLineEdit(shown)
    form.addRow("&Symptom or note", text)
    form.addRow("&At", time)
    question = Question(parent, "Add to the diary", form)
    ok = question.buttons.button(_Button.Ok)
    time.textChanged.connect(lambda typed: ok.setEnabled(parse_time(typed, clock, time_s) is not None))
    if not question.answered() or not text.text().strip():
        return None
    typed_s = None if time.text() == shown else parse_time(time.text(), clock, time_s)
    return time_s if typed_s is None else typed_s, text.text().strip()


def ask_start(parent: QWidget, clock: Clock) -> datetime | None:
    start = clock.start or datetime.min
    if not clock.date():
        start = datetime.combine(datetime.now().date(), start.time())
    # In UTC no hour is skipped for summer time. The recording's clock has no time zone.
    day, time = QDate(start.year, start.month, start.day), QTime(start.hour, start.minute, start.second)
    edit = QDateTimeEdit()
    edit.setTimeZone(QTimeZone.utc())
    edit.setDateTime(QDateTime(day, time, QTimeZone.utc()))
    edit.setDisplayFormat("yyyy-MM-dd  HH:mm:ss")
    edit.setCalendarPopup(True)
    hint = label("Clock times everywhere follow it. The recording itself is not changed.", "muted", wrap=True)
    if not Question(parent, "Correct the start time", label("The recording began at"), edit, hint).answered():
        return None
    return datetime.fromisoformat(edit.dateTime().toString("yyyy-MM-ddTHH:mm:ss"))


def ask_thresholds(parent: QWidget, current: Thresholds) -> Thresholds | None:
    form, boxes = QFormLayout(), {}
    for setting in fields(Thresholds):
        box = boxes[setting.name] = QDoubleSpinBox()
        box.setDecimals(1 if setting.type is float else 0)
        box.setSingleStep(0.1 if setting.type is float else 1)
        box.setRange(*setting.metadata["range"])
        box.setSuffix(" " + setting.metadata["unit"])
        form.addRow(setting.metadata["title"], box)

    def show(thresholds: Thresholds) -> None:
        for name, box in boxes.items():
            box.setValue(getattr(thresholds, name))

    show(current)
    question = Question(parent, "Thresholds", form, label("They are kept with this review.", "muted"))
    question.buttons.addButton(_Button.RestoreDefaults).clicked.connect(lambda: show(Thresholds()))
    if not question.answered():
        return None
    values: dict = {
        name: box.value() if box.decimals() else round(box.value()) for name, box in boxes.items()
    }
    return Thresholds(**values)
