"""The progress of a dialog's own jobs."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from holterview.core.signal import Progress
from holterview.gui.kit.jobs import JobId, Jobs
from holterview.gui.kit.widgets import STRETCH, button, label, row

_POLL_MS = 150


class JobBar(QWidget):
    """Runs one job at a time. It appears only for one that lasts, so that a drag does not flicker."""

    stopped = Signal(str)
    """The job was cancelled or failed, with the words for it."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self._title, self._bar = label(role="muted"), QProgressBar()
        self._bar.setFixedWidth(140)
        self.stop_button = button("Stop", self._stop)
        self.setLayout(row(self._title, self._bar, self.stop_button, STRETCH))
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        jobs.changed.connect(self._hide_if_idle)
        self.hide()

    @property
    def is_running(self) -> bool:
        return self._jobs.is_running(JobId.DIALOG_WORK, id(self))

    def start(self, title: str, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None:
        self._title.setText(title)
        self._jobs.start(JobId.DIALOG_WORK, work, done, subject=id(self), failed=self._failed, owner=self)
        self._timer.start()

    def cancel(self) -> None:
        self._jobs.cancel(JobId.DIALOG_WORK, id(self))

    def _stop(self) -> None:
        self.cancel()
        self.stopped.emit("Stopped.")

    def _failed(self, error: Exception) -> None:
        text = str(error)
        self.stopped.emit(text[:1].upper() + text[1:].rstrip(".") + ".")

    def _poll(self) -> None:
        if job := self._jobs.find(JobId.DIALOG_WORK, id(self)):
            self._bar.setValue(round(100 * job.fraction))
            self.show()

    def _hide_if_idle(self) -> None:
        if not self.is_running:
            self._timer.stop()
            self.hide()
