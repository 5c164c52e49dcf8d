"""Compares each beat's waves, lead by lead, with the usual beat, its own shape and its neighbour."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto.features.timing import Timing
from holterview.core.auto.frontend import RATE_HZ
from holterview.core.auto.shapes import without_trend
from holterview.core.nets.arrays import group_means, product, windows_at

PAD = 64
"""Zeros that the signal needs at either end."""

# A window about a beat, and its parts, in working samples: first, stop, and how many make one value.
_FIRST, _STOP = -40, 56
_P_LAGS, _QRS_LAGS, _T_LAGS = (-39, -9, 3), (-11, 15, 1), (14, 54, 5)
_LEVEL_BEFORE = (-16, -10, 6)
_NEXT_P_LEAD = 28
"""A T wave is taken to be over this long before the next beat."""
# The columns of the parts.
_P, _QRS, _T, _SLOPE = slice(0, 10), slice(10, 36), slice(36, 44), slice(44, 70)
_WAVE = slice(0, 44)
_TALLEST, _TALLEST_SHOWN = 8, 2
"""In heights of a usual beat."""
_LEAST_ENERGY = np.array([1e-3, 4e-3, 4e-3, 4e-3], np.float32)
"""By part: what noise alone gives."""
_LEAST_QRS_ENERGY = 0.05
_GROUP, _FAR_SHARE, _FAR_GROUPS, _ANYWHERE_SHARE = 8, 0.1, 6, 1e-4
"""The usual beat is the mean of three groups of beats, a little of those farther off, and a trace of all."""


def _lags(first: int, stop: int, step: int = 1) -> np.ndarray:
    sample = np.eye(_STOP - _FIRST, dtype=np.float32)
    return sample[:, first - _FIRST : stop - _FIRST].reshape(len(sample), -1, step).mean(axis=2)


def _projection() -> np.ndarray:
    """From a window to its parts, each free of the baseline."""
    p, qrs, t = _lags(*_P_LAGS), _lags(*_QRS_LAGS), _lags(*_T_LAGS)
    level = (_lags(*_LEVEL_BEFORE) + t.mean(axis=1, keepdims=True)) / 2
    slope = np.roll(qrs, 1, axis=0) - np.roll(qrs, -1, axis=0)
    return np.hstack([p @ _P_DETREND, qrs @ without_trend(qrs.shape[1]), t - level, slope])


_P_DETREND = without_trend(_P.stop)
_PROJECTION = _projection()
_PARTS = np.array([np.isin(np.arange(70), np.r_[s]) for s in (_P, _QRS, _T, _SLOPE)], np.float32).T.copy()
_MOMENTS = np.zeros((70, 6), np.float32)
_MOMENTS[_QRS, :3] = _MOMENTS[_SLOPE, 3:] = np.vander(np.linspace(-1, 1, 26), 3, increasing=True)


def waves_of(
    x: np.ndarray, at: np.ndarray, shape: np.ndarray, weight: np.ndarray, timing: Timing
) -> np.ndarray:
    """(leads, beats, columns): the parts of each beat, with the T wave before taken out of its P segment."""
    windows = windows_at(x, at, _FIRST, _STOP)
    waves = product(windows, _PROJECTION)
    waves[..., _P] -= _previous_t_waves(windows, at, shape, weight, timing)
    return np.clip(waves, -_TALLEST, _TALLEST, out=waves)


def p_segments(x: np.ndarray, at: np.ndarray) -> np.ndarray:
    """What lies where beats at `at` would have their P waves."""
    first, stop, _ = _P_LAGS
    windows = sliding_window_view(x, stop - first, axis=1)
    starts = np.clip(np.round(at).astype(np.intp) + first, 0, windows.shape[1] - 1)
    return product(windows[:, starts], _PROJECTION[first - _FIRST : stop - _FIRST, _P].copy())


def compared(
    beat: np.ndarray, shape: np.ndarray, halfway: np.ndarray, weights: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """`weights` say by lead how much each beat is a "member" of its shape, "usual", "early" and "late"."""
    usual = _nearby_mean(beat, weights["usual"])
    of_shapes = group_means(beat, shape, weights["member"])
    kin = of_shapes[:, shape]
    (energy, width), (usual_energy, usual_width) = _sizes(beat), _sizes(usual)
    kin_energy, kin_width = (values[:, shape] for values in _sizes(of_shapes))
    unit = usual_energy[..., 1:2] + _LEAST_QRS_ENERGY

    def against(a: np.ndarray, b: np.ndarray, a_energy: np.ndarray, b_energy: np.ndarray) -> list[np.ndarray]:
        shared = product(a * b, _PARTS)
        gap = np.maximum(a_energy + b_energy - 2 * shared, _LEAST_ENERGY)
        return [shared / np.sqrt(a_energy * b_energy), np.log(gap / unit)]

    found: dict[str, np.ndarray] = {}
    previous = np.concatenate([usual[:, :1], beat[:, :-1]], axis=1)
    previous_energy = np.concatenate([usual_energy[:, :1], energy[:, :-1]], axis=1)
    found["like_usual"], found["gap_to_usual"] = against(beat, usual, energy, usual_energy)
    found["like_shape"], found["gap_to_shape"] = against(beat, kin, energy, kin_energy)
    found["shape_like_usual"], found["shape_gap_to_usual"] = against(kin, usual, kin_energy, usual_energy)
    found["like_previous"], found["gap_to_previous"] = against(beat, previous, energy, previous_energy)

    p_energy, shared = usual_energy[..., 0], _dot(halfway, usual[..., _P])
    twin = np.stack(
        [shared / np.sqrt(p_energy * (_dot(halfway, halfway) + _LEAST_ENERGY[0])), shared / p_energy], 2
    )
    twin = np.clip(twin, -2, 2)
    nearby = np.concatenate([found["gap_to_usual"], found["like_usual"][..., :1], twin], axis=2)
    scatter, steadiness, twins = np.split(_nearby_mean(nearby, weights["usual"]), [4, 5], axis=2)

    qrs = usual[..., _QRS]
    upright = np.copysign(1 / np.sqrt(unit), _dot(qrs * qrs, qrs)[..., None])
    p_waves = [
        (wave[..., _P], size[..., :1])
        for wave, size in ((beat, energy), (kin, kin_energy), (usual, usual_energy))
    ]
    return found | {
        "usual_scatter": scatter,
        "p_steadiness": steadiness,
        "size": np.log(energy / usual_energy),
        "shape_size": np.log(kin_energy / usual_energy),
        "usual_size": np.log(usual_energy),
        "widening": width - usual_width,
        "shape_widening": kin_width - usual_width,
        "usual_width": usual_width,
        "like_early_p": _like_p_of(p_waves, weights["early"]),
        "like_late_p": _like_p_of(p_waves, weights["late"]),
        "p_halfway": np.concatenate([twin, twins], axis=2),
        "waveform": _shown(beat[..., _WAVE] * upright),
        "waveform_change": _shown((beat[..., _WAVE] - usual[..., _WAVE]) * upright),
    }


def qrs_widening(found: dict[str, np.ndarray]) -> np.ndarray:
    """(leads, beats): the logarithm of the QRS complex's duration over the usual, from spread and
    sharpness."""
    return found["widening"][..., 1] / 2 - (found["size"][..., 3] - found["size"][..., 1]) / 4


def _shown(waves: np.ndarray) -> np.ndarray:
    return np.clip(waves, -_TALLEST_SHOWN, _TALLEST_SHOWN, out=waves)


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("lbs,lbs->lb", a, b)


def _sizes(waves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The energy of each part; and the log spread in time of the QRS complex's energy, and of its slope's."""
    power = waves * waves
    moments = (product(power, _MOMENTS) + 1e-5 * _MOMENTS.sum(axis=0)).reshape(*waves.shape[:2], 2, 3)
    mean, square = moments[..., 1] / moments[..., 0], moments[..., 2] / moments[..., 0]
    return product(power, _PARTS) + _LEAST_ENERGY, 0.5 * np.log(np.maximum(square - mean**2, 1e-3))


