"""The ten features of the paper's Table 1 in each of the twelve leads, and notching."""

from dataclasses import replace

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.leads import STANDARD_12
from holterview.core.origin.finder import FINDER_LEAD, RATE_HZ, bounds_near, low_passed
from holterview.core.origin.median import BEFORE_S, MedianBeat
from holterview.core.origin.morphology import Morphology
from holterview.core.origin.waves import measure_waves

TABLE_1 = {
    "polarity": "morphological",
    "haar_1": "wavelet",
    "haar_2": "wavelet",
    "spectrum_max": "frequency",
    "spectrum_variance": "frequency",
    "spectrum_mean": "frequency",
    "power": "frequency",
    "bandwidth": "frequency",
    "spectrum_top": "frequency",
    "spectrogram_top": "spectrogram",
}
"""Each feature with its group."""
FEATURE_NAMES = (*(f"{feature}_{lead}" for feature in TABLE_1 for lead in STANDARD_12), "notching")
FEATURE_GROUPS = (*(group for group in TABLE_1.values() for _ in STANDARD_12), "morphological")
FINDERS = ("auto", "wavelet")
"""Whose boundaries the features lie between: the median beat's own, or the paper's from lead III."""

_FFT_LENGTH = 512
_TOP_SHARE = 0.7
_BANDWIDTH_SHARE = 0.95
_FRAME, _FRAME_STEP = 32, 4


def features_of(beat: MedianBeat, finder: str = "auto") -> np.ndarray:
    """The values of `FEATURE_NAMES`."""
    if beat.unusable:
        raise HolterviewError(
            f"the features need all twelve leads; missing or flat: {', '.join(beat.unusable)}"
        )
    if beat.is_cut:
        raise HolterviewError("the beat is cut by a gap or by an end of the recording")
    smooth = replace(beat, mv=low_passed(beat.mv, beat.fs), fs=RATE_HZ)
    centre = round(BEFORE_S * RATE_HZ)
    bounds = bounds_near(smooth.mv[STANDARD_12.index(FINDER_LEAD)], centre) if finder == "wavelet" else None
    if bounds and not beat.by_reviewer:
        smooth = smooth.with_bounds((bounds[0] - centre) / RATE_HZ, (bounds[1] - centre) / RATE_HZ)
    by_lead = [lead_features(mv) for mv in smooth.levelled_mv[:, smooth.qrs]]
    return np.array([*(lead[name] for name in TABLE_1 for lead in by_lead), Morphology.of(beat).is_notched])


def lead_features(qrs_mv: np.ndarray) -> dict[str, float]:
    """`TABLE_1` for one lead at `RATE_HZ`."""
    pairs = qrs_mv[: len(qrs_mv) // 2 * 2].reshape(-1, 2)
    smoothed = pairs.sum(axis=1) / np.sqrt(2)
    pairs_of_pairs = smoothed[: len(smoothed) // 2 * 2].reshape(-1, 2)
    spectrum = np.abs(np.fft.rfft(qrs_mv, _FFT_LENGTH))
    power = np.cumsum(spectrum**2) / _FFT_LENGTH
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(qrs_mv, _FRAME // 2), _FRAME)[::_FRAME_STEP]
    return {
        "polarity": measure_waves(qrs_mv, RATE_HZ).polarity,
        "haar_1": float(-np.diff(pairs).mean() / np.sqrt(2)),
        "haar_2": float(-np.diff(pairs_of_pairs).mean() / np.sqrt(2)),
        "spectrum_max": float(spectrum.max()),
        "spectrum_variance": float(spectrum.var()),
        "spectrum_mean": float(spectrum.mean()),
        "power": float(power[-1]),
        "bandwidth": float(np.searchsorted(power, _BANDWIDTH_SHARE * power[-1]) * RATE_HZ / _FFT_LENGTH),
        "spectrum_top": _top_mean(spectrum),
        "spectrogram_top": _top_mean(np.abs(np.fft.rfft(frames * np.hamming(_FRAME)))),
    }


def _top_mean(magnitudes: np.ndarray) -> float:
    return float(magnitudes[magnitudes >= _TOP_SHARE * magnitudes.max()].mean())
