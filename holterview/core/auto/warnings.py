"""What the reviewer should know of an analysis as a whole."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from holterview.core.beats import Beats, N, Reason, S, V
from holterview.core.clock import duration_text
from holterview.core.signal import Signal
from holterview.core.spans import subtract, total
from holterview.core.waves.marks import WaveMark

_FAST_RR_S, _WIDE_MS = 0.55, 120
_WORTH_A_WARNING = 0.1


def _is_wide_tachycardia(beats: Beats, marks_ms: np.ndarray, fs: float) -> bool:
    is_usual = beats.shape == 0
    usual, marks = beats.sample[is_usual], marks_ms[is_usual]
    if len(usual) < max(len(beats) / 2, 2) or np.quantile(np.diff(usual), 0.75) > _FAST_RR_S * fs:
        return False
    is_conducted = np.mean(np.isin(beats.label[is_usual], (N, S))) > _WORTH_A_WARNING
    return bool(
        is_conducted and np.mean(marks[:, WaveMark.QRS_END] - marks[:, WaveMark.QRS_ONSET] >= _WIDE_MS) > 0.5
    )


def warnings_about(
    signal: Signal,
    beats: Beats,
    marks_ms: np.ndarray,
    unreadable: np.ndarray,
    bad_leads: Sequence[np.ndarray],
) -> tuple[str, ...]:
    if not len(beats):
        return (
            "No beats were found. Unless this is asystole, check the leads and the units of the recording.",
        )
    warnings = []
    lost = total(unreadable)
    if lost > _WORTH_A_WARNING * signal.n_samples:
        warnings.append(f"No lead can be read for {duration_text(lost / signal.fs)} of the recording.")
    in_all = reduce(lambda a, b: subtract(a, subtract(a, b)), bad_leads)
    if total(in_all) - lost > _WORTH_A_WARNING * signal.n_samples:
        time = duration_text((total(in_all) - lost) / signal.fs)
        warnings.append(
            f"For {time} that was analysed, every lead is flat or noisy. Check the findings there."
        )
    for name, spans in zip(signal.lead_names, bad_leads, strict=True):
        if total(spans) - total(in_all) > _WORTH_A_WARNING * signal.n_samples:
            time = duration_text((total(spans) - total(in_all)) / signal.fs)
            warnings.append(f"Lead {name} is flat or noisy for {time}; the other leads were used there.")
    if np.mean(beats.reason & Reason.PACED > 0) > 0.02:
        warnings.append("Some beats look paced and are labelled Q. Pacemaker function is not assessed.")
    if _is_wide_tachycardia(beats, marks_ms, signal.fs):
        warnings.append(
            "The usual beat is wide and fast, and there is no slower one to compare it with. "
            "Consider ventricular tachycardia."
        )
    is_counted = beats.reason & Reason.FLUTTER == 0
    if np.count_nonzero(is_counted & (beats.label == V)) > 0.7 * np.count_nonzero(is_counted):
        warnings.append("Most beats are labelled V. Check that they are not conducted or paced beats.")
    return tuple(warnings)
