"""Turns the selection and a command into an edit of the study."""

from collections.abc import Callable
from typing import Any

import numpy as np

from holterview.core.beats import LABELS, N
from holterview.core.filters import read_filtered
from holterview.core.rhythm.events import EventKind
from holterview.core.rhythm.timeline import RhythmKind
from holterview.gui.kit.dialogs.ask import ask_note, ask_text
from holterview.gui.traces.lane import episode_at
from holterview.gui.traces.view import TraceView
from holterview.study.editing import rhythm_edits
from holterview.study.review.edits import SAME_BEAT_S
from holterview.study.snapshot import Note

_NUDGE_S = 0.01
_SNAP_S = 0.06
_LONGEST_SEARCH_S = 10.0


class Editor:
    def __init__(self, traces: TraceView) -> None:
        self.traces, self.session, self.study = traces, traces.session, traces.study
        self._fs = self.study.recording.fs
        self.by_family = False
        """Whether the selection is a whole family, whose beats have not each been seen."""

    def relabel(self, label: int) -> None:
        self._on_picked(self.study.relabel, label, self.by_family)

    def confirm(self) -> None:
        self._on_picked(self.study.confirm, self.by_family)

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
                ((a, b) for a, b in self.study.snapshot.unreadable.tolist() if a < stop and b > start), None
            )
        if span is None:
            self.session.status.emit(
                "First drag over the span in the traces, or select it with Shift and the arrows."
            )
        else:
            self.session.mark_span(*span, readable)

    def add_note(self) -> None:
        if answer := ask_note(self.traces, self.study.clock, self._here_s()):
            self.session.edit(self.study.add_note, Note(*answer))

    def add_strip(self) -> None:
        row = self.session.selected_row
        caption = (
            ""
            if row is None or self.study.beats.label[row] == N
            else f"{LABELS[self.study.beats.label[row]]} beat"
        )
        time_s = self._here_s()
        question = f"Caption of the strip at {self.study.clock.full(time_s)}"
        if (text := ask_text(self.traces, "Add a strip to the report", question, caption)) is not None:
            self.session.edit(self.study.add_note, Note(time_s, text), "strips")

    def name_rhythm(self, kind: RhythmKind) -> None:
        if self.session.span is None or not self.traces.isVisible():
            self.session.status.emit("First drag over a span, or press A to select the episode at this beat.")
        else:
            self.session.edit(rhythm_edits.name_rhythm, self.study, *self.session.span, kind)

    def select_episode(self) -> None:
        self.traces.pick_episode(round(self._here_s() * self._fs))

    def split_episode(self) -> None:
        if (found := self._episode()) and self.session.selected is not None:
            self.session.edit(rhythm_edits.split_episode, self.study, found[0], self.session.selected)

    def join_episode(self) -> None:
        if found := self._episode():
            self.session.edit(rhythm_edits.join_with_next, self.study, *found)

    def _episode(self) -> tuple[EventKind, tuple[int, int]] | None:
        start, stop = self.traces.sheet.samples
        at = (
            self.session.selected
            if self.session.selected is not None
            else self.session.span and self.session.span[0] + 1
        )
        found = episode_at(self.study, at) if at is not None and start <= at <= stop else None
        if not found:
            self.session.status.emit("First select a beat in an episode.")
        return found

    def undo(self) -> None:
        if (text := self.study.undo_text) and self.session.edit(self.study.undo):
            self.session.status.emit(f"Undone: {text}")

    def redo(self) -> None:
        self.session.edit(self.study.redo)

    def _here_s(self) -> float:
        """What is pointed at, or else was asked for, or else is selected, if that is in sight."""
        session, (start, stop) = self.session, self.traces.sheet.samples
        asked = None if session.asked_s is None else session.asked_s * self._fs
        shown = (
            at
            for at in (self.traces.pointed, asked, session.selected)
            if at is not None and max(start, 0) <= at <= stop
        )
        return min(next(shown, self.traces.middle_s * self._fs) / self._fs, self.study.recording.duration_s)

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
