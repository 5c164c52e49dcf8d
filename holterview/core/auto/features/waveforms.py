"""Compares each beat's waves, lead by lead, with the usual beat, its cluster mean and the beat before.

A beat's *waves* are one row of values with four *parts*: the P segment, the QRS complex, the T wave and
the slope of the QRS complex. Amplitudes are in heights of a usual beat.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto.features.timing import Timing
from holterview.core.auto.frontend import RATE_HZ
from holterview.core.auto.shapes import detrending_matrix
from holterview.core.nets.arrays import ceil_div, group_means, product, windows_at

PAD = 64
"""The zeros that the signal needs at either end, in working samples."""

# The window that is cut around a beat, in working samples from it.
_FIRST = -40
_STOP = 56
# The stretches of that window. A value is the mean of the samples in one step of the range.
_P_LAGS = range(-39, -9, 3)
_QRS_LAGS = range(-11, 15)
_T_LAGS = range(14, 54, 5)
_PR_SEGMENT_LAGS = range(-16, -10, 6)

# The columns of the parts in a row of waves.
P_COLUMNS = slice(0, 10)
QRS_COLUMNS = slice(10, 36)
T_COLUMNS = slice(36, 44)
_SLOPE_COLUMNS = slice(44, 70)
_PART_COLUMNS = (P_COLUMNS, QRS_COLUMNS, T_COLUMNS, _SLOPE_COLUMNS)
_PQRST_COLUMNS = slice(0, T_COLUMNS.stop)

# The columns of a feature that has one for each part.
P_PART, QRS_PART, _T_PART, _SLOPE_PART = range(4)

_MAX_AMPLITUDE = 8
"""The waves are limited to this amplitude."""
_MAX_FEATURE_AMPLITUDE = 2
"""Waveforms that are themselves features are limited to this amplitude."""
_NOISE_ENERGY = np.array([1e-3, 4e-3, 4e-3, 4e-3], np.float32)
"""The energy that noise alone gives each part. It is added to every energy."""
_MIN_QRS_ENERGY = 0.05
"""This is added to the usual QRS complex's energy where that serves as a unit."""
_MAX_HALFWAY_MATCH = 2
"""The match with a P wave half an interval earlier is limited to this size."""

_T_END_BEFORE_NEXT_BEAT = 28
"""A T wave is taken to be over so many working samples before the next beat."""
_EARLIEST_T_END = 30
"""It is taken to last until at least so many working samples after its own beat."""
_T_WEIGHT_BEFORE_EARLY_BEAT = 0.01
"""The weight in the mean T wave of one that an early beat follows, and that may thus hide a P wave."""

_GROUP_BEATS = 8
"""A local mean works on groups of so many beats. A beat's own group and both neighbours have weight 1."""
_FAR_WEIGHT = 0.1
"""Every group has this much more weight, which decays with its distance."""
_FAR_DECAY_GROUPS = 6
"""The distance, in groups, over which that weight falls by a factor of e."""
_ANYWHERE_WEIGHT = 1e-4
"""Every group of the block has this weight too, so that there is a mean where no beat nearby counts."""


class BeatWeights(NamedTuple):
    """The weight of each beat in four averages. Each is (leads, beats)."""

    cluster: np.ndarray
    """In the mean of its cluster."""
    usual: np.ndarray
    """In the usual beat."""
    early: np.ndarray
    """In the mean P wave of early beats with a normal QRS complex."""
    late: np.ndarray
    """In the mean P wave of late normal beats."""


class _Measured(NamedTuple):
    """Waves with their sizes. Each is (leads, beats, columns)."""

    waves: np.ndarray
    energy: np.ndarray
    """The energy of each part."""
    width: np.ndarray
    """The logarithm of the spread in time of the QRS complex's energy, and of its slope's."""


def _averaging_matrix(lags: range) -> np.ndarray:
    """Build the matrix that turns a window into the mean of each step of `lags`."""
    identity = np.eye(_STOP - _FIRST, dtype=np.float32)
    samples = identity[:, lags.start - _FIRST : lags.stop - _FIRST]
    return samples.reshape(len(identity), -1, lags.step).mean(axis=2)


