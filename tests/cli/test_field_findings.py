"""The drawn and cut recordings of `field` whose findings depend on P waves, through the whole program."""

import json

import pytest

from holterview.cli.main import main


@pytest.fixture
def analysed(data, tmp_path):
    def analyse(folder, name):
        assert main(["analyze", str(data / folder / name), "--out", str(tmp_path)]) == 0
        return json.loads((tmp_path / f"{name}.summary.json").read_text(encoding="utf-8"))

    return analyse


def blocks(summary):
    return [event for event in summary["events"] if event["kind"] == "av-block"]


def test_single_dropped_beats_are_mobitz_2(analysed):
    found = blocks(analysed("field", "single_dropped_beats"))
    assert [(event["type"], event["dropped"], event["suspected"]) for event in found] == [
        ("mobitz-2", 1, False)
    ] * 7


def test_complete_block_is_found_at_52_bpm_and_has_no_pr(analysed):
    summary = analysed("field", "complete_block_at_52_bpm")
    assert [event["type"] for event in blocks(summary)] == ["complete"]
    assert summary["rhythm"] == "av-block" and summary["intervals"]["pr_ms"] is None


def test_bundle_branch_block_is_no_ventricular_tachycardia(analysed):
    summary = analysed("field", "bundle_branch_block_as_vt")
    assert not [event for event in summary["events"] if event["kind"] == "v-run"]


def test_a_long_qt_on_a_ten_second_strip_has_a_qtc(analysed):
    assert analysed("field", "long_qt_on_a_ten_second_strip")["intervals"]["qtc_ms"] > 500
