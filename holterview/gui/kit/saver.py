"""Keeps the review file up to date from a job, so that the window never waits for a disk or a lock."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from holterview.core.signal import Progress
from holterview.gui.kit.jobs import JobId, Jobs
from holterview.study.review.database import Busy
from holterview.study.review.file import Conflict
from holterview.study.snapshot import Snapshot
from holterview.study.study import Study

_LOCK_WAIT_S = 0.1
"""One attempt waits this long for a lock. It is brief, because closing the recording waits for it."""
_RETRY_AFTER_LOCK_MS = 400
_RETRY_MS = 5000
_PATIENCE_S = 5.0
"""A lock is reported once it has lasted this long. Any other failure is reported at once."""


@dataclass(frozen=True)
class UnsavedEdit:
    """An edit, an undo or a redo that is shown and not yet on disk."""

    description: str
    refused: Callable[[], object] | None
    """Called if it is dropped because another window has changed the review."""


class Saver(QObject):
    """Writes the study's snapshot and state, one attempt at a time, until they are on disk."""

    changed = Signal()
    """An attempt has begun or ended."""
    superseded = Signal(Snapshot, object)
    """Another window has written this snapshot. It must be shown, and this list of edits dropped."""
    notice = Signal(str)

    def __init__(self, study: Study, parent: QObject) -> None:
        super().__init__(parent)
        self._study = study
        self._jobs = Jobs(self)
        self.unsaved: list[UnsavedEdit] = []
        self.failure = ""
        """Why the review is not saved, once that has been reported."""
        self._failing_since: float | None = None
        self._is_asked_again = False
        self._retry = QTimer(self, singleShot=True)
        self._retry.timeout.connect(self.save)

    @property
    def is_running(self) -> bool:
        """Whether an attempt is under way."""
        return bool(self._jobs.running)

    def save(self, edit: UnsavedEdit | None = None) -> None:
        """Write whatever is not on disk, or take in what another window has written."""
        if edit:
            self.unsaved.append(edit)
        self._is_asked_again = self.is_running
        if self.is_running:
            return
        self._retry.stop()
        self._jobs.start(
            JobId.SAVE_REVIEW,
            partial(self._attempt, self._study.snapshot),
            partial(self._succeeded, len(self.unsaved)),
            failed=self._failed,
        )
        self.changed.emit()

    def wait(self, most_s: float | None = None) -> None:
        """Block until no attempt is under way, or for `most_s`. An attempt may end in failure."""
        deadline = None if most_s is None else time.monotonic() + most_s
        while self.is_running:
            left_s = None if deadline is None else max(deadline - time.monotonic(), 0)
            if not self._jobs.finish(JobId.SAVE_REVIEW, left_s):
                return

    def close(self) -> None:
        """Stop trying, once the attempt under way has ended."""
        self._retry.stop()
        self._jobs.close()

    def _attempt(self, snapshot: Snapshot, progress: Progress) -> Snapshot | None:
        """Save, in the job's thread. If another window has written first, give its review instead."""
        study = self._study
        theirs = study.read_other_window()
        if theirs is None:
            try:
                study.save(snapshot, _LOCK_WAIT_S)
            except Conflict:
                theirs = study.read_other_window()
                if theirs is None:
                    raise
        if theirs is not None:
            return theirs.computed()
        if not study.save_state():
            raise Busy(study.review_path)
        return None

    def _succeeded(self, n_edits: int, theirs: Snapshot | None) -> None:
        self._pass_on_notices()
        if theirs is None:
            del self.unsaved[:n_edits]
            if self.failure:
                self.notice.emit("The review is saved again, with all of your edits.")
        self.failure = ""
        self._failing_since = None
        if theirs is not None:
            dropped = self.unsaved
            self.unsaved = []
            self.superseded.emit(theirs, dropped)
        if self._is_asked_again or theirs is not None:
            self.save()
        self.changed.emit()

    def _failed(self, error: Exception) -> None:
        self._pass_on_notices()
        if self._failing_since is None:
            self._failing_since = time.monotonic()
        is_brief_lock = isinstance(error, Busy) and time.monotonic() - self._failing_since < _PATIENCE_S
        if not self.failure and not is_brief_lock and not self._study.is_saved:
            self.failure = str(error).removesuffix(". Try again in a moment")
            self.notice.emit(
                f"The review is not saved. {self.failure}. Your edits stay here; Holterview keeps trying."
            )
        self._retry.start(_RETRY_AFTER_LOCK_MS if isinstance(error, Busy) else _RETRY_MS)
        self.changed.emit()

    def _pass_on_notices(self) -> None:
        for notice in self._study.take_notices():
            self.notice.emit(notice)
