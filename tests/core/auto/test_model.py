"""The model file, and the hash by which it is tied to the feature catalogue."""

import io
from importlib import resources

import numpy as np
import pytest

from holterview.core.auto.features import catalogue
from holterview.core.auto.features.catalogue import BY_BEAT, BY_LEAD, Feature, catalogue_hash
from holterview.core.auto.model import Model, shipped_model
from holterview.core.errors import HolterviewError


def arrays_in(data):
    with np.load(io.BytesIO(data)) as arrays:
        return dict(arrays)


def file_with(arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


@pytest.fixture(scope="module")
def saved():
    return shipped_model().to_bytes()


@pytest.fixture(scope="module")
def saved_without_hash(saved):
    arrays = arrays_in(saved)
    del arrays["catalogue_hash"]
    return file_with(arrays)


def assert_is_the_shipped_model(model):
    for network, layers in vars(shipped_model()).items():
        np.testing.assert_equal(getattr(model, network).weights, layers.weights)


def test_a_model_survives_its_file(saved):
    assert_is_the_shipped_model(Model.from_bytes(saved, "copy.npz"))


def test_a_damaged_file_is_refused(saved):
    for damaged in (b"", b"text", saved[:5000]):
        with pytest.raises(HolterviewError, match=r"bad\.npz: not a beat model"):
            Model.from_bytes(damaged, "bad.npz")


def test_the_shipped_file_records_the_hash_of_the_catalogue():
    shipped = (resources.files("holterview.core.auto") / "model.npz").read_bytes()
    assert str(arrays_in(shipped)["catalogue_hash"]) == catalogue_hash()


def test_a_file_of_release_2_0_has_no_hash_and_still_loads(saved_without_hash):
    assert_is_the_shipped_model(Model.from_bytes(saved_without_hash, "old.npz"))


def with_first_two_swapped(features):
    first, second, *rest = features.items()
    return dict([second, first, *rest])


CHANGED_CATALOGUES = {
    "added": (BY_LEAD, {**BY_BEAT, "new": Feature(1, "")}),
    "renamed": ({name.replace("noise", "hiss"): each for name, each in BY_LEAD.items()}, BY_BEAT),
    "reordered": (with_first_two_swapped(BY_LEAD), BY_BEAT),
    "resized, with the same total": (
        BY_LEAD,
        {**BY_BEAT, "origin": Feature(2, ""), "is_beat": Feature(2, "")},
    ),
}


@pytest.mark.parametrize("change", CHANGED_CATALOGUES)
def test_a_model_is_refused_once_the_features_have_changed(
    saved, saved_without_hash, change, monkeypatch, tmp_path
):
    model = shipped_model()
    by_lead, by_beat = CHANGED_CATALOGUES[change]
    monkeypatch.setattr(catalogue, "BY_LEAD", by_lead)
    monkeypatch.setattr(catalogue, "BY_BEAT", by_beat)
    path = tmp_path / "stale.npz"
    for data in (saved, saved_without_hash):
        path.write_bytes(data)
        with pytest.raises(
            HolterviewError, match=r"stale\.npz: this beat model was fitted on other features"
        ):
            Model.from_file(path)

    # A model that is saved with the changed catalogue records that one.
    path.write_bytes(model.to_bytes())
    assert_is_the_shipped_model(Model.from_file(path))


def test_rewording_a_description_keeps_a_model_valid(saved, monkeypatch):
    reworded = {name: Feature(each.columns, "Other words") for name, each in BY_BEAT.items()}
    monkeypatch.setattr(catalogue, "BY_BEAT", reworded)
    assert_is_the_shipped_model(Model.from_bytes(saved, "copy.npz"))
