"""One recording under review."""

import json
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from holterview import __version__
from holterview.core import spans
from holterview.core.auto.families import Family
from holterview.core.auto.result import Analysis
from holterview.core.beats import LABELS, Beats, nearest
from holterview.core.clock import Clock
from holterview.core.errors import HolterviewError
from holterview.core.papers import methods
from holterview.core.rhythm.findings import RhythmFindings
from holterview.core.signal import Progress, no_progress
from holterview.core.transform.derived_lead import DerivedLead
from holterview.io import open_recording
from holterview.io.plausibility import has_impossible_size
from holterview.io.recording import OpenOptions, Recording
from holterview.study.analysis import run_analysis
from holterview.study.findings.worklist_summary import card_of
from holterview.study.review.edits import (
    ADDED_SHAPE,
    DELETED,
    KEEP_LABEL,
    KEEP_SHAPE,
    SAME_BEAT_S,
    Edit,
    patch,
)
from holterview.study.review.file import Conflict, Review
from holterview.study.review.store import ReviewStore
from holterview.study.snapshot import Note, Snapshot

_OTHER_UNITS = 30
"""A signal whose size has changed by this factor is read in other units."""


def open_study(
    path: str | Path,
    options: OpenOptions | None = None,
    progress: Progress = no_progress,
    read_only: bool = False,
) -> "Study":
    """Open a recording with its review, and with the channels and units that the reviewer last chose."""
    options = options or OpenOptions()
    study = Study(open_recording(Path(path), options, progress), read_only)
    chosen, kept = study.state("channels"), options
    if options.channels is not None:
        study.set_state(channels=options.channels)
    elif chosen and set(chosen) <= {channel.name for channel in study.recording.channels}:
        kept = replace(kept, channels=tuple(chosen))
    if has_impossible_size(study.recording):
        kept = replace(kept, units=options.units or study.state("units"))
    elif options.units:
        study.set_state(units=options.units)
    if kept != options:
        study.recording = open_recording(Path(path), kept, progress)
        study.snapshot = Snapshot(study.recording, study.snapshot.review)
    return study


