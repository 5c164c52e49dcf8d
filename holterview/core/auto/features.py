"""Describes each candidate beat against its own patient's usual beat.

The bare numbers only bring each feature to about unit size for the labeller. It was fitted on exactly
these features: after any change here, in `shapes` or in `timing`, fit the model again.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto import network
from holterview.core.auto.arrays import product, smooth
from holterview.core.auto.detect import Detection
from holterview.core.auto.frontend import CELL, RATE_HZ, Block
from holterview.core.auto.shapes import ANY_SHAPE, Shapes, find_shapes, group_means, windows_at, without_trend
from holterview.core.auto.timing import Timing, timing_of

OPINIONS = 3
"""The first columns of `by_beat`: the detector's V, S and paced logits, by beat, shape and dominant."""

WAVES = 132
"""The last columns of `by_lead`: the waveforms themselves."""

_FIRST, _STOP = -40, 56
_PAD = 64
_CLEAN_NOISE = 0.06
_ALIGN_WITH_DOMINANT = 0.75
_P, _QRS, _T, _SLOPE = slice(0, 10), slice(10, 36), slice(36, 44), slice(44, 70)
_WAVE = slice(0, 44)


def _projection() -> np.ndarray:
    """From a window to its P wave, QRS complex, T wave and QRS slope, each free of the baseline."""
    sample = np.eye(_STOP - _FIRST, dtype=np.float32)

    def lags(first: int, stop: int, step: int = 1) -> np.ndarray:
        return sample[:, first - _FIRST : stop - _FIRST].reshape(len(sample), -1, step).mean(axis=2)

    level = (lags(-16, -10, 6) + lags(14, 54, 40)) / 2
    p, qrs, t = (
        lags(-39, -9, 3) @ without_trend(10),
        lags(-11, 15) @ without_trend(26),
        lags(14, 54, 5) - level,
    )
    return np.hstack([p, qrs, t, lags(-10, 16) - lags(-12, 14)])


_PROJECTION = _projection()
_P_DETREND = without_trend(10)
_SEGMENTS = np.array([np.isin(np.arange(70), np.r_[s]) for s in (_P, _QRS, _T, _SLOPE)], np.float32).T.copy()
_FLOOR = np.array([1e-3, 4e-3, 4e-3, 4e-3], np.float32)
_MOMENTS = np.zeros((70, 6), np.float32)
_MOMENTS[_QRS, :3] = _MOMENTS[_SLOPE, 3:] = np.vander(np.linspace(-1, 1, 26), 3, increasing=True)


@dataclass(frozen=True, eq=False)
class Features:
    by_lead: np.ndarray
    """(leads, candidates, features)"""
    lead_weight: np.ndarray
    """(leads, candidates), up to 1 for the cleanest lead."""
    by_beat: np.ndarray
    """(candidates, features)"""
    shapes: Shapes
    scale_mv: np.ndarray
    """The unit of each lead of the templates."""
    timing: Timing
    noise: np.ndarray
    """Of the cleanest lead."""
    usualness: np.ndarray
    """Correlation of the QRS complex with the usual beat nearby."""
    p_usualness: np.ndarray
    widening: np.ndarray
    """The logarithm of the QRS complex's duration over that of the usual beat."""


