"""Runs a method on a recording, with our own beats or those of an annotation file."""

from dataclasses import replace

import numpy as np

from holterview.core.auto.result import Analysis
from holterview.core.beats import Reason
from holterview.core.errors import HolterviewError
from holterview.core.papers import methods
from holterview.core.signal import Progress, no_progress
from holterview.core.waves.marks import WaveMark
from holterview.io.annotations import read_beats
from holterview.io.recording import Recording

FROM_FILE = "file"
"""In place of a method: keep the labels of the annotation file too."""

_USUAL_BPM, _LEAST_WITH_T_WAVE = (40, 180), 0.1


def method_title(method: str) -> str:
    if method == FROM_FILE:
        return "Labels from a file"
    return methods.METHODS[method].title if method in methods.METHODS else method


def run_analysis(
    recording: Recording,
    method: str = "auto",
    source: str | None = None,
    options: methods.MethodOptions | None = None,
    progress: Progress = no_progress,
    workers: int | None = None,
) -> Analysis:
    """`source` is the extension or the path of an annotation file or a beat list."""
    given = read_beats(recording, source) if source else None
    keeps_labels = given is not None and method == FROM_FILE
    try:
        analysis = methods.analyze(
            recording,
            "auto" if keeps_labels else method,
            None if given is None else given.sample,
            options or methods.MethodOptions(),
            progress,
            workers,
        )
    except HolterviewError as error:
        if any(file.name in str(error) for file in recording.files):
            raise
        raise HolterviewError(f"{recording.path}: {error}") from error
    analysis = replace(analysis, warnings=(*analysis.warnings, *_doubt_about_rate(recording, analysis)))
    if given is None or not keeps_labels:
        return analysis
    beats = analysis.beats.with_columns(label=given.label, confidence=float("nan"), reason=Reason.FROM_FILE)
    return analysis.with_beats(beats, method=FROM_FILE)


def _doubt_about_rate(recording: Recording, analysis: Analysis) -> list[str]:
    """At half or twice its true rate, an ECG has an odd heart rate or waves that cannot be measured."""
    sample, fs = analysis.beats.sample, recording.fs
    if recording.is_rate_sure:
        return []
    if len(sample) < 3:
        sign = "hardly any beats are found"
    elif not _USUAL_BPM[0] <= (bpm := 60 * fs / np.median(np.diff(sample))) <= _USUAL_BPM[1]:
        sign = f"the heart rate is {bpm:.0f} bpm"
    elif (
        analysis.waves
        and np.isfinite(analysis.waves.about(sample, fs)[:, WaveMark.T_END]).mean() < _LEAST_WITH_T_WAVE
    ):
        sign = "the waves cannot be measured"
    else:
        return []
    return [
        f"Read at {fs:g} Hz, {sign}. If that is not the sampling rate, every heart rate is wrong: "
        "correct it in Analysis > Rate and units, or give --fs."
    ]
