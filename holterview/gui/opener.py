"""Opening a recording: asking which, reading it in a job, and asking what the file does not tell."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog

from holterview.core.signal import Progress
from holterview.io.opening import PATTERNS
from holterview.io.recording import NeedsInput, OpenOptions
from holterview.study.study import Study, open_study

if TYPE_CHECKING:
    from holterview.gui.window import MainWindow

_FILTERS = f"Recordings ({' '.join(PATTERNS)});;All files (*)"
_ANSWERS = ("fs", "units", "channels")
_MOST_ANSWERS = 200


class Opener:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window

    def ask(self) -> None:
        recent = self._window.settings.recent
        path, _ = QFileDialog.getOpenFileName(
            self._window, "Open a recording", str(recent[0].parent) if recent else "", _FILTERS
        )
        if path:
            self.open(Path(path))

    def ask_physionet(self) -> None:
        from holterview.gui.dialogs.physionet import ask_physionet

        if path := ask_physionet(self._window):
            self.open(path)

    def ask_channels(self) -> None:
        from holterview.gui.dialogs.open_options import ask_channels

        recording = self._window.ws.study.recording
        if (channels := ask_channels(self._window, recording)) and channels != recording.lead_names:
            self.open(recording.path, OpenOptions(channels=channels))

    def open_demo(self, at_s: float | None = None) -> None:
        from holterview.io.demo import demo_record

        self._start("Making the demo", lambda progress: open_study(demo_record()), at_s, self._failed)

    def open(self, path: Path, options: OpenOptions | None = None, at_s: float | None = None) -> None:
        """What the user has told about this file before is used again, unless the file has changed."""
        told = {name: value for name in _ANSWERS if (value := getattr(options, name, None))}
        told = self._window.settings.get("answers", {}).get(_identity(path), {}) | told
        self._remember(path, told)
        options = OpenOptions(told.get("fs"), told.get("units"), tuple(told.get("channels", ())) or None)
        failed = partial(self._ask_more, path, options, at_s)
        self._start(f"Opening {path.name}", partial(open_study, path, options), at_s, failed)

    def _remember(self, path: Path, told: dict[str, object]) -> None:
        settings, key = self._window.settings, _identity(path)
        others = [item for item in settings.get("answers", {}).items() if item[0] != key]
        settings.set("answers", dict([*others[-_MOST_ANSWERS:], *([(key, told)] if told else [])]))

    def _start(
        self,
        title: str,
        work: Callable[[Progress], Study],
        at_s: float | None,
        failed: Callable[[Exception], None],
    ) -> None:
        window = self._window
        if window.workspace and not window.workspace.keep_place():
            return

        def ready(progress: Progress) -> Study:
            study = work(progress)
            study.now.computed()
            return study

        window.jobs.start("open", ready, partial(window.show_study, at_s=at_s), title=title, failed=failed)

    def _ask_more(self, path: Path, options: OpenOptions, at_s: float | None, error: Exception) -> None:
        if not isinstance(error, NeedsInput) or not self._window.interactive:
            self._remember(path, {})
            self._failed(error)
            return
        from holterview.gui.dialogs.open_options import ask_open_options

        if answered := ask_open_options(self._window, error, options):
            self.open(path, answered, at_s)

    def _failed(self, error: Exception) -> None:
        self._window.show_problem(str(error))


def _identity(path: Path) -> str:
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{path.resolve()} {status.st_size} {status.st_mtime_ns}"
