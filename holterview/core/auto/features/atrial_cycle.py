"""Measures how well the signal between the QRS complexes repeats: flutter waves do, fibrillation hardly.

The measure is the autocorrelation of the signal's slope, with the QRS complexes blanked. The mean beat is
not subtracted first, since at a fixed conduction ratio it contains the flutter waves.
"""

import numpy as np

from holterview.core.nets.arrays import ceil_div, product

# The signal is decimated by two, so lengths and lags are in pairs of working samples, of 16 ms.
_SEGMENT = 192
"""The autocorrelation is taken in segments of this length, which is three seconds."""
_PADDED_SEGMENT = 256
"""The length of a segment with room for the longest lag."""
_BLANKED = np.arange(-5, 6)
"""The samples around a beat that are left out."""
_MAX_SLOPE_RMS = 2.0
"""The slope is limited to this many times its RMS, so that a T wave or an artefact cannot dominate."""
_FLUTTER_LAGS = np.arange(10, 18.6, 0.25)
"""The cycle lengths of flutter, from 160 to 296 ms."""
_FIBRILLATION_LAGS = np.arange(6.5, 10, 0.5)
"""The shorter cycle lengths of fibrillation."""
_LAGS = np.r_[0, _FLUTTER_LAGS, 2 * _FLUTTER_LAGS, _FLUTTER_LAGS / 2, _FIBRILLATION_LAGS]
_PRIOR_PRODUCTS = 15
"""This is added to the number of products at a lag, which shrinks a mean of few towards zero."""
_MIN_POWER = 1e-5
"""This is added to the power of a segment's slope, so that a flat segment is not amplified."""
_MIN_VARIANCE = 0.05
"""This is added to the value at lag zero, by which the other lags are divided."""

# Two small matrix products are faster here than a Fourier transform and its inverse.
_FREQUENCIES = 2 * np.pi / _PADDED_SEGMENT * (np.arange(_PADDED_SEGMENT // 2) + 0.5)
_TO_SPECTRUM = np.hstack(
    [np.cos(np.outer(np.arange(_SEGMENT), _FREQUENCIES)), np.sin(np.outer(np.arange(_SEGMENT), _FREQUENCIES))]
).astype(np.float32)
_TO_LAGS = (np.cos(np.outer(_FREQUENCIES, _LAGS)) / len(_FREQUENCIES)).astype(np.float32)


def atrial_cycle_features(x: np.ndarray, at: np.ndarray, is_sure: np.ndarray) -> dict[str, np.ndarray]:
    """Measure the periodicity of the signal `x` in the 15 s around each candidate.

    Only the candidates marked in `is_sure` are blanked as QRS complexes.
    """
    rows, power = _normalised_slopes(x, at[is_sure])
    correlation = _autocorrelation(rows)
    by_lead = np.concatenate([_best_cycle(correlation), np.log(power)[..., None]], axis=2)
    segments = by_lead.shape[1]
    best_lead = by_lead[..., 0].argmax(axis=0)
    segment = np.minimum(at // (2 * _SEGMENT), segments - 1).astype(np.intp)
    return {
        "atrial_cycle": by_lead[best_lead, np.arange(segments)][segment],
        "common_atrial_cycle": _best_cycle(correlation.mean(axis=0))[segment],
    }


def _normalised_slopes(x: np.ndarray, beats_at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the slopes between the beats, scaled to a power of 1 in each segment, and their true power.

    The slopes are (leads + 1, segments, samples). The extra row is 1 where a sample is used and 0 where it
    is blanked, so that its autocorrelation counts the products at each lag.
    """
    leads = len(x)
    segments = ceil_div(x.shape[1], 2 * _SEGMENT)
    decimated = x[:, :-1:2] + x[:, 1::2]
    rows = np.zeros((leads + 1, segments * _SEGMENT), np.float32)
    np.subtract(decimated[:, 1:], decimated[:, :-1], out=rows[:-1, 1 : decimated.shape[1]])
    rows[-1] = rows[:-1].any(axis=0)
    rows[-1].put(np.round(beats_at[:, None] / 2).astype(np.intp) + _BLANKED, 0, mode="clip")

    segmented = rows.reshape(leads + 1, segments, _SEGMENT)
    slope = segmented[:-1]
    is_used = segmented[-1]
    slope *= is_used
    power = np.einsum("lsk,lsk->ls", slope, slope) / (is_used.sum(axis=1) + 1) + np.float32(_MIN_POWER)
    slope *= power[..., None] ** -0.5
    np.clip(slope, -_MAX_SLOPE_RMS, _MAX_SLOPE_RMS, out=slope)
    return segmented, power


def _autocorrelation(rows: np.ndarray) -> np.ndarray:
    """Correlate the `_normalised_slopes` with themselves at each lag but zero, as (leads, segments, lags)."""
    squares = product(rows, _TO_SPECTRUM) ** 2
    power_spectrum = squares[..., : len(_FREQUENCIES)] + squares[..., len(_FREQUENCIES) :]
    sums = _with_neighbours(product(power_spectrum, _TO_LAGS))
    product_count = np.maximum(sums[-1], 0)
    covariance = sums[:-1] / (product_count + _PRIOR_PRODUCTS)
    return np.clip(covariance[..., 1:] / (covariance[..., :1] + _MIN_VARIANCE), -1, 1)


def _with_neighbours(values: np.ndarray) -> np.ndarray:
    """Add to each segment its two neighbours, and half of each segment beyond them."""
    sums = values.copy()
    for distance, weighted in ((1, values), (2, values / 2)):
        sums[:, distance:] += weighted[:, :-distance]
        sums[:, :-distance] += weighted[:, distance:]
    return sums


def _best_cycle(correlation: np.ndarray) -> np.ndarray:
    """Describe the flutter cycle that fits best, in five columns.

    They are the correlations after one, two and half a cycle, the cycle's place in the range that was
    searched, and the best correlation at the cycle lengths of fibrillation.
    """
    once, twice, half, faster = np.split(correlation, np.arange(1, 4) * len(_FLUTTER_LAGS), axis=-1)
    best = once.argmax(axis=-1)[..., None]
    at_best = [np.take_along_axis(part, best, axis=-1) for part in (once, twice, half)]
    return np.concatenate([*at_best, best / len(_FLUTTER_LAGS), faster.max(axis=-1, keepdims=True)], axis=-1)
