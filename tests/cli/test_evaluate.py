import json
import shutil
from xml.etree import ElementTree

import pytest

from holterview.cli import train_methods
from holterview.cli.main import main
from holterview.core.papers import fitted
from holterview.core.signal import no_progress
from holterview.lab import records


@pytest.fixture
def tables(capsys, data):
    def run(folder, words):
        assert main(["evaluate", str(data / folder), *words.split(), "--json"]) == 0
        found = json.loads(capsys.readouterr().out)["tables"]
        return {name: {next(iter(row.values())): row for row in rows} for name, rows in found.items()}

    return run


def test_the_printed_vcg_tree_holds_its_floor_on_all_48_records(tables):
    found = tables("mitdb", "--method vcg-tree --protocol paper")
    assert len(found["records"]) == 48 + 1
    tree, discriminant = found["total"].values()
    assert tree["se"] >= 94 and tree["sp"] >= 91.5
    assert discriminant["se"] >= 93 and discriminant["sp"] >= 92
    assert sum(step["pvc"] for step in found["tree"].values()) == pytest.approx(100, abs=0.1)


def test_every_published_method_holds_its_floor_on_unseen_patients_and_is_plotted(tables, tmp_path):
    found = tables("mitdb", f"200 221 233 --method all --plot {tmp_path / 'roc.svg'}")
    floors = {
        "vcg-tree": (89, 82),
        "vcg-discriminant": (89, 88),
        "qrs-discriminant": (90, 96),
        "roc-amplitude": (76, 80),
        "roc-width": (89, 79),
        "roc-rr": (91, 74),
        "roc-vcg": (96, 94),
        "roc-amplitude-width": (94, 82),
    }
    for method, (se, ppv) in floors.items():
        assert found["beats"][method]["v_se"] >= se, method
        assert found["beats"][method]["v_ppv"] >= ppv, method
    assert found["runs"]["auto"]["couplets"] > 0
    assert len(ElementTree.parse(tmp_path / "roc.svg").findall("{*}polyline")) == 9


def test_the_qrs_protocol_ranks_the_parameters_and_leaves_out_beats_and_patients(tables):
    found = tables("mitdb", "119 200 221 --method qrs-discriminant --protocol paper")
    stepwise = found["variants"]["stepwise"]
    assert stepwise["se"] >= 93 and stepwise["sp"] >= 99
    assert stepwise["unseen_se"] + stepwise["unseen_sp"] < stepwise["se"] + stepwise["sp"]
    assert (found["variants"]["seven"]["parameters"], len(found["ranking"])) == (12, 15)


def test_the_roc_protocol_gives_the_papers_three_measures(tables):
    found = tables("mitdb", "221 --method roc-vcg --protocol paper")
    vcg, counts = found["detectors"]["roc-vcg"], found["records"]["all"]
    assert vcg["auc"] >= 0.99
    assert vcg["detection_rate"] == pytest.approx(100 * (1 - (counts["fn"] + counts["fp"]) / counts["pvc"]))


def test_qrs_boundaries_are_within_8_and_12_ms_of_ludb(tables):
    total = tables("ludb", "--protocol boundaries")["total"]
    for case in ("pair", "pair_wide"):
        for side in ("onset", "offset"):
            assert abs(total[case][f"{side}_mean_ms"]) <= 8
            assert total[case][f"{side}_sd_ms"] <= 12


def test_a_bad_record_is_named_and_the_rest_are_scored(data, tmp_path, capsys):
    for name in ("100.hea", "100.dat", "119.hea", "119.dat", "119.atr"):
        shutil.copyfile(data / "mitdb" / name, tmp_path / name)
    assert main(["evaluate", str(tmp_path), "--method", "roc-rr"]) == 1
    out, err = capsys.readouterr()
    assert "| 119 " in out and "fitted on MIT-BIH DS1" in out
    assert "100.atr" in err and len(err.splitlines()) == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("999", "no record 999"),
        ("100 --protocol paper", "one published method"),
        ("100 --plot roc.png", "must end in .svg"),
        ("100 --method vcg-tree --lead-pair V1,V6", "no lead V1"),
        ("100 --method vcg-tree --channels V5", "needs two leads"),
        ("100 --method qrs-discriminant --protocol paper", "two PVCs"),
        ("100 --protocol boundaries", "100.ii"),
    ],
)
def test_what_cannot_be_scored_gets_one_line_with_the_cause(data, capsys, words, cause):
    assert main(["evaluate", str(data / "mitdb"), *words.split()]) == 1
    out, err = capsys.readouterr()
    assert cause in err and len(err.splitlines()) == 1 and not out


def test_training_gives_what_the_methods_read_and_the_shipped_fit_saw_no_test_patient(data):
    shipped, fresh = fitted.load(), train_methods.fit([data / "mitdb" / "119.hea"], no_progress)
    assert not set(shipped["records"].split()) & {"201", *records.SETS["DS2"].split()}
    assert (fresh.keys(), fresh["qrs"].keys()) == (shipped.keys(), shipped["qrs"].keys())
    assert fresh["roc"]["signed"].keys() == shipped["roc"]["signed"].keys()
    assert 0 < fresh["roc"]["signed"]["rr"] < 800


@pytest.mark.parametrize(
    ("folder", "records", "table", "row"),
    [
        ("cudb", ["cu01"], "episodes", {"rhythm": "vt-vf", "episodes": 1, "found": 1}),
        ("mitdb", ["203"], "episodes", {"rhythm": "af", "episodes": 15}),
        ("chapman", ["JS00001", "JS00007"], "strips", {"rhythm": "af", "strips": 2, "se": 100}),
        ("alarms", ["a103l"], "alarms", {"alarm": "asystole", "true": 0, "false": 1}),
        ("qt", ["sel16265", "--protocol", "rhythm"], "intervals", {"interval": "pr_ms", "given": 100}),
    ],
)
def test_rhythms_are_scored_by_whatever_the_folder_holds(data, capsys, folder, records, table, row):
    assert main(["evaluate", str(data / folder), *records, "--json"]) == 0
    assert row.items() <= json.loads(capsys.readouterr().out)["tables"][table][0].items()
