import json
from dataclasses import replace

import numpy as np
import pytest

from holterview.core.auto.model import shipped_model
from holterview.core.errors import HolterviewError
from holterview.core.nets.layers import NumpyLayers
from holterview.lab.corpus.patients import FOLDS, RESERVE, VALIDATION, deal_folds
from holterview.lab.cross_validation import SavedFolds, fit_folds, save_folds

SVDB = [f"svdb/{number}" for number in range(801, 815, 2)]


def add_record(data, record):
    """Only the names of records are read here, so an empty header will do."""
    header = data / f"{record}.hea"
    header.parent.mkdir(parents=True, exist_ok=True)
    header.touch()


@pytest.fixture
def databases(tmp_path):
    for record in ("mitdb/101", "ludb/1", *SVDB, "qt/sel803", "qt/sel30"):
        add_record(tmp_path / "data", record)
    return tmp_path / "data"


@pytest.fixture(scope="module")
def model_files():
    """A tiny model for each fold, whose one weight is the number of that fold."""
    files = {}
    for fold in range(FOLDS):
        layers = NumpyLayers({"fold": np.array([fold])})
        model = replace(shipped_model(), detector=layers, delineator=layers)
        files[f"fold-{fold}.npz"] = model.to_bytes()
    return files


@pytest.fixture
def folder(tmp_path, databases, model_files):
    folder = tmp_path / "folds"
    folder.mkdir()
    for name, content in model_files.items():
        (folder / name).write_bytes(content)
    save_folds(folder, deal_folds(databases))
    return folder


def scored_by(databases, folder, folds=range(FOLDS)):
    """Return the fold of the model that scores each record of svdb, and the notices."""
    notices = []
    records = SavedFolds.read(databases, folder, notices.append).records("svdb", folds)
    return {path.stem: int(model.detector.weights["fold"][0]) for path, model in records}, notices


def test_patients_are_dealt_in_turn_and_an_excerpt_follows_its_patient(databases):
    folds = deal_folds(databases)
    assert [folds[record] for record in SVDB] == [3, 4, 0, 1, 2, 3, 4]
    assert (folds["qt/sel30"], folds["qt/sel803"]) == (3, 4)


def test_the_validation_folds_and_the_reserve_share_out_the_records(databases, folder):
    assert scored_by(databases, folder, [RESERVE]) == ({"805": 0}, [])
    validation, _ = scored_by(databases, folder, VALIDATION)
    assert validation == {"801": 3, "803": 4, "807": 1, "809": 2, "811": 3, "813": 4}


def test_removing_a_record_moves_no_other_to_another_model(databases, folder):
    before, _ = scored_by(databases, folder)
    (databases / "svdb" / "801.hea").unlink()
    assert deal_folds(databases)["svdb/803"] != before["803"]
    after, (notice,) = scored_by(databases, folder)
    assert after == {name: fold for name, fold in before.items() if name != "801"}
    assert "no longer in" in notice and notice.endswith("svdb/801")


def test_a_record_that_the_saved_folds_do_not_name_is_left_out_with_a_notice(databases, folder):
    before, _ = scored_by(databases, folder)
    add_record(databases, "svdb/800")
    after, (notice,) = scored_by(databases, folder)
    assert after == before
    assert "names no model" in notice and notice.endswith("svdb/800")


def test_the_folds_are_stored_as_release_2_stored_them(databases, folder):
    file = folder / "held-out.json"
    assert json.loads(file.read_text())["svdb/805"] == "fold-0.npz"
    file.write_text('{\n "svdb/801": "fold-1.npz",\n "svdb/803": "fold-0.npz"\n}')
    scored, (notice,) = scored_by(databases, folder)
    assert scored == {"801": 1, "803": 0}
    assert notice.endswith("and 4 more")


@pytest.mark.parametrize("name", ["held-out.json", "fold-4.npz"])
def test_a_missing_file_is_named(databases, folder, name):
    (folder / name).unlink()
    with pytest.raises(HolterviewError, match=f"{name}: no such file"):
        scored_by(databases, folder)


@pytest.mark.parametrize("text", ["", "[]", '{"svdb/801": "fold-9.npz"}', '{"svdb/801": []}'])
def test_damaged_folds_are_refused(databases, folder, text):
    (folder / "held-out.json").write_text(text)
    with pytest.raises(HolterviewError, match="does not name a fold's model"):
        scored_by(databases, folder)


def test_the_wrong_data_folder_is_refused(tmp_path, folder):
    with pytest.raises(HolterviewError, match="has none of the records"):
        scored_by(tmp_path / "elsewhere", folder)


def test_a_run_that_fails_leaves_no_folds_of_an_earlier_run(databases, folder):
    """It fails for want of PyTorch, or else because the records are empty."""
    with pytest.raises((ImportError, HolterviewError)):
        fit_folds(databases, folder, seed=0, effort=0.001, jobs=1)
    assert not (folder / "held-out.json").exists()
