"""What each public database knows, as an `Example`."""

from pathlib import Path

import numpy as np

from holterview.core.auto.frontend import CELL, RATE_HZ, read_block, samples_per_cell
from holterview.core.auto.network import Atria
from holterview.core.beats import F, N, Q, S, V
from holterview.core.nets.arrays import smooth
from holterview.core.spans import union
from holterview.io import open_recording
from holterview.io.annotations import read_annotations
from holterview.io.recording import BEAT_CLASSES
from holterview.lab.corpus.example import (
    ANY_ATRIA,
    ANY_BEAT,
    Example,
    Known,
    any_of,
    cells_between,
    mark_ventricular_runs,
    truth_of,
    without_beats,
)
from holterview.lab.corpus.steady_tachycardia import with_tachycardia_beats
from holterview.lab.records import label_row

_LABELS = {symbol: any_of(label) for label, symbols in enumerate(BEAT_CLASSES) for symbol in symbols}
_LABELS |= {"f": any_of(N, Q), "Q": ANY_BEAT, "?": ANY_BEAT}
_SINUS, _NOT_PACED = any_of(Atria.SINUS), any_of(N, S, V, F)
_BLOCKS = any_of(Atria.SECOND_DEGREE_BLOCK, Atria.THIRD_DEGREE_BLOCK)
_ATRIA = {
    **dict.fromkeys(("(N", "(SBR", "(BI", "(AB", "(SVTA", "(PREX", "(SAB"), _SINUS),
    "(AFIB": any_of(Atria.FIBRILLATION),
    "(AFL": any_of(Atria.FIBRILLATION, Atria.FLUTTER),
    "(NOD": any_of(Atria.SILENT, Atria.SINUS),
    "(P": any_of(Atria.SINUS, Atria.OBSCURED),
    **dict.fromkeys(("(B", "(T"), any_of(Atria.SINUS, Atria.FIBRILLATION)),
}
_STRIP_ATRIA = {
    "sinus": _SINUS,
    "af": any_of(Atria.FIBRILLATION),
    "flutter": any_of(Atria.FLUTTER),
    "noise": any_of(Atria.OBSCURED),
    "other": any_of(Atria.SINUS, Atria.SILENT) | _BLOCKS,
}
_ECTOPY_CODES, _BLOCK_CODE = ("284470004", "17338001", "251180001"), "233917008"
"""SNOMED CT, in the headers of chapman."""
_ALARM_S = (109.5, 121)
"""A monitor must sound within 10 s of the onset, and the alarm is at 120 s."""
_JUMP, _JUMPS_COUNTED, _MOST_JUMPS, _IRREGULAR_REACH_S = 0.15, 31, 0.22, 75
_LONGEST_HEALTHY_RR_S, _STRIP_MARGIN_S = 1.5, 0.25


