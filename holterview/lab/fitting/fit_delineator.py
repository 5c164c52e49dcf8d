"""Fits the network that marks the waves of a median beat."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch.nn import functional

from holterview.core.signal import Progress
from holterview.core.waves.delineator import FIRST, STOP, delineator, network_inputs
from holterview.core.waves.marks import WaveMark
from holterview.lab.chance import log_uniform, pick
from holterview.lab.corpus.example import interpolate
from holterview.lab.corpus.wave_marks import LAGS, MarkedBeats
from holterview.lab.fitting.noise import NoiseBank
from holterview.lab.fitting.torch_layers import TorchLayers, minimise

_BATCH, _POOL = 48, 24_000
_LEAD_COUNTS = (1, 2, 2, 2, 3)
_TIME = np.arange(FIRST, STOP)
_TYPICAL = np.array([-26.0, -13, -6, 6, 30, 42])
"""Where a mark is taken to be, for stretching alone, if the beat lacks it."""
_STRETCH = np.array([0.15, 0.12, 0.35, 0.14, 0.2, 0.15, 0.15])
"""The spread of the logarithm by which each stretch before, between and after the marks is lengthened."""
_IS_ONSET = np.array([-1, 1, -1, 1, 0, 1])


def fit_delineator(
    marked: Mapping[str, Sequence[MarkedBeats]], noise: NoiseBank, steps: int, seed: int, progress: Progress
) -> dict[str, np.ndarray]:
    layers, rng = TorchLayers(seed), np.random.default_rng(seed)
    sources = [
        [shapes for name, shapes in marked.items() if name.startswith(prefix) and shapes]
        for prefix in ("ludb", "qt")
    ]
    sources = [source for source in sources if source]

    def draw() -> tuple[np.ndarray, ...]:
        shapes = pick(rng, pick(rng, sources))
        share = np.sqrt([len(shape.windows) for shape in shapes])
        return _variation(shapes[rng.choice(len(shapes), p=share / share.sum())], noise, rng)

    pool = [
        np.array(column) for column in zip(*(draw() for _ in range(min(_POOL, steps * _BATCH))), strict=True)
    ]

    def batch_loss() -> torch.Tensor:
        rows, leads = rng.integers(len(pool[0]), size=_BATCH), rng.permutation(3)[: pick(rng, _LEAD_COUNTS)]
        mv, by_lead, has_no_p = pool[0][rows][:, leads], pool[1][rows][:, leads], pool[2][rows]
        mv = mv * rng.choice((-1, 1), (_BATCH, len(leads), 1)).astype(np.float32)
        # Over several leads a wave runs from its earliest onset to its latest end.
        widest = np.fmax.reduce(by_lead * _IS_ONSET, axis=1) * _IS_ONSET
        marks = np.where(
            _IS_ONSET, widest, (np.fmax.reduce(by_lead, axis=1) + np.fmin.reduce(by_lead, axis=1)) / 2
        )
        known = np.isfinite(marks) & (marks > FIRST) & (marks < STOP - 1)
        target = np.exp(-0.5 * (_TIME[:, None] - np.nan_to_num(marks)[:, None]) ** 2 / 0.7) * known[:, None]
        target /= target.sum(axis=1, keepdims=True) + 1e-9
        judged = np.isfinite(marks) | (has_no_p[:, None] & (np.arange(len(WaveMark)) <= WaveMark.P_END))
        weight = rng.uniform(0.5, 1, mv.shape[:2])
        where, present = delineator(layers, *map(torch.from_numpy, network_inputs(mv, weight)))
        target, known, judged = (torch.from_numpy(a.astype(np.float32)) for a in (target, known, judged))
        loss = -(torch.log_softmax(where, dim=1) * target).sum(1).mean()
        return loss + functional.binary_cross_entropy_with_logits(present, known, judged)

    minimise(layers, batch_loss, steps, rate=6e-3, decay=0.1, progress=progress)
    return layers.arrays()


def _variation(beats: MarkedBeats, noise: NoiseBank, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Three leads of a mean beat with its waves stretched and resized, their marks, and whether P is
    absent."""
    count, all_leads = beats.windows.shape[:2]
    leads, others = np.resize(rng.permutation(all_leads), 3), rng.integers(all_leads, size=3)
    mv = beats.windows[rng.integers(count, size=pick(rng, (1, 3, 7, 7)))].mean(axis=0)
    mv = mv[leads] + (rng.normal(0, 0.5, (3, 1)) * (rng.random((3, 1)) < 0.5) * mv[others]).astype(np.float32)
    marks, has_no_p = beats.marks[leads].copy(), beats.has_no_p
    middle = (np.fmax.reduce(beats.marks) + np.fmin.reduce(beats.marks)) / 2
    knots = np.r_[
        LAGS[0],
        np.maximum.accumulate(np.where(np.isnan(middle), _TYPICAL, middle)) + np.arange(6) / 10,
        LAGS[-1],
    ]

    p_size, t_size = np.exp(rng.normal(0, 0.45, (2, 3, 1))) * np.where(rng.random((2, 3, 1)) < 0.15, -1, 1)
    if not has_no_p and rng.random() < 0.1:
        p_size, has_no_p, marks[:, : WaveMark.P_END + 1] = 0 * p_size, True, np.nan
    for first, last, size in ((knots[1] - 2, knots[3] - 1, p_size), (knots[4] + 1, knots[6] + 3, t_size)):
        first, last = (int(np.clip(round(lag) - LAGS[0], 0, len(LAGS) - 1)) for lag in (first, last))
        if last > first:
            line = np.linspace(mv[:, first], mv[:, last], last - first + 1, axis=1)
            mv[:, first : last + 1] = line + size * (mv[:, first : last + 1] - line)

    moved = np.cumsum(np.r_[0, np.diff(knots) * np.exp(rng.normal(0, _STRETCH) + rng.normal(0, 0.07))])
    moved += rng.normal(0, 1.5) - np.interp(0, knots, moved)
    mv = interpolate(mv, np.interp(_TIME, moved, knots) - LAGS[0])
    height = np.ptp(mv[:, -FIRST - 10 : -FIRST + 10], axis=1, keepdims=True)
    for kind in (noise.muscle, noise.wander):
        mv += noise.draw(rng, mv.size, kind).reshape(mv.shape) * height * log_uniform(rng, 0.001, 0.02)
    return mv, np.interp(marks, knots, moved), np.array(has_no_p)