def _window_to_waves_matrix() -> np.ndarray:
    """Build the matrix that turns a window into its four parts, each free of the baseline."""
    p = _averaging_matrix(_P_LAGS)
    qrs = _averaging_matrix(_QRS_LAGS)
    t = _averaging_matrix(_T_LAGS)
    t_level = (_averaging_matrix(_PR_SEGMENT_LAGS) + t.mean(axis=1, keepdims=True)) / 2
    slope = np.roll(qrs, 1, axis=0) - np.roll(qrs, -1, axis=0)
    return np.hstack([p @ _P_DETREND, qrs @ detrending_matrix(qrs.shape[1]), t - t_level, slope])


def _sum_by_part_matrix() -> np.ndarray:
    """Build the matrix that sums the columns of each part."""
    matrix = np.zeros((_SLOPE_COLUMNS.stop, len(_PART_COLUMNS)), np.float32)
    for part, columns in enumerate(_PART_COLUMNS):
        matrix[columns, part] = 1
    return matrix


def _moments_matrix() -> np.ndarray:
    """Build the matrix that gives moments 0, 1 and 2 over time of the QRS part, and then of the slope."""
    powers_of_time = np.vander(np.linspace(-1, 1, len(_QRS_LAGS)), 3, increasing=True)
    matrix = np.zeros((_SLOPE_COLUMNS.stop, 6), np.float32)
    matrix[QRS_COLUMNS, :3] = powers_of_time
    matrix[_SLOPE_COLUMNS, 3:] = powers_of_time
    return matrix


_P_DETREND = detrending_matrix(len(_P_LAGS))
_WINDOW_TO_WAVES = _window_to_waves_matrix()
_SUM_BY_PART = _sum_by_part_matrix()
_MOMENTS = _moments_matrix()


def waves_of(
    x: np.ndarray, at: np.ndarray, cluster: np.ndarray, weight: np.ndarray, timing: Timing
) -> np.ndarray:
    """Cut the waves of each beat from the padded signal `x`, giving (leads, beats, columns).

    The T wave of the beat before is subtracted from the P segment. `weight` is `BeatWeights.cluster`.
    """
    windows = windows_at(x, at, _FIRST, _STOP)
    waves = product(windows, _WINDOW_TO_WAVES)
    waves[..., P_COLUMNS] -= _previous_t_waves(windows, at, cluster, weight, timing)
    return _clip_in_place(waves, _MAX_AMPLITUDE)


