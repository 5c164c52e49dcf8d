"""Holterview, a desktop viewer for Holter ECG.

The names in `__all__` are the whole public API; docs/command-line.md describes them. Everything in
the sub-packages may change between releases.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from holterview.core.errors import HolterviewError

if TYPE_CHECKING:
    from pathlib import Path

    from holterview.core.beats import Beats
    from holterview.io.recording import Recording

__version__ = "2.0.0"
__all__ = ["LABELS", "HolterviewError", "analyze", "open_recording", "reviewed_beats"]

LABELS = "NSVFQ"
"""The letter of each number in a `label` column."""


def open_recording(path: str | Path, *, fs: float | None = None, units: str | None = None) -> Recording:
    """Open a recording without loading it. `fs` and `units` are for a CSV that does not tell them."""
    from pathlib import Path

    from holterview import io
    from holterview.io.recording import OpenOptions

    return io.open_recording(Path(path), OpenOptions(fs, units))


def analyze(recording: Recording, method: str = "auto") -> Beats:
    """Find and label the beats. Nothing is written, and the review is not read."""
    from holterview.study.analysis import run_analysis

    return run_analysis(recording, method).beats


def reviewed_beats(recording: Recording) -> Beats:
    """The beats as the reviewer left them, or as `analyze` gives them if there is no review."""
    from holterview.study.headless import analysed
    from holterview.study.study import Study

    return analysed(Study(recording, read_only=True)).beats
