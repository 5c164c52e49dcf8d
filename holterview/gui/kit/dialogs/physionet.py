"""Asks for a public record by name, and downloads it."""

from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox, QDialogButtonBox, QFormLayout, QLineEdit, QProgressBar, QWidget

from holterview.gui.kit.dialogs.ask import Question
from holterview.gui.kit.jobs import JobId, Jobs
from holterview.gui.kit.widgets import STRETCH, label
from holterview.io.wfdb.physionet import SITE, download_record, parse_name

_EXAMPLES = {
    "mitdb/208": "couplets and fusion beats",
    "mitdb/119": "ventricular bigeminy",
    "mitdb/203": "several PVC shapes, in noise",
    "mitdb/232": "pauses",
    "ptb-xl/records500/00000/00219_hr": "12 leads",
}
_POLL_MS = 100


class PhysioNetDialog(Question):
    """Stays open until the record is here, so that a mistyped name can be corrected."""

    def __init__(self, parent: QWidget, site: str = SITE) -> None:
        name, examples = (
            QLineEdit(placeholderText="database/record, or the address of its header"),
            QComboBox(),
        )
        examples.setPlaceholderText("Choose…")
        for record, about in _EXAMPLES.items():
            examples.addItem(f"{record}: {about}", record)
        form = QFormLayout()
        form.addRow("&Record", name)
        form.addRow("&Examples", examples)
        about = "Only the record's name is sent to physionet.org. The copy is kept for use offline."
        bar, problem = QProgressBar(), label(role="warning", wrap=True)
        super().__init__(
            parent, "Open from PhysioNet", form, label(about, "muted", wrap=True), bar, problem, STRETCH
        )
        self.name, self.examples, self.bar, self.problem = name, examples, bar, problem
        self.path: Path | None = None
        self._site, self._jobs = site, Jobs(self)
        self._go = self.buttons.button(QDialogButtonBox.StandardButton.Ok)
        self._go.setText("Download")
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._show_state)
        name.textChanged.connect(self._clear_problem)
        examples.activated.connect(self._take_example)
        name.setFocus()
        self.resize(520, 230)
        self._clear_problem()

    def _take_example(self) -> None:
        self.name.setText(self.examples.currentData())

    def _clear_problem(self) -> None:
        self.problem.hide()
        self._show_state()

    def _show_state(self) -> None:
        job = self._jobs.find(JobId.DOWNLOAD)
        self.bar.setVisible(job is not None)
        self.bar.setValue(round(100 * job.fraction) if job else 0)
        self.name.setReadOnly(job is not None)
        self.examples.setEnabled(job is None)
        self._go.setEnabled(job is None and parse_name(self.name.text()) is not None)
        if job is None:
            self._timer.stop()

    def accept(self) -> None:
        text, site = self.name.text(), self._site
        self._jobs.start(
            JobId.DOWNLOAD,
            lambda progress: download_record(text, progress, site),
            self._arrived,
            failed=self._failed,
        )
        self._timer.start()
        self._clear_problem()

    def reject(self) -> None:
        self._jobs.cancel(JobId.DOWNLOAD)
        super().reject()

    def _arrived(self, path: Path) -> None:
        self.path = path
        super().accept()

    def _failed(self, error: Exception) -> None:
        self.problem.setText(str(error))
        self.problem.show()
        self._show_state()
        self.name.setFocus()


def ask_physionet(parent: QWidget, site: str = SITE) -> Path | None:
    dialog = PhysioNetDialog(parent, site)
    return dialog.path if dialog.answered() else None
