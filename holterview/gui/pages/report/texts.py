"""The typed parts of the report. They are saved in each pause of the typing."""

from dataclasses import asdict
from datetime import date
from typing import Any

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit

from holterview.gui.kit.session import Session
from holterview.gui.kit.widgets import label
from holterview.io.text import possible_dates
from holterview.report.front import CONTEXT
from holterview.study.findings.narrative import draft, narrative

PATIENT = {"name": "Name", "id": "ID", "birth_date": "Born", "sex": "Sex"}
_TYPING_PAUSE_MS = 600


class Texts(QObject):
    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self._study = session, session.study
        self._typed = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._typed.timeout.connect(self.save)
        self._shown: dict[str, str] = {}
        """What the fields held before the typing that is not yet saved."""
        self.lines = {key: QLineEdit() for key in (*PATIENT, *CONTEXT)}
        self.lines["birth_date"].setPlaceholderText("Year-month-day")
        self.date_problem = label(
            "That is no date on which the patient can have been born. It is not saved.", "warning", wrap=True
        )
        self.date_problem.hide()
        self.narrative = QPlainTextEdit(tabChangesFocus=True)
        self.conclusion = QPlainTextEdit(tabChangesFocus=True, placeholderText="Write the conclusion here.")
        self._boxes = {"narrative": self.narrative, "conclusion": self.conclusion}
        self._fields: dict[str, QLineEdit | QPlainTextEdit] = {**self.lines, **self._boxes}
        for name, field in self._fields.items():
            field.setAccessibleName(name)
            field.textChanged.connect(self._typing)
            field.installEventFilter(self)

    def _typing(self) -> None:
        self._typed.start()

    def show_saved(self) -> None:
        """A field keeps what has been typed in it and is not yet saved."""
        typed, saved = self._unsaved(), self._saved()
        for key, field in self._fields.items():
            if key not in typed or typed[key] == saved[key]:
                self._shown[key] = saved[key]
                if self._text(key) != saved[key]:
                    field.blockSignals(True)
                    (field.setText if isinstance(field, QLineEdit) else field.setPlainText)(saved[key])
                    field.blockSignals(False)

    def save(self) -> bool:
        """Text that could not be saved stays in its field, and is tried again."""
        self._typed.stop()
        if not self._unsaved():
            return True
        self._session.reload()
        typed, saved, study = self._unsaved(), self._saved(), self._study
        self.date_problem.setVisible(not self._can_be_birth_date(typed.get("birth_date", "")))
        if not self.date_problem.isHidden():
            del typed["birth_date"]
        facts: dict[str, Any] = {}
        for fact, keys in (("patient", PATIENT), ("context", CONTEXT)):
            if changed := {key: text for key, text in typed.items() if key in keys}:
                facts[fact] = study.fact(fact, {}) | changed
        if "conclusion" in typed:
            facts["conclusion"] = typed["conclusion"]
            if saved["conclusion"] not in (typed["conclusion"], self._shown["conclusion"]):
                facts["conclusion"] = f"{saved['conclusion']}\n\n{typed['conclusion']}"
                self._session.notice.emit(
                    "The conclusion was changed elsewhere as you typed. Both texts are in it now."
                )
        if "narrative" in typed:  # Typing in a summary that is out of date does not make it current.
            facts["narrative"] = (study.fact("narrative") or {"draft": draft(study.snapshot)}) | {
                "text": typed["narrative"]
            }
        if facts and not self._session.edit(lambda: study.edit("Change the report's text", None, **facts)):
            return False
        self._shown |= typed
        self.show_saved()
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut and self._typed.isActive():
            self.save()
        elif event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            # Saved typing is an edit like any other, so these keys go to the review and not to the field.
            is_undo = event.matches(QKeySequence.StandardKey.Undo) or event.matches(
                QKeySequence.StandardKey.Redo
            )
            return is_undo and self.save() and not self._unsaved()
        return False

    def _text(self, key: str) -> str:
        return self.lines[key].text() if key in self.lines else self._boxes[key].toPlainText()

    def _unsaved(self) -> dict[str, str]:
        return {key: text for key, shown in self._shown.items() if (text := self._text(key)) != shown}

    def _saved(self) -> dict[str, str]:
        snapshot = self._study.snapshot
        told = "" if snapshot.review.analysis is None else narrative(snapshot).text
        texts = {"narrative": told, "conclusion": snapshot.facts.get("conclusion", "")}
        return {
            **asdict(snapshot.patient),
            **dict.fromkeys(CONTEXT, ""),
            **snapshot.facts.get("context", {}),
            **texts,
        }

    def _can_be_birth_date(self, text: str) -> bool:
        """A year alone will do."""
        clock = self._study.clock
        latest = clock.start.date() if clock.start and clock.date() else date.today()
        days = possible_dates(f"{text}-01-01" if text.strip().isdigit() else text)
        return not text.strip() or any(day <= latest for day in days)
