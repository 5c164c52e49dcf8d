"""Whose recording this is, and how far its review has got."""

from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from holterview.core.clock import duration_text
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import label, row
from holterview.study.findings.signature import signature_of
from holterview.study.findings.urgent import urgent_findings
from holterview.study.findings.worklist_summary import CHANGED, SIGNED, state_of


class HeaderBar(QFrame):
    def __init__(self, session: Session, back: QWidget, tools: QWidget) -> None:
        super().__init__()
        self._study = session.study
        self.setProperty("role", "bar")
        self.patient, self.when, self.urgent, self.state = (
            label(role="title"),
            label(role="muted"),
            label(),
            label(),
        )
        self.patient.setMaximumWidth(420)
        self.urgent.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.urgent.setStyleSheet(f"color: {colours().grave}; font-weight: 600")
        self.setLayout(
            layout := row(back, self.patient, self.when, self.urgent, self.state, tools, margin=3, spacing=14)
        )
        layout.setStretchFactor(self.urgent, 1)
        session.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        snapshot, c = self._study.snapshot, colours()
        patient, clock, recording = snapshot.patient, snapshot.clock, snapshot.recording
        who = (patient.name or recording.name, f"{patient.age} {patient.sex}".strip(), patient.id)
        self.patient.setText(", ".join(filter(None, who)) + " (simulated)" * recording.simulated)
        start = f" from {clock.date()} {clock.time(0)[:5]}".replace("  ", " ") if clock.start else ""
        self.when.setText(duration_text(recording.duration_s) + start)
        urgent = urgent_findings(snapshot) if snapshot.review.analysis is not None else []
        self.urgent.setText(
            f"{urgent[0].title}{f' and {len(urgent) - 1} more' * (len(urgent) > 1)}" if urgent else ""
        )
        self.urgent.setToolTip("\n".join(f"{each.title}: {each.text}" for each in urgent))
        state, signature = state_of(snapshot), signature_of(snapshot)
        if state != self.state.text():
            ink, fill = {SIGNED: (c.panel, c.accent), CHANGED: (c.warning, c.warning_fill)}.get(
                state, (c.text, c.window)
            )
            self.state.setText(state)
            self.state.setStyleSheet(
                f"color: {ink}; background: {fill}; border-radius: 9px; padding: 0 10px; margin: 4px 0"
            )
        self.state.setToolTip(f"Signed on {signature.when}" if signature else "")
