"""How the signal between the QRS complexes repeats itself: flutter waves do, fibrillation waves hardly.

The mean beat is not subtracted first, since at a fixed ratio of conduction it holds the flutter waves.
"""

import numpy as np

from holterview.core.nets.arrays import product

_SEGMENT, _PADDED = 192, 256
"""In pairs of working samples: three seconds, and room for the longest lag."""
_BLANKED = np.arange(-5, 6)
_TALLEST = 2.0
"""In root mean squares of its segment, so that a T wave or an artefact cannot decide."""
_FLUTTER_LAGS, _FIBRILLATION_LAGS = np.arange(10, 18.6, 0.25), np.arange(6.5, 10, 0.5)
"""Cycles of 160 to 296 ms, and shorter ones."""
_LAGS = np.r_[0, _FLUTTER_LAGS, 2 * _FLUTTER_LAGS, _FLUTTER_LAGS / 2, _FIBRILLATION_LAGS]
_FEW_PAIRS, _LEAST_POWER = 15, 1e-5


# Two small matrix products are quicker here than a Fourier transform and its inverse.
_TURNS = 2 * np.pi / _PADDED * (np.arange(_PADDED // 2) + 0.5)
_TO_SPECTRUM = np.hstack([f(np.outer(np.arange(_SEGMENT), _TURNS)) for f in (np.cos, np.sin)]).astype(
    np.float32
)
_TO_LAGS = (np.cos(np.outer(_TURNS, _LAGS)) / len(_TURNS)).astype(np.float32)


def atrial_cycles(x: np.ndarray, at: np.ndarray, is_sure: np.ndarray) -> dict[str, np.ndarray]:
    """For each candidate `at` in `x`, over the 15 s around it."""
    leads, segments = len(x), -(-x.shape[1] // (2 * _SEGMENT))
    pairs = x[:, :-1:2] + x[:, 1::2]
    rows = np.zeros((leads + 1, segments * _SEGMENT), np.float32)
    np.subtract(pairs[:, 1:], pairs[:, :-1], out=rows[:-1, 1 : pairs.shape[1]])
    rows[-1] = rows[:-1].any(axis=0)
    rows[-1].put(np.round(at[is_sure, None] / 2).astype(np.intp) + _BLANKED, 0, mode="clip")
    rows = rows.reshape(leads + 1, segments, _SEGMENT)
    slope, kept = rows[:-1], rows[-1]
    slope *= kept
    power = np.einsum("lsk,lsk->ls", slope, slope) / (kept.sum(axis=1) + 1) + np.float32(_LEAST_POWER)
    slope *= power[..., None] ** -0.5
    np.clip(slope, -_TALLEST, _TALLEST, out=slope)

    squares = product(rows, _TO_SPECTRUM) ** 2
    sums = _nearby(product(squares[..., : len(_TURNS)] + squares[..., len(_TURNS) :], _TO_LAGS))
    means = sums[:-1] / (np.maximum(sums[-1], 0) + _FEW_PAIRS)
    likeness = np.clip(means[..., 1:] / (means[..., :1] + 0.05), -1, 1)
    by_lead = np.concatenate([_cycle(likeness), np.log(power)[..., None]], axis=2)
    segment = np.minimum(at // (2 * _SEGMENT), segments - 1).astype(np.intp)
    return {
        "atrial_cycle": by_lead[by_lead[..., 0].argmax(axis=0), np.arange(segments)][segment],
        "common_atrial_cycle": _cycle(likeness.mean(axis=0))[segment],
    }


def _nearby(values: np.ndarray) -> np.ndarray:
    """Each segment with its neighbours, and half of theirs."""
    sums = values.copy()
    for lag, share in ((1, values), (2, values / 2)):
        sums[:, lag:] += share[:, :-lag]
        sums[:, :-lag] += share[:, lag:]
    return sums


def _cycle(likeness: np.ndarray) -> np.ndarray:
    once, twice, half, faster = np.split(likeness, np.arange(1, 4) * len(_FLUTTER_LAGS), axis=-1)
    best = once.argmax(axis=-1)[..., None]
    at_best = [np.take_along_axis(part, best, axis=-1) for part in (once, twice, half)]
    return np.concatenate([*at_best, best / len(_FLUTTER_LAGS), faster.max(axis=-1, keepdims=True)], axis=-1)
