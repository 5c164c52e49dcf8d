import numpy as np
import pytest

from holterview.cli.main import main
from holterview.core.auto import network
from holterview.core.auto.model import Model
from holterview.lab import corpus as beat_corpus


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


def test_no_patient_of_the_test_set_is_fitted_on():
    ds2 = {
        100,
        103,
        105,
        111,
        113,
        117,
        121,
        123,
        200,
        202,
        210,
        212,
        213,
        214,
        219,
        221,
        222,
        228,
        231,
        232,
        233,
        234,
    }
    same_man_as_202 = 201
    assert not {*beat_corpus.DS1, *beat_corpus.PACED} & {*ds2, same_man_as_202}


def test_a_folder_without_the_databases_is_refused(tmp_path, capsys, torch):
    assert main(["train", "beats", str(tmp_path), "--out", str(tmp_path / "model.npz")]) == 1
    assert "svdb: no WFDB records" in capsys.readouterr().err


def test_the_same_seed_gives_the_same_model(data, tmp_path, monkeypatch, torch):
    from holterview.lab.fitting import fit_detector

    records = beat_corpus._records
    monkeypatch.setattr(beat_corpus, "_records", lambda folder: records(folder)[:2])
    monkeypatch.setattr(beat_corpus, "DS1", (119, 207))
    monkeypatch.setattr(fit_detector, "_POOL", 20)
    models = []
    for name in ("first.npz", "second.npz"):
        assert main(["train", "beats", str(data), "--effort", "0.002", "--out", str(tmp_path / name)]) == 0
        models.append(Model.from_file(tmp_path / name))
    for first, second in zip(*([model.detector, *model.labellers] for model in models), strict=True):
        for name, weight in first.weights.items():
            np.testing.assert_allclose(weight, second.weights[name], atol=1e-4)


def test_numpy_computes_what_pytorch_fitted(torch):
    from holterview.lab.fitting.torch_layers import TorchLayers

    layers = TorchLayers(seed=0)
    inputs = (
        np.random.default_rng(0).normal(size=(2, 3, 640)).astype(np.float32),
        np.ones((2, 3, 20), np.float32),
    )
    fitted = network.detector(layers, *(torch.from_numpy(array) for array in inputs))
    for ours, theirs in zip(
        network.detector(network.NumpyLayers(layers.arrays()), *inputs), fitted, strict=True
    ):
        np.testing.assert_allclose(ours, theirs.detach().numpy(), atol=1e-5)