def _like_p_of(p_waves: list[tuple[np.ndarray, np.ndarray]], weight: np.ndarray) -> np.ndarray:
    """How each of the P segments, given with their energies, resembles that of the weighted beats."""
    model = weight[:, None] @ p_waves[0][0] / (weight.sum(axis=1)[:, None, None] + 1)
    model_energy = (model**2).sum(axis=2, keepdims=True) + _LEAST_ENERGY[0]
    columns = [wave @ model.swapaxes(1, 2) / np.sqrt(energy * model_energy) for wave, energy in p_waves]
    return np.concatenate([*columns, np.log(model_energy / p_waves[-1][1])], axis=2, dtype=np.float32)


def _previous_t_waves(
    windows: np.ndarray, at: np.ndarray, shape: np.ndarray, weight: np.ndarray, timing: Timing
) -> np.ndarray:
    """What the beat before should leave in each beat's P segment, so that a P wave hidden on it shows."""
    tails = group_means(windows, shape, weight * (timing.next_is_not_early + 0.01))
    end = int(np.clip(np.exp(np.median(timing.usual)) * RATE_HZ - _NEXT_P_LEAD, 30, _STOP - 1)) - _FIRST
    tails = tails - tails[..., end - 2 : end + 1].mean(axis=2, keepdims=True)
    tails[..., end:] = 0
    tails[..., 1:-1] = (tails[..., :-2] + tails[..., 1:-1] + tails[..., 2:]) / 3
    lags = np.diff(at, prepend=-np.inf)[:, None] + np.arange(*_P_LAGS) + 1 - _FIRST
    index = np.round(np.clip(lags, 0, tails.shape[2] - 1)).astype(np.intp)
    index += tails.shape[2] * np.roll(shape, 1)[:, None]
    return tails.reshape(len(tails), -1).take(index, axis=1) @ _P_DETREND


def _nearby_mean(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """For (leads, beats, columns): the mean of the other beats, mostly of the two dozen nearest."""
    leads, count, _ = values.shape
    padded = np.zeros((leads, -(-count // _GROUP) * _GROUP, values.shape[2] + 1), np.float32)
    padded[:, :count, :-1], padded[:, :count, -1] = values * weight[..., None], weight
    sums = np.ones(_GROUP, np.float32) @ padded.reshape(leads, -1, _GROUP, padded.shape[2])
    apart = np.abs(np.arange(1 - sums.shape[1], sums.shape[1]))
    reach = ((apart <= 1) + _FAR_SHARE * np.exp(-apart / _FAR_GROUPS) + _ANYWHERE_SHARE).astype(np.float32)
    padded *= -(1 + 0.9 * _FAR_SHARE)  # A beat is all but no part of its own surroundings.
    reach = np.ascontiguousarray(sliding_window_view(reach, sums.shape[1])[::-1])
    padded.reshape(leads, -1, _GROUP, padded.shape[2])[:] += (reach @ sums)[:, :, None]
    return padded[:, :count, :-1] * (1 / np.maximum(padded[:, :count, -1:], 1e-20))
