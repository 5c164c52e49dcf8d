"""Beats and annotations from the files that come with a recording, or from one that the user picks."""

import os
from pathlib import Path

import numpy as np

from holterview.core.beats import LABELS, Beats, Reason
from holterview.core.errors import HolterviewError
from holterview.io import ishne
from holterview.io.csv import beat_table
from holterview.io.csv.table import Table
from holterview.io.disk.source import SourceFile
from holterview.io.edf import header as edf_header
from holterview.io.edf import record as edf
from holterview.io.recording import BEAT_CLASSES, Annotations, Recording
from holterview.io.wfdb import annotations as wfdb_annotations
from holterview.io.wfdb.annotation_format import NOTES_EXTENSION


def annotation_sources(recording: Recording) -> list[str]:
    """The extensions of the recording's own annotation files, the reference ("atr") first."""
    return [extension for extension in recording.annotation_files if extension != NOTES_EXTENSION]


def _locate(recording: Recording, source: str | Path) -> Path:
    if isinstance(source, str):
        for extension, path in recording.annotation_files.items():
            if extension.lower() == source.lstrip(".").lower():
                return path
        if Path(source).name == source:
            beside = recording.path.with_name(f"{recording.path.stem}.{source.lstrip('.')}")
            if os.path.isfile(beside) or not (os.path.isfile(source) or "." in source.lstrip(".")):
                return beside
    return Path(source)


def read_annotations(recording: Recording, source: str | Path) -> Annotations:
    """Every annotation, beat or not, in the recording's rate. `source` is an extension or a path."""
    file = SourceFile(_locate(recording, source))
    head = file.read(0, edf_header.BLOCK_BYTES)
    if head.startswith(ishne.ANNOTATION_SIGNATURE):
        return ishne.read_annotations(file, recording.fs)
    if edf_header.is_edf(head):
        return edf.read_annotations(file, recording)
    if not file.size:
        raise HolterviewError(f"{file.path}: the file is empty")
    if not wfdb_annotations.is_annotation_file(file) and (table := Table(file)).is_text:
        return beat_table.read(table, recording.fs)
    return wfdb_annotations.read(file, recording.fs, recording.annotation_hz or recording.fs)


def read_beats(recording: Recording, source: str | Path) -> Beats:
    """The beats of `source` that lie within the recording, in the classes of EC57, one to a sample."""
    found = read_annotations(recording, source)
    label = np.full(len(found.sample), len(LABELS))
    for number, symbols in enumerate(BEAT_CLASSES):
        label[np.isin(found.symbol, list(symbols))] = number
    is_beat = label < len(LABELS)
    rows = np.flatnonzero(is_beat & (found.sample >= 0) & (found.sample < recording.n_samples))
    is_own = _locate(recording, source) in recording.files
    if 2 * len(rows) < is_beat.sum() and not (is_own and len(rows)):  # Its own may outlast a cut recording.
        cause = f"most of its beats lie outside {recording.name}, so it seems to be of another recording"
        raise HolterviewError(f"{_locate(recording, source)}: {cause}")
    samples, first = np.unique(found.sample[rows], return_index=True)
    labels = label[rows[first]]
    return Beats.of(samples, label=labels, shape=labels, reason=Reason.FROM_FILE)
