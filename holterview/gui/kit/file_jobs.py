"""Writes a file in a job, and tells the reviewer how it went."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from holterview.core.signal import Progress
from holterview.gui.kit.jobs import JobId
from holterview.gui.kit.session import Session
from holterview.study.export.exports import Export, Exported


def write_export(session: Session, export: Export, path: Path) -> None:
    """Write an export, and give notice of what its format could not hold."""

    def done(exported: Exported) -> None:
        session.status.emit(f"Saved {', '.join(file.name for file in exported.files)} in {path.parent}")
        if exported.losses:
            session.notice.emit(f"{path.name}: {' '.join(exported.losses)}")

    _start(session, path, partial(export.write, path), done)


def write_file(session: Session, path: Path, work: Callable[[Progress], None]) -> None:
    """Run `work`, which writes the file at `path`."""
    _start(session, path, work, lambda result: session.status.emit(f"Saved {path}"))


def _start(
    session: Session, path: Path, work: Callable[[Progress], object], done: Callable[..., object]
) -> None:
    session.jobs.start(JobId.WRITE_FILE, work, done, subject=path, title=f"Writing {path.name}")
