import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from windows import copy_of_record, page_alone

from holterview.core.beats import N, V
from holterview.core.papers import methods
from holterview.core.papers.methods import METHODS
from holterview.core.signal import ArraySignal
from holterview.core.simulate import simulate
from holterview.gui.kit.session import Session
from holterview.gui.pages import registry
from holterview.io.annotations import read_annotations
from holterview.io.demo import write_simulated
from holterview.lab import scoring
from holterview.lab.method_comparison import CURRENT
from holterview.study.study import open_study


@pytest.fixture
def opened(qtbot):
    pages = []

    def show(path, method="auto"):
        study = open_study(path)
        study.analyze(method)
        pages.append(page := page_alone(registry.COMPARE_METHODS, Session(study)))
        qtbot.addWidget(page)
        page.resize(1340, 400)
        page.show()
        return page

    yield show
    for page in pages:
        page.session.jobs.close()


@pytest.fixture
def strip(tmp_path):
    """One simulated lead without annotations, whose ninth beat is a PVC."""
    signal = simulate("NNNNNNNN1NNNNNN2NNNNN", 20).signal
    write_simulated(ArraySignal(signal.mv[1], signal.fs, ["II"]), tmp_path / "r.hea")
    return tmp_path / "r.hea"


def finished(qtbot, page):
    qtbot.waitUntil(lambda: not page.session.jobs.running, timeout=60_000)
    return page.results


def test_a_real_record_is_scored_and_its_errors_are_stepped_through(opened, qtbot, data, tmp_path):
    page = opened(copy_of_record(data / "mitdb" / "208", tmp_path))
    recording, before = page.session.recording, page.study.snapshot
    assert list(finished(qtbot, page).by_method) == list(METHODS)
    annotations = read_annotations(recording, "atr")
    truth = scoring.Reference.from_symbols(annotations.sample, annotations.symbol)
    own = scoring.score(truth, methods.relabel(recording, page.study.analysis, "roc-rr").beats, 360, 1).v

    page.score_view.selectRow(list(METHODS).index("roc-rr"))
    assert page.score_view.currentIndex().siblingAtColumn(1).data() == f"{own.se:.1f}"
    assert page.listed.rowCount() == own.fn + own.fp

    plot = page.roc.plot
    lenient = plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(60, 95)))
    qtbot.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=lenient)
    moved = page.results.counts("roc-rr", page.roc.cut_off)
    assert moved.se > own.se and moved.sp == pytest.approx(40, abs=5)
    assert page.listed.rowCount() == moved.fn + moved.fp
    qtbot.keyClick(page.roc.slider, Qt.Key.Key_PageDown)
    assert page.results.counts("roc-rr", page.roc.cut_off).fp < moved.fp
    page.roc.reset.click()
    assert f"{own.fn} missed, {own.fp} false" in page.roc.readout.text()

    samples = page.results.pairs.sample[page.listed.rows]
    for button, place in ((page.next, 0), (page.next, 1), (page.previous, 0)):
        with qtbot.waitSignal(page.session.reveal) as revealed:
            qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        assert revealed.args == [pytest.approx(samples[place] / 360)]
    assert page.study.snapshot is before


def test_against_the_reviewer_only_reviewed_and_deleted_beats_count(opened, qtbot, strip):
    page = opened(strip)
    assert finished(qtbot, page).reference == CURRENT
    study, at = page.study, page.study.beats.sample
    for edit in ((study.relabel, at[[2, 8]], V), (study.relabel, at[4], N), (study.delete, at[15])):
        page.session.edit(*edit)
    assert "out of date" in page.status.text()
    qtbot.keyClick(page.reference, Qt.Key.Key_Up)
    assert finished(qtbot, page).by_method["auto"].score.v == scoring.Counts(tp=1, fn=1, fp=1, tn=1)
    page.next.click()
    assert page.session.selected == at[2]
    page.next.click()
    assert page.session.selected is None  # The deleted beat, not its neighbour.


def test_with_one_lead_and_another_method_the_rest_are_compared_from_auto(opened, qtbot, strip):
    page = opened(strip, "roc-rr")
    found = finished(qtbot, page)
    assert set(METHODS) - set(found.by_method) == {"vcg-tree", "vcg-discriminant", "roc-vcg"}
    assert found.labelled.by_method["auto"].method == "auto"
    assert not np.isnan(found.by_method["auto"].value).any()


def test_the_comparison_can_be_cancelled_and_started_again(opened, qtbot, strip):
    page = opened(strip)
    assert page.start.text() == "Cancel"
    page.start.click()
    assert finished(qtbot, page) is None and page.start.text() == "Compare"
    page.start.click()
    assert finished(qtbot, page) is not None
