import gc
import os
import threading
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


@pytest.fixture
def new_user(qtbot, qapp):
    """Makes real windows, and fails if closing them leaves a widget or a thread behind."""
    from PySide6.QtCore import QEvent
    from windows import User

    from holterview.gui.shell.window import MainWindow

    users, threads = [], set(threading.enumerate())

    def make(**options):
        users.append(User(qtbot, **options))
        return users[-1]

    gc.disable()  # As in the program: a job's thread must not be the one to free a widget.
    yield make
    for user in users:
        user.leave()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    gc.collect()
    assert not [
        widget for widget in qapp.topLevelWidgets() if isinstance(widget, MainWindow) or widget.isVisible()
    ]
    assert set(threading.enumerate()) <= threads


@pytest.fixture
def user(new_user, tmp_path):
    """A window on the one-minute demo, with the simulator's true beats."""
    from studies import true_demo

    return new_user().open(true_demo(tmp_path).recording.path)
