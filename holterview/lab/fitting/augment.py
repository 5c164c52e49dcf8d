"""Endless variations of the labelled records: other rates, lead axes, sizes, rhythms and noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from holterview.core.auto.frontend import CELL, RATE_HZ, Block
from holterview.core.auto.network import Atria
from holterview.core.beats import Q, S, V
from holterview.lab.chance import log_uniform, pick
from holterview.lab.corpus.corpus import Corpus
from holterview.lab.corpus.example import Example, Known, any_of, interpolate
from holterview.lab.fitting.noise import NoiseBank, cell_power
from holterview.lab.simulated.donors import Donors, Heart, normal_rows
from holterview.lab.simulated.render import render
from holterview.lab.simulated.rhythms import write_script
from holterview.lab.simulated.spikes import blind_spikes

SIMULATED = "simulated"
_CELLS_PER_S = RATE_HZ / CELL
_HOLTERS = ("mitdb", "svdb", "qt", "ltafdb", "cpsc2021")
_RARE_STRIPS = {any_of(Atria.FIBRILLATION): 2, any_of(Atria.FLUTTER): 2}
"""How many times as often as others these are drawn."""
_LEAST_PVCS = 5
_SPIKED, _SPIKED_IF_GRAVE = 0.03, 0.12
"""The shares of variations that get pacing spikes which capture nothing."""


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
    """Draws variations from a source: `SIMULATED`, "holters", or another database by its name."""

    def __init__(self, corpus: Corpus, noise: NoiseBank, rng: np.random.Generator) -> None:
        self.rng, self._noise, self._intervals = rng, noise, list(corpus.intervals.values())
        self._sources: dict[str, list[Example]] = {}
        normal: dict[str, list[tuple[Example, np.ndarray]]] = {}
        ventricular = []
        for record, example in corpus.examples.items():
            database = record.partition("/")[0]
            source = "holters" if database in _HOLTERS else database
            times = _RARE_STRIPS.get(example.truth["atria"].max(), 1) if source != "holters" else 1
            self._sources.setdefault(source, []).extend([example] * times)
            if len(rows := normal_rows(example)):
                normal.setdefault(source, []).append((example, rows))
            if len(rows := np.flatnonzero(example.having(V))) >= _LEAST_PVCS:
                ventricular.append((example, rows))
        self._donors = Donors([each for name, each in normal.items() if name != "nsrdb"], ventricular)

    def has(self, source: str) -> bool:
        return (
            bool(self._donors.normal and self._donors.ventricular)
            if source == SIMULATED
            else source in self._sources
        )

    def draw(self, source: str, cells: int, leads: int, noisy: float) -> Variation:
        """Up to `cells`. `noisy` is the chance that heavy noise is added."""
        rng = self.rng
        if source != SIMULATED:
            example = self._cut(pick(rng, self._sources[source]), cells, at_end=source == "alarms")
            return self._disturb(self._mix(example, leads), noisy)
        script = write_script(rng, cells / _CELLS_PER_S, self._intervals)
        example = self._mix(render(script, Heart(self._donors, rng), cells), leads)
        for lead, height in zip(example.mv, _height_mv(example), strict=True):
            for kind in (self._noise.muscle, self._noise.wander):
                lead += self._noise.draw(rng, len(lead), kind) * height * log_uniform(rng, 0.003, 0.02)
        return self._disturb(example, noisy)

    def _cut(self, source: Example, cells: int, at_end: bool) -> Example:
        """A stretch played faster or slower, more often than by chance around something rare."""
        rng, length = self.rng, source.mv.shape[1]
        speed = float(np.exp(np.clip(rng.normal(0, 0.09), -0.25, 0.25)))
        cells = min(cells, int(length / speed / CELL))
        needed = cells * CELL * speed
        room = max(length - needed, 0)
        rare = source.at[source.having(pick(rng, (V, V, S, Q)))]
        if len(grave := np.flatnonzero(source.truth["tachyarrhythmia"] == Known.YES)) and rng.random() < 0.5:
            rare = grave * CELL
        if at_end and rng.random() < 0.75:
            start = max(room - rng.uniform(0.5, 1) * 3 * RATE_HZ, 0)
        elif len(rare) and room and rng.random() < 0.6:
            start = np.clip(rare[rng.integers(len(rare))] - rng.uniform(0, needed), 0, room)
        else:
            start = rng.uniform(0, room)
        time = start + np.arange(cells * CELL) * speed
        old_cells = source.cell_of(time[CELL // 2 :: CELL])
        truth = keeping_hints_whole(source.truth, old_cells)
        beats, p_waves = (slice(*np.searchsorted(at, time[[0, -1]])) for at in (source.at, source.p_at))
        at, p_at = (source.at[beats] - start) / speed, (source.p_at[p_waves] - start) / speed
        first = max(int(start) - 2, 0)
        mv = interpolate(source.mv[:, first : int(time[-1]) + 4], time - first)
        return Example(mv, truth, at, source.labels[beats], source.noise_mv[:, old_cells], p_at)

    def _mix(self, example: Example, leads: int) -> Example:
        """Some of the leads as they are, or sums of them, at any size and either way up."""
        rng, count = self.rng, len(example.mv)
        mix = np.eye(count)[np.resize(rng.permutation(count), leads)]
        for row in range(leads):
            if count > 1 and (row >= count or rng.random() < 0.4):
                mix[row, rng.integers(count)] += rng.normal(0, 0.7)
            size = np.exp(rng.normal(0, 0.3)) * (log_uniform(rng, 0.15, 1) if rng.random() < 0.1 else 1)
            mix[row] *= size * rng.choice((-1, 1)) / max(np.linalg.norm(mix[row]), 1e-3)
        mix = mix.astype(np.float32)
        mv = mix @ example.mv
        if rng.random() < 0.3:  # Recorders differ in their treble.
            mv[:, 1:-1] += np.float32(rng.uniform(-0.25, 0.25)) * np.diff(mv, 2)
        if rng.random() < 0.15:  # A monitor's filter also bends the slow waves.
            mv = mv - np.float32(rng.uniform(0.3, 1)) * lfilter(
                [lag := rng.uniform(0.02, 0.08)], [1, lag - 1], mv
            ).astype(np.float32)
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
        kind = self._noise.tremor if rng.random() < 0.08 and len(example.at) else None
        shared_noise, together = self._noise.draw(rng, mv.shape[1], kind), rng.random() < 0.55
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
        if rng.random() < (_SPIKED_IF_GRAVE if _is_grave(example) else _SPIKED):
            added += blind_spikes(height, mv.shape[1], rng) * np.repeat(self._spells(cells, 0.6), CELL)
        mv = (mv * np.repeat(has_ecg, CELL, axis=1) + added) * np.repeat(live, CELL, axis=1)
        shown = (live & has_ecg).any(axis=0)[example.cell_of(example.at)]
        example = replace(
            example, mv=mv.astype(np.float32), at=example.at[shown], labels=example.labels[shown]
        )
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


def keeping_hints_whole(truth: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """`truth[cells]`. That something happens `SOMEWHERE` says nothing once much of that place is cut off."""
    is_hint, part = truth["tachyarrhythmia"] == Known.SOMEWHERE, truth[cells]
    if is_hint[cells[0] : cells[-1] + 1].sum() < 0.8 * is_hint.sum():
        part["tachyarrhythmia"][is_hint[cells]] = Known.UNKNOWN
    return part


def _is_grave(example: Example) -> bool:
    """Whether it holds a ventricular tachyarrhythmia, or is known to be very slow."""
    is_slow = len(example.at) < len(example.truth) / _CELLS_PER_S * 0.7 and example.truth["all_beats"].all()
    return bool(is_slow or (example.truth["tachyarrhythmia"] == Known.YES).any())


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
