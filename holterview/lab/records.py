"""The labelled records that a protocol works through."""

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress, no_progress, part_of
from holterview.core.waves.marks import WaveMark
from holterview.io import find_recordings, open_recording
from holterview.io.annotations import read_annotations
from holterview.io.recording import BEAT_CLASSES, OpenOptions, Recording
from holterview.lab.scoring import Reference

# The division of MIT-BIH by de Chazal et al. (2004).
SETS = {
    "DS1": "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230",
    "DS2": "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234",
}
SAME_PATIENT = {"202": "201"}
FITTING_RECORDS = [name for name in SETS["DS1"].split() if name not in SAME_PATIENT.values()]

_LONGEST_PR_S, _LONGEST_QT_S = 0.48, 0.8

_FITTED_DATABASES = (
    "svdb",
    "ludb",
    "nsrdb",
    "qt",
    "ltafdb",
    "cpsc2021",
    "cinc2017",
    "chapman",
    "vfdb",
    "cudb",
    "alarms",
)

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Labelled:
    recording: Recording
    reference: Reference
    sample: np.ndarray
    symbol: np.ndarray
    """The annotated beats that lie within the recording, one to a sample, and their WFDB symbols."""

    @classmethod
    def read(cls, recording: Recording, source: str) -> "Labelled":
        found = read_annotations(recording, source)
        is_beat = np.isin(found.symbol, list("".join(BEAT_CLASSES)))
        rows = np.flatnonzero(is_beat & (found.sample >= 0) & (found.sample < recording.n_samples))
        if not len(rows):
            raise HolterviewError(f"its annotations ({source}) mark no beat within it")
        sample, first = np.unique(found.sample[rows], return_index=True)
        return cls(
            recording, Reference.from_symbols(found.sample, found.symbol), sample, found.symbol[rows[first]]
        )


@dataclass
class Records:
    paths: list[Path]
    source: str = "atr"
    open_options: OpenOptions = field(default_factory=OpenOptions)
    progress: Progress = no_progress
    problems: list[str] = field(default_factory=list)
    """Why records were left out."""

    def each(self, work: Callable[[Labelled, Progress], T]) -> dict[str, T]:
        return self.each_recording(
            lambda recording, stage: work(Labelled.read(recording, self.source), stage)
        )

    def each_recording(self, work: Callable[[Recording, Progress], T]) -> dict[str, T]:
        """The result of `work` by record name. A bad record joins `problems` and does not stop the rest."""
        results = {}
        for done, path in enumerate(self.paths):
            stage = part_of(self.progress, done / len(self.paths), (done + 1) / len(self.paths))
            try:
                recording = open_recording(path, self.open_options)
                if recording.name in results:
                    raise HolterviewError("another record of this name has been scored")
                results[recording.name] = work(recording, stage)
            except HolterviewError as error:
                named = str(path.with_suffix("")) in str(error)
                self.problems.append(str(error) if named else f"{path}: {error}")
        if not results:
            more = f" (and {len(self.problems) - 1} more records failed)" if len(self.problems) > 1 else ""
            raise HolterviewError(self.problems[0] + more)
        return results


def find(folder: Path, names: Sequence[str]) -> list[Path]:
    """The named records of `folder`, where DS1 and DS2 stand for theirs; without names, all of them."""
    if not folder.is_dir():
        raise HolterviewError(f"{folder}: there is no such folder")
    present = find_recordings(folder)
    if not present:
        raise HolterviewError(f"{folder}: the folder holds no recording")
    by_name = {key: path for path in reversed(present) for key in (path.stem, path.name)}
    wanted = [each for name in names for each in (SETS[name].split() if name in SETS else [name])]
    if missing := [name for name in wanted if name not in by_name]:
        raise HolterviewError(f"{folder}: it has no record {', '.join(missing)}")
    return list(dict.fromkeys(by_name[name] for name in wanted)) or present


def label_row(record: Path) -> dict[str, str]:
    """What labels.csv in the record's folder says of it, if there is one."""
    table = record.with_name("labels.csv")
    return _label_rows(table, table.stat().st_mtime_ns).get(record.stem, {}) if table.is_file() else {}


@lru_cache(maxsize=1)
def _label_rows(table: Path, changed_ns: int) -> dict[str, dict[str, str]]:
    with open(table, newline="", encoding="utf-8-sig", errors="replace") as file:
        return {row.get("record") or "": row for row in csv.DictReader(file, restval="")}


def wave_marks(at: np.ndarray, symbol: np.ndarray, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """The peaks of the QRS complexes, and each one's marks. A wave is written "(p)", "(N)", "(t)" or "t)"."""
    text, peaks, marks = "".join(symbol), [], []
    for row in range(1, len(text) - 1):
        if text[row - 1] + text[row + 1] != "()" or text[row] in "ptu":
            continue
        own = np.full(len(WaveMark), np.nan)
        own[[WaveMark.QRS_ONSET, WaveMark.QRS_END]] = at[[row - 1, row + 1]]
        if text[: row - 1].endswith("(p)") and at[row] - at[row - 4] < _LONGEST_PR_S * fs:
            own[[WaveMark.P_ONSET, WaveMark.P_END]] = at[[row - 4, row - 2]]
        for wave in ("t)", "(t)"):
            if (
                text.startswith(wave, row + 2)
                and at[end := row + 1 + len(wave)] - at[row] < _LONGEST_QT_S * fs
            ):
                own[[WaveMark.T_PEAK, WaveMark.T_END]] = at[[end - 1, end]]
        peaks.append(at[row])
        marks.append(own)
    return np.array(peaks), np.array(marks).reshape(-1, len(WaveMark))


def fitted_note(paths: Sequence[Path]) -> list[str]:
    shared = [path for path in paths if path.stem in FITTING_RECORDS or path.parent.name in _FITTED_DATABASES]
    if not shared:
        return []
    return [
        f"The shipped models and cut-offs were fitted on MIT-BIH DS1 and other public databases, "
        f"which seem to "
        f"hold {len(shared)} of these records. Figures on those patients are no test."
    ]
