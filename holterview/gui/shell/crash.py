"""Reports an unexpected error in a dialog, and in a log that holds nothing about the patient."""

import platform
import sys
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from holterview import __version__
from holterview.core.errors import HolterviewError
from holterview.gui.kit.widgets import tell
from holterview.io.disk.folders import data_folder

_MOST_LOG_BYTES = 1 << 20


def log_path() -> Path:
    """Return the path of the error log."""
    return data_folder() / "errors.log"


def write_log(error: BaseException) -> None:
    """Add the type and the traceback of an error to the log.

    Its message and all file paths are left out, because they may name the patient.
    """
    versions = f"Holterview {__version__}, Python {platform.python_version()}, {sys.platform}"
    lines = [f"{datetime.now():%Y-%m-%d %H:%M:%S} {versions}"]
    cause: BaseException | None = error
    while cause is not None and len(lines) < 200:
        lines.append(type(cause).__qualname__)
        for frame, number in traceback.walk_tb(cause.__traceback__):
            lines.append(f"  {frame.f_globals.get('__name__')}:{number} in {frame.f_code.co_name}")
        cause = cause.__cause__ or cause.__context__
    with suppress(OSError):
        path = log_path()
        path.parent.mkdir(parents=True, exist_ok=True)
        is_full = path.exists() and path.stat().st_size > _MOST_LOG_BYTES
        with path.open("w" if is_full else "a", encoding="utf-8") as file:
            file.write("\n".join(lines) + "\n\n")


class CrashHandler:
    """A `sys.excepthook` that logs an error and tells the user."""

    def __init__(self, window: QWidget) -> None:
        self._window = window

    def __call__(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            QApplication.quit()
            return
        text = str(error)
        if not isinstance(error, HolterviewError):
            write_log(error)
            text = (
                f"Holterview met an unexpected error ({kind.__name__}). The status bar says whether "
                f"your edits are saved. Check the last one, and restart if anything looks wrong.\n\n"
                f"A log without patient details is in {log_path()}."
            )
        # The message waits for the event loop, because the error may have come while painting.
        QTimer.singleShot(0, self._window, lambda: self._tell(text))

    def _tell(self, text: str) -> None:
        """Show the message, unless one is already open, because an error may repeat."""
        if not any(box.isVisible() for box in self._window.findChildren(QMessageBox)):
            tell(self._window, text)