class Source:
    """A WFDB record at the working rate."""

    def __init__(self, path: Path) -> None:
        self.path, self.recording = path, open_recording(path.with_suffix(".hea"))
        step = samples_per_cell(self.recording.fs)
        self.cells, self._scale = self.recording.n_samples // step, CELL / step
        self.mv = read_block(self.recording, 0, self.cells).mv

    def notes(self, extension: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Working samples, symbols and texts."""
        found = read_annotations(self.recording, extension)
        return found.sample * self._scale, found.symbol, found.aux

    def rhythms(self) -> list[tuple[slice, str]]:
        at, _, text = self.notes("atr")
        rows = [row for row, each in enumerate(text) if each.startswith("(") and each[1:].isalpha()]
        ends = [*at[rows][1:], self.mv.shape[1]]
        return [(cells_between(at[row], end), text[row]) for row, end in zip(rows, ends, strict=False)]

    @property
    def header(self) -> str:
        return self.recording.path.read_text(encoding="utf-8").lower()

    @property
    def row(self) -> dict[str, str]:
        return label_row(self.recording.path)


def read_example(data: Path, record: str) -> Example:
    database = record.partition("/")[0]
    return _READERS.get(database, _holter)(Source(data / record))


def _holter(source: Source) -> Example:
    if not source.path.with_suffix(".atr").exists():
        return without_beats(source.mv, truth_of(source.cells, ANY_ATRIA, False, Known.UNKNOWN), ANY_BEAT)
    truth, (at, symbol, _) = truth_of(source.cells, _SINUS), source.notes("atr")
    for cells, name in source.rhythms():
        truth["atria"][cells] = _ATRIA.get(name, ANY_ATRIA)
    for start in at[symbol == "["]:
        end = min(at[(symbol == "]") & (at > start)], default=source.mv.shape[1])
        truth[cells_between(start, end)] = truth_of(1, ANY_ATRIA, False, Known.YES)
    is_beat = np.isin(symbol, list(_LABELS))
    example = without_beats(source.mv, truth).with_beats(
        at[is_beat], np.array([_LABELS[s] for s in symbol[is_beat]])
    )
    mark_ventricular_runs(example)
    return example


def _healthy(source: Source) -> Example:
    """nsrdb leaves out the beats of noisy spans."""
    example = _holter(source)
    edges = np.r_[0, example.at, source.mv.shape[1]]
    rr = np.diff(edges)
    usual = np.minimum(np.roll(rr, 1), np.roll(rr, -1))
    for row in np.flatnonzero((rr > _LONGEST_HEALTHY_RR_S * RATE_HZ) | (rr > 1.7 * usual)):
        example.truth["all_beats"][cells_between(edges[row], edges[row + 1])] = False
    return example


def _long_term(source: Source) -> Example:
    """ltafdb has no mark for atrial flutter, and marks it as fibrillation."""
    example = _holter(source)
    atria = example.truth["atria"]
    atria[atria == any_of(Atria.FIBRILLATION)] |= any_of(Atria.FLUTTER)
    return example


def _supraventricular(source: Source) -> Example:
    """svdb marks no rhythms, and calls the beats of fibrillation and flutter N.

    Their irregularity tells on them.
    """
    example = _holter(source)
    is_normal = example.having(N)
    rows = np.flatnonzero(is_normal[2:] & is_normal[1:-1] & is_normal[:-2])
    jumps = np.abs(np.diff(np.log(np.diff(example.at))))[rows] > _JUMP
    is_irregular = smooth(jumps[None], np.full(_JUMPS_COUNTED, 1 / _JUMPS_COUNTED))[0] > _MOST_JUMPS
    reach = _IRREGULAR_REACH_S * RATE_HZ
    for first, last in union(example.at[rows[is_irregular], None] + [-reach, reach]):
        example.truth["atria"][cells_between(first, last)] |= any_of(Atria.FIBRILLATION, Atria.FLUTTER)
    return example


def _resting(source: Source) -> Example:
    """ludb marks all but the outermost beats, and gives classes only in the diagnosis of the whole strip."""
    (at, symbol, _), diagnosis = source.notes("ii"), source.header
    at = at[symbol == "N"]
    label = any_of(Q) if "ventricular pacing" in diagnosis else any_of(N)
    rhythms = {"pacing": _ATRIA["(P"], "fibrillation": _STRIP_ATRIA["af"], "flutter": _STRIP_ATRIA["flutter"]}
    atria = next((atria for word, atria in rhythms.items() if word in diagnosis), _SINUS)
    truth, margin = truth_of(source.cells, atria, False), _STRIP_MARGIN_S * RATE_HZ
    truth["all_beats"][cells_between(at[0] - margin / 2, at[-1] + margin / 2)] = True
    labels = np.full(len(at), label | _NOT_PACED if "extrasystole" in diagnosis else label)
    return without_beats(source.mv, truth).with_beats(at, labels)


def _strip(source: Source) -> Example:
    rhythm, header = source.row["rhythm"], source.header
    atria = _STRIP_ATRIA[rhythm] | (_BLOCKS if _BLOCK_CODE in header and rhythm == "sinus" else 0)
    may_be_ectopic = (
        any(code in header for code in _ECTOPY_CODES) if "snomed" in header else rhythm != "sinus"
    )
    label = ANY_BEAT if rhythm == "other" else _NOT_PACED if may_be_ectopic else any_of(N)
    return without_beats(source.mv, truth_of(source.cells, atria, False), label)


def _ventricular(source: Source) -> Example:
    """vfdb and cudb mark rhythms alone. Outside fibrillation, cudb says nothing."""
    truth = truth_of(source.cells, ANY_ATRIA, False, Known.UNKNOWN)
    for cells, name in source.rhythms():
        if name in ("(VT", "(VFL", "(VF", "(VFIB"):
            truth["tachyarrhythmia"][cells] = Known.YES
            truth["flutter"][cells] = Known.UNKNOWN if name == "(VT" else Known.YES
        elif name not in ("(OTHER", "(HGEA"):
            truth[cells] = truth_of(1, _ATRIA[name] if name in ("(AFIB", "(BI") else ANY_ATRIA, False)
    return with_tachycardia_beats(without_beats(source.mv, truth, ANY_BEAT))


def _alarm(source: Source) -> Example:
    is_true, alarm = source.row["true"] == "1", source.row["alarm"]
    is_grave = is_true and alarm in ("vt", "vf", "asystole")
    truth = truth_of(source.cells, ANY_ATRIA, False, Known.UNKNOWN if is_grave else Known.NO)
    if is_grave and alarm != "asystole":
        truth["tachyarrhythmia"][cells_between(*np.multiply(_ALARM_S, RATE_HZ))] = Known.SOMEWHERE
    cells = cells_between(60 * RATE_HZ, (_ALARM_S[1] + 3) * RATE_HZ)  # What the experts saw, and its lead-in.
    return without_beats(source.mv[:, cells.start * CELL : cells.stop * CELL].copy(), truth[cells], ANY_BEAT)


_READERS = {
    "nsrdb": _healthy,
    "ltafdb": _long_term,
    "svdb": _supraventricular,
    "ludb": _resting,
    "cinc2017": _strip,
    "chapman": _strip,
    "vfdb": _ventricular,
    "cudb": _ventricular,
    "alarms": _alarm,
}
