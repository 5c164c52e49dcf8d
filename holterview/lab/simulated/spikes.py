"""Pacing spikes, as the networks' 40 Hz filter leaves them: next to nothing, or dwarfing the beats."""

import numpy as np

from holterview.core.auto.frontend import RATE_HZ
from holterview.lab.chance import log_uniform
from holterview.lab.simulated.donors import LAGS, PHASES, VARIANTS


def pacing_spike(height_mv: np.ndarray, rng: np.random.Generator, least: float = 0.08) -> np.ndarray:
    """(variants, leads, `LAGS`). `least` is in heights of a beat."""
    lag = (LAGS - np.arange(VARIANTS)[:, None] % PHASES / PHASES)[:, None]
    tail = rng.uniform(0, 0.3) * np.exp(-np.abs(lag) / rng.uniform(2, 8)) * np.clip(lag, 0, 1)
    shape = np.sinc(rng.uniform(0.55, 0.68) * lag) * np.exp(-((lag / 5) ** 2)) - tail
    size = height_mv * rng.normal(size=len(height_mv)) * log_uniform(rng, least, 5)
    return (shape * size[:, None]).astype(np.float32)


def blind_spikes(height_mv: np.ndarray, samples: int, rng: np.random.Generator) -> np.ndarray:
    """(leads, samples) of a pacemaker that neither senses nor captures."""
    spike, period = pacing_spike(height_mv, rng, least=0.4), rng.uniform(0.55, 1.2) * RATE_HZ
    canvas = np.zeros((len(height_mv), samples + len(LAGS)), np.float32)
    for at in np.arange(rng.uniform(0, period), samples - 1, period):
        whole, phase = divmod(round(at * PHASES), PHASES)
        canvas[:, whole : whole + len(LAGS)] += rng.uniform(0.7, 1.1) * spike[phase]
    return canvas[:, -LAGS[0] :][:, :samples]
