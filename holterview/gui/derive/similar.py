"""Finding all beats that stand out in a derived lead, and relabelling them at once."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDoubleSpinBox, QWidget

from holterview.core.beats import LABEL_NAMES, LABELS, V
from holterview.core.transform.derived_lead import DerivedLead
from holterview.core.transform.similar import SAME_SHAPE, Similarity, measure_similarity
from holterview.core.waves.median_beats import spread
from holterview.gui.derive.job_bar import JobBar
from holterview.gui.derive.strip import Picture, PreviewStrip
from holterview.gui.kit.plots import plot_widget
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import colour, colours
from holterview.gui.kit.widgets import STRETCH, button, column, label, row

_BINS = 80
_OVERLAID = 40
_COUNT_TICKS = [10**power for power in range(7)]


class FindSimilarDialog(QDialog):
    def __init__(self, session: Session, derived_lead: DerivedLead, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Find similar beats")
        self.session, self.study, self._lead = session, session.study, derived_lead
        self._beats = self.study.beats
        self._found: Similarity | None = None
        self._chosen = np.zeros(len(self._beats), bool)
        self._build()
        self.line.sigPositionChanged.connect(self._line_moved)
        self.threshold.valueChanged.connect(self._update)
        self.same_shape.toggled.connect(self._update)
        self.keep_reviewed.toggled.connect(self._update)
        self.new_label.currentIndexChanged.connect(self._update)
        self.bar.stopped.connect(self.summary.setText)
        session.changed.connect(self._study_changed)
        self._measure()

    def _build(self) -> None:
        c = colours()
        self.histogram = plot_widget("Peak-to-peak height in this lead (mV)", "Beats")
        self.histogram.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.histogram.getAxis("left").setTicks([[(_height(n), f"{n:,}") for n in _COUNT_TICKS]])
        self.histogram.addLegend(offset=(-4, 4), labelTextColor=c.text)
        self._bars = [
            self.histogram.plot(stepMode="center", fillLevel=0, brush=brush, pen=None, name=name)
            for brush, name in ((colour(c.muted, 110), "All beats"), (colour(c.derived), "Found"))
        ]
        self.line = pg.InfiniteLine(
            movable=True, pen=pg.mkPen(c.accent, width=2), hoverPen=pg.mkPen(c.accent, width=4)
        )
        self.histogram.addItem(self.line)
        self._overlays = [PreviewStrip(c.derived, is_editable=False) for _ in range(2)]
        side = column(
            label("Found, superimposed", "muted"),
            self._overlays[0],
            label("The others", "muted"),
            self._overlays[1],
            spacing=2,
        )
        plots = row(self.histogram, side, spacing=10)
        plots.setStretch(0, 3)
        plots.setStretch(1, 1)

        self.threshold = QDoubleSpinBox(decimals=3, suffix=" mV")
        self.threshold.setAccessibleName("Threshold")
        self.same_shape = QCheckBox("Only with the marked beat's shape")
        self.same_shape.setToolTip(
            f"A correlation of {SAME_SHAPE} or more in this lead: leaves out other foci and noise"
        )
        self.same_shape.setChecked(self._lead.example is not None)
        self.same_shape.setEnabled(self._lead.example is not None)
        self.keep_reviewed = QCheckBox("Leave the reviewer's labels alone")
        self.keep_reviewed.setChecked(True)
        self.summary = label(role="heading", wrap=True)
        self.new_label = QComboBox()
        self.new_label.addItems(
            [f"{letter}  {name}" for letter, name in zip(LABELS, LABEL_NAMES, strict=True)]
        )
        self.new_label.setCurrentIndex(V)
        self.new_label.setAccessibleName("New label")
        self.bar = JobBar(self.session.jobs)
        self.relabel = button("Relabel", self.accept, primary=True)
        self.select = button("Select in the traces", self._select)
        layout = column(
            label(
                f"Beats that stand out in {self._lead.name}. Drag the line to move the threshold.", "muted"
            ),
            plots,
            row(
                label("Taller than"), self.threshold, self.same_shape, self.keep_reviewed, STRETCH, spacing=12
            ),
            self.summary,
            row(self.bar, STRETCH, self.select, self.new_label, self.relabel, button("Cancel", self.reject)),
            margin=12,
            spacing=8,
        )
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.resize(960, 540)
        self.threshold.setFocus()

    def _study_changed(self) -> None:
        if self.isVisible() and self.study.beats is not self._beats:
            self._measure()

    def _measure(self) -> None:
        recording, lead, beats = self.session.recording, self._lead, self.study.beats
        self._beats, self._found = beats, None
        self.relabel.setEnabled(False)
        self.select.setEnabled(False)
        self.summary.setText("Measuring every beat…" if len(beats) else "No beats have been found yet.")
        if len(beats):
            self.bar.start(
                "", lambda progress: measure_similarity(recording, beats, lead, progress), self._measured
            )

    def _measured(self, found: Similarity) -> None:
        self._found, widest_mv = found, found.widest_mv
        self._edges = np.linspace(0, widest_mv, _BINS + 1)
        self._bins = np.minimum(np.nan_to_num(found.sizes_mv) / widest_mv * _BINS, _BINS - 1).astype(np.intp)
        heights = self._heights(np.isfinite(found.sizes_mv))
        self._bars[0].setData(self._edges, heights)
        self.histogram.setRange(xRange=(0, widest_mv), yRange=(0, heights.max() * 1.05 + 0.1), padding=0)
        self.line.setBounds((0, widest_mv))
        self.threshold.setRange(0, widest_mv)
        self.threshold.setSingleStep(max(round(widest_mv / _BINS, 3), 0.001))
        self.threshold.setValue(found.threshold_mv)
        self._update()

    def _heights(self, which: np.ndarray) -> np.ndarray:
        return _height(np.bincount(self._bins[which], minlength=_BINS))

    def _line_moved(self) -> None:
        self.threshold.setValue(self.line.value())

    def _update(self) -> None:
        found, beats, new = self._found, self._beats, self.new_label.currentIndex()
        if found is None:
            return
        self.line.setValue(self.threshold.value())
        similar = found.above(self.threshold.value(), self.same_shape.isChecked())
        kept = similar & beats.reviewed & (beats.label != new) & self.keep_reviewed.isChecked()
        self._similar, self._chosen = similar, similar & ~kept
        self._bars[1].setData(self._edges, self._heights(similar))
        low, high = np.percentile(np.nan_to_num(found.examples_mv), [0.01, 99.99])
        time, extent = np.linspace(0, 1, found.examples_mv.shape[1]), (1.1 * low - 0.01, 1.1 * high + 0.01)
        inks = (colour(tint, 120) for tint in (colours().derived, colours().muted))
        for plot, which, ink in zip(self._overlays, (similar, ~similar), inks, strict=True):
            traces = spread(found.examples_mv[which[found.example_rows]], _OVERLAID)
            plot.picture = Picture((0, 1), extent, time, traces, ink)
            plot.update()

        counts = np.bincount(beats.label[similar], minlength=len(LABELS))
        present = ", ".join(f"{n:,} {letter}" for letter, n in zip(LABELS, counts, strict=True) if n)
        parts = [
            f"{similar.sum():,} of {len(beats):,} beats found"
            + (f", now labelled {present}." if present else ".")
        ]
        parts.append(f"{(self._chosen & (beats.label != new)).sum():,} would change to {LABELS[new]}.")
        if kept.any():
            parts.append(f"{kept.sum():,} with the reviewer's label would stay.")
        if unmeasured := np.isnan(found.sizes_mv).sum():
            parts.append(f"{unmeasured:,} could not be measured.")
        self.summary.setText(" ".join(parts))
        self.relabel.setText(f"Label {self._chosen.sum():,} as {LABELS[new]}")
        self.relabel.setEnabled(bool(self._chosen.any()))
        self.select.setEnabled(bool(similar.any()))

    def _select(self) -> None:
        self.session.pick(self._beats.sample[self._similar])
        self.reject()

    def accept(self) -> None:
        samples = self._beats.sample[self._chosen]
        if self.relabel.isEnabled() and self.session.edit(
            self.study.relabel, samples, self.new_label.currentIndex()
        ):
            super().accept()

    def done(self, result: int) -> None:
        self.bar.cancel()
        super().done(result)


def _height(count: np.ndarray | int) -> np.ndarray:
    """A logarithmic scale on which one beat still shows beside a million."""
    return np.log10(1 + np.asarray(count))
