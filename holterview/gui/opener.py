"""Opening a recording: asking which, reading it in a job, and asking what the file does not tell."""

from collections.abc import Callable
from dataclasses import replace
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
        """A rate or units that the user gave for this file before are used again, unless it has changed."""
        options, settings = options or OpenOptions(), self._window.settings
        answers, key = settings.get("answers", {}), _identity(path)
        given = {name: value for name in ("fs", "units") if (value := getattr(options, name))}
        if given:
            settings.set(
                "answers", dict([*answers.items(), (key, answers.get(key, {}) | given)][-_MOST_ANSWERS:])
            )
        options = replace(options, **answers.get(key, {}) | given)
        self._start(
            f"Opening {path.name}",
            partial(open_study, path, options),
            at_s,
            partial(self._ask_more, path, options, at_s),
        )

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
            self._window.settings.set(
                "answers",
                {k: v for k, v in self._window.settings.get("answers", {}).items() if k != _identity(path)},
            )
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
