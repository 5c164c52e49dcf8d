import gc
import glob
import os
import threading
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


class DataFolder(type(Path())):
    """The folder of public recordings. A test that asks it for a database that is absent is skipped."""

    def __truediv__(self, name):
        self.require(Path(name).parts[0])
        return Path(self, name)

    def require(self, *databases):
        """Skip the test unless all these folders are here. Call it before handing on `str(data)`."""
        for database in databases:
            if not Path(self, database).exists():
                pytest.skip(f"{database} is not in {self}; set HOLTERVIEW_DATA")


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings (see docs/architecture.md). Copy a recording before reviewing it."""
    folder = DataFolder(os.environ.get("HOLTERVIEW_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        pytest.skip(f"no public recordings in {folder}; set HOLTERVIEW_DATA")
    return folder


def _reviews_in(*folders):
    """The time of the last change of each review in these folders or below them."""
    return {
        path: os.stat(path).st_mtime_ns
        for folder in folders
        for path in glob.glob(os.path.join(glob.escape(str(folder)), "**", "*.holterview"), recursive=True)
    }


@pytest.fixture(autouse=True)
def _no_review_of_a_shared_recording(request, home):
    """Fails a test that saves a review of a public recording without copying the recording first."""
    if "data" not in request.fixturenames:
        yield
        return
    # Where the data folder is read-only, such a review goes to the test's home instead.
    folders = (request.getfixturevalue("data"), home)
    before = _reviews_in(*folders)
    yield
    written = [path for path, changed in _reviews_in(*folders).items() if before.get(path) != changed]
    assert not written, "a shared recording was reviewed in place; copy it to tmp_path first"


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

    users = []
    threads = set(threading.enumerate())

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
