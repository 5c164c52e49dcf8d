"""A recording with its review applied, for programs that show no window."""

from pathlib import Path

from holterview.core.signal import Progress, no_progress
from holterview.io.recording import OpenOptions
from holterview.study.study import Study, open_study


def reviewed(path: str | Path, options: OpenOptions | None = None, progress: Progress = no_progress) -> Study:
    """Open a study read-only, and see to it that it has beats."""
    return analysed(open_study(path, options, progress, read_only=True), progress)


def analysed(study: Study, progress: Progress = no_progress) -> Study:
    """Run an analysis if the review holds none, and keep it in memory only."""
    if study.snapshot.review.analysis is None:
        study.adopt(study.prepare_analysis(progress=progress))
    return study
