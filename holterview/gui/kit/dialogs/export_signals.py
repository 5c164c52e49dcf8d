"""Asks which signals to export and how, and writes them in a job."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialogButtonBox, QFormLayout, QWidget

from holterview.core.clock import duration_text
from holterview.core.signal import Progress
from holterview.gui.kit.dialogs.ask import Question
from holterview.gui.kit.jobs import JobId
from holterview.gui.kit.session import Session
from holterview.gui.kit.widgets import ask_save_path, column, label
from holterview.io.export import export_signals
from holterview.study.export.annotations import review_parts
from holterview.study.findings.wording import counted

_FORMATS = {"EDF+": ".edf", "WFDB": ".hea"}
_BYTES_PER_VALUE = 2
_RECORDED, _BOTH, _DERIVED = "Recorded leads", "Recorded and derived leads", "Derived leads only"


class ExportSignalsDialog(Question):
    def __init__(self, parent: QWidget, session: Session) -> None:
        snapshot, span, kind, leads = session.study.snapshot, QComboBox(), QComboBox(), QComboBox()
        spans = _spans(session)
        span.addItems(list(spans))
        kind.addItems(list(_FORMATS))
        leads.addItems([_BOTH, _RECORDED, _DERIVED] if snapshot.derived_leads else [_RECORDED])
        leads.setEnabled(bool(snapshot.derived_leads))
        labels, identity = QCheckBox("Beat &labels"), QCheckBox("The patient's &identity")
        labels.setEnabled(len(snapshot.beats) > 0)
        labels.setChecked(len(snapshot.beats) > 0)
        identity.setChecked(session.study.state("identity", True))
        form, summary = QFormLayout(), label(role="muted", wrap=True)
        form.addRow("&Span", span)
        form.addRow("&Format", kind)
        form.addRow("L&eads", leads)
        form.addRow("Include", column(labels, identity))
        summary.setMinimumHeight(3 * summary.fontMetrics().lineSpacing())
        super().__init__(parent, "Export the signals", form, summary)
        self.span, self.kind, self.leads, self.labels, self.identity = span, kind, leads, labels, identity
        self._now, self._spans, self._summary = snapshot, spans, summary
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setText("Export…")
        for changed in (span.currentIndexChanged, leads.currentIndexChanged, identity.toggled):
            changed.connect(self._summarise)
        span.setFocus()
        self._summarise()

    def choices(self) -> dict:
        """The keywords of `export_signals`."""
        snapshot, leads = self._now, self.leads.currentText()
        return {
            "span": self._spans[self.span.currentText()],
            "derived": () if leads == _RECORDED else snapshot.derived_leads,
            "only_derived": leads == _DERIVED,
            **(review_parts(snapshot) if self.labels.isChecked() else {}),
            "identity": self.identity.isChecked(),
            "start": snapshot.clock.start if snapshot.facts.get("start") else None,
            "patient": snapshot.patient,
        }

    def _summarise(self) -> None:
        choices = self.choices()
        start, stop = choices["span"]
        n_leads = len(choices["derived"]) + len(self._now.recording.lead_names) * (
            not choices["only_derived"]
        )
        megabytes = max((stop - start) * n_leads * _BYTES_PER_VALUE / 1e6, 0.1)
        size = f"{megabytes:.1f}" if megabytes < 10 else f"{megabytes:,.0f}"
        text = f"{counted(n_leads, 'lead')}, unfiltered, about {size} MB."
        if not choices["identity"]:
            text += " The patient's details, the date and the file's notes are left out, not the time of day."
        self._summary.setText(text)


def _spans(session: Session) -> dict[str, tuple[int, int]]:
    """What can be exported, in words; a selection comes first."""
    recording, clock = session.recording, session.study.snapshot.clock
    fs, visible = recording.fs, tuple(round(seconds * recording.fs) for seconds in session.visible_s)
    spans = {}
    for name, span in (
        ("Selection", session.span),
        ("Whole recording", (0, recording.n_samples)),
        ("On screen", visible),
    ):
        if span and (start := max(span[0], 0)) < (stop := min(span[1], recording.n_samples)):
            spans[f"{name}: {duration_text((stop - start) / fs)} from {clock.full(start / fs)}"] = start, stop
    return spans


def ask_export_signals(parent: QWidget, session: Session) -> None:
    dialog = ExportSignalsDialog(parent, session)
    if not dialog.answered():
        return
    recording, choices, kind = session.recording, dialog.choices(), dialog.kind.currentText()
    # A recording is often named after the patient.
    name = f"{recording.name}-export" if choices["identity"] else "ecg"
    path = ask_save_path(
        parent, "Export the signals", recording.path.with_name(name + _FORMATS[kind]), {kind: _FORMATS[kind]}
    )
    if path is None:
        return

    losses: list[str] = []

    def work(progress: Progress) -> list[Path]:
        return export_signals(recording, path, progress=progress, warn=losses.append, **choices)

    def done(files: list[Path]) -> None:
        session.status.emit(f"Saved {', '.join(file.name for file in files)} in {path.parent}")
        if losses:
            session.notice.emit(f"{path.name}: {' '.join(losses)}")

    session.jobs.start(JobId.WRITE_FILE, work, done, subject=path, title=f"Writing {path.name}")
