"""Adds the faults of real recordings to an example: noise, clipping, lost leads and stray pacing spikes.

A "chance" is a probability, and a "spread" is a standard deviation. The size of noise is its root mean
square, in units of the height of the lead's beats.
"""

from dataclasses import dataclass, replace

import numpy as np

from holterview.core.auto.frontend import CELL, RATE_HZ, Block
from holterview.lab.chance import log_uniform
from holterview.lab.corpus.example import Example, Known
from holterview.lab.fitting.noise import NoiseBank, cell_power
from holterview.lab.simulated.spikes import blind_spikes

CELLS_PER_S = RATE_HZ / CELL

# Noise on top of the ECG.
_MEDIAN_NOISE_SIZE = 0.12  # In beat heights.
_LOG_NOISE_SPREAD = 0.6  # Of the logarithm of that size.
_TREMOR_CHANCE = 0.08  # That the noise which the leads share is a tremor.
_TOGETHER_CHANCE = 0.55  # That all leads are noisy at the same times.
_LOG_LEAD_SPREAD = 0.25  # Of the logarithm of each lead's noise, when they are.
_LONE_NOISE_CHANCE = 0.6  # That a lead is noisy, when they are not.
_LONE_NOISE_GAIN = 1.5  # How much larger its noise then is.
_THROUGHOUT_CHANCE = 0.25  # That an artefact lasts throughout, and does not come in spells.

# Faults of the amplifier and the electrodes.
_CLIPPING_CHANCE = 0.03  # That a lead saturates.
_CLIPPING_LEVEL = (0.25, 0.7)  # The range of the level at which it does, in beat heights.
_ALL_LEADS_CHANCE = 0.5  # That a fault strikes all leads, and not only the first.
_FLAT_CHANCE = 0.06  # That the leads go flat for spells.
_LOOSE_SHARE = 0.25  # The chance of a loose electrode, as a share of the chance of heavy noise.
_LOOSE_NOISE_SIZE = (0.08, 1)  # The range of what a loose electrode picks up, in beat heights.
_LOOSE_LEAD_GAIN = (0.7, 1.4)  # The range of a further gain for each lead.

# Pacing spikes that capture nothing.
_SPIKES_CHANCE = 0.03  # In most examples.
_SPIKES_CHANCE_IF_CRITICAL = 0.12  # In ventricular tachyarrhythmia or severe bradycardia.
_SPIKES_THROUGHOUT_CHANCE = 0.6  # That they last throughout.
_CRITICAL_BEATS_PER_S = 0.7  # Severe bradycardia is a mean rate below this, which is 42 bpm.

# Measuring the height of the beats.
_HEIGHT_BEATS = 40  # At most this many are measured.
_HEIGHT_WINDOW = np.arange(-8, 9)  # Working samples around each.
_LEAST_HEIGHT_MV = 0.05  # A smaller lead is taken to be this tall.


@dataclass(frozen=True, eq=False)
class Variation:
    """An augmented example, with what is known of the quality of its leads."""

    example: Example
    live: np.ndarray
    """(leads, cells): False where a lead is flat."""
    noise: np.ndarray
    """(leads, cells): the size of the noise, up to 1. It is 1 where a lead holds no ECG."""

    @property
    def block(self) -> Block:
        """The signal in the form that the analysis reads."""
        return Block(self.example.mv, self.live, np.zeros(self.live.shape))


def add_artefacts(
    example: Example, noise_chance: float, bank: NoiseBank, rng: np.random.Generator
) -> Variation:
    """Add random artefacts to `example`, and drop the beats that no lead shows any more.

    `noise_chance` is the probability of heavy noise. Clipping changes the example's samples in place.
    """
    leads, samples = example.mv.shape
    cells = samples // CELL
    height_mv = beat_height_mv(example)
    added_mv = _draw_noise_and_clip(example, height_mv, noise_chance, bank, rng)

    live = np.ones((leads, cells), bool)
    has_ecg = np.ones((leads, cells), bool)
    fault = rng.random()
    faulty_leads = list(range(leads)) if rng.random() < _ALL_LEADS_CHANCE else [0]
    if fault < _FLAT_CHANCE:
        live[faulty_leads] = ~_draw_spells(cells, rng, throughout_chance=0.0)
    elif fault < _FLAT_CHANCE + _LOOSE_SHARE * noise_chance:
        # A loose electrode picks up noise and no ECG.
        is_loose = _draw_spells(cells, rng)
        has_ecg[faulty_leads] = ~is_loose
        size = log_uniform(rng, *_LOOSE_NOISE_SIZE)
        for lead in faulty_leads:
            pickup_mv = bank.draw(rng, samples) * height_mv[lead] * size * rng.uniform(*_LOOSE_LEAD_GAIN)
            added_mv[lead] += pickup_mv * _envelope(is_loose)

    # The noise is measured before the pacing spikes are added, because they are not noise.
    noise = np.sqrt(cell_power(added_mv) + example.noise_mv**2) / height_mv[:, None]
    noise = np.where(has_ecg, np.minimum(noise, 1), 1).astype(np.float32)

    spikes_chance = _SPIKES_CHANCE_IF_CRITICAL if _is_critical(example) else _SPIKES_CHANCE
    if rng.random() < spikes_chance:
        spikes_mv = blind_spikes(height_mv, samples, rng)
        added_mv += spikes_mv * np.repeat(_draw_spells(cells, rng, _SPIKES_THROUGHOUT_CHANCE), CELL)

    ecg_mv = example.mv * np.repeat(has_ecg, CELL, axis=1)
    mv = (ecg_mv + added_mv) * np.repeat(live, CELL, axis=1)
    is_visible = (live & has_ecg)[:, example.cell_of(example.at)].any(axis=0)
    disturbed = replace(
        example, mv=mv.astype(np.float32), at=example.at[is_visible], labels=example.labels[is_visible]
    )
    return Variation(disturbed, live, noise)