class Study:
    """Every edit is on disk before it shows. One that cannot be saved raises, and changes nothing.

    Beats are named by their `sample`, which stays true while rows come and go. Edit from one thread;
    a job reads `snapshot` once and works from that.
    """

    def __init__(self, recording: Recording, read_only: bool = False) -> None:
        self.recording = recording
        self._store = ReviewStore(recording, read_only)
        self.snapshot = Snapshot(recording, self._store.review)

    @property
    def beats(self) -> Beats:
        return self.snapshot.beats

    @property
    def analysis(self) -> Analysis:
        """The automatic result, before any edit. It has no beats until there has been an analysis."""
        return self.snapshot.analysis

    @property
    def families(self) -> tuple[Family, ...]:
        return self.snapshot.families

    @property
    def rhythm(self) -> RhythmFindings:
        return self.snapshot.rhythm

    @property
    def clock(self) -> Clock:
        return self.snapshot.clock

    @property
    def derived_leads(self) -> tuple[DerivedLead, ...]:
        return self.snapshot.derived_leads

    @property
    def review_path(self) -> Path:
        return self._store.path

    @property
    def is_saved(self) -> bool:
        return self._store.review is self.snapshot.review

    def take_notices(self) -> list[str]:
        """What the user should be told about the review file. Each notice is returned once."""
        notices, self._store.notices = self._store.notices, []
        return notices

    # Analysis

    @property
    def needs_analysis(self) -> bool:
        """There is none, or it was of other leads or in other units."""
        used, size_mv = self.snapshot.review.analysed_with, self.recording.size_mv
        is_same_size = size_mv / _OTHER_UNITS <= used.get("size_mv", size_mv) <= size_mv * _OTHER_UNITS
        return used.get("leads") != list(self.recording.lead_names) or not is_same_size

    @property
    def has_older_analysis(self) -> bool:
        """By Holterview 1.0. It stays until the reviewer asks for a new one."""
        return self.snapshot.review.analysis is not None and self.analysis.timeline is None

    @property
    def beat_source(self) -> str | None:
        """The annotation file that the positions came from, or None for our own detector."""
        return self.snapshot.review.analysed_with.get("source")

    @property
    def method_options(self) -> methods.MethodOptions:
        return methods.MethodOptions.from_dict(self.state("method_options", {}))

    def set_method_options(self, options: methods.MethodOptions) -> None:
        self.set_state(method_options=asdict(options))

    def prepare_analysis(
        self,
        method: str = "auto",
        source: str | None = None,
        progress: Progress = no_progress,
        workers: int | None = None,
    ) -> Snapshot:
        """The slow half of `analyze`. It changes nothing, so it may run in a job and be dropped."""
        options = self.method_options
        analysis = run_analysis(self.recording, method, source, options, progress, workers)
        used = {
            "leads": self.recording.lead_names,
            "size_mv": self.recording.size_mv,
            "source": source,
            "options": asdict(options),
            "version": __version__,
        }
        before = self.snapshot
        review = replace(before.review, analysis=analysis, analysed_with=_as_json(used))
        return Snapshot(self.recording, review, before).computed()

    def adopt(self, prepared: Snapshot) -> None:
        """Show a prepared analysis under the edits as they now stand. `save` puts it on disk."""
        review = replace(prepared.review, edits=self.snapshot.review.edits, head=self.snapshot.review.head)
        self.snapshot = Snapshot(self.recording, review, prepared)

    def save(self) -> None:
        with self._store.lock:
            if not self.is_saved:
                self._store.save(self.snapshot.review, card_of(self.snapshot))

    def analyze(
        self, method: str = "auto", source: str | None = None, progress: Progress = no_progress
    ) -> None:
        """Analyse the recording again and save the result. The reviewer's labels stay."""
        self.adopt(self.prepare_analysis(method, source, progress))
        self.save()

    # Edits to beats

    def rows(self, samples: Any) -> np.ndarray:
        """The rows of the beats at exactly `samples`."""
        samples, known = np.atleast_1d(np.asarray(samples, np.int64)), self.beats.sample
        rows = np.searchsorted(known, samples)
        if (rows == len(known)).any() or (known[rows] != samples).any():
            raise HolterviewError("The beats have changed since these were picked. Pick them again.")
        return rows

    def relabel(self, samples: Any, label: int, by_family: bool = False) -> None:
        """Give beats the reviewer's label. Giving them the one they have confirms it."""
        samples = self._readable(samples)
        self.edit(f"Label {_beats(samples)} {LABELS[label]}", patch(samples, label), **_how(by_family))

    def confirm(self, samples: Any, by_family: bool = False) -> None:
        samples = self._readable(samples)
        self.edit(
            f"Confirm {_beats(samples)}",
            patch(samples, self.beats.label[self.rows(samples)]),
            **_how(by_family),
        )

    def delete(self, samples: Any) -> None:
        samples = self.beats.sample[self.rows(samples)]
        self.edit(f"Delete {_beats(samples)}", patch(samples, DELETED))

    def insert(self, sample: int, label: int) -> None:
        self._check_free(np.array([sample]), self.beats.sample)
        self.edit(f"Insert a beat {LABELS[label]}", patch([sample], label))

    def move(self, samples: Any, by: int) -> None:
        """Shift beats by `by` samples. They keep their labels, which become the reviewer's."""
        rows = self.rows(self._readable(samples))
        moved = self.beats.take(rows)
        self._check_free(moved.sample + by, np.delete(self.beats.sample, rows))
        shape = np.where(moved.shape > ADDED_SHAPE, moved.shape, KEEP_SHAPE)
        changes = np.concatenate([patch(moved.sample, DELETED), patch(moved.sample + by, moved.label, shape)])
        self.edit(f"Move {_beats(rows)}", changes)

    def split(self, samples: Any) -> None:
        """Make a family of these beats alone. Their labels do not change."""
        samples = self.beats.sample[self.rows(samples)]
        self.edit(f"Split off {_beats(samples)}", patch(samples, shape=self._new_shape()))

    def merge(self, samples: Any, label: int) -> None:
        """Make one family, with one label, of these beats. That confirms none which had the label.

        It has the name of the largest family that it takes in.
        """
        samples = self._readable(samples)
        merged, shape = self.beats.take(self.rows(samples)), self._new_shape()
        whole = (f.id for f in self.families if f.label == label and np.sum(merged.family == f.id) == f.count)
        self.edit(
            f"Merge {_beats(samples)} as {LABELS[label]}",
            patch(samples, np.where(merged.label == label, KEEP_LABEL, label), shape),
            **self.snapshot.naming_facts({next(whole, -1): shape * len(LABELS) + label}),
        )

    def _new_shape(self) -> int:
        return int(self.snapshot.folded["shape"].max(initial=ADDED_SHAPE)) + 1

    def _readable(self, samples: Any) -> np.ndarray:
        samples = self.beats.sample[self.rows(samples)]
        inside = spans.contains(self.snapshot.marked("unreadable"), samples)
        if inside.any() and inside.all():
            raise HolterviewError(
                "This span is marked unreadable. Mark it readable before labelling its beats."
            )
        return samples[~inside]

    def _check_free(self, samples: np.ndarray, others: np.ndarray) -> None:
        if ((samples < 0) | (samples >= self.recording.n_samples)).any():
            raise HolterviewError("A beat cannot lie outside the recording.")
        reach = SAME_BEAT_S * self.recording.fs
        if len(others) and (np.abs(others[nearest(others, samples)] - samples) <= reach).any():
            raise HolterviewError(
                f"There is already a beat within {SAME_BEAT_S * 1000:.0f} ms of that place."
            )

    # Other edits

    def fact(self, key: str, default: Any = None) -> Any:
        return self.snapshot.facts.get(key, default)

    def set_fact(self, key: str, value: Any, description: str) -> None:
        """Keep any JSON value with the review, as one undo step."""
        if _as_json(value) != self.fact(key):
            self.edit(description, **{key: value})

    def add_derived_lead(self, lead: DerivedLead) -> None:
        if not lead.name.strip() or lead.name in self.trace_names:
            raise HolterviewError(f"A derived lead needs a name of its own; “{lead.name}” will not do.")
        self.edit(f"Derive lead {lead.name}", derived_leads=[asdict(d) for d in (*self.derived_leads, lead)])

    def remove_derived_lead(self, name: str) -> None:
        self.edit(
            f"Remove lead {name}", derived_leads=[asdict(d) for d in self.derived_leads if d.name != name]
        )

    @property
    def trace_names(self) -> tuple[str, ...]:
        """The recorded leads, then the derived ones."""
        return (*self.recording.lead_names, *(lead.name for lead in self.derived_leads))

    def mark_span(self, start: int, stop: int, readable: bool) -> None:
        """Overrule the analysis on whether samples `start` to `stop` can be read.

        Clearing a mark of the reviewer's own leaves the analysis's verdict under it as it was.
        """
        where = spans.union([(max(start, 0), min(stop, self.recording.n_samples))])
        unreadable, cleared = self.snapshot.marked("unreadable"), self.snapshot.marked("readable")
        if not readable:
            unreadable = spans.union(unreadable, where)
        elif spans.total(rest := spans.subtract(unreadable, where)) < spans.total(unreadable):
            unreadable = rest
        else:
            where = spans.subtract(where, spans.subtract(where, self.snapshot.unreadable))
            if not len(where):
                raise HolterviewError("Nothing in that span is marked unreadable.")
            where = spans.subtract(where, self._gaps_within(where))
            cleared = spans.union(cleared, where)
        if not len(where):
            raise HolterviewError("There is no signal in that span.")
        description = f"Mark a span {'readable' if readable else 'unreadable'}"
        self.edit(description, marked_unreadable=unreadable, marked_readable=cleared)

    def _gaps_within(self, where: np.ndarray) -> np.ndarray:
        """A gap in the recording stays unreadable, or it would become a pause."""
        found, block = [], 1 << 18
        for start, stop in where.tolist():
            for first in range(start, stop, block):
                missing = np.isnan(self.recording.read(first, min(first + block, stop))).all(axis=0)
                found.append(spans.spans_of(missing) + first)
        return spans.union(*found)

    def add_note(self, note: Note, to: str = "notes") -> None:
        """Add to "notes", or to the "strips" of the report."""
        self.edit(f"Add to the {to}", None, **{to: [*self.fact(to, []), (note.time_s, note.text)]})

    def remove_note(self, note: Note, of: str = "notes") -> None:
        self.edit(f"Remove from the {of}", None, **{of: [n for n in self.fact(of, []) if Note(*n) != note]})

    def set_start(self, start: datetime | None) -> None:
        """Correct the time of the first sample. None returns to the file's own."""
        self.set_fact("start", start and start.isoformat(), "Correct the start time")

    # Undo, and the review file

    @property
    def undo_text(self) -> str | None:
        review = self.snapshot.review
        return review.edits[review.head - 1].description if review.head else None

    @property
    def redo_text(self) -> str | None:
        review = self.snapshot.review
        return review.edits[review.head].description if review.head < len(review.edits) else None

    def undo(self) -> None:
        if self.undo_text:
            self._commit(replace(self.snapshot.review, head=self.snapshot.review.head - 1))

    def redo(self) -> None:
        if self.redo_text:
            self._commit(replace(self.snapshot.review, head=self.snapshot.review.head + 1))

    def reload(self) -> bool:
        """Take in what another window has saved, and say whether there was anything."""
        if not self._store.reload():
            return False
        review = self._store.review
        if review.analysis is None:
            review = replace(self.snapshot.review, edits=review.edits, head=review.head)
        self.snapshot = Snapshot(self.recording, review)
        return True

    def state(self, key: str, default: Any = None) -> Any:
        return self._store.state.get(key, default)

    def set_state(self, **values: Any) -> None:
        """Keep JSON values that are no edit and cannot be undone, such as the place in the recording."""
        self._store.save_state(_as_json(values))

    def edit(self, description: str, beats: np.ndarray | None = None, **facts: Any) -> None:
        """One undo step."""
        edit = Edit(
            description, patch() if beats is None else beats, _as_json(self.snapshot.naming_facts() | facts)
        )
        if len(edit.beats) or facts.keys() - {"by_family"}:
            review = self.snapshot.review
            self._commit(replace(review, edits=(*review.edits[: review.head], edit), head=review.head + 1))

    def _commit(self, review: Review) -> None:
        after = Snapshot(self.recording, review, self.snapshot)
        card = card_of(after)
        with self._store.lock:
            try:
                self._store.save(review, card)
            except Conflict as conflict:
                self.reload()
                raise Conflict(
                    self.review_path, ". Its changes are shown now, and yours was not made."
                ) from conflict
            self.snapshot = after


def _as_json(value: Any) -> Any:
    """`value` as it will read back from the file."""
    return json.loads(json.dumps(value, default=lambda item: item.tolist()))


def _how(by_family: bool) -> dict[str, Any]:
    return {"by_family": True} if by_family else {}


def _beats(items: np.ndarray) -> str:
    return "1 beat" if len(items) == 1 else f"{len(items):,} beats"
