"""Opening a recording: asking which, reading it in a job, and asking what the file does not tell."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from holterview.core.signal import Progress
from holterview.gui.kit.jobs import Jobs
from holterview.io.disk.settings import Settings
from holterview.io.opening import PATTERNS
from holterview.io.recording import NeedsInput, OpenOptions, Recording
from holterview.study.study import Study, open_study

_FILTERS = f"Recordings ({' '.join(PATTERNS)});;All files (*)"
_ANSWERS = ("fs", "units", "channels")
_MOST_ANSWERS = 200


class Opener(QObject):
    opened = Signal(object, object)
    """The study, and the time in seconds to show or None."""
    problem = Signal(str)
    recent_changed = Signal()

    def __init__(
        self,
        parent: QWidget,
        settings: Settings,
        jobs: Jobs,
        may_leave: Callable[[], bool],
        interactive: bool,
    ) -> None:
        """`may_leave` saves what is open, and says whether that worked."""
        super().__init__(parent)
        self._parent, self._settings, self._jobs = parent, settings, jobs
        self._may_leave, self._interactive = may_leave, interactive

    @property
    def recent(self) -> list[Path]:
        return self._settings.recent

    def forget_recent(self) -> None:
        self._settings.set("recent", [])
        self.recent_changed.emit()

    def ask(self) -> None:
        recent = self.recent
        path, _ = QFileDialog.getOpenFileName(
            self._parent, "Open a recording", str(recent[0].parent) if recent else "", _FILTERS
        )
        if path:
            self.open(Path(path))

    def ask_physionet(self) -> None:
        from holterview.gui.kit.dialogs.physionet import ask_physionet

        if path := ask_physionet(self._parent):
            self.open(path)

    def ask_channels(self, recording: Recording) -> None:
        from holterview.gui.kit.dialogs.open_options import ask_channels

        if (channels := ask_channels(self._parent, recording)) and channels != recording.lead_names:
            self.open(recording.path, OpenOptions(channels=channels))

    def ask_rate_and_units(self, recording: Recording) -> None:
        from holterview.gui.kit.dialogs.open_options import ask_rate_and_units

        if options := ask_rate_and_units(self._parent, recording):
            self.open(recording.path, options)

    def open_demo(self, at_s: float | None = None) -> None:
        from holterview.io.demo import demo_record

        self._start("Making the demo", lambda progress: open_study(demo_record()), at_s, self._failed)

    def open(self, path: Path, options: OpenOptions | None = None, at_s: float | None = None) -> None:
        """What the user has told about this file before is used again, unless the file has changed."""
        told = {name: value for name in _ANSWERS if (value := getattr(options, name, None))}
        told = self._settings.get("answers", {}).get(_identity(path), {}) | told
        self._remember(path, told)
        options = OpenOptions(told.get("fs"), told.get("units"), tuple(told.get("channels", ())) or None)
        failed = partial(self._ask_more, path, options, at_s)
        self._start(f"Opening {path.name}", partial(open_study, path, options), at_s, failed)

    def _remember(self, path: Path, told: dict[str, object]) -> None:
        settings, key = self._settings, _identity(path)
        others = [item for item in settings.get("answers", {}).items() if item[0] != key]
        settings.set("answers", dict([*others[-_MOST_ANSWERS:], *([(key, told)] if told else [])]))

    def _start(
        self,
        title: str,
        work: Callable[[Progress], Study],
        at_s: float | None,
        failed: Callable[[Exception], None],
    ) -> None:
        if not self._may_leave():
            return

        def ready(progress: Progress) -> Study:
            study = work(progress)
            study.snapshot.computed()
            return study

        self._jobs.start(
            "open", ready, lambda study: self.opened.emit(study, at_s), title=title, failed=failed
        )

    def _ask_more(self, path: Path, options: OpenOptions, at_s: float | None, error: Exception) -> None:
        if not isinstance(error, NeedsInput) or not self._interactive:
            self._remember(path, {})
            self._failed(error)
            return
        from holterview.gui.kit.dialogs.open_options import ask_open_options

        if answered := ask_open_options(self._parent, error, options):
            self.open(path, answered, at_s)

    def _failed(self, error: Exception) -> None:
        self.problem.emit(str(error))


def _identity(path: Path) -> str:
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{path.resolve()} {status.st_size} {status.st_mtime_ns}"
