import csv

import numpy as np
import pytest
from PySide6.QtCore import Qt

from holterview.core.beats import V
from holterview.core.papers.methods import MethodOptions
from holterview.core.signal import ArraySignal
from holterview.core.simulate import simulate
from holterview.gui.evidence import QrsPanel, VcgPanel
from holterview.gui.evidence.base import number
from holterview.gui.kit.session import Session
from holterview.io.demo import write_simulated
from holterview.study.export.beat_list import export_beat_list
from holterview.study.study import open_study


@pytest.fixture
def shown(qtbot, tmp_path):
    """Shows a panel on some leads of a simulated record whose ninth beat is a PVC."""

    def show(kind, leads=("II", "V1", "V5"), gains=1.0):
        whole = simulate("NNNNNNNN1NNNNNN2NNNNN", 20).signal
        mv = whole.mv[[whole.lead_names.index(lead) for lead in leads]] * np.reshape(gains, (-1, 1))
        write_simulated(ArraySignal(mv, whole.fs, leads), tmp_path / "r.hea")
        study = open_study(tmp_path / "r.hea")
        study.analyze()
        panel = kind(Session(study))
        qtbot.addWidget(panel)
        panel.resize(300, 430)
        panel.show()
        return panel

    return show


def select(panel, row):
    panel.session.select(int(panel.study.beats.sample[row]))
    assert not panel.grab().isNull()


def exported(panel, path):
    export_beat_list(panel.study.snapshot, path, panel.study.method_options, qrs_parameters=True)
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_the_vcg_panel_follows_the_selection_and_names_the_rule(shown):
    panel = shown(VcgPanel)
    assert "Select a beat" in panel.message.text() and not panel.body.isVisible()
    select(panel, 8)
    assert panel.study.beats.label[8] == V
    assert (panel.tree.text(), panel.test.text()) == ("Tree: PVC (step 3)", "DA ≥ 0.5 and RRDiff ≥ 20%")
    assert panel.discriminant.text() == "Discriminant: PVC (step 2)"
    select(panel, 12)
    assert panel.tree.text() == "Tree: not a PVC (step 2)"
    select(panel, 0)
    assert "come after this one" in panel.note.text() and "No RRDiff" in panel.note.text()


def test_the_vcg_numbers_are_those_exported_with_the_options_clicked(shown, qtbot, tmp_path):
    panel = shown(VcgPanel)
    panel.fold.toggle.click()
    for switch in panel.switches.values():
        qtbot.keyClick(switch, Qt.Key.Key_Space)
    qtbot.keyClick(panel.second_lead, Qt.Key.Key_Down)
    assert panel.study.method_options == MethodOptions(
        ("II", "V5"), vcg_fine_grid=True, vcg_guarded_reference=True, vcg_trace_thin=True
    )
    for row, cells in enumerate(exported(panel, tmp_path / "beats.csv")):
        select(panel, row)
        for name, widget in panel.numbers.items():
            value = getattr(panel.plot.found, {"RRDiff": "rr_diff"}.get(name, name.lower()))
            assert value == pytest.approx(float(cells[name] or "nan"), abs=1e-4, nan_ok=True)
            assert widget.text().rstrip("%") == number(
                value * (100 if name == "DB" else 1), 2 * (name == "DA")
            )


def test_choosing_the_other_lead_swaps_the_pair(shown, qtbot):
    panel = shown(VcgPanel)
    qtbot.keyClick(panel.first_lead, Qt.Key.Key_Down)
    assert panel.study.method_options.lead_pair == ("V1", "II")
    assert panel.second_lead.currentText() == "II"


def test_a_faint_lead_gets_the_contact_warning_and_no_verdict(shown):
    panel = shown(VcgPanel, gains=(1, 0.02, 1))
    select(panel, 10)
    assert panel.tree.text() == "Tree: not judged" and "150 µV in V1" in panel.rule.text()
    assert panel.alarm.isVisible() and "electrode contact" in panel.alarm.text()


def test_with_one_lead_the_vcg_panel_says_why_and_the_qrs_panel_works(shown):
    vcg = shown(VcgPanel, ("II",))
    select(vcg, 8)
    assert "single lead" in vcg.message.text() and not vcg.body.isVisible()
    qrs = shown(QrsPanel, ("II",))
    select(qrs, 8)
    assert (qrs.variant.currentData(), qrs.values["Pp_2"].text()) == ("lead1", "–")
    assert float(qrs.values["Width"].text()) >= 120


@pytest.mark.parametrize("kind", [VcgPanel, QrsPanel])
def test_a_stored_lead_that_is_gone_is_explained(shown, kind):
    panel = shown(kind)
    panel.session.set_method_options(MethodOptions(("II", "V6")))
    select(panel, 8)
    assert "V6" in panel.message.text() and panel.message.isVisible()


@pytest.mark.parametrize("variant", ["stepwise", "relative"])
def test_the_qrs_panel_shows_the_exported_values_and_the_methods_verdict(shown, tmp_path, variant):
    panel = shown(QrsPanel)
    panel.session.set_method_options(MethodOptions(qrs_variant=variant))
    labels = panel.study.prepare_analysis("qrs-discriminant").beats.label
    for row, cells in enumerate(exported(panel, tmp_path / "beats.csv")):
        select(panel, row)
        assert (panel.verdict.text() == "Discriminant: PVC") == (labels[row] == V)
        for name, widget in panel.values.items():
            half_step = 0.501 * 10.0 ** -len(widget.text().partition(".")[2]) + 1e-4
            assert float(widget.text().replace("−", "-")) == pytest.approx(float(cells[name]), abs=half_step)