def p_segments(x: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Cut from `x` the P segments that beats at the positions `at` would have."""
    windows = sliding_window_view(x, _P_LAGS.stop - _P_LAGS.start, axis=1)
    starts = np.clip(np.round(at).astype(np.intp) + _P_LAGS.start, 0, windows.shape[1] - 1)
    to_p_segment = _WINDOW_TO_WAVES[_P_LAGS.start - _FIRST : _P_LAGS.stop - _FIRST, P_COLUMNS].copy()
    return product(windows[:, starts], to_p_segment)


def waveform_features(
    waves: np.ndarray, cluster: np.ndarray, halfway: np.ndarray, weights: BeatWeights
) -> dict[str, np.ndarray]:
    """Measure the features of `catalogue.BY_LEAD` that come from the waves.

    `halfway` holds the `p_segments` half an RR interval before each beat, where 2:1 block has a P wave.
    """
    beat = _measure(waves)
    usual = _measure(_local_mean(waves, weights.usual))
    of_clusters = _measure(group_means(waves, cluster, weights.cluster))
    cluster_mean = _Measured(*(values[:, cluster] for values in of_clusters))
    # The first beat has none before it, and is compared with the usual beat instead.
    previous = _Measured(
        *(
            np.concatenate([first[:, :1], rest[:, :-1]], axis=1)
            for first, rest in zip(usual, beat, strict=True)
        )
    )
    unit_energy = usual.energy[..., QRS_PART, None] + _MIN_QRS_ENERGY

    like_usual, gap_to_usual = _correlation_and_gap(beat, usual, unit_energy)
    like_cluster, gap_to_cluster = _correlation_and_gap(beat, cluster_mean, unit_energy)
    cluster_like_usual, cluster_gap_to_usual = _correlation_and_gap(cluster_mean, usual, unit_energy)
    like_previous, gap_to_previous = _correlation_and_gap(beat, previous, unit_energy)
    halfway_match = _match_with_usual_p(halfway, usual)

    # Three features are local means of others, and one pass computes them all.
    to_average = np.concatenate([gap_to_usual, like_usual[..., P_PART, None], halfway_match], axis=2)
    scatter, p_steadiness, usual_halfway = np.split(_local_mean(to_average, weights.usual), [4, 5], axis=2)

    # This gain makes the usual QRS complex point upwards with an energy of about 1.
    usual_qrs = usual.waves[..., QRS_COLUMNS]
    gain = np.copysign(1 / np.sqrt(unit_energy), _dot(usual_qrs * usual_qrs, usual_qrs)[..., None])
    pqrst = waves[..., _PQRST_COLUMNS]
    usual_pqrst = usual.waves[..., _PQRST_COLUMNS]
    return {
        "like_usual": like_usual,
        "gap_to_usual": gap_to_usual,
        "usual_scatter": scatter,
        "p_steadiness": p_steadiness,
        "like_shape": like_cluster,
        "gap_to_shape": gap_to_cluster,
        "shape_like_usual": cluster_like_usual,
        "shape_gap_to_usual": cluster_gap_to_usual,
        "like_previous": like_previous,
        "gap_to_previous": gap_to_previous,
        "size": np.log(beat.energy / usual.energy),
        "shape_size": np.log(cluster_mean.energy / usual.energy),
        "usual_size": np.log(usual.energy),
        "widening": beat.width - usual.width,
        "shape_widening": cluster_mean.width - usual.width,
        "usual_width": usual.width,
        "like_early_p": _compare_with_mean_p(beat, cluster_mean, usual, weights.early),
        "like_late_p": _compare_with_mean_p(beat, cluster_mean, usual, weights.late),
        "p_halfway": np.concatenate([halfway_match, usual_halfway], axis=2),
        "waveform": _clip_in_place(pqrst * gain, _MAX_FEATURE_AMPLITUDE),
        "waveform_change": _clip_in_place((pqrst - usual_pqrst) * gain, _MAX_FEATURE_AMPLITUDE),
    }


def qrs_widening(by_lead: dict[str, np.ndarray]) -> np.ndarray:
    """Estimate the logarithm of the QRS duration over the usual one, as (leads, beats).

    It averages two estimates: how much the slope is spread in time, and how blunt the complex is.
    """
    slope_spread = by_lead["widening"][..., 1]
    sharpness = by_lead["size"][..., _SLOPE_PART] - by_lead["size"][..., QRS_PART]
    return slope_spread / 2 - sharpness / 4


def _clip_in_place(waves: np.ndarray, limit: float) -> np.ndarray:
    return np.clip(waves, -limit, limit, out=waves)


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("lbs,lbs->lb", a, b)


def _measure(waves: np.ndarray) -> _Measured:
    """Measure the energy of each part of the waves, and the width of their QRS complexes."""
    power = waves * waves
    moments = (product(power, _MOMENTS) + 1e-5 * _MOMENTS.sum(axis=0)).reshape(*waves.shape[:2], 2, 3)
    mean_time = moments[..., 1] / moments[..., 0]
    variance = moments[..., 2] / moments[..., 0] - mean_time**2
    energy = product(power, _SUM_BY_PART) + _NOISE_ENERGY
    return _Measured(waves, energy, width=0.5 * np.log(np.maximum(variance, 1e-3)))


def _correlation_and_gap(
    a: _Measured, b: _Measured, unit_energy: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each part, the correlation of two beats and the log energy of their difference."""
    dot = product(a.waves * b.waves, _SUM_BY_PART)
    difference_energy = np.maximum(a.energy + b.energy - 2 * dot, _NOISE_ENERGY)
    return dot / np.sqrt(a.energy * b.energy), np.log(difference_energy / unit_energy)


def _match_with_usual_p(segments: np.ndarray, usual: _Measured) -> np.ndarray:
    """Return two columns: each segment's correlation with the usual P wave, and its size relative to that."""
    usual_energy = usual.energy[..., P_PART]
    energy = _dot(segments, segments) + _NOISE_ENERGY[P_PART]
    dot = _dot(segments, usual.waves[..., P_COLUMNS])
    match = np.stack([dot / np.sqrt(usual_energy * energy), dot / usual_energy], axis=2)
    return _clip_in_place(match, _MAX_HALFWAY_MATCH)


def _compare_with_mean_p(
    beat: _Measured, cluster_mean: _Measured, usual: _Measured, weight: np.ndarray
) -> np.ndarray:
    """Correlate three P segments with the mean of the beats' P segments, weighted by `weight`.

    A fourth column holds the logarithm of that mean's energy over the usual P segment's.
    """
    mean_p = weight[:, None] @ beat.waves[..., P_COLUMNS] / (weight.sum(axis=1)[:, None, None] + 1)
    mean_energy = (mean_p**2).sum(axis=2, keepdims=True) + _NOISE_ENERGY[P_PART]
    columns = []
    for each in (beat, cluster_mean, usual):
        dot = each.waves[..., P_COLUMNS] @ mean_p.swapaxes(1, 2)
        columns.append(dot / np.sqrt(each.energy[..., P_PART, None] * mean_energy))
    columns.append(np.log(mean_energy / usual.energy[..., P_PART, None]))
    return np.concatenate(columns, axis=2, dtype=np.float32)


def _previous_t_waves(
    windows: np.ndarray, at: np.ndarray, cluster: np.ndarray, weight: np.ndarray, timing: Timing
) -> np.ndarray:
    """Predict what the T wave of the beat before adds to each beat's P segment.

    Subtracting this uncovers a P wave that lies on the T wave.
    """
    means = group_means(windows, cluster, weight * (timing.next_is_not_early + _T_WEIGHT_BEFORE_EARLY_BEAT))
    usual_rr = np.exp(np.median(timing.usual)) * RATE_HZ
    t_end = int(np.clip(usual_rr - _T_END_BEFORE_NEXT_BEAT, _EARLIEST_T_END, _STOP - 1)) - _FIRST
    # Each cluster mean is levelled to end at zero, and smoothed as a P segment is.
    means = means - means[..., t_end - 2 : t_end + 1].mean(axis=2, keepdims=True)
    means[..., t_end:] = 0
    means[..., 1:-1] = (means[..., :-2] + means[..., 1:-1] + means[..., 2:]) / 3

    leads, _, length = means.shape
    rr_before = np.diff(at, prepend=-np.inf)
    place_in_previous_window = rr_before[:, None] + np.array(_P_LAGS) + 1 - _FIRST
    index = np.round(np.clip(place_in_previous_window, 0, length - 1)).astype(np.intp)
    index += length * np.roll(cluster, 1)[:, None]
    return means.reshape(leads, -1).take(index, axis=1) @ _P_DETREND


def _local_mean(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Average `values`, (leads, beats, columns), over the other beats around each beat.

    The two dozen nearest beats count most. `weight` is (leads, beats).
    """
    leads, count, columns = values.shape
    groups = ceil_div(count, _GROUP_BEATS)
    # An extra column carries the weights, so that their sums come out of the same products.
    totals = np.zeros((leads, groups * _GROUP_BEATS, columns + 1), np.float32)
    totals[:, :count, :-1] = values * weight[..., None]
    totals[:, :count, -1] = weight
    by_group = totals.reshape(leads, groups, _GROUP_BEATS, columns + 1)
    group_sums = np.ones(_GROUP_BEATS, np.float32) @ by_group

    distance = np.abs(np.arange(1 - groups, groups))
    kernel = (distance <= 1) + _FAR_WEIGHT * np.exp(-distance / _FAR_DECAY_GROUPS) + _ANYWHERE_WEIGHT
    group_weights = np.ascontiguousarray(sliding_window_view(kernel.astype(np.float32), groups)[::-1])
    # Starting from minus the beat's own term takes nearly all of it out of its mean.
    totals *= -(1 + 0.9 * _FAR_WEIGHT)
    by_group += (group_weights @ group_sums)[:, :, None]
    return totals[:, :count, :-1] * (1 / np.maximum(totals[:, :count, -1:], 1e-20))
