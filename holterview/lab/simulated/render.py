"""From a script and a heart to a signal whose truth is known."""

import numpy as np

from holterview.core.auto.frontend import CELL, RATE_HZ, remove_baseline
from holterview.lab.corpus.example import (
    ANY_ATRIA,
    Example,
    Known,
    cells_between,
    mark_ventricular_runs,
    truth_of,
)
from holterview.lab.simulated.donors import LAGS, PHASES, RATES_S, Heart
from holterview.lab.simulated.script import Oscillation, Script
from holterview.lab.simulated.spikes import pacing_spike

_MARGIN = 8 * CELL


def render(script: Script, heart: Heart, cells: int) -> Example:
    rng, samples = script.rng, cells * CELL
    canvas = np.zeros((2, samples + 2 * _MARGIN), np.float32)

    def add(time_s: float, variants: np.ndarray, size: float = 1.0) -> None:
        whole, phase = divmod(round(time_s * RATE_HZ * PHASES), PHASES)
        if 0 <= (first := whole + _MARGIN + LAGS[0]) <= canvas.shape[1] - len(LAGS):
            canvas[:, first : first + len(LAGS)] += (
                size * variants[phase + PHASES * rng.integers(len(variants) // PHASES)]
            )

    times_s = np.array([beat[0] for beat in script.beats])
    rr_s = np.diff(times_s, prepend=times_s[:1] - script.rr_s)
    rates = np.abs(np.log(RATES_S) - np.log(0.6 * rr_s + 0.4 * np.roll(rr_s, 1))[:, None]).argmin(axis=1)
    sizes = 1 + rng.uniform(0, 0.12) * np.sin(times_s * rng.uniform(1, 2))
    for (time_s, kind, _), rate, size in zip(script.beats, rates.tolist(), sizes.tolist(), strict=True):
        add(time_s, heart.qrst(kind, rate), size)
    for time_s, p in script.p_waves:
        add(time_s, heart.p_wave(p)[0])
    spike = pacing_spike(heart.height_mv, rng)
    for time_s in script.spikes_s:
        add(time_s, spike, rng.uniform(0.6, 1.1))

    truth, mv = truth_of(cells), canvas[:, _MARGIN:-_MARGIN]
    truth["all_p_waves"] = True
    for time_s, atria in script.atria:
        truth["atria"][cells_between(time_s * RATE_HZ, samples)] = atria
    for waves in script.oscillations:
        first, stop = (int(np.clip(time_s * RATE_HZ, 0, samples)) for time_s in (waves.start_s, waves.stop_s))
        mv[:, first:stop] += heart.height_mv[:, None] * _oscillation(waves, stop - first, rng)
        if waves.is_ventricular:
            truth[cells_between(first, stop)] = truth_of(1, ANY_ATRIA, False, Known.YES)
    at, labels = times_s * RATE_HZ, np.array([1 << beat[2] for beat in script.beats], np.uint8)
    p_at = np.sort([time_s * RATE_HZ + heart.p_wave(p)[1] for time_s, p in script.p_waves])
    inside, quiet = (at >= 0) & (at < samples), np.zeros((2, cells), np.float32)
    example = Example(
        remove_baseline(mv, np.ones(mv.shape, bool)), truth, at[inside], labels[inside], quiet, p_at
    )
    mark_ventricular_runs(example)
    return example


def _oscillation(waves: Oscillation, samples: int, rng: np.random.Generator) -> np.ndarray:
    """(2, samples) of wandering rate and size."""
    time, knots = np.arange(samples), np.arange(0, samples + 40, 40)

    def wandering(spread: float) -> np.ndarray:
        return np.exp(np.interp(time, knots, rng.normal(0, spread, len(knots))))

    phase, leads = np.cumsum(2 * np.pi * waves.hz / RATE_HZ * wandering(waves.disorder)), []
    for _ in range(2):
        shares = rng.uniform(0.5, 1.2), rng.uniform(0, 0.5), rng.uniform(0, 0.2)
        wave = sum(share * np.sin(k * phase + rng.uniform(0, 7)) for k, share in enumerate(shares, 1))
        if waves.is_of_p_waves:
            pulse = np.exp(rng.uniform(1.5, 4) * (np.cos(phase + rng.uniform(0, 7)) - 1))
            wave = rng.uniform(0, 0.4) * wave + rng.choice((-1.5, 1.5)) * pulse
        leads.append(waves.size * wave * wandering(0.04 + 2 * waves.disorder))
    return np.array(leads, np.float32)
