"""Everything that one model is fitted on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holterview.core.signal import Progress, no_progress
from holterview.lab.corpus.databases import Source, read_example
from holterview.lab.corpus.example import Example
from holterview.lab.corpus.intervals import IntervalRecord, read_intervals
from holterview.lab.corpus.patients import patient_of
from holterview.lab.corpus.wave_marks import MarkedBeats, read_marked_beats


@dataclass(frozen=True, eq=False)
class Corpus:
    """By record."""

    examples: dict[str, Example]
    marked: dict[str, list[MarkedBeats]]
    intervals: dict[str, IntervalRecord]
    wander: np.ndarray
    muscle: np.ndarray

    def only(self, records: Collection[str]) -> "Corpus":
        parts = [
            {name: one for name, one in part.items() if name in records}
            for part in (self.examples, self.marked, self.intervals)
        ]
        return Corpus(parts[0], parts[1], parts[2], self.wander, self.muscle)  # type: ignore[arg-type]


def read_corpus(data: Path, records: Sequence[str], progress: Progress = no_progress) -> Corpus:
    corpus = Corpus({}, {}, {}, Source(data / "noise" / "bw").mv, Source(data / "noise" / "ma").mv)
    for done, record in enumerate(records):
        progress(done / len(records))
        database = record.partition("/")[0]
        if database in ("ludb", "qt"):
            corpus.marked[record] = read_marked_beats(data, record)
        if database == "ltafdb-intervals":
            corpus.intervals[record] = read_intervals(data, record)
        elif patient_of(record).startswith(database):  # Or it is an excerpt of another record.
            corpus.examples[record] = read_example(data, record)
    return corpus
