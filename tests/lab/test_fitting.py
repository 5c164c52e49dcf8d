import numpy as np
import pytest

from holterview.cli import train_beats
from holterview.cli.main import main
from holterview.core.auto import network
from holterview.core.auto.features.catalogue import BY_BEAT, BY_LEAD
from holterview.core.auto.model import Model, shipped_model
from holterview.core.beats import N
from holterview.core.nets.layers import NumpyLayers
from holterview.lab.corpus import patients
from holterview.lab.corpus.databases import read_example
from holterview.lab.corpus.example import any_of
from holterview.lab.records import SETS


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


def test_no_patient_of_a_test_set_is_fitted_on_and_none_is_in_two_folds(data):
    folds = patients.deal_folds(data)
    assert not {f"mitdb/{name}" for name in (*SETS["DS2"].split(), "201")} & set(folds)
    assert not [record for record in folds if record.startswith(("ltdb", "field", "qt/sel14"))]
    for one, other in (
        ("qt/sel803", "svdb/803"),
        ("qt/sel16265", "nsrdb/16265"),
        ("qt/sele0133", "qt/sele0129"),
    ):
        assert folds[one] == folds[other]
    assert folds["ltafdb/01"] == folds["ltafdb-intervals/01"]
    assert np.mean([fold == patients.RESERVE for fold in folds.values()]) == pytest.approx(0.2, abs=0.01)


def test_unmarked_fibrillation_in_svdb_is_not_taught_as_sinus_rhythm(data):
    sinus = any_of(network.Atria.SINUS)
    flutter, plain = (read_example(data, f"svdb/{name}") for name in (867, 827))
    assert np.mean(flutter.truth["atria"] == sinus) < 0.1 and (plain.truth["atria"] == sinus).all()
    assert plain.having(N).sum() == 1844


def test_the_shipped_labeller_takes_exactly_the_features_of_the_catalogue():
    for layer, catalogue in (("lead", BY_LEAD), ("beat", BY_BEAT)):
        assert shipped_model().labeller.weights[f"{layer}.weight"].shape[1] == sum(
            f.columns for f in catalogue.values()
        )


def test_a_folder_without_the_databases_is_refused(tmp_path, capsys, torch):
    assert main(["train", "beats", str(tmp_path), "--out", str(tmp_path / "model.npz")]) == 1
    assert "mitdb: no WFDB records" in capsys.readouterr().err


def test_the_same_seed_gives_the_same_model(data, tmp_path, monkeypatch, torch):
    few = (
        "mitdb/119",
        "ludb/1",
        "qt/sel33",
        "cinc2017/A00001",
        "cudb/cu01",
        "alarms/a103l",
        "ltafdb-intervals/03",
    )
    data.require(*(name.partition("/")[0] for name in few))
    monkeypatch.setattr(train_beats, "training_records", lambda data: few)
    models = []
    for name in ("first.npz", "second.npz"):
        assert main(["train", "beats", str(data), "--effort", "0.001", "--out", str(tmp_path / name)]) == 0
        models.append(Model.from_file(tmp_path / name))
    for first, second in zip(*(vars(model).values() for model in models), strict=True):
        for name, weight in first.weights.items():
            np.testing.assert_allclose(weight, second.weights[name], atol=1e-4)


@pytest.mark.parametrize("cells", [1, 20])
def test_numpy_computes_the_detector_that_pytorch_fitted(torch, cells):
    from holterview.lab.fitting.torch_layers import TorchLayers

    layers, x = (
        TorchLayers(seed=0),
        np.random.default_rng(0).normal(size=(2, 3, 32 * cells)).astype(np.float32),
    )
    inputs = x, np.ones((2, 3, cells), np.float32)
    fitted = network.detector(layers, *map(torch.from_numpy, inputs))
    for ours, theirs in zip(network.detector(NumpyLayers(layers.arrays()), *inputs), fitted, strict=True):
        np.testing.assert_allclose(ours, theirs.detach().numpy(), atol=1e-5)


def test_numpy_computes_the_labeller_that_pytorch_fitted(torch):
    from holterview.lab.fitting.torch_layers import TorchLayers

    layers, rng = TorchLayers(seed=0), np.random.default_rng(0)
    by_lead, log_weight, by_beat = (
        rng.normal(size=s).astype(np.float32) for s in ((1, 2, 64, 9), (1, 2, 64), (1, 64, 7))
    )
    inputs = by_lead, log_weight, by_beat, rng.integers(3, size=64), rng.random(64).astype(np.float32)
    fitted = network.labeller(layers, *map(torch.from_numpy, inputs))
    for ours, theirs in zip(network.labeller(NumpyLayers(layers.arrays()), *inputs), fitted, strict=True):
        np.testing.assert_allclose(ours, theirs.detach().numpy(), atol=1e-5)
