"""Trains the delineator, which marks the P wave, QRS complex and T wave of a median beat.

A "chance" is a probability, and a "spread" is a standard deviation. Times are in working samples.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from holterview.core.nets.layers import NumpyLayers
from holterview.core.signal import Progress
from holterview.core.waves.delineator import FIRST, STOP, delineator, network_inputs
from holterview.core.waves.marks import WaveMark
from holterview.lab.chance import log_uniform, pick
from holterview.lab.corpus.example import interpolate
from holterview.lab.corpus.wave_marks import LAGS, MarkedBeats
from holterview.lab.fitting.noise import NoiseBank
from holterview.lab.fitting.optimiser import minimise
from holterview.lab.fitting.torch_layers import TorchLayers

_DATABASES = ("ludb", "qt")  # Each gives half of the beats.
_LEARNING_RATE = 6e-3
_WEIGHT_DECAY = 0.1
_BATCH = 48  # Beats in a batch.
_POOL = 24_000  # Augmented beats that are made once, and from which every batch is drawn.
_POOL_LEADS = 3  # Leads of each beat in the pool.
_LEAD_COUNTS = (1, 2, 2, 2, 3)  # A batch draws its number of leads from these.
_LEAD_WEIGHT = (0.5, 1)  # The range of the weight that the network is given for each lead.
_TARGET_VARIANCE = 0.7  # Of the Gaussian around a mark that the network should give, in samples squared.

_BEATS_AVERAGED = (1, 3, 7, 7)  # A mean beat draws its number of beats from these.
_BLEND_CHANCE = 0.5  # That some of another lead is added to a lead.
_BLEND_SPREAD = 0.5  # Of the weight of that other lead.
_LOG_WAVE_GAIN_SPREAD = 0.45  # Of the logarithm of the gain of a P or T wave.
_INVERSION_CHANCE = 0.15  # That a P or T wave is turned over.
_P_REMOVAL_CHANCE = 0.1  # That the P wave is taken out.
_LOG_SEGMENT_SPREAD = np.array([0.15, 0.12, 0.35, 0.14, 0.2, 0.15, 0.15])
"""Of the logarithm of the stretch of each segment: before the first mark, between marks, after the last."""
_LOG_BEAT_SPREAD = 0.07  # Of the logarithm of a further stretch of the whole beat.
_SHIFT_SPREAD = 1.5  # Of the shift of the whole beat, in samples.
_NOISE_SIZE = (0.001, 0.02)  # The range of the added noise, in QRS heights.

_TIME = np.arange(FIRST, STOP)  # The time of each sample that the network reads, from the beat.
_QRS_SAMPLES = slice(-FIRST - 10, -FIRST + 10)  # Those in which the height of the QRS complex is measured.
_TYPICAL_MARKS = np.array([-26.0, -13, -6, 6, 30, 42])  # These stand in for missing marks when stretching.
_OUTWARD = np.array([-1, 1, -1, 1, 0, 1])  # For each mark: -1 for an onset, 1 for an end, 0 for a peak.
_IS_P_MARK = np.arange(len(WaveMark)) <= WaveMark.P_END


class _AugmentedBeat(NamedTuple):
    mv: np.ndarray
    """(leads, samples), at the times `_TIME`."""
    marks: np.ndarray
    """(leads, `WaveMark`): the time of each mark, or NaN."""
    has_no_p: bool
    """Whether the P wave is known to be absent, and not merely unmarked."""


def fit_delineator(
    marked: Mapping[str, Sequence[MarkedBeats]], noise: NoiseBank, steps: int, seed: int, progress: Progress
) -> NumpyLayers:
    """Train a new delineator on the beats that cardiologists marked, which are given by record."""
    layers = TorchLayers(seed)
    rng = np.random.default_rng(seed)
    pool = _draw_pool(marked, min(_POOL, steps * _BATCH), noise, rng)
    pool_mv = np.array([beat.mv for beat in pool])
    pool_marks = np.array([beat.marks for beat in pool])
    pool_has_no_p = np.array([beat.has_no_p for beat in pool])

    def batch_loss() -> torch.Tensor:
        rows = rng.integers(len(pool), size=_BATCH)
        lead_order = rng.permutation(_POOL_LEADS)
        leads = lead_order[: pick(rng, _LEAD_COUNTS)]
        polarity = rng.choice((-1, 1), (_BATCH, len(leads), 1)).astype(np.float32)
        lead_weight = rng.uniform(*_LEAD_WEIGHT, (_BATCH, len(leads)))
        inputs = network_inputs(pool_mv[rows][:, leads] * polarity, lead_weight)
        where, present = delineator(layers, *map(torch.from_numpy, inputs))
        return _loss(where, present, _marks_over_leads(pool_marks[rows][:, leads]), pool_has_no_p[rows])

    minimise(layers, batch_loss, steps, _LEARNING_RATE, _WEIGHT_DECAY, progress)
    return NumpyLayers(layers.arrays())


def _marks_over_leads(marks: np.ndarray) -> np.ndarray:
    """Merge (beats, leads, marks) over the leads.

    A wave runs from its earliest onset to its latest end. Its peak lies midway between those of the leads.
    """
    outermost = np.fmax.reduce(marks * _OUTWARD, axis=1) * _OUTWARD
    return np.where(_OUTWARD == 0, _midrange(marks, axis=1), outermost)


def _midrange(values: np.ndarray, axis: int) -> np.ndarray:
    """Return the value midway between the least and the greatest, ignoring NaN."""
    return (np.fmax.reduce(values, axis=axis) + np.fmin.reduce(values, axis=axis)) / 2


def _loss(
    where: torch.Tensor, present: torch.Tensor, marks: np.ndarray, has_no_p: np.ndarray
) -> torch.Tensor:
    """Sum the cross-entropies of where each mark lies, and of whether it is there at all."""
    is_in_window = np.isfinite(marks) & (marks > FIRST) & (marks < STOP - 1)
    distance = _TIME[:, None] - np.nan_to_num(marks)[:, None]
    target = np.exp(-0.5 * distance**2 / _TARGET_VARIANCE) * is_in_window[:, None]
    target /= target.sum(axis=1, keepdims=True) + 1e-9
    position_loss = -(torch.log_softmax(where, dim=1) * _tensor(target)).sum(1).mean()

    # A missing mark says nothing about the wave, unless the beat is known to have no P wave.
    is_judged = np.isfinite(marks) | (has_no_p[:, None] & _IS_P_MARK)
    presence_loss = functional.binary_cross_entropy_with_logits(
        present, _tensor(is_in_window), weight=_tensor(is_judged)
    )
    return position_loss + presence_loss


def _tensor(values: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(values.astype(np.float32))


def _draw_pool(
    marked: Mapping[str, Sequence[MarkedBeats]], size: int, noise: NoiseBank, rng: np.random.Generator
) -> list[_AugmentedBeat]:
    """Draw `size` beats: for each a database, then a record, and then one of its clusters of beats."""
    databases = []
    for database in _DATABASES:
        records = [clusters for name, clusters in marked.items() if name.startswith(database) and clusters]
        if records:
            databases.append(records)

    pool = []
    for _ in range(size):
        clusters = pick(rng, pick(rng, databases))
        odds = np.sqrt([len(cluster.windows) for cluster in clusters])  # The root favours rare clusters.
        cluster = clusters[rng.choice(len(clusters), p=odds / odds.sum())]
        pool.append(_augment(cluster, noise, rng))
    return pool


def _augment(beats: MarkedBeats, noise: NoiseBank, rng: np.random.Generator) -> _AugmentedBeat:
    """Make a mean beat from a cluster, with its waves resized and stretched, and with faint noise."""
    mv, marks = _draw_mean_beat(beats, rng)
    knots = _knots(beats.marks)
    _, p_onset, _, qrs_onset, qrs_end, _, t_end, _ = knots

    gains = np.exp(rng.normal(0, _LOG_WAVE_GAIN_SPREAD, (2, _POOL_LEADS, 1)))
    is_inverted = rng.random(gains.shape) < _INVERSION_CHANCE
    p_gain, t_gain = np.where(is_inverted, -gains, gains)
    has_no_p = beats.has_no_p
    if not has_no_p and rng.random() < _P_REMOVAL_CHANCE:
        has_no_p = True
        p_gain = np.zeros_like(p_gain)
        marks[:, _IS_P_MARK] = np.nan
    _resize_wave(mv, start=p_onset - 2, end=qrs_onset - 1, gain=p_gain)
    _resize_wave(mv, start=qrs_end + 1, end=t_end + 3, gain=t_gain)

    moved_knots = _move_knots(knots, rng)
    mv = interpolate(mv, np.interp(_TIME, moved_knots, knots) - LAGS[0])
    height_mv = np.ptp(mv[:, _QRS_SAMPLES], axis=1, keepdims=True)
    for kind in (noise.muscle, noise.wander):
        mv += noise.draw(rng, mv.size, kind).reshape(mv.shape) * height_mv * log_uniform(rng, *_NOISE_SIZE)
    return _AugmentedBeat(mv, np.interp(marks, knots, moved_knots), has_no_p)


def _draw_mean_beat(beats: MarkedBeats, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Average a few beats of a cluster in random leads, and return the samples and those leads' marks."""
    beat_count, lead_count = beats.windows.shape[:2]
    leads = np.resize(rng.permutation(lead_count), _POOL_LEADS)
    other_leads = rng.integers(lead_count, size=_POOL_LEADS)
    rows = rng.integers(beat_count, size=pick(rng, _BEATS_AVERAGED))
    mean_mv = beats.windows[rows].mean(axis=0)
    blend = rng.normal(0, _BLEND_SPREAD, (_POOL_LEADS, 1))
    is_blended = rng.random((_POOL_LEADS, 1)) < _BLEND_CHANCE
    added_mv = np.where(is_blended, blend, 0) * mean_mv[other_leads]
    return mean_mv[leads] + added_mv.astype(np.float32), beats.marks[leads].copy()


