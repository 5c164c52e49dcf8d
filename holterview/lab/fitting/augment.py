"""Endless variations of the labelled records: other rates, lead axes, sizes, rhythms and noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from holterview.core.auto.frontend import CELL, RATE_HZ, Block
from holterview.core.beats import N, Q, S, V
from holterview.lab.fitting.examples import Example, interpolate
from holterview.lab.fitting.noise import NoiseBank, cell_power, log_uniform
from holterview.lab.fitting.rhythms import simulate

_STRIP_SAMPLES = 60 * RATE_HZ
_CELLS_PER_S = RATE_HZ / CELL


@dataclass(frozen=True, eq=False)
class Variation:
    example: Example
    live: np.ndarray
    noise: np.ndarray
    """(leads, cells): noise over the height of the lead's beats; 1 where a lead holds no ECG."""

    @property
    def block(self) -> Block:
        return Block(self.example.mv, self.live, np.zeros(self.live.shape))


class Augmenter:
    """Draws variations of Holter records (long, two leads) and resting strips (10 s, twelve leads)."""

    def __init__(self, examples: Sequence[Example], noise: NoiseBank, rng: np.random.Generator) -> None:
        self.rng, self._noise = rng, noise
        self.holters = [e for e in examples if e.mv.shape[1] > _STRIP_SAMPLES]
        self.strips = [e for e in examples if e.mv.shape[1] <= _STRIP_SAMPLES] or self.holters
        self._donors = [e for e in self.holters if (e.label == V).sum() >= 5]

    def real(self, source: Example, cells: int, leads: int, noisy: float) -> Variation:
        """Up to `cells` of `source`. `noisy` is the chance that heavy noise is added."""
        return self._disturb(self._mix(self._cut(source, cells), leads), noisy)

    def simulated(self, cells: int, leads: int, noisy: float) -> Variation:
        pool = self.strips if self.rng.random() < 0.5 else self.holters
        patient = self.pick([e for e in pool if (e.label == N).sum() >= 4])
        example = simulate(patient, self._donors, cells * 9 // 8 * CELL, self.rng)
        example = self._mix(self._cut(example, cells, spread=0.05), leads)
        for lead, height in zip(example.mv, _height_mv(example), strict=True):
            for kind in (self._noise.muscle, self._noise.wander):
                lead += (
                    self._noise.draw(self.rng, len(lead), kind) * height * log_uniform(self.rng, 0.002, 0.02)
                )
        return self._disturb(example, noisy)

    def pick(self, examples: Sequence[Example]) -> Example:
        return examples[int(self.rng.integers(len(examples)))]

    def _cut(self, source: Example, cells: int, spread: float = 0.12) -> Example:
        """A stretch played faster or slower, more often than by chance around a rare kind of beat."""
        rng, length = self.rng, source.mv.shape[1]
        speed = float(np.exp(np.clip(rng.normal(0, spread), -0.3, 0.3)))
        cells = min(cells, int(length / speed / CELL))
        needed = cells * CELL * speed
        start = rng.uniform(0, max(length - needed, 0))
        rare = source.at[source.label == (V, V, S, Q)[rng.integers(4)]]
        if len(source.flutter) and rng.random() < 0.3:
            rare = source.flutter.ravel()
        if len(rare) and rng.random() < 0.6:
            start = np.clip(rng.choice(rare) - rng.uniform(0, needed), 0, max(length - needed, 0))
        time = start + np.arange(cells * CELL) * speed
        inside = (source.at >= start) & (source.at < time[-1])
        flutter, unlabelled = (
            ((s - start) / speed).astype(np.int64) for s in (source.flutter, source.unlabelled)
        )
        noise_mv = source.noise_mv.take((time[CELL // 2 :: CELL] / CELL).astype(int), axis=1, mode="clip")
        at = (source.at[inside] - start) / speed
        return Example(interpolate(source.mv, time), at, source.label[inside], noise_mv, flutter, unlabelled)

    def _mix(self, example: Example, leads: int) -> Example:
        """Some of the leads as they are, or sums of them, at any size and either way up."""
        rng, count = self.rng, len(example.mv)
        mix = np.eye(count)[np.resize(rng.permutation(count), leads)]
        for row in range(leads):
            if row >= count or rng.random() < 0.4:
                mix[row, rng.integers(count)] += rng.normal(0, 0.7)
            size = np.exp(rng.normal(0, 0.3)) * (log_uniform(rng, 0.15, 1) if rng.random() < 0.1 else 1)
            mix[row] *= size * rng.choice((-1, 1)) / max(np.linalg.norm(mix[row]), 1e-3)
        mix = mix.astype(np.float32)
        mv = mix @ example.mv
        if rng.random() < 0.3:  # Recorders differ in their treble.
            mv[:, 1:-1] += np.float32(rng.uniform(-0.25, 0.25)) * np.diff(mv, 2)
        if rng.random() < 0.3:  # Posture changes the size and the axis.
            turned = (np.eye(leads) + rng.normal(0, 0.3, (leads, leads))).astype(np.float32) @ mv
            ramp = (np.arange(mv.shape[1]) - rng.uniform(0, mv.shape[1])) / log_uniform(rng, 200, 20_000)
            mv += (turned - mv) * np.clip(ramp, 0, 1).astype(np.float32)
        return replace(example, mv=mv, noise_mv=np.sqrt(mix**2 @ example.noise_mv**2))

    def _disturb(self, example: Example, noisy: float) -> Variation:
        rng, mv = self.rng, example.mv
        height, cells = _height_mv(example), mv.shape[1] // CELL
        live, has_ecg = np.ones((2, len(mv), cells), bool)
        added = np.zeros_like(mv)
        is_noisy, shared_spells, shared_size = rng.random() < noisy, self._spells(cells), self._noise_size()
        shared_noise, together = self._noise.draw(rng, mv.shape[1]), rng.random() < 0.55
        for lead in range(len(mv)):
            if is_noisy and (together or rng.random() < 0.6):
                spells = shared_spells if together else self._spells(cells)
                size = shared_size * np.exp(rng.normal(0, 0.25)) if together else 1.5 * self._noise_size()
                share = rng.random() ** 2
                noise = share**0.5 * shared_noise * rng.choice((-1, 1))
                noise += (1 - share) ** 0.5 * self._noise.draw(rng, mv.shape[1])
                added[lead] = size * height[lead] * _ramped(spells) * noise
            if rng.random() < 0.03:
                np.clip(mv[lead], *(rng.uniform(0.25, 0.7, 2) * (-1, 1) * height[lead]), out=mv[lead])
        fault = rng.random()
        struck = slice(None) if rng.random() < 0.5 else slice(1)
        if fault < 0.06:
            live[struck] = ~self._spells(cells, always=0.0)
        elif fault < 0.06 + 0.25 * noisy:  # An electrode has come off and picks up noise alone.
            has_ecg[struck] = ~self._spells(cells)
            size = log_uniform(rng, 0.08, 1)
            for lead in range(len(mv))[struck]:
                noise = self._noise.draw(rng, mv.shape[1]) * height[lead] * size * rng.uniform(0.7, 1.4)
                added[lead] += noise * _ramped(~has_ecg[lead])
        noise = np.sqrt(cell_power(added) + example.noise_mv**2) / height[:, None]
        mv = (mv * np.repeat(has_ecg, CELL, axis=1) + added) * np.repeat(live, CELL, axis=1)
        shown = (live & has_ecg).any(axis=0)[np.minimum(example.at // CELL, cells - 1).astype(int)]
        example = replace(example, mv=mv, at=example.at[shown], label=example.label[shown])
        return Variation(example, live, np.where(has_ecg, np.minimum(noise, 1), 1).astype(np.float32))

    def _noise_size(self) -> float:
        return float(np.exp(self.rng.normal(np.log(0.12), 0.6)))

    def _spells(self, cells: int, always: float = 0.25) -> np.ndarray:
        """A mask of cells that is on for spells of a second to minutes."""
        if self.rng.random() < always:
            return np.ones(cells, bool)
        mean_cells = log_uniform(self.rng, 1, max(cells / _CELLS_PER_S / 3, 2)) * _CELLS_PER_S
        flips = self.rng.random(cells) < 1 / mean_cells
        return (np.cumsum(flips) + self.rng.integers(2)) % 2 == 1


def _ramped(cells: np.ndarray) -> np.ndarray:
    centres = (np.arange(len(cells)) + 0.5) * CELL
    return np.interp(np.arange(len(cells) * CELL), centres, cells).astype(np.float32)


def _height_mv(example: Example) -> np.ndarray:
    """The median peak-to-peak size of each lead's beats."""
    if not len(example.at):
        return np.ones(len(example.mv), np.float32)
    at = example.at[:: len(example.at) // 40 + 1].astype(int)
    windows = example.mv.take(at[:, None] + np.arange(-8, 9), axis=1, mode="clip")
    return np.maximum(np.median(np.ptp(windows, axis=2), axis=1), 0.05)
