"""What the views of one open recording share: the study, the selection and the jobs."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from holterview.core.beats import nearest
from holterview.core.errors import HolterviewError
from holterview.core.learning.suggestions import Suggestion
from holterview.core.papers.methods import MethodOptions
from holterview.core.rhythm.events import EventKind
from holterview.gui.kit.jobs import AFTER_DRAWING_S, JobId, Jobs
from holterview.io.recording import Mark
from holterview.study.analysis import FROM_FILE
from holterview.study.editing.review_queue import review_queue
from holterview.study.snapshot import Snapshot
from holterview.study.study import Study

_LULL_S_PER_BEAT = 0.4e-6
_NONE = np.empty(0, np.int64)


class Session(QObject):
    """Views read `study`, change it only through `edit`, and listen here. Beats are named by sample."""

    changed = Signal()
    """The study is different: an edit, an undo, a new analysis or new method options."""
    analysed = Signal()
    """An analysis is shown and saved. What waits for this does not lengthen the freeze of showing it."""
    advised = Signal()
    """`suggestions` are new."""
    progress_changed = Signal()
    """The reviewer has got further without an edit, such as by looking at a diary entry."""
    selection_changed = Signal()
    reveal = Signal(float)
    """The traces should bring this time, in seconds, into view."""
    problem = Signal(str)
    """Something that the user asked for was not done."""
    notice = Signal(str)
    """Something that the user should know; it stays until dismissed."""
    status = Signal(str)
    """A passing word in the status bar."""

    def __init__(self, study: Study, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.study = study
        self.recording = study.recording
        self.jobs = Jobs(self)
        self.jobs.problem.connect(self.problem)
        self.selected: int | None = None
        """The sample of the beat that the panels describe."""
        self.picked = _NONE
        """The samples of the beats that an edit applies to; `selected` alone unless several were picked."""
        self.span: tuple[int, int] | None = None
        """The samples that the user dragged over in the traces."""
        self.asked_s: float | None = None
        """The time that the selection was asked for by, if it was. A note belongs there, not at the beat."""
        self.visible_s = (0.0, 10.0)
        """The stretch that the traces show."""
        self.notes = study.snapshot.notes(with_marks=False)
        self._marks_read = False
        self.suggestions: list[Suggestion] = []
        """Empty from an edit until a job has learnt from it."""
        self._edited_at = (-np.inf, -np.inf)
        """When the last two edits were made."""

    @property
    def selected_row(self) -> int | None:
        beats = self.study.beats
        return (
            None
            if self.selected is None or not len(beats)
            else int(nearest(beats.sample, np.array(self.selected)))
        )

    def select(self, sample: int | None, reveal: bool = True) -> None:
        """Select the beat nearest to `sample`."""
        samples = self.study.beats.sample
        found = _NONE if sample is None or not len(samples) else samples[nearest(samples, np.array([sample]))]
        self.pick(found, reveal=reveal)

    def pick(
        self,
        samples: np.ndarray,
        reveal: bool = True,
        span: tuple[int, int] | None = None,
        at: int | None = None,
    ) -> None:
        """Select several beats. The panels describe the one `at`, or else the first.

        A view may offer samples from before an edit, an undo or a new analysis. Those at which there
        is no beat any more are left out, so that a command never meets a stale selection.
        """
        if samples is not self.picked:
            samples = self._existing(np.sort(np.asarray(samples, np.int64), kind="stable"))
        self._set_selection(samples, reveal=reveal, span=span, at=at)

    def pick_rows(self, rows: np.ndarray, at: int | None = None) -> None:
        """Select the beats in these rising rows of `study.beats`. On many beats it is quicker than `pick`."""
        self._set_selection(self.study.beats.sample[rows], reveal=True, span=None, at=at)

    def _set_selection(
        self, samples: np.ndarray, *, reveal: bool, span: tuple[int, int] | None, at: int | None
    ) -> None:
        self.picked = samples
        self.span = span
        self.asked_s = None
        if at is not None and len(self._existing(np.array([at]))):
            self.selected = at
        else:
            self.selected = int(self.picked[0]) if len(self.picked) else None
        self.selection_changed.emit()
        if reveal and self.selected is not None:
            self.reveal.emit(self.selected / self.recording.fs)

    def _existing(self, samples: np.ndarray) -> np.ndarray:
        """Return those of `samples` at which there is a beat."""
        known = self.study.beats.sample
        if not len(known):
            return _NONE
        return samples[known.take(np.searchsorted(known, samples), mode="clip") == samples]

    def go_to(self, seconds: float) -> None:
        """Show a time, and select the beat there if there is one."""
        sample, samples = round(seconds * self.recording.fs), self.study.beats.sample
        near = (
            len(samples)
            and abs(samples[nearest(samples, np.array(sample))] - sample) <= 2 * self.recording.fs
        )
        self.select(sample if near else None, reveal=False)
        self.asked_s = seconds
        self.reveal.emit(seconds)

    def pick_span(self, start: int, stop: int, at: int | None = None) -> None:
        """Select a span of samples, and the beats in it."""
        beats = self.study.beats
        self._set_selection(beats.sample[beats.between(start, stop)], reveal=False, span=(start, stop), at=at)

    def edit(self, change: Callable[..., object], *args: Any) -> bool:
        """Make an edit, as in `session.edit(study.relabel, samples, V)`, and say whether it was made."""
        before = self.study.snapshot
        try:
            change(*args)
        except HolterviewError as error:
            self._announce(before)
            self.problem.emit(str(error))
            return False
        self._announce(before)
        review = self.study.snapshot.review
        if review.head > before.review.head and change != self.study.reload:
            self.status.emit(f"Done: {self.study.undo_text}. It can be undone.")
        return True

    def mark_span(self, start: int, stop: int, readable: bool) -> None:
        pauses = len(self.study.rhythm.events.accepted(EventKind.PAUSE))
        self.edit(self.study.mark_span, start, stop, readable)
        if readable and len(self.study.rhythm.events.accepted(EventKind.PAUSE)) > pauses:
            self.notice.emit(
                "No beats are labelled in part of the span that you marked readable, so it now counts as "
                "a pause. If you can see beats there, insert them."
            )

    @property
    def _lull_s(self) -> float:
        """On a long recording, heavy work waits for a lull in the edits, each of which it would slow."""
        return max(AFTER_DRAWING_S, len(self.study.beats) * _LULL_S_PER_BEAT)

    @property
    def view_delay_s(self) -> float:
        """A page follows a lone edit at once, and a quick run of them when it ends."""
        return self._lull_s if time.monotonic() - self._edited_at[0] < self._lull_s else AFTER_DRAWING_S

    def refresh_queue(self) -> None:
        self.jobs.start(
            JobId.REVIEW_QUEUE,
            partial(review_queue, self.study.snapshot),
            self._show_queue,
            delay_s=self._lull_s,
        )
        self._show_queue([])

    def _show_queue(self, suggestions: list[Suggestion]) -> None:
        self.suggestions = suggestions
        self.advised.emit()

    @property
    def proposal(self) -> Suggestion | None:
        return next((suggestion for suggestion in self.suggestions if suggestion.is_proposal), None)

    def read_marks(self) -> None:
        """Add the file's own event marks to `notes`."""
        self.jobs.start(JobId.READ_MARKS, lambda progress: self.recording.marks, self._show_marks)

    def _show_marks(self, marks: tuple[Mark, ...]) -> None:
        self._marks_read = True
        if marks:
            self.notes = self.study.snapshot.notes()
            self.changed.emit()

    def set_method_options(self, options: MethodOptions) -> None:
        """If a published method gave the labels, they follow its new options."""
        self.study.set_method_options(options)
        self.changed.emit()
        if (method := self.study.analysis.method) not in ("auto", FROM_FILE):
            self.analyze(method, self.study.beat_source)

    def analyze(self, method: str = "auto", source: str | None = None) -> None:
        self.jobs.start(
            JobId.ANALYSIS,
            lambda progress: self.study.prepare_analysis(method, source, progress),
            self._adopt,
            title="Finding and labelling beats",
        )

    def _adopt(self, prepared: Snapshot) -> None:
        self.edit(self.study.adopt, prepared)
        for warning in prepared.analysis.warnings:
            self.notice.emit(warning)
        self.jobs.start(
            JobId.SAVE_ANALYSIS,
            lambda progress: self.study.save(),
            self._saved,
            failed=self._not_saved,
            delay_s=AFTER_DRAWING_S,
        )

    def _saved(self, result: None) -> None:
        self._announce(self.study.snapshot)
        self.analysed.emit()

    def _not_saved(self, error: Exception) -> None:
        if not self.reload():
            self.notice.emit(f"The analysis is not saved. {error}")
        self.analysed.emit()

    def reload(self) -> bool:
        """Take in the edits of another window on the same recording."""
        before = self.study.snapshot
        if self.edit(self.study.reload) and self.study.snapshot is not before:
            self.notice.emit("Another window has changed this review. Its changes are shown here now.")
        return self.study.snapshot is not before

    def _announce(self, before: Snapshot) -> None:
        for notice in self.study.take_notices():
            self.notice.emit(notice)
        if self.study.snapshot is before:
            return
        self._edited_at = (self._edited_at[1], time.monotonic())
        self.notes = self.study.snapshot.notes(self._marks_read)
        samples = self.study.beats.sample
        if self.study.rhythm is not before.rhythm:
            self.refresh_queue()
        if not len(samples):
            self.picked, self.selected = _NONE, None
        elif self.selected is not None:
            if samples is not before.beats.sample:
                self.picked = self._existing(self.picked)
            self.selected = int(samples[nearest(samples, np.array(self.selected))])
            if not len(self.picked):
                self.picked, self.span = np.array([self.selected]), None
        self.changed.emit()
        self.selection_changed.emit()