def _knots(marks: np.ndarray) -> np.ndarray:
    """Return the times between which a beat is stretched: the window's start, each mark, and its end."""
    middle = _midrange(marks, axis=0)
    filled = np.where(np.isnan(middle), _TYPICAL_MARKS, middle)
    strictly_rising = np.maximum.accumulate(filled) + np.arange(len(WaveMark)) / 10
    return np.r_[LAGS[0], strictly_rising, LAGS[-1]]


def _move_knots(knots: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Stretch each segment between the knots at random, keeping the beat itself near time zero."""
    log_stretch = rng.normal(0, _LOG_SEGMENT_SPREAD) + rng.normal(0, _LOG_BEAT_SPREAD)
    moved = np.cumsum(np.r_[0, np.diff(knots) * np.exp(log_stretch)])
    beat_time = np.interp(0, knots, moved)
    return moved + (rng.normal(0, _SHIFT_SPREAD) - beat_time)


def _resize_wave(mv: np.ndarray, start: float, end: float, gain: np.ndarray) -> None:
    """Scale, in place, each lead's departure from the straight line between two times."""
    first, last = (int(np.clip(round(time) - LAGS[0], 0, len(LAGS) - 1)) for time in (start, end))
    if last > first:
        line = np.linspace(mv[:, first], mv[:, last], last - first + 1, axis=1)
        mv[:, first : last + 1] = line + gain * (mv[:, first : last + 1] - line)
