"""The same heart gives the same findings, whatever the file."""

import json

import numpy as np
import pytest
from format_files import FS, csv_rows, edf_lists, edf_signal, write_csv, write_edf, write_ishne, write_wfdb

from holterview.cli.main import main
from holterview.core.simulate import simulate


@pytest.fixture(scope="module")
def counts():
    signal = simulate("NNN1NNNN2NNN" * 6, 40, FS).signal
    return np.rint(signal.read(0, 40 * FS)[[1, 6]] * 200).astype(np.int16)


def analysed(path):
    out = path.parent / "out"
    assert main(["analyze", str(path), "--out", str(out)]) == 0
    summary = json.loads((out / f"{path.stem}.summary.json").read_text(encoding="utf-8"))
    return np.genfromtxt(
        out / f"{path.stem}.beats.csv", None, delimiter=",", names=True, encoding="utf-8-sig"
    ), summary


def edf_leads(counts):
    return [edf_signal(name, lead) for name, lead in zip(("II", "V1"), counts, strict=True)]


def test_each_format_gives_the_same_beats_and_labels(tmp_path, counts):
    expected, summary = analysed(write_wfdb(tmp_path, counts))
    assert summary["beats"]["V"] > 3
    for path in (
        write_edf(tmp_path / "a.edf", edf_leads(counts)),
        write_ishne(tmp_path / "b.ecg", counts, n_samples=0),
        write_csv(tmp_path / "c.csv", csv_rows(counts)),
    ):
        assert analysed(path)[0][["sample", "label"]].tolist() == expected[["sample", "label"]].tolist()


def test_a_gap_in_edf_d_is_unreadable_and_no_pause(tmp_path, counts):
    lists = edf_lists([b"+%d\x14\x14\0" % second for second in [*range(20), *range(27, 47)]])
    beats, summary = analysed(write_edf(tmp_path / "a.edf", [*edf_leads(counts), lists], kind="EDF+D"))
    assert not ((beats["time_s"] > 20) & (beats["time_s"] < 27)).any() and beats["time_s"][-1] > 45
    assert "pause" not in {event["kind"] for event in summary["events"]}
    assert any(
        e["kind"] == "unreadable" and e["start_s"] < 20.5 and e["end_s"] > 26.5 for e in summary["events"]
    )
