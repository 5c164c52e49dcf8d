"""Beats, breathing and noise put together as a recording whose truth is known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.beats import Beats, N, S, V
from holterview.core.signal import ArraySignal
from holterview.core.simulate import rhythm, shapes, torso

_PR_S = {rhythm.SINUS: 0.16, rhythm.PAUSE: 0.16, rhythm.ATRIAL: 0.135}
_BREATH_TURN_DEGREES = np.array([1.0, 2.0, 3.0])
_BREATH_SWELL = 0.035
_USUAL_RR_S = 0.85
_WAVE_S = 0.7
_MUSCLE_MV, _WANDER_MV, _BREATH_WANDER_MV, _MAINS_MV = 0.005, 0.035, 0.025, 0.002
_MAINS_HZ = 50
_BURST_EVERY_S, _BURST_S, _BURST_GAIN = 170, 5.0, 6.0


@dataclass(frozen=True)
class Simulation:
    signal: ArraySignal
    beats: Beats
    """The true beats, each at its largest deflection. `shape` is 0 if conducted, else the focus, 1 or 2."""


class _Wave:
    """A `Shape` in one patient's chest."""

    def __init__(self, shape: shapes.Shape, turn: np.ndarray, variety: float, rng: np.random.Generator):
        peak_ms, rise_ms, fall_ms, places_cm, moments = (np.array(c, float) for c in zip(*shape, strict=True))
        self._follows_rate = peak_ms > shapes.REPOLARISATION_MS
        self._times_s = np.array([peak_ms, rise_ms, fall_ms]) / 1000 * (1 + variety * rng.normal(0, 0.04))
        self._moments = (moments * (1 + variety * rng.normal(0, 0.1, moments.shape))) @ turn.T
        self._field = torso.lead_field(places_cm @ turn.T)
        self.peak_s = self._times_s[0, np.argmax(np.linalg.norm(moments, axis=1))]

    def add_to(self, potentials: np.ndarray, fs: float, onset_s: float, rr_s: float) -> None:
        first = max(int(onset_s * fs), 0)
        span = potentials[:, first : first + round(_WAVE_S * fs)]
        stretch = np.where(self._follows_rate, (rr_s / _USUAL_RR_S) ** 0.4, 1)
        peak, rise, fall = (self._times_s * stretch)[:, :, None]
        since_peak = (first + np.arange(span.shape[1])) / fs - onset_s - peak
        phase = np.clip(since_peak / np.where(since_peak < 0, rise, fall), -1, 1)
        breath = rhythm.breath(onset_s)
        moments = self._moments @ torso.rotation(breath * _BREATH_TURN_DEGREES).T
        seen = np.einsum("sea,sa->es", self._field, moments * (1 - _BREATH_SWELL * breath))
        span += seen @ np.cos(np.pi / 2 * phase) ** 2


def simulate(
    script: str,
    duration_s: float,
    fs: float = 250.0,
    foci: Sequence[str] = ("RVOT septum", "LV inferior wall"),
    seed: int = 0,
    variety: float = 0.0,
    noise: float = 1.0,
) -> Simulation:
    """A recording with one beat for each letter of `script` (see `rhythm`), then sinus rhythm.

    `variety` 1 gives each seed its own heart: turned, and with other sizes and timings. `noise` scales
    all that does not come from the heart.
    """
    rng = np.random.default_rng(seed)
    turn = torso.rotation(variety * rng.normal(0, 5, 3))
    conducted, sinus_p, ectopic_p, *ectopic = (
        _Wave(shape, turn, variety, rng)
        for shape in (shapes.CONDUCTED, shapes.SINUS_P, shapes.ECTOPIC_P, *(shapes.FOCI[f] for f in foci))
    )
    potentials = np.zeros((torso.N_ELECTRODES, round(duration_s * fs)), np.float32)
    rows = []
    for onset_s, kind, rr_s in rhythm.play(script, duration_s, rng):
        if kind in _PR_S:
            wave, label, shape = conducted, S if kind == rhythm.ATRIAL else N, 0
            (ectopic_p if label == S else sinus_p).add_to(potentials, fs, onset_s - _PR_S[kind], rr_s)
        else:
            wave, label, shape = ectopic[int(kind) - 1], V, int(kind)
            rr_s = (rr_s + 0.5) / 2  # A premature beat recovers sooner.
        wave.add_to(potentials, fs, onset_s, rr_s)
        rows.append((round((onset_s + wave.peak_s) * fs), label, shape))
    potentials += noise * _noise(potentials.shape[1], fs, rng)
    samples, labels, shape_numbers = np.array(rows, np.int64).reshape(-1, 3).T
    signal = ArraySignal(torso.twelve_leads(potentials), fs, torso.LEAD_NAMES)
    return Simulation(signal, Beats.of(samples, label=labels, shape=shape_numbers))


def simulate_demo(short: bool = False) -> Simulation:
    """Twenty minutes, or one, with two PVC foci, bigeminy, couplets, a run, atrial beats and a pause."""
    if short:
        return simulate(rhythm.SHORT_SCRIPT, 60)
    return simulate(rhythm.demo_script(np.random.default_rng(0)), 1200)


def simulate_focus(focus: str, seed: int = 0, fs: float = 500.0, variety: float = 1.0) -> Simulation:
    """A 10 s strip with two PVCs from one of `FOCI`, in the heart that `seed` picks."""
    return simulate("NNN1NNNN1", 10, fs, (focus,), seed, variety)


def _noise(n_samples: int, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Each electrode's own muscle noise with bursts, drift, breathing and mains."""
    time_s = np.arange(n_samples) / fs
    into_burst_s = time_s % _BURST_EVERY_S - (_BURST_EVERY_S - _BURST_S)
    muscle_mv = _MUSCLE_MV * (1 + _BURST_GAIN * np.sin(np.pi * np.maximum(into_burst_s, 0) / _BURST_S) ** 2)
    breath, mains = rhythm.breath(time_s), np.sin(2 * np.pi * _MAINS_HZ * time_s)
    knots_s = np.arange(0, time_s[-1] + 1, 0.25)
    smooth = np.hanning(25) / np.linalg.norm(np.hanning(25))
    noise = rng.standard_normal((torso.N_ELECTRODES, n_samples), np.float32)
    for electrode in noise:
        drift = np.convolve(rng.normal(0, _WANDER_MV, len(knots_s) + len(smooth) - 1), smooth, "valid")
        electrode *= muscle_mv
        electrode += np.interp(time_s, knots_s, drift)
        electrode += rng.normal(0, _BREATH_WANDER_MV) * breath + rng.normal(0, _MAINS_MV) * mains
    return noise