def beat_height_mv(example: Example) -> np.ndarray:
    """Return the median peak-to-peak height of each lead's beats, or 1 mV if there are no beats."""
    if not len(example.at):
        return np.ones(len(example.mv), np.float32)
    at = example.at[:: len(example.at) // _HEIGHT_BEATS + 1].astype(int)
    windows = example.mv.take(at[:, None] + _HEIGHT_WINDOW, axis=1, mode="clip")
    return np.maximum(np.median(np.ptp(windows, axis=2), axis=1), _LEAST_HEIGHT_MV)


def _draw_noise_and_clip(
    example: Example, height_mv: np.ndarray, noise_chance: float, bank: NoiseBank, rng: np.random.Generator
) -> np.ndarray:
    """Return the noise to add to each lead, and now and then clip a lead in place.

    A lead's noise is a blend of noise that all leads share and noise of its own.
    """
    leads, samples = example.mv.shape
    cells = samples // CELL
    is_noisy = rng.random() < noise_chance
    shared_spells = _draw_spells(cells, rng)
    shared_size = _draw_noise_size(rng)
    is_tremor = rng.random() < _TREMOR_CHANCE and len(example.at) > 0
    shared_noise = bank.draw(rng, samples, bank.tremor if is_tremor else None)
    is_together = rng.random() < _TOGETHER_CHANCE

    added_mv = np.zeros_like(example.mv)
    for lead in range(leads):
        if is_noisy and (is_together or rng.random() < _LONE_NOISE_CHANCE):
            if is_together:
                spells = shared_spells
                size = shared_size * np.exp(rng.normal(0, _LOG_LEAD_SPREAD))
            else:
                spells = _draw_spells(cells, rng)
                size = _LONE_NOISE_GAIN * _draw_noise_size(rng)
            shared_power = rng.random() ** 2
            noise = shared_power**0.5 * shared_noise * rng.choice((-1, 1))
            noise += (1 - shared_power) ** 0.5 * bank.draw(rng, samples)
            added_mv[lead] = size * height_mv[lead] * _envelope(spells) * noise
        if rng.random() < _CLIPPING_CHANCE:
            depth_mv, top_mv = rng.uniform(*_CLIPPING_LEVEL, 2) * height_mv[lead]
            np.clip(example.mv[lead], -depth_mv, top_mv, out=example.mv[lead])
    return added_mv


def _draw_noise_size(rng: np.random.Generator) -> float:
    return float(np.exp(rng.normal(np.log(_MEDIAN_NOISE_SIZE), _LOG_NOISE_SPREAD)))


def _draw_spells(
    cells: int, rng: np.random.Generator, throughout_chance: float = _THROUGHOUT_CHANCE
) -> np.ndarray:
    """Draw a mask of cells that is on in spells, whose mean length is from a second to a third of all."""
    if rng.random() < throughout_chance:
        return np.ones(cells, bool)
    longest_mean_s = max(cells / CELLS_PER_S / 3, 2)
    mean_cells = log_uniform(rng, 1, longest_mean_s) * CELLS_PER_S
    switches = rng.random(cells) < 1 / mean_cells
    first_state = rng.integers(2)
    return (np.cumsum(switches) + first_state) % 2 == 1


def _envelope(is_on: np.ndarray) -> np.ndarray:
    """Turn a mask of cells into a gain for each sample, which takes one cell to rise or fall."""
    centres = (np.arange(len(is_on)) + 0.5) * CELL
    return np.interp(np.arange(len(is_on) * CELL), centres, is_on).astype(np.float32)


def _is_critical(example: Example) -> bool:
    """Return whether the example holds a ventricular tachyarrhythmia, or is known to be very slow."""
    duration_s = len(example.truth) / CELLS_PER_S
    is_slow = len(example.at) < duration_s * _CRITICAL_BEATS_PER_S and example.truth["all_beats"].all()
    has_tachyarrhythmia = (example.truth["tachyarrhythmia"] == Known.YES).any()
    return bool(is_slow or has_tachyarrhythmia)
