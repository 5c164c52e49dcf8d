"""Turns the selection and a command into an edit of the study."""

from collections.abc import Callable
from typing import Any

import numpy as np

from holterview.core.beats import LABELS, N
from holterview.core.filters import read_filtered
from holterview.gui.kit.dialogs.ask import ask_text
from holterview.gui.traces.view import TraceView
from holterview.study.review.edits import SAME_BEAT_S
from holterview.study.snapshot import Note

_NUDGE_S = 0.01
_SNAP_S = 0.06
_LONGEST_SEARCH_S = 10.0


class Editor:
    def __init__(self, traces: TraceView) -> None:
        self.traces, self.session, self.study = traces, traces.session, traces.study
        self._fs = self.study.recording.fs

    def relabel(self, label: int) -> None:
        self._on_picked(self.study.relabel, label)

    def confirm(self) -> None:
        self._on_picked(self.study.confirm)

    def delete(self) -> None:
        self._on_picked(self.study.delete)

    def split(self) -> None:
        self._on_picked(self.study.split)

    def merge(self) -> None:
        """Make one family of the selected beats, under the label of the family that has most of them."""
        families = np.bincount(self.study.beats.family[self.study.rows(self.session.picked)])
        if np.count_nonzero(families) < 2:
            self.session.status.emit("To merge, select two or more families with Ctrl or Shift.")
        else:
            self._on_picked(self.study.merge, int(families.argmax()) % len(LABELS))

    def nudge(self, direction: int) -> None:
        picked, by = self.session.picked, direction * max(round(_NUDGE_S * self._fs), 1)
        if self._on_picked(self.study.move, by):
            self.session.pick(picked + by, reveal=False)

    def insert(self) -> None:
        """At the peak under the pointer; by keyboard, in a dragged span or after the selected beat."""
        session, samples = self.session, self.study.beats.sample
        clear = round(2 * SAME_BEAT_S * self._fs)
        if (pointed := self.traces.pointed) is not None:
            start, stop = pointed - round(_SNAP_S * self._fs), pointed + round(_SNAP_S * self._fs)
        elif session.span and not len(session.picked):
            start, stop = session.span
        elif (row := session.selected_row) is not None:
            following = (
                samples[row + 1] - clear // 2 - 1
                if row + 1 < len(samples)
                else self.study.recording.n_samples
            )
            start, stop = int(samples[row]) + clear, int(following)
        else:
            start, stop = self.traces.sheet.samples
        if stop - start < 2:
            session.problem.emit("There is no room for a beat between the selected one and the next.")
        else:
            self.session.edit(
                self._insert_at_peak, start, min(stop, start + round(_LONGEST_SEARCH_S * self._fs))
            )

    def _insert_at_peak(self, start: int, stop: int) -> None:
        mv = np.nan_to_num(read_filtered(self.study.recording, start, stop))
        # The steepest place is in the QRS even where the T wave is taller; the peak is then close by.
        steepest, reach = int(np.abs(np.diff(mv)).sum(axis=0).argmax()), round(_SNAP_S * self._fs)
        first = max(steepest - reach, 0)
        peak = start + first + int(np.square(mv[:, first : steepest + reach]).sum(axis=0).argmax())
        self.study.insert(peak, N)
        self.session.select(peak, reveal=False)

    def mark(self, readable: bool) -> None:
        """The dragged span; or, to mark readable, the unreadable span that is pointed at or in view."""
        span = self.session.span
        if span is None and readable:
            pointed = self.traces.pointed
            start, stop = self.traces.sheet.samples if pointed is None else (pointed, pointed + 1)
            span = next(
                ((a, b) for a, b in self.study.now.unreadable.tolist() if a < stop and b > start), None
            )
        if span is None:
            self.session.status.emit(
                "First drag over the span in the traces, or select it with Shift and the arrows."
            )
        else:
            self.session.mark_span(*span, readable)

    def add_note(self) -> None:
        self._add("notes", "Add a note", "Note or symptom at {}", "")

    def add_strip(self) -> None:
        row = self.session.selected_row
        caption = (
            ""
            if row is None or self.study.beats.label[row] == N
            else f"{LABELS[self.study.beats.label[row]]} beat"
        )
        self._add("strips", "Add a strip to the report", "Caption of the strip at {}", caption)

    def undo(self) -> None:
        if (text := self.study.undo_text) and self.session.edit(self.study.undo):
            self.session.status.emit(f"Undone: {text}")

    def redo(self) -> None:
        self.session.edit(self.study.redo)

    def _add(self, to: str, title: str, question: str, suggestion: str) -> None:
        start, stop = self.traces.sheet.samples
        at = self.session.selected if self.traces.pointed is None else self.traces.pointed
        time_s = at / self._fs if at is not None and max(start, 0) <= at <= stop else self.traces.middle_s
        time_s = min(time_s, self.study.recording.duration_s)
        text = ask_text(self.traces, title, question.format(self.study.clock.full(time_s)), suggestion)
        if text is not None and (text or to == "strips"):
            self.session.edit(self.study.add_note, Note(time_s, text), to)

    def _on_picked(self, change: Callable[..., object], *args: Any) -> bool:
        """No beat is edited while none of the selection is in sight."""
        session = self.session
        first, last = np.searchsorted(session.picked, self.traces.sheet.samples)
        if session.selected is None or not len(session.picked):
            session.status.emit("First select a beat, a span or a family.")
        elif not self.traces.isVisible():
            session.status.emit("Beats cannot be edited on this page.")
        elif first == last:
            session.reveal.emit(session.selected / self._fs)
            session.status.emit("Nothing was changed, because the selection was out of sight. Here it is.")
        else:
            return session.edit(change, session.picked, *args)
        return False
