"""Reads the public databases that the beat labeller is fitted on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holterview.core.auto.analysis import analyze
from holterview.core.auto.frontend import read_block, samples_per_cell
from holterview.core.auto.model import Model
from holterview.core.beats import F, N, Q, S, V
from holterview.core.errors import HolterviewError
from holterview.core.spans import no_spans, union
from holterview.io import Recording, open_recording
from holterview.io.annotations import read_annotations
from holterview.lab.fitting.examples import UNKNOWN, Example, example_of
from holterview.lab.records import FITTING_RECORDS
from holterview.lab.scoring import Reference, Score, score

DS1 = tuple(map(int, FITTING_RECORDS))
"""Less record 201: it comes from the same man as 202, which is in DS2."""
PACED = (102, 104, 107, 217)

_SYMBOLS = {N: "NLRBej", S: "AaJSn", V: "VEr", F: "F", Q: "/", UNKNOWN: "fQ?"}
_LABELS = {symbol: label for label, symbols in _SYMBOLS.items() for symbol in symbols}
_STRIP_MARGIN_S = 0.25


@dataclass(frozen=True, eq=False)
class Patient:
    group: str
    """One of DS1, paced, svdb and ludb."""
    path: Path
    """The record, without an extension."""
    example: Example


def read_patients(data: Path) -> list[Patient]:
    """Every record to fit on, one for each patient."""
    holters = [("DS1", data / "mitdb" / str(name)) for name in DS1]
    holters += [("paced", data / "mitdb" / str(name)) for name in PACED]
    holters += [("svdb", path) for path in _records(data / "svdb")]
    patients = [Patient(group, path, _holter(path)) for group, path in holters]
    return patients + [Patient("ludb", path, _strip(path)) for path in _records(data / "ludb")]


def read_noise(data: Path, name: str) -> np.ndarray:
    """A record of the Noise Stress Test at the working rate."""
    signal = read_signal(data / "noise" / name)
    return read_block(signal, 0, signal.n_samples // samples_per_cell(signal.fs)).mv


def read_signal(path: Path) -> Recording:
    if not path.with_suffix(".hea").is_file():
        raise HolterviewError(f"{path}.hea: no such record; the folder must hold mitdb, svdb, ludb and noise")
    return open_recording(path.with_suffix(".hea"))


def read_reference(path: Path) -> Reference:
    notes = read_annotations(read_signal(path), "atr")
    return Reference.from_symbols(notes.sample, notes.symbol)


def score_record(path: Path, model: Model) -> Score:
    signal = read_signal(path)
    return score(read_reference(path), analyze(signal, model=model).beats, signal.fs, signal.n_samples)


def _records(folder: Path) -> list[Path]:
    paths = sorted(path.with_suffix("") for path in folder.glob("*.hea"))
    if not paths:
        raise HolterviewError(f"{folder}: no WFDB records")
    return paths


def _holter(path: Path) -> Example:
    signal = read_signal(path)
    notes = read_annotations(signal, "atr")
    symbol = np.array(notes.symbol)
    is_beat = np.isin(symbol, list(_LABELS))
    label = np.array([_LABELS[s] for s in symbol[is_beat]], np.uint8)
    ends = np.r_[notes.sample[symbol == "]"], signal.n_samples]
    flutter = union([(start, ends[ends > start][0]) for start in notes.sample[symbol == "["]])
    return example_of(signal, notes.sample[is_beat], label, flutter, no_spans())


def _strip(path: Path) -> Example:
    """ludb marks all but the outermost beats, and gives classes only in the diagnosis of the whole strip."""
    signal = read_signal(path)
    notes = read_annotations(signal, "ii")
    sample = notes.sample[np.array(notes.symbol) == "N"]
    diagnosis = path.with_suffix(".hea").read_text(encoding="utf-8").lower()
    label = UNKNOWN if "extrasystole" in diagnosis else Q if "ventricular pacing" in diagnosis else N
    margin = round(_STRIP_MARGIN_S * signal.fs)
    unlabelled = union([(-margin, sample[0] - margin), (sample[-1] + margin, signal.n_samples + margin)])
    return example_of(signal, sample, np.full(len(sample), label, np.uint8), no_spans(), unlabelled)
