"""Noise to fit on: recorded baseline wander and muscle noise, and simulated electrode motion.

The recorded electrode motion of the Noise Stress Test is left out, so that it can test the result.
"""

from collections.abc import Sequence

import numpy as np

from holterview.core.auto.frontend import CELL, RATE_HZ, remove_baseline
from holterview.core.nets.arrays import smooth
from holterview.lab.chance import log_uniform
from holterview.lab.corpus.example import interpolate

_PIECE = 1 << 11
_PIECES = 400


class NoiseBank:
    """Long stretches of several kinds of noise, each of about unit power."""

    def __init__(self, wander: np.ndarray, muscle: np.ndarray, rng: np.random.Generator) -> None:
        def recorded(source: np.ndarray, speeds: Sequence[float]) -> np.ndarray:
            at = rng.uniform(0, source.shape[1]) + np.arange(_PIECE) * log_uniform(rng, *speeds)
            return interpolate(source[rng.integers(len(source))], at % source.shape[1])

        def motion() -> np.ndarray:
            parts = (
                _jolts(rng),
                _jolts(rng),
                _rumble(rng),
                recorded(wander, (2, 6)),
                recorded(muscle, (0.2, 1)),
            )
            shares = rng.dirichlet([0.6] * len(parts))
            mixed = np.sum([share * _unit(part) for share, part in zip(shares, parts, strict=True)], axis=0)
            return _unit(mixed) + _unit(_strides(rng)) * rng.uniform(0.5, 3) if rng.random() < 0.3 else mixed

        makers = motion, lambda: recorded(muscle, (0.8, 1.2)), lambda: recorded(wander, (0.8, 2))
        self.motion, self.muscle, self.wander = (
            np.concatenate([_unit(make()) for _ in range(_PIECES)]) for make in makers
        )
        self.hiss = np.concatenate([_unit(_hiss(rng)) for _ in range(_PIECES // 4)])
        self.tremor = np.concatenate([_unit(_tremor(rng)) for _ in range(_PIECES // 4)])

    def draw(self, rng: np.random.Generator, samples: int, kind: np.ndarray | None = None) -> np.ndarray:
        """A stretch of `kind`, or of any kind."""
        if kind is None:
            kinds = (self.motion,) * 7 + (self.muscle,) * 2 + (self.wander, self.hiss)
            kind = kinds[rng.integers(len(kinds))]
        return kind.take(rng.integers(len(kind)) + np.arange(samples), mode="wrap") * int(rng.choice((-1, 1)))


def cell_power(mv: np.ndarray) -> np.ndarray:
    """(leads, cells): the variance within cells, averaged over about a second."""
    return smooth(mv.reshape(len(mv), -1, CELL).var(axis=2), np.array([1, 2, 2, 2, 1], np.float32) / 8)


def _unit(piece: np.ndarray) -> np.ndarray:
    piece = remove_baseline(piece[None].astype(np.float32), np.ones((1, _PIECE), bool))
    return piece[0] / np.sqrt(cell_power(piece).mean() + 1e-12)


def _shaped(source: np.ndarray, low_hz: float, high_hz: float, order: float) -> np.ndarray:
    """`source` through a causal band-pass filter."""
    s = 1j * np.fft.rfftfreq(_PIECE, 1 / RATE_HZ)
    gain = s / (s + low_hz) / (1 + s / high_hz) ** order / (1 + np.abs(s / 42) ** 12)
    return np.fft.irfft(np.fft.rfft(source) * gain)


def _jolts(rng: np.random.Generator) -> np.ndarray:
    """Steps and humps at random times, as when an electrode is tugged."""
    kicks = rng.standard_t(4, _PIECE) * (rng.random(_PIECE) < log_uniform(rng, 0.5, 10) / RATE_HZ)
    if rng.random() < 0.5:
        return _shaped(np.cumsum(kicks - kicks.mean()), log_uniform(rng, 0.2, 3), log_uniform(rng, 5, 40), 2)
    hump = np.hanning(round(log_uniform(rng, 6, 36))) ** rng.uniform(0.4, 2)
    return _shaped(np.convolve(kicks, hump, "same"), log_uniform(rng, 0.1, 2), log_uniform(rng, 5, 40), 1)


def _strides(rng: np.random.Generator) -> np.ndarray:
    """The same jolt again and again, as in walking. It keeps its own time, not the heart's."""
    steps = np.cumsum(RATE_HZ / log_uniform(rng, 0.6, 2.5) * rng.normal(1, log_uniform(rng, 0.02, 0.25), 80))
    kicks = np.bincount(np.abs(steps).astype(int), rng.lognormal(0, 0.35, len(steps)), _PIECE)[:_PIECE]
    jolt = np.zeros(96)
    for _ in range(rng.integers(1, 5)):
        hump, start = np.hanning(round(log_uniform(rng, 8, 40))) ** rng.uniform(0.3, 1.5), rng.integers(56)
        jolt[start : start + len(hump)] += rng.normal() * hump
    return _shaped(np.convolve(kicks, jolt, "same"), log_uniform(rng, 0.1, 1.5), log_uniform(rng, 5, 40), 1)


def _rumble(rng: np.random.Generator) -> np.ndarray:
    """Coloured noise that swells and fades."""
    swell = np.exp(np.interp(np.arange(_PIECE), np.linspace(0, _PIECE, 40), rng.normal(0, 0.7, 40)))
    source = rng.normal(size=_PIECE) * swell
    return _shaped(source, log_uniform(rng, 0.3, 5), log_uniform(rng, 2, 12), rng.uniform(1.2, 3))


def _tremor(rng: np.random.Generator) -> np.ndarray:
    """Brushing teeth or scratching: waves as fast as ventricular flutter, through which the beats go on."""
    knots = np.linspace(0, _PIECE, 40)
    pace, swell = (np.exp(np.interp(np.arange(_PIECE), knots, rng.normal(0, s, 40))) for s in (0.12, 0.5))
    phase = np.cumsum(2 * np.pi * rng.uniform(2.5, 7) / RATE_HZ * pace)
    return swell * (np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase + rng.uniform(0, 7)))


def _hiss(rng: np.random.Generator) -> np.ndarray:
    return _shaped(rng.normal(size=_PIECE), 0.1, log_uniform(rng, 1, 300), 1)
