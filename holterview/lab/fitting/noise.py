"""Noise for training: recorded baseline wander and muscle noise, and simulated electrode motion.

The recorded electrode motion of the Noise Stress Test is left out, so that it can test the result.
The simulated kinds draw their parameters from wide ranges, which are named where they are drawn.
"""

from collections.abc import Callable

import numpy as np

from holterview.core.auto.frontend import CELL, RATE_HZ, remove_baseline
from holterview.core.nets.arrays import smooth
from holterview.lab.chance import log_uniform, pick
from holterview.lab.corpus.example import interpolate

_PIECE = 2048  # Working samples of noise that are made at a time, with one set of parameters.
_COMMON_PIECES = 400  # Pieces in the bank of each of motion, muscle noise and wander.
_RARE_PIECES = 100  # Pieces in the bank of each of hiss and tremor.
_MOTION_ODDS = 7  # How many times as often motion is drawn as wander or hiss.
_MUSCLE_ODDS = 2  # The same for muscle noise.
_MOTION_EVENNESS = 0.6  # The Dirichlet parameter of the shares of motion's parts. Below 1, few dominate.
_WALKING_CHANCE = 0.3  # The probability that a piece of motion also has the jolts of walking.
_STRIDES = 80  # Enough strides to fill a piece at the quickest pace.
_STRIDE_SAMPLES = 96  # The length of the jolt of one stride.
_LONGEST_HUMP = 40  # The most working samples in one of the humps that make up that jolt.
_DRIFT_KNOTS = 40  # The points in a piece between which a drifting amplitude or pace is interpolated.
_BAND_LIMIT_HZ = 42  # Simulated noise falls off steeply above this, as the filtered ECG does.
_POWER_KERNEL = np.array([1, 2, 2, 2, 1], np.float32) / 8  # Averages cells over about a second.


class NoiseBank:
    """Holds a long stretch of each kind of noise, at about unit power."""

    def __init__(self, wander: np.ndarray, muscle: np.ndarray, rng: np.random.Generator) -> None:
        """Fill the bank. `wander` and `muscle` are recorded noise, as (leads, working samples)."""
        self.motion = _join_pieces(_COMMON_PIECES, lambda: _electrode_motion(wander, muscle, rng))
        self.muscle = _join_pieces(_COMMON_PIECES, lambda: _replay(muscle, rng, speeds=(0.8, 1.2)))
        self.wander = _join_pieces(_COMMON_PIECES, lambda: _replay(wander, rng, speeds=(0.8, 2)))
        self.hiss = _join_pieces(_RARE_PIECES, lambda: _hiss(rng))
        self.tremor = _join_pieces(_RARE_PIECES, lambda: _tremor(rng))

    def draw(self, rng: np.random.Generator, samples: int, kind: np.ndarray | None = None) -> np.ndarray:
        """Draw a stretch of `kind`, such as `bank.muscle`, or else of any kind but tremor."""
        if kind is None:
            kinds = [self.motion] * _MOTION_ODDS + [self.muscle] * _MUSCLE_ODDS + [self.wander, self.hiss]
            kind = pick(rng, kinds)
        start = rng.integers(len(kind))
        polarity = int(rng.choice((-1, 1)))
        return kind.take(start + np.arange(samples), mode="wrap") * polarity


def cell_power(mv: np.ndarray) -> np.ndarray:
    """Return the variance within each cell, averaged over about a second, as (leads, cells)."""
    return smooth(mv.reshape(len(mv), -1, CELL).var(axis=2), _POWER_KERNEL)


def _join_pieces(count: int, make_piece: Callable[[], np.ndarray]) -> np.ndarray:
    return np.concatenate([_at_unit_power(make_piece()) for _ in range(count)])


def _at_unit_power(piece: np.ndarray) -> np.ndarray:
    """Remove the baseline, as the analysis would, and scale what is left to unit power."""
    filtered = remove_baseline(piece[None].astype(np.float32), np.ones((1, _PIECE), bool))
    return filtered[0] / np.sqrt(cell_power(filtered).mean() + 1e-12)


def _replay(recorded: np.ndarray, rng: np.random.Generator, speeds: tuple[float, float]) -> np.ndarray:
    """Play a piece of one lead of recorded noise, at a speed within the given range."""
    leads, samples = recorded.shape
    start = rng.uniform(0, samples)
    speed = log_uniform(rng, *speeds)
    lead = rng.integers(leads)
    return interpolate(recorded[lead], (start + np.arange(_PIECE) * speed) % samples)


