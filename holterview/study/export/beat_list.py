"""The beat list as CSV. The columns are described in docs/command-line.md."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from holterview.core.beats import LABELS, Beats
from holterview.core.clock import DAY_S, Clock
from holterview.core.papers.methods import MethodOptions
from holterview.core.rhythm.timeline import RhythmKind
from holterview.core.signal import Progress, no_progress, part_of
from holterview.io.disk.atomic import replacing
from holterview.study.export import csv_text
from holterview.study.export.csv_text import numbers, words
from holterview.study.snapshot import Snapshot

_COLUMNS = ("sample", "time_s", "clock", "label", "family", "family_name", "rr_ms", "source", "confidence")
_INTERVALS = ("pr_ms", "qrs_ms", "qt_ms")
_ROWS_AT_ONCE = 20_000


def export_beat_list(
    snapshot: Snapshot,
    out: Path,
    options: MethodOptions,
    qrs_parameters: bool = False,
    progress: Progress = no_progress,
) -> None:
    """The reviewed beats with their VCG measures, and on request the 26 QRS parameters."""
    from holterview.core.papers import qrs, vcg

    recording, beats = snapshot.recording, snapshot.beats
    share = 0.4 if qrs_parameters else 0.9
    loops = vcg.measure(recording, beats.sample, options, part_of(progress, 0, share), vcg.usual_beats(beats))
    extra = {"DA": loops.da, "DB": loops.db, "RRDiff": loops.rr_diff}
    if qrs_parameters:
        extra |= qrs.parameter_columns(recording, beats.sample, options, part_of(progress, share, 0.9))
    write_beat_list(snapshot, out, extra, part_of(progress, 0.9, 1))


def write_beat_list(
    snapshot: Snapshot,
    out: Path,
    extra: Mapping[str, np.ndarray] | None = None,
    progress: Progress = no_progress,
) -> None:
    beats, fs, extra = snapshot.beats, snapshot.recording.fs, extra or {}
    rr_ms = np.r_[np.nan, np.where(snapshot.rhythm.usable, np.diff(beats.sample) * 1000 / fs, np.nan)]
    families = sorted(snapshot.families, key=lambda family: family.id)
    ids, names = np.array([family.id for family in families]), [family.name for family in families]
    with replacing(out, protect=snapshot.recording.files) as draft, open(draft, "wb") as file:
        file.write(",".join([*_COLUMNS, *extra, "rhythm", *_INTERVALS]).encode() + b"\n")
        for first in range(0, len(beats), _ROWS_AT_ONCE):
            progress(first / len(beats))
            rows = slice(first, first + _ROWS_AT_ONCE)
            part, intervals = beats.take(rows), snapshot.intervals(rows)
            columns = [
                numbers(part.sample),
                numbers(part.sample / fs, 4),
                _clock_cells(snapshot.clock, part, fs),
                words(LABELS, part.label),
                numbers(part.family),
                words(names, np.searchsorted(ids, part.family)),
                numbers(rr_ms[rows], 1),
                words(("automatic", "reviewer"), part.reviewed.astype(int)),
                numbers(np.where(part.reviewed, np.nan, part.confidence), 3),
                *(numbers(values[rows], 4) for values in extra.values()),
                words([kind.key for kind in RhythmKind], snapshot.rhythm.timeline.kind_of_beats(part.sample)),
                *(numbers(getattr(intervals, name)) for name in _INTERVALS),
            ]
            file.write(csv_text.lines(columns))


def _clock_cells(clock: Clock, beats: Beats, fs: float) -> np.ndarray:
    """Date and time, or the time alone where the date is unknown."""
    day, ms = np.divmod(np.round((clock.offset_s + beats.sample / fs) * 1000).astype(np.int64), DAY_S * 1000)
    parts = [
        numbers(ms // 3_600_000, 0, 2),
        numbers(ms // 60_000 % 60, 0, 2),
        numbers(ms % 60_000 / 1000, 3, 2),
    ]
    time = csv_text.joined(parts, ":")
    if not clock.date():
        return time
    return csv_text.joined([words([clock.date(d * DAY_S) for d in range(day[-1] + 1)], day), time], " ")
