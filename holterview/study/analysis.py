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
"""The method name that keeps an annotation file's labels as well as its beat positions."""

# These test whether a sampling rate that the file does not state for certain is plausible.
_LOWEST_USUAL_BPM = 40
"""A lower median heart rate suggests that the sampling rate is too low."""
_HIGHEST_USUAL_BPM = 180
"""A higher median heart rate suggests that the sampling rate is too high."""
_LEAST_SHARE_WITH_T_WAVE = 0.1
"""At the true sampling rate, the peak of the T wave is found in at least this share of the beats."""


def method_title(method: str) -> str:
    """Return the title to show for a method's name. An unknown name is shown as it is."""
    if method == FROM_FILE:
        return "Labels from a file"
    if method in methods.METHODS:
        return methods.METHODS[method].title
    return method


def run_analysis(
    recording: Recording,
    method: str = "auto",
    source: str | None = None,
    options: methods.MethodOptions | None = None,
    progress: Progress = no_progress,
    workers: int | None = None,
) -> Analysis:
    """Analyse a recording with the named method.

    `source` is the extension or the path of an annotation file or a beat list. If it is given, the beats'
    positions come from there, and with the method `FROM_FILE` so do their labels.
    """
    file_beats = read_beats(recording, source) if source else None
    keeps_labels = file_beats is not None and method == FROM_FILE
    method_to_run = "auto" if keeps_labels else method
    positions = None if file_beats is None else file_beats.sample
    options = options or methods.MethodOptions()
    try:
        analysis = methods.analyze(recording, method_to_run, positions, options, progress, workers)
    except HolterviewError as error:
        names_the_file = any(file.name in str(error) for file in recording.files)
        if names_the_file:
            raise
        raise HolterviewError(f"{recording.path}: {error}") from error
    warnings = (*analysis.warnings, *_sampling_rate_warnings(recording, analysis))
    analysis = replace(analysis, warnings=warnings)
    if file_beats is None or not keeps_labels:
        return analysis
    beats = analysis.beats.with_columns(label=file_beats.label, confidence=np.nan, reason=Reason.FROM_FILE)
    return analysis.with_beats(beats, method=FROM_FILE)


def _sampling_rate_warnings(recording: Recording, analysis: Analysis) -> list[str]:
    """Return a warning if the sampling rate is uncertain and the analysis suggests that it is wrong."""
    if recording.is_rate_sure:
        return []
    symptom = _symptom_of_wrong_rate(analysis, recording.fs)
    if symptom is None:
        return []
    return [
        f"Read at {recording.fs:g} Hz, {symptom}. If that is not the sampling rate, every heart rate is "
        "wrong: correct it in Analysis > Rate and units, or give --fs."
    ]


def _symptom_of_wrong_rate(analysis: Analysis, fs: float) -> str | None:
    """Describe what suggests that `fs` is wrong, or return None if nothing does.

    Read at half or twice its true rate, an ECG has an odd heart rate or waves that cannot be measured.
    """
    sample = analysis.beats.sample
    if len(sample) < 3:
        return "hardly any beats are found"
    bpm = 60 * fs / np.median(np.diff(sample))
    if not _LOWEST_USUAL_BPM <= bpm <= _HIGHEST_USUAL_BPM:
        return f"the heart rate is {bpm:.0f} bpm"
    if analysis.waves:
        t_peaks = analysis.waves.about(sample, fs)[:, WaveMark.T_PEAK]
        if np.isfinite(t_peaks).mean() < _LEAST_SHARE_WITH_T_WAVE:
            return "the waves cannot be measured"
    return None