def _electrode_motion(wander: np.ndarray, muscle: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Simulate electrode motion as a blend of jolts, rumble, quickened wander and slowed muscle noise."""
    parts = (
        _jolts(rng),
        _jolts(rng),
        _rumble(rng),
        _replay(wander, rng, speeds=(2, 6)),
        _replay(muscle, rng, speeds=(0.2, 1)),
    )
    shares = rng.dirichlet([_MOTION_EVENNESS] * len(parts))
    blend = np.sum([share * _at_unit_power(part) for share, part in zip(shares, parts, strict=True)], axis=0)
    if rng.random() >= _WALKING_CHANCE:
        return blend
    strides = _at_unit_power(_strides(rng))
    strides_gain = rng.uniform(0.5, 3)
    return _at_unit_power(blend) + strides * strides_gain


def _band_pass(piece: np.ndarray, low_hz: float, high_hz: float, order: float) -> np.ndarray:
    """Apply a causal first-order high-pass at `low_hz`, and a low-pass of the given order at `high_hz`."""
    s = 1j * np.fft.rfftfreq(_PIECE, 1 / RATE_HZ)
    gain = s / (s + low_hz) / (1 + s / high_hz) ** order / (1 + np.abs(s / _BAND_LIMIT_HZ) ** 12)
    return np.fft.irfft(np.fft.rfft(piece) * gain)


def _drift(rng: np.random.Generator, log_spread: float) -> np.ndarray:
    """Draw a factor for each sample that drifts slowly around 1."""
    knots = np.linspace(0, _PIECE, _DRIFT_KNOTS)
    return np.exp(np.interp(np.arange(_PIECE), knots, rng.normal(0, log_spread, _DRIFT_KNOTS)))


def _hump(samples: float, sharpness: float) -> np.ndarray:
    return np.hanning(round(samples)) ** sharpness


def _jolts(rng: np.random.Generator) -> np.ndarray:
    """Simulate steps or humps at random times, as when an electrode is tugged."""
    sizes = rng.standard_t(4, _PIECE)
    lots = rng.random(_PIECE)
    jolts_per_s = log_uniform(rng, 0.5, 10)
    impulses = sizes * (lots < jolts_per_s / RATE_HZ)
    if rng.random() < 0.5:
        steps = np.cumsum(impulses - impulses.mean())
        return _band_pass(steps, low_hz=log_uniform(rng, 0.2, 3), high_hz=log_uniform(rng, 5, 40), order=2)
    hump = _hump(samples=log_uniform(rng, 6, 36), sharpness=rng.uniform(0.4, 2))
    humps = np.convolve(impulses, hump, "same")
    return _band_pass(humps, low_hz=log_uniform(rng, 0.1, 2), high_hz=log_uniform(rng, 5, 40), order=1)


def _strides(rng: np.random.Generator) -> np.ndarray:
    """Simulate walking: the same jolt again and again, at a pace that is independent of the heart's."""
    strides_per_s = log_uniform(rng, 0.6, 2.5)
    unevenness = log_uniform(rng, 0.02, 0.25)
    stride_at = np.cumsum(RATE_HZ / strides_per_s * rng.normal(1, unevenness, _STRIDES))
    sizes = rng.lognormal(0, 0.35, _STRIDES)
    impulses = np.bincount(np.abs(stride_at).astype(int), sizes, _PIECE)[:_PIECE]

    jolt = np.zeros(_STRIDE_SAMPLES)
    humps = rng.integers(1, 5)
    for _ in range(humps):
        hump = _hump(samples=log_uniform(rng, 8, _LONGEST_HUMP), sharpness=rng.uniform(0.3, 1.5))
        start = rng.integers(_STRIDE_SAMPLES - _LONGEST_HUMP)
        jolt[start : start + len(hump)] += rng.normal() * hump
    jolts = np.convolve(impulses, jolt, "same")
    return _band_pass(jolts, low_hz=log_uniform(rng, 0.1, 1.5), high_hz=log_uniform(rng, 5, 40), order=1)


def _rumble(rng: np.random.Generator) -> np.ndarray:
    """Simulate coloured noise that swells and fades."""
    amplitude = _drift(rng, log_spread=0.7)
    white = rng.normal(size=_PIECE) * amplitude
    return _band_pass(
        white, low_hz=log_uniform(rng, 0.3, 5), high_hz=log_uniform(rng, 2, 12), order=rng.uniform(1.2, 3)
    )


def _tremor(rng: np.random.Generator) -> np.ndarray:
    """Simulate scratching or brushing the teeth, which makes waves as fast as ventricular flutter."""
    pace = _drift(rng, log_spread=0.12)
    amplitude = _drift(rng, log_spread=0.5)
    frequency_hz = rng.uniform(2.5, 7)
    phase = np.cumsum(2 * np.pi * frequency_hz / RATE_HZ * pace)
    harmonic_size = rng.uniform(0, 0.5)
    harmonic_phase = rng.uniform(0, 7)
    return amplitude * (np.sin(phase) + harmonic_size * np.sin(2 * phase + harmonic_phase))


def _hiss(rng: np.random.Generator) -> np.ndarray:
    """Simulate an amplifier's steady noise, from nearly brown to white."""
    white = rng.normal(size=_PIECE)
    return _band_pass(white, low_hz=0.1, high_hz=log_uniform(rng, 1, 300), order=1)
