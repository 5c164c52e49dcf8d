import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings (see docs/architecture.md); the test is skipped without it."""
    folder = Path(os.environ.get("HOLTERVIEW_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not (folder / "mitdb").is_dir():
        pytest.skip(f"no public recordings in {folder}; set HOLTERVIEW_DATA")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _home_of_wider_fixtures(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOLTERVIEW_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Gives every test its own settings, caches and fallback reviews."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HOLTERVIEW_HOME", str(folder))
    return folder