def describe(block: Block, detection: Detection, at: np.ndarray, logits: np.ndarray) -> Features:
    """`logits` are the detector's for the candidates `at`, of which there must be one."""
    cell = np.clip(at // CELL, 0, block.live.shape[1] - 1).astype(np.intp)
    noise, live = detection.noise[:, cell], block.live[:, cell]
    clean = live / (1 + (noise / _CLEAN_NOISE) ** 4) + np.float32(1e-9)
    weight = np.sqrt(clean / clean.max(axis=0))
    is_beat = network.sigmoid(logits[:, network.BEAT])
    scale_mv = np.median(detection.level_mv[:, cell[:: len(cell) // 200 + 1]], axis=1)
    x, at = np.pad(block.mv / scale_mv[:, None], ((0, 0), (_PAD, _PAD))), at + _PAD

    shapes = find_shapes(x, at, weight, is_beat / (1 + (noise.min(axis=0) / 0.1) ** 4))
    shape, similarity = shapes.nearest, shapes.similarity.max(axis=1)
    timing = timing_of(at, is_beat > 0.5)
    belonging = is_beat * np.clip((similarity - ANY_SHAPE) / 0.25, 1e-3, 1)
    dominant, normality = _normal_shapes(shapes, belonging, logits, timing)
    to_dominant = shapes.similarity[:, dominant]
    beat = _aligned_waves(x, at, shapes, dominant, np.sqrt(clean) * belonging, timing)

    on_time = network.sigmoid(20 * (timing.before - timing.usual + 0.1)) + 0.03
    exemplary = np.sqrt(clean) * (belonging * normality[shape] * on_time)
    usual = _nearby_mean(beat, exemplary)
    kin = group_means(beat, shape, np.sqrt(clean) * belonging)[:, shape]
    is_atrial = (1.03 - on_time) ** 2 * np.clip((to_dominant - 0.85) / 0.08, 0, 1) * is_beat
    is_sinus = network.sigmoid(20 * (timing.before - timing.usual - 0.12)) * belonging * normality[shape]
    atrial_p = np.concatenate(
        [_p_columns(beat, kin, usual, np.sqrt(clean) * w) for w in (is_atrial, is_sinus)], axis=2
    )
    by_lead, correlation, widening = _lead_columns(beat, usual, kin, exemplary, noise, atrial_p)

    def pooled(values: np.ndarray) -> np.ndarray:
        return (values * weight).sum(axis=0) / weight.sum(axis=0)

    usualness, p_usualness = pooled(correlation[..., 1]), pooled(correlation[..., 0])
    own = [
        *(np.clip(logits[:, network.VENTRICULAR : network.FLUTTER].T, -7, 5) / 3),
        np.clip(logits[:, network.BEAT], -4, 5) / 2,
        4 * (timing.before - timing.usual),
        4 * (timing.after - timing.usual),
        np.log(noise.min(axis=0)) + 3,
        *(_stretched(values) for values in (similarity, to_dominant, usualness)),
        p_usualness,
        3 * pooled(widening),
        *_pause_columns(timing, is_atrial),
    ]
    by_beat = _beat_columns(np.column_stack(own), shapes, belonging, dominant, normality, timing)
    return Features(
        by_lead, weight, by_beat, shapes, scale_mv, timing, noise.min(axis=0), usualness, p_usualness,
        pooled(widening),
    )  # fmt: skip


def _normal_shapes(
    shapes: Shapes, belonging: np.ndarray, logits: np.ndarray, timing: Timing
) -> tuple[int, np.ndarray]:
    """The dominant shape, and how much each shape may add to the picture of the usual beat.

    The dominant shape is common, on time, and does not look ventricular: size alone would choose the
    PVCs of a record that is mostly PVCs.
    """
    shape = shapes.nearest
    columns = [
        network.sigmoid(logits[:, network.VENTRICULAR]),
        timing.before - timing.after,
        shapes.similarity,
    ]
    means = group_means(np.column_stack(columns), shape, belonging)
    size, kinship = np.bincount(shape, belonging), means[:, 2 : 2 + len(means)]
    merit = (1.02 - means[:, 0]) ** 2 * np.exp(3 * np.clip(means[:, 1], -0.6, 0))
    dominant = int(np.argmax(merit * (size + 0.5 * (kinship > 0.85) @ size) ** 0.7 * (size > 0)))
    relative = np.minimum(merit / merit[dominant], 1)
    normality = relative * np.maximum(np.clip((kinship[:, dominant] - 0.75) / 0.15, 0, 1), 0.05 * relative)
    normality[dominant] = 1
    return dominant, normality.astype(np.float32)


def _aligned_waves(
    x: np.ndarray, at: np.ndarray, shapes: Shapes, dominant: int, weight: np.ndarray, timing: Timing
) -> np.ndarray:
    """Each beat's waves, aligned with the dominant shape if it is much like that, or else with its own."""
    similarity = shapes.similarity.max(axis=1)
    is_alike = shapes.similarity[:, dominant] > np.maximum(_ALIGN_WITH_DOMINANT, similarity - 0.15)
    at = at + shapes.lag[np.arange(len(at)), np.where(is_alike, dominant, shapes.nearest)] * (
        similarity > ANY_SHAPE
    )
    windows = windows_at(x, at, _FIRST, _STOP)
    waves = product(windows, _PROJECTION)
    waves[..., _P] -= _previous_t_waves(windows, at, shapes.nearest, weight, timing)
    return np.clip(waves, -8, 8, out=waves)


def _pause_columns(timing: Timing, is_atrial: np.ndarray) -> list[np.ndarray]:
    """Whether the pause after a beat is compensatory, or like those of the patient's atrial early beats."""
    both = np.logaddexp(timing.before, timing.after) - timing.usual - np.float32(np.log(2))
    before = timing.before - timing.usual
    atrial_both, atrial_before = (is_atrial @ values / (is_atrial.sum() + 0.5) for values in (both, before))
    return [
        2 * np.tanh(6 * both),
        2 * np.exp(-((both / 0.04) ** 2)),
        2 * np.tanh(6 * (both - atrial_both)),
        2 * np.tanh(3 * (before - atrial_before)),
        np.log(smooth(is_atrial[None], np.full(41, 1 / 41))[0] + 0.01) + 3.5,
    ]


def _previous_t_waves(
    windows: np.ndarray, at: np.ndarray, shape: np.ndarray, weight: np.ndarray, timing: Timing
) -> np.ndarray:
    """What the beat before should leave in each beat's P segment, so that a P wave hidden on it shows."""
    undisturbed = network.sigmoid(20 * (timing.after - timing.usual + 0.1)) + 0.01
    tails = group_means(windows, shape, weight * undisturbed)
    end = int(np.clip(np.exp(np.median(timing.usual)) * RATE_HZ - 28, 30, _STOP - 1)) - _FIRST
    tails = tails - tails[..., end - 2 : end + 1].mean(axis=2, keepdims=True)
    tails[..., end:] = 0
    tails[..., 1:-1] = (tails[..., :-2] + tails[..., 1:-1] + tails[..., 2:]) / 3
    lags = np.diff(at, prepend=-np.inf)[:, None] + np.arange(-38, -9, 3) - _FIRST
    index = np.round(np.clip(lags, 0, tails.shape[2] - 1)).astype(np.intp)
    index += tails.shape[2] * np.roll(shape, 1)[:, None]
    return tails.reshape(len(tails), -1).take(index, axis=1) @ _P_DETREND


def _p_columns(beat: np.ndarray, kin: np.ndarray, usual: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """How the P segments of a beat, its shape and the usual beat resemble that of the weighted beats."""
    atrial = weight[:, None] @ beat[..., _P] / (weight.sum(axis=1)[:, None, None] + 1)
    atrial_energy = (atrial**2).sum(axis=2, keepdims=True) + _FLOOR[0]
    columns = []
    for wave in (beat[..., _P], kin[..., _P], usual[..., _P]):
        energy = np.einsum("lbs,lbs->lb", wave, wave)[..., None] + _FLOOR[0]
        columns += [2 * wave @ atrial.swapaxes(1, 2) / np.sqrt(energy * atrial_energy)]
    return np.concatenate([*columns, 0.5 * np.log(atrial_energy / energy)], axis=2, dtype=np.float32)


def _nearby_mean(values: np.ndarray, weight: np.ndarray, group: int = 8) -> np.ndarray:
    """For (leads, beats, columns): the mean of the other beats, mostly of the two dozen nearest."""
    leads, count, _ = values.shape
    padded = np.zeros((leads, -(-count // group) * group, values.shape[2] + 1), np.float32)
    padded[:, :count, :-1], padded[:, :count, -1] = values * weight[..., None], weight
    sums = np.ones(group, np.float32) @ padded.reshape(leads, -1, group, padded.shape[2])
    apart = np.abs(np.arange(sums.shape[1])[:, None] - np.arange(sums.shape[1]))
    reach = ((apart <= 1) + 0.1 * np.exp(-np.arange(len(apart)) / 6)[apart] + 1e-4).astype(np.float32)
    padded *= -1.09  # A beat is no part of its own surroundings.
    padded.reshape(leads, -1, group, padded.shape[2])[:] += (reach @ sums)[:, :, None]
    return padded[:, :count, :-1] * (1 / np.maximum(padded[:, :count, -1:], 1e-20))


def _lead_columns(
    beat: np.ndarray,
    usual: np.ndarray,
    kin: np.ndarray,
    exemplary: np.ndarray,
    noise: np.ndarray,
    atrial_p: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Features from the beat, the usual beat nearby and the mean of the beat's shape."""
    previous = np.concatenate([usual[:, :1], beat[:, :-1]], axis=1)
    energy, usual_energy, kin_energy = (product(v * v, _SEGMENTS) + _FLOOR for v in (beat, usual, kin))
    previous_energy = np.concatenate([usual_energy[:, :1], energy[:, :-1]], axis=1)
    unit = usual_energy[..., 1:2] + 0.05

    def against(a: np.ndarray, b: np.ndarray, a_energy: np.ndarray, b_energy: np.ndarray) -> list[np.ndarray]:
        shared = product(a * b, _SEGMENTS)
        gap = np.maximum(a_energy + b_energy - 2 * shared, _FLOOR)
        return [shared / np.sqrt(a_energy * b_energy), 0.5 * np.log(gap / unit) + 1.5]

    correlation, gap = against(beat, usual, energy, usual_energy)
    usual_gap = _nearby_mean(np.concatenate([gap, correlation[..., :1]], axis=2), exemplary)
    width, usual_width, kin_width = (_log_widths(v) for v in (beat, usual, kin))
    qrs = usual[..., _QRS]
    gain = np.copysign(2 / np.sqrt(unit), np.einsum("lbs,lbs,lbs->lb", qrs, qrs, qrs)[..., None])
    waves = np.concatenate([beat[..., _WAVE], beat[..., _WAVE] - usual[..., _WAVE], kin[..., _WAVE]], axis=2)
    waves *= gain
    waves *= np.tile(np.repeat(np.array([4, 1, 1], np.float32), (10, 26, 8)), 3)
    columns = [
        correlation,
        gap,
        usual_gap,
        gap - usual_gap[..., :-1],
        *against(beat, kin, energy, kin_energy),
        *against(kin, usual, kin_energy, usual_energy),
        *against(beat, previous, energy, previous_energy),
        np.log(energy / usual_energy),
        np.log(kin_energy / usual_energy),
        0.5 * np.log(usual_energy) + 1,
        3 * (width - usual_width),
        3 * (kin_width - usual_width),
        2 * usual_width + 2,
        np.log(noise)[..., None] + 3,
        atrial_p,
        np.clip(waves, -4, 4, out=waves),
    ]
    sharpness = np.log(energy[..., 3] / energy[..., 1] * usual_energy[..., 1] / usual_energy[..., 3])
    widening = (width - usual_width)[..., 1] / 2 - sharpness / 4
    return np.concatenate(columns, axis=2), correlation, widening


def _log_widths(beat: np.ndarray) -> np.ndarray:
    """(leads, beats, 2): the spread in time of the QRS complex's energy, and of its slope's."""
    moments = (product(beat * beat, _MOMENTS) + 1e-5 * _MOMENTS.sum(axis=0)).reshape(*beat.shape[:2], 2, 3)
    mean, square = moments[..., 1] / moments[..., 0], moments[..., 2] / moments[..., 0]
    return 0.5 * np.log(np.maximum(square - mean**2, 1e-3))


def _beat_columns(
    own: np.ndarray,
    shapes: Shapes,
    belonging: np.ndarray,
    dominant: int,
    normality: np.ndarray,
    timing: Timing,
) -> np.ndarray:
    """The beat's own features, their means over its shape and over the dominant one, and the rhythm."""
    shape = shapes.nearest
    means = group_means(np.column_stack([own, timing.before, timing.before**2]), shape, belonging)
    coupling_spread = np.sqrt(np.maximum(means[:, -1] - means[:, -2] ** 2, 0))
    kin, main = means[shape, :-2], np.broadcast_to(means[dominant, :-2], own.shape)
    size = np.bincount(shape, belonging)
    near = sliding_window_view(np.pad(shape, 10, "reflect"), 21).T
    similarity = shapes.similarity[:, : len(size)]
    is_ventricular = (means[:, 0] > 0) & (size >= 2) & (normality < 0.5)
    columns = [
        *(part[:, :OPINIONS] for part in (own, kin, main)),
        *(part[:, OPINIONS:] for part in (own, kin, main)),
        np.log(coupling_spread[shape] + 0.01) + 2.5,
        np.log(size[shape] / size.sum() + 1e-3) / 2 + 1,
        2 / np.sqrt(size[shape] + 1),
        np.full(len(shape), 4 / np.sqrt(size.sum() + 1)),
        2 * (near == shape).mean(axis=0),
        2 * (near == dominant).mean(axis=0),
        normality[shape],
        _stretched(similarity[:, normality > 0.03].max(axis=1)),
        _stretched(similarity[:, is_ventricular].max(axis=1, initial=0)),
        timing.columns,
    ]
    return np.concatenate([c.reshape(len(shape), -1) for c in columns], axis=1, dtype=np.float32)


def _stretched(similarity: np.ndarray) -> np.ndarray:
    """Spreads out the values near 1, where the differences matter."""
    return -np.log(1.02 - np.minimum(similarity, 1)) - 1.5
