"""Runs slow work off the window thread."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import shiboken6
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from holterview.core.errors import Cancelled, HolterviewError
from holterview.core.signal import Progress

AFTER_DRAWING_S = 0.08
"""Work that follows an edit waits this long, so that the edit is drawn first."""
_POLL_S = 0.05
"""How often a job that waits to start, or to deliver its result, checks whether it may."""


class JobId(Enum):
    """What a job does. Code recognises a job by this, and never by its title."""

    # Jobs of the window
    OPEN_RECORDING = auto()
    DOWNLOAD = auto()
    WORKLIST = auto()
    AFTER_FIRST_TRACES = auto()
    # Jobs of an open recording
    ANALYSIS = auto()
    FINDINGS = auto()
    SAVE_REVIEW = auto()
    REVIEW_QUEUE = auto()
    READ_MARKS = auto()
    OUTLINE = auto()
    WRITE_FILE = auto()
    # Jobs of pages and dialogs
    REFRESH_VIEW = auto()
    DIALOG_WORK = auto()
    MEDIAN_BEATS = auto()
    FAMILY_MEMBERS = auto()
    FAMILY_SEARCH = auto()
    DISCRIMINATING_LEAD = auto()
    REPORT_PREVIEW = auto()
    PVC_ORIGIN = auto()
    ORIGIN_MODEL = auto()
    COMPARE_METHODS = auto()


@dataclass(eq=False, kw_only=True)
class Job:
    """One piece of work. `Jobs.start` explains the fields."""

    id: JobId
    subject: Hashable
    title: str
    done: Callable[[Any], object]
    failed: Callable[[Exception], object] | None
    owner: QObject | None
    hold_while: Callable[[], bool] | None
    fraction: float = 0.0
    cancelled: bool = False
    result: Any = None
    error: Exception | None = None
    thread: threading.Thread = field(init=False)

    def progress(self, fraction: float) -> None:
        """Record how much of the work is done. This raises `Cancelled` if the job should stop."""
        if self.cancelled:
            raise Cancelled
        self.fraction = fraction


class Jobs(QObject):
    """Runs each job in a thread and delivers its result on the window thread."""

    changed = Signal()
    """A job has started or ended. Poll `Job.fraction` for progress."""
    problem = Signal(str)
    """A job without a `failed` of its own met a `HolterviewError` or an `OSError`."""
    _ended = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.running: list[Job] = []
        """The jobs whose results are still wanted, oldest first."""
        self._undelivered: list[Job] = []
        """Those, and the cancelled jobs whose threads may not have ended."""
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        job_id: JobId,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object] = lambda result: None,
        *,
        subject: Hashable = None,
        title: str = "",
        failed: Callable[[Exception], object] | None = None,
        owner: QObject | None = None,
        delay_s: float = 0.0,
        hold_while: Callable[[], bool] | None = None,
    ) -> Job:
        """Run `work(progress)` in a thread after `delay_s`, and then `done(result)` on the window thread.

        The job supersedes a running one with the same id and `subject`, such as the path of the file
        that it writes. A superseded job's result is dropped, as is that of a job whose `owner` has been
        deleted. A job with a `title` shows in the status bar, where it can be cancelled. For as long as
        `hold_while()` is true, the result waits and the job counts as running.
        """
        if superseded := self.find(job_id, subject):
            self._drop(superseded)
        job = Job(
            id=job_id,
            subject=subject,
            title=title,
            done=done,
            failed=failed,
            owner=owner,
            hold_while=hold_while,
        )
        job.thread = threading.Thread(
            target=self._run, args=(job, work, delay_s), name=job_id.name, daemon=True
        )
        self.running.append(job)
        self._undelivered.append(job)
        job.thread.start()
        self.changed.emit()
        return job

    def find(self, job_id: JobId, subject: Hashable = None) -> Job | None:
        """Return the running job with this id and subject, if there is one."""
        return next((job for job in self.running if job.id is job_id and job.subject == subject), None)

    def is_running(self, job_id: JobId, subject: Hashable = None) -> bool:
        """Say whether a job with this id and subject is running."""
        return self.find(job_id, subject) is not None

    def cancel(self, job_id: JobId, subject: Hashable = None) -> None:
        """Ask a job to stop, if it is running, and drop its result."""
        if job := self.find(job_id, subject):
            self._drop(job)
            self.changed.emit()

    def finish(self, job_id: JobId, most_s: float | None = None) -> bool:
        """Block until a job has ended, deliver its result at once, and say whether `most_s` was enough."""
        job = self.find(job_id)
        if job is None:
            return True
        job.thread.join(most_s)
        if job.thread.is_alive():
            return False
        self._deliver(job)
        return True

    def close(self) -> None:
        """Cancel every job and wait for its thread, so that a half-written export is cleared away."""
        for job in list(self.running):
            self.cancel(job.id, job.subject)
        for job in self._undelivered:
            job.thread.join()

    def _drop(self, job: Job) -> None:
        job.cancelled = True
        self.running.remove(job)

    def _run(self, job: Job, work: Callable[[Progress], Any], delay_s: float) -> None:
        due = time.monotonic() + delay_s
        try:
            while (left_s := due - time.monotonic()) > 0:
                time.sleep(min(left_s, _POLL_S))
                job.progress(0.0)  # A job that is superseded during its delay never starts.
            job.result = work(job.progress)
        except Exception as raised:  # It is raised again on the window thread.
            # The traceback leads back to the job. That cycle would keep a cancelled job's snapshot alive.
            job.error = None if job.cancelled else raised
        if shiboken6.isValid(self):
            self._ended.emit(job)

    def _deliver(self, job: Job) -> None:
        if job not in self._undelivered:  # `finish` has delivered it.
            return
        if not job.cancelled and job.hold_while and job.hold_while():
            QTimer.singleShot(round(1000 * _POLL_S), self, lambda: self._deliver(job))
            return
        self._undelivered.remove(job)
        if job.cancelled:
            return
        self.running.remove(job)
        error = job.error
        try:
            if job.owner is not None and not shiboken6.isValid(job.owner):
                return
            if error is None:
                job.done(job.result)
            elif not isinstance(error, HolterviewError | OSError):
                raise error
            elif job.failed:
                job.failed(error)
            else:
                self.problem.emit(str(error))
        finally:
            self.changed.emit()
