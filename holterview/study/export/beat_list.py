"""The beat list as CSV. The columns are described in docs/command-line.md."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from holterview.core.beats import LABELS, Beats
from holterview.core.clock import DAY_S, Clock
from holterview.core.papers.methods import MethodOptions
from holterview.core.rhythm.kinds import rhythm_export_names
from holterview.core.rhythm.subtypes import Subtype
from holterview.core.signal import Progress, no_progress, part_of
from holterview.io.disk.atomic import replacing
from holterview.study.export import csv_text
from holterview.study.export.csv_text import numbers, words
from holterview.study.snapshot import Snapshot

_COLUMNS = ("sample", "time_s", "clock", "label", "family", "family_name", "rr_ms", "source", "confidence")
"""The headings of the columns that come first."""
_INTERVALS = ("pr_ms", "qrs_ms", "qt_ms")
"""The headings of the columns that come last. They are also the names of the measured intervals."""
_ROWS_AT_ONCE = 20_000
"""This many beats are formatted and written at a time."""


def export_beat_list(
    snapshot: Snapshot,
    out: Path,
    options: MethodOptions,
    qrs_parameters: bool = False,
    progress: Progress = no_progress,
) -> None:
    """Write the reviewed beats with their VCG measures, and on request with the 26 QRS parameters."""
    from holterview.core.papers import qrs, vcg

    recording = snapshot.recording
    beats = snapshot.beats
    # These are the points of the progress bar at which the two measuring steps end.
    measured_at = 0.9
    vcg_measured_at = 0.4 if qrs_parameters else measured_at

    vcg_progress = part_of(progress, 0, vcg_measured_at)
    loops = vcg.measure(recording, beats.sample, options, vcg_progress, vcg.usual_beats(beats))
    extra = {"DA": loops.da, "DB": loops.db, "RRDiff": loops.rr_diff}
    if qrs_parameters:
        qrs_progress = part_of(progress, vcg_measured_at, measured_at)
        extra |= qrs.parameter_columns(recording, beats.sample, options, qrs_progress)
    write_beat_list(snapshot, out, extra, part_of(progress, measured_at, 1))


def write_beat_list(
    snapshot: Snapshot,
    out: Path,
    extra: Mapping[str, np.ndarray] | None = None,
    progress: Progress = no_progress,
) -> None:
    """Write one CSV row for each beat. `extra` adds columns of numbers, each under its heading."""
    beats = snapshot.beats
    fs = snapshot.recording.fs
    extra = extra or {}
    rr_ms = np.where(snapshot.rhythm.usable, np.diff(beats.sample) * 1000 / fs, np.nan)
    rr_ms = np.r_[np.nan, rr_ms]  # Each beat shows the interval before it, and the first has none.
    families = sorted(snapshot.families, key=lambda family: family.id)
    family_ids = np.array([family.id for family in families])
    family_names = [family.name for family in families]
    headings = [*_COLUMNS, *extra, "rhythm", *_INTERVALS, "subtype"]
    with replacing(out, protect=snapshot.recording.files) as draft, open(draft, "wb") as file:
        file.write(",".join(headings).encode() + b"\n")
        for first in range(0, len(beats), _ROWS_AT_ONCE):
            progress(first / len(beats))
            rows = slice(first, first + _ROWS_AT_ONCE)
            block = beats.take(rows)
            intervals = snapshot.intervals(rows)
            columns = [
                numbers(block.sample),
                numbers(block.sample / fs, decimals=4),
                _clock_cells(snapshot.clock, block, fs),
                words(LABELS, block.label),
                numbers(block.family),
                words(family_names, np.searchsorted(family_ids, block.family)),
                numbers(rr_ms[rows], decimals=1),
                words(("automatic", "reviewer"), block.reviewed.astype(int)),
                numbers(np.where(block.reviewed, np.nan, block.confidence), decimals=3),
                *(numbers(values[rows], decimals=4) for values in extra.values()),
                words(rhythm_export_names(), snapshot.rhythm.timeline.kind_of_beats(block.sample)),
                *(numbers(getattr(intervals, name)) for name in _INTERVALS),
                words([subtype.export_name for subtype in sorted(Subtype)], snapshot.subtypes[rows]),
            ]
            file.write(csv_text.lines(columns))


def _clock_cells(clock: Clock, beats: Beats, fs: float) -> np.ndarray:
    """Format the date and time of each beat, or the time alone if the date is unknown."""
    since_first_midnight_ms = np.round((clock.offset_s + beats.sample / fs) * 1000).astype(np.int64)
    day, time_of_day_ms = np.divmod(since_first_midnight_ms, DAY_S * 1000)
    hours = numbers(time_of_day_ms // 3_600_000, least_digits=2)
    minutes = numbers(time_of_day_ms // 60_000 % 60, least_digits=2)
    seconds = numbers(time_of_day_ms % 60_000 / 1000, decimals=3, least_digits=2)
    times = csv_text.joined([hours, minutes, seconds], ":")
    if not clock.date():
        return times
    dates = [clock.date(days * DAY_S) for days in range(day[-1] + 1)]
    return csv_text.joined([words(dates, day), times], " ")
