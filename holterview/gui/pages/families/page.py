"""The Families page: the gallery, and the beats of the family that is open."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from holterview.core.auto.families import least_typical_first, most_typical, nearer_second, two_shapes
from holterview.core.beats import LABEL_NAMES, LABELS
from holterview.core.signal import Progress
from holterview.core.waves.median_beats import beat_windows, median_of, spread, which_beats
from holterview.gui.kit.jobs import AFTER_DRAWING_S
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import STRETCH, View, boxed, button, column, label, row
from holterview.gui.pages.families.doubts import DoubtList
from holterview.gui.pages.families.gallery import Gallery
from holterview.gui.pages.families.members import Members, Superimposed, Thumbnails, member_times
from holterview.gui.pages.families.model import AFTER_S, BEFORE_S, FamilyModel
from holterview.gui.traces.editor import Editor
from holterview.report.curves import reach_of
from holterview.study.findings import counted

_PAGE_BEATS = 60
_SUPERIMPOSED_BEATS = 120
_SPLIT_FROM_BEATS = 400
_QRS_S = (0.12, 0.2)


class FamiliesPage(View):
    def __init__(self, model: FamilyModel, editor: Editor) -> None:
        super().__init__(model.session)
        self._model, self._editor = model, editor
        self._members: Members | None = None
        self._page = 0
        self._samples = self.study.beats.sample[:0]
        """The beats that are open: the selected families, or the current doubt."""
        self._is_whole = False
        """Whether they are all selected, and nothing else is."""
        self.gallery, self.doubts = Gallery(model), DoubtList(self.session)
        self.thumbnails, self.superimposed = Thumbnails(), Superimposed(model.signal.lead_names)
        self.key_targets: list[QWidget] = [self.gallery, self.doubts.list, self.thumbnails]
        self.lists = QTabWidget()
        self.lists.addTab(self.gallery, "All families")
        self.lists.addTab(self.doubts, "Doubtful")

        self.heading, self.scope, self.position = (
            label(role="heading"),
            label(role="muted"),
            label(role="muted"),
        )
        self.earlier = button("‹", partial(self._turn, -1), tip="Less typical beats")
        self.later = button("›", partial(self._turn, 1), tip="More typical beats")
        detail = QSplitter()
        detail.addWidget(self.superimposed)
        detail.addWidget(self.thumbnails)
        detail.setSizes([260, 640])
        top = row(self.heading, STRETCH, self.position, self.earlier, self.later)
        whole = QSplitter(Qt.Orientation.Horizontal)
        whole.addWidget(self.lists)
        right = column(top, detail, row(*self._buttons(), self.scope, STRETCH), spacing=4)
        right.setStretchFactor(detail, 1)
        whole.addWidget(boxed(right))
        whole.setSizes([410, 930])
        whole.setStretchFactor(1, 1)
        for splitter in (detail, whole):
            splitter.setChildrenCollapsible(False)
        self.setLayout(column(whole, margin=6))
        self.setFocusProxy(self.gallery)

        self.gallery.chosen.connect(self._open)
        self.doubts.chosen.connect(self._open)
        self.lists.currentChanged.connect(self._start)
        self.thumbnails.selectionModel().selectionChanged.connect(self._pick_thumbnails)
        self.superimposed.boxed.connect(self._pick_through_box)
        self.session.selection_changed.connect(self._show_scope)

    def _buttons(self) -> list[QWidget]:
        labels = []
        for kind, letter in enumerate(LABELS):
            labels.append(
                button(letter, partial(self.relabel, kind), tip=f"Label as {LABEL_NAMES[kind].lower()}")
            )
            labels[-1].setStyleSheet(f"color: {colours().labels[kind]}; font-weight: bold")
        self.confirm_button = button(
            "Confirm", self.confirm, primary=True, tip="These labels are right (Enter)"
        )
        self.merge_button = button(
            "Merge", self._editor.merge, tip="Join the selected families, under the label of the largest"
        )
        self.split_button = button(
            "Split", self.split, tip="Split off the selected beats, or divide a family by shape"
        )
        delete = button("Not beats", self._editor.delete, tip="Delete them as artefact (Delete)")
        buttons: list[QWidget] = [self.confirm_button, *labels, delete, self.merge_button, self.split_button]
        for widget in buttons:  # The lists keep the keys, and each button has its own.
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        return buttons

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self._start()

    def _start(self) -> None:
        if self._shows_doubts:
            self.doubts.refresh()
            self.doubts.choose(0)
        elif self._model.families:
            selected = self.gallery.selected
            self.gallery.choose(self._model.families.index(selected[0]) if selected else 0)
        self._open()

    @property
    def _shows_doubts(self) -> bool:
        return self.lists.currentWidget() is self.doubts

    def confirm(self) -> None:
        self._then_go_on(self._editor.confirm)

    def relabel(self, label: int) -> None:
        self._then_go_on(partial(self._editor.relabel, label))

    def _then_go_on(self, edit: Callable[[], None]) -> None:
        """After an edit of whole families, to the next that is not confirmed."""
        selected, before = self.gallery.selected, self.study.now
        was_whole = self._is_whole and not self._shows_doubts and bool(selected)
        here = self._model.families.index(selected[0]) if was_whole else 0
        edit()
        if was_whole and (self.study.now is not before or selected[-1].confirmed):
            rows = [row for row, family in enumerate(self._model.families) if not family.confirmed]
            if rows:
                self.gallery.choose(next((row for row in rows if row >= here), rows[0]))

    def split(self) -> None:
        if not self._is_whole or self._shows_doubts:
            self._split_off(self.session.picked)
            return
        samples, signal = self._samples, self._model.signal

        def smaller_part(progress: Progress) -> np.ndarray:
            shapes = two_shapes(beat_windows(signal, spread(samples, _SPLIT_FROM_BEATS), *_QRS_S))
            part = which_beats(
                signal, samples, lambda windows: nearer_second(windows, shapes), *_QRS_S, progress
            )
            return part if 2 * len(part) <= len(samples) else np.setdiff1d(samples, part)

        self._search(smaller_part, self._split_off, "These beats cannot be told apart by shape.")

    def _split_off(self, samples: np.ndarray) -> None:
        """The new family opens, so that what is shown is what the keys apply to."""
        self.session.pick(samples)
        self._editor.split()
        if not self._shows_doubts:
            self.gallery.choose_selected_beat()

    def _pick_through_box(self, lead: int, first: int, last: int, low_mv: float, high_mv: float) -> None:
        def passes(windows: np.ndarray) -> np.ndarray:
            part = windows[:, lead, first : last + 2]
            return (np.fmin.reduce(part, axis=1) <= high_mv) & (np.fmax.reduce(part, axis=1) >= low_mv)

        work = partial(which_beats, self._model.signal, self._samples, passes, BEFORE_S, AFTER_S)
        self._search(work, self._show_boxed, "No beat passes through that box.")

    def _show_boxed(self, samples: np.ndarray) -> None:
        self.thumbnails.clearSelection()
        self.session.pick(samples)
        self.thumbnails.setFocus()
        if self._members:
            self.superimposed.highlight(np.flatnonzero(np.isin(self._members.page.sample, samples)).tolist())

    def _search(
        self, work: Callable[[Progress], np.ndarray], found: Callable[[np.ndarray], None], none: str
    ) -> None:
        def done(samples: np.ndarray) -> None:
            if not len(samples):
                self.session.status.emit(none)
            elif self.isVisible():
                found(samples)

        self.session.jobs.start("family search", work, done, title="Looking through the family", owner=self)

    def select_all(self) -> bool:
        """Select all the beats that are open, and say whether that changed the selection."""
        if self._is_whole or not len(self._samples):
            return False
        self.thumbnails.clearSelection()
        beats = self.study.beats
        self.session.pick(
            self._samples, at=int(beats.sample[most_typical(beats, self.study.rows(self._samples))])
        )
        return True

    def _open(self) -> None:
        self.session.jobs.cancel("family search")
        self._page = 0
        self._show(None)
        self._load()

    def _turn(self, pages: int) -> None:
        self._page += pages
        self._show(None)
        self._load()
        self.select_all()

    def refresh(self) -> None:
        """An edit of all that is open may open something else, and the selection must go along."""
        was_whole = self._is_whole
        if self._shows_doubts:
            self.doubts.refresh()
        self._load(AFTER_DRAWING_S)
        if was_whole and self.select_all():
            self._show(None)

    def _load(self, delay_s: float = 0.0) -> None:
        beats, signal, clock = self.study.beats, self._model.signal, self.study.clock
        families = [family.id for family in self.gallery.selected]
        samples = self.doubts.current if self._shows_doubts else beats.sample[np.isin(beats.family, families)]
        self._samples = samples
        self._show_scope()
        self._page = min(self._page, max(len(samples) - 1, 0) // _PAGE_BEATS)
        first, last = self._page * _PAGE_BEATS, min((self._page + 1) * _PAGE_BEATS, len(samples))
        is_doubt = self._shows_doubts
        names = "Doubtful" if is_doubt else " + ".join(family.title for family in self.gallery.selected[:8])
        self.heading.setText(f"{names}: {counted(len(samples), 'beat')}" if len(samples) else "")
        self.position.setText(f"{first + 1:,}–{last:,}, least typical first" if len(samples) else "")
        self.earlier.setEnabled(first > 0)
        self.later.setEnabled(last < len(samples))
        self.merge_button.setEnabled(len(self.gallery.selected) > 1 and not is_doubt)

        def load(progress: Progress) -> Members | None:
            if not len(samples):
                return None
            page = beats.take(least_typical_first(beats, np.searchsorted(beats.sample, samples))[first:last])
            others, windows = (
                beat_windows(signal, which, BEFORE_S, AFTER_S, progress=progress)
                for which in (spread(samples, _SUPERIMPOSED_BEATS), page.sample)
            )
            median = median_of(others)
            return Members(
                page, member_times(clock, page, signal.fs), windows, others, median, 1.2 * reach_of(median)
            )

        self.session.jobs.start(
            "family members", load, self._show, failed=lambda error: None, owner=self, delay_s=delay_s
        )

    def _show(self, members: Members | None) -> None:
        """After an edit among the thumbnails, the cursor stays in its place for the next beat."""
        place = min(self.thumbnails.selected_rows, default=None)
        self._members = members
        self.thumbnails.show_members(members)
        self.superimposed.show_members(members)
        if members and place is not None and self.thumbnails.hasFocus():
            self.thumbnails.setCurrentIndex(
                self.thumbnails.model().index(min(place, len(members.page) - 1), 0)
            )

    def _pick_thumbnails(self) -> None:
        rows = self.thumbnails.selected_rows
        self.superimposed.highlight(rows)
        if rows and self._members:
            samples = self._members.page.sample
            self.session.pick(samples[rows], at=int(samples[rows[-1]]))

    def _show_scope(self) -> None:
        self._is_whole = len(self._samples) > 0 and np.array_equal(self.session.picked, self._samples)
        self._editor.by_family = self._is_whole and self.isVisible() and not self._shows_doubts
        self.scope.setText(f"apply to {counted(len(self.session.picked), 'selected beat')}")
