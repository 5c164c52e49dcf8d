"""Takes real beats apart into their waves, and makes of them every kind of beat for one patient."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from holterview.core.auto.frontend import RATE_HZ
from holterview.core.beats import N, V
from holterview.core.waves.marks import WaveMark
from holterview.lab.chance import log_uniform, pick
from holterview.lab.corpus.example import Example, interpolate
from holterview.lab.simulated.script import Complex, PWave

LAGS = np.arange(-52, 80)
PHASES, VARIANTS = 4, 8
"""Variant `i` lies `i % PHASES / PHASES` of a sample late, so that a beat need not fall on the grid."""
RATES_S = np.array([0.22, 0.28, 0.36, 0.47, 0.62, 0.8, 1.2])
"""The intervals for which a QRST is made: its T wave comes sooner at faster rates."""
_PVC_MARKS = np.array([np.nan, np.nan, -15, 11, np.nan, 48])
_LEAST_BEATS, _MOST_NOISE = 5, 0.06

Maker = Callable[[int], np.ndarray]
"""From an index of `RATES_S` to a QRST."""


def normal_rows(example: Example) -> np.ndarray:
    """The beats that can lend their waves, or none if there are too few."""
    if example.marks is None:
        return np.empty(0, np.intp)
    size = np.ptp(interpolate(example.mv, example.at[:, None] + np.arange(-8, 9, 2)), axis=2).sum(axis=0)
    is_clean = example.noise_mv[:, example.cell_of(example.at)].sum(axis=0) < _MOST_NOISE * size
    is_normal = example.having(N) & np.isfinite(example.marks).all(axis=1) & is_clean
    rows = np.flatnonzero(is_normal[:-1] & example.having(N)[1:])
    return rows if len(rows) >= _LEAST_BEATS else rows[:0]


class Donated:
    """A few like beats of one patient, on two leads."""

    def __init__(self, example: Example, rows: np.ndarray, rng: np.random.Generator) -> None:
        first = int(rng.integers(len(rows)))
        near = np.r_[rows[first], rows[max(first - 8, 0) : first + 9]]
        start = max(int(example.at[near].min()) + LAGS[0] * 2, 0)
        self._mv = example.mv[
            np.resize(rng.permutation(len(example.mv)), 2), start : int(example.at[near].max()) + 2 * LAGS[-1]
        ]
        if len(example.mv) == 1:  # Another lead is made up: in part this one, and in part its slope.
            self._mv[1] = rng.normal(0, 0.6) * self._mv[0] + rng.normal(0, 1.2) * np.gradient(self._mv[0])
        cores = interpolate(self._mv, example.at[near, None] - start + np.arange(-12, 24))
        likest = near[1:][np.argsort((cores[:, 1:] - cores[:, :1]).var(axis=2).sum(axis=0))]
        chosen = np.resize(likest[: max(len(likest) * 2 // 3, 1)], VARIANTS)
        self._at = example.at[chosen, None] - start
        is_pvc = example.marks is None or example.having(V)[near[0]]
        self.marks = _PVC_MARKS if is_pvc or example.marks is None else example.marks[near[0]]
        gaps = np.diff(example.at[near.min() : near.max() + 2], append=np.inf)[chosen - near.min()]
        self._rr = float(min(np.median(gaps), 2 * RATE_HZ))

    def p_wave(self, shift: float = 0, widen: float = 1) -> np.ndarray:
        """(variants, leads, `LAGS`)"""
        middle = self.p_middle
        return self._piece(
            self.marks[WaveMark.P_ONSET] - 2,
            self.marks[WaveMark.QRS_ONSET] - 1,
            lambda lag: middle + (lag - shift - middle) / widen,
        )

    @property
    def p_middle(self) -> float:
        return float(self.marks[[WaveMark.P_ONSET, WaveMark.P_END]].mean())

    def qrst(self, rr_s: float, widen: float = 1) -> np.ndarray:
        onset, end = self.marks[[WaveMark.QRS_ONSET, WaveMark.QRS_END]]
        stop = np.clip(
            self._rr + np.nan_to_num(self.marks[WaveMark.P_ONSET], nan=-24) - 1,
            min(self.marks[WaveMark.T_END], 0.85 * self._rr),
            74,
        )
        stretch = min((rr_s / np.clip(self._rr / RATE_HZ, 0.3, 1.1)) ** 0.62, 1.1)

        def source(lag: np.ndarray) -> np.ndarray:
            core = np.clip(lag, onset * widen, end * widen)
            return core / widen + (lag - core) / stretch

        return self._piece(onset - 1, stop, source)

    def _piece(self, first: float, last: float, source: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The signal between two lags, less the line that joins its ends."""
        lags = np.clip(source(LAGS - np.arange(VARIANTS)[:, None] % PHASES / PHASES), first, last)
        wave, (before, after) = (
            interpolate(self._mv, self._at + lags),
            np.moveaxis(interpolate(self._mv, self._at + np.array([first, last])), 2, 0),
        )
        wave -= before[..., None] + (after - before)[..., None] * (
            (lags - first) / max(last - first, 1)
        ).astype(np.float32)
        wave *= np.clip((LAGS[-1] - LAGS) / 8, 0, 1).astype(np.float32)
        return wave.swapaxes(0, 1)


@dataclass(frozen=True, eq=False)
class Donors:
    normal: Sequence[Sequence[tuple[Example, np.ndarray]]]
    """By database: the patients, each with its `normal_rows`."""
    ventricular: Sequence[tuple[Example, np.ndarray]]


class Heart:
    """The waves of one simulated patient. Each is made when it is first asked for."""

    def __init__(self, donors: Donors, rng: np.random.Generator) -> None:
        self._rng, self._donors = rng, donors
        self._own = Donated(*pick(rng, pick(rng, donors.normal)), rng)
        self._widen = rng.uniform(1.1, 1.7) if rng.random() < 0.2 else rng.uniform(0.75, 1.1)
        self._p_size, t_size = np.exp(rng.normal(0.05, 0.3, 2))
        self._t_emphasis = (1 + (t_size - 1) * np.clip(LAGS / 10 - 1, 0, 1)).astype(np.float32)
        self.height_mv = np.maximum(np.ptp(self._own.qrst(0.8)[0], axis=1), 0.05)
        # In an infarct the ST segment can be as tall as the QRS complex, which then looks wide.
        self._injury_mv = self.height_mv[:, None] * rng.normal(0, 0.3, (2, 1)) * (rng.random() < 0.1)
        self._has_pvc_shaped_block = rng.random() < 0.12  # Only the patient's other beats tell it from PVCs.
        self._makers: dict[Complex, Maker] = {}
        self.qrst, self.p_wave = cache(self._qrst), cache(self._p_wave)

    def _p_wave(self, kind: PWave) -> tuple[np.ndarray, float]:
        """With the lag of its middle."""
        rng, own = self._rng, self._own
        if kind is PWave.SINUS:
            return np.float32(self._p_size) * own.p_wave(), own.p_middle
        other = Donated(*pick(rng, pick(rng, self._donors.normal)), rng)
        foreign = other.p_wave(own.p_middle - other.p_middle, rng.uniform(0.8, 1.15))
        sinus = self.p_wave(PWave.SINUS)[0]
        foreign *= np.linalg.norm(sinus[0]) / (np.linalg.norm(foreign[0]) + 1e-4)
        shares = rng.uniform(-0.3, 0.8, (2, 1)), rng.normal(0, 0.7, (2, 1))
        return (shares[0] * sinus + shares[1] * foreign).astype(np.float32), own.p_middle

    def _qrst(self, kind: Complex, rate: int) -> np.ndarray:
        if kind not in self._makers:
            self._makers[kind] = self._maker(kind)
        return self._makers[kind](rate).astype(np.float32)

    def _maker(self, kind: Complex) -> Maker:
        rng = self._rng
        if kind is Complex.NORMAL:
            return self._pvc() if self._has_pvc_shaped_block else self._normal
        if kind is Complex.EARLY_NORMAL:
            turn = np.eye(2) + rng.normal(0, log_uniform(rng, 0.01, 0.22), (2, 2))
            return lambda rate: turn @ self.qrst(Complex.NORMAL, rate)
        if kind is Complex.BUNDLE_BLOCKED and rng.random() < 0.55:
            return self._with_late_forces()
        if kind is Complex.BUNDLE_BLOCKED:
            return self._turned(
                self._own, rng.uniform(1.1, 1.7), rng.normal(0, 1), log_uniform(rng, 0.7, 1.3)
            )
        if kind in (Complex.ABERRANT, Complex.SLIGHTLY_ABERRANT):
            share = rng.uniform(0.55, 1) if kind is Complex.ABERRANT else rng.uniform(0.15, 0.55)
            return self._blend(lambda rate: self.qrst(Complex.BUNDLE_BLOCKED, rate), share)
        if kind is Complex.FUSION:
            return self._blend(lambda rate: self.qrst(Complex.FIRST_FOCUS, rate), rng.uniform(0.3, 0.6))
        if kind is Complex.FIRST_FOCUS and rng.random() < 0.3:
            pvc, share, widen = self._pvc(), rng.uniform(0.25, 0.6), self._widen * rng.uniform(1.1, 1.5)
            return lambda rate: (1 - share / 2) * self._own.qrst(RATES_S[rate], widen) + share * pvc(rate)
        return self._pvc(1.7 if kind is Complex.THIRD_FOCUS else 1.3)

    def _normal(self, rate: int) -> np.ndarray:
        """Only a narrow complex can be conducted at the fastest rates."""
        qrst = self._own.qrst(RATES_S[rate], self._widen if rate else min(self._widen, 0.9))
        through_st = np.clip(LAGS / 4, 0, 1) * np.cos(
            np.pi / 2 * np.clip(LAGS / (48 * RATES_S[rate] ** 0.5), 0, 1) ** 3
        )
        return np.asarray(self._t_emphasis * qrst + self._injury_mv * through_st)

    def _with_late_forces(self) -> Maker:
        """A blocked right bundle or fascicle: the complex starts as usual, and ends in another direction."""
        rng, lag = self._rng, (LAGS - np.arange(VARIANTS)[:, None] % PHASES / PHASES)[:, None]
        size = self.height_mv[:, None] * rng.normal(0, log_uniform(rng, 0.25, 0.7), (2, 1))
        peak, width, t_share = rng.uniform(2, 8), rng.uniform(2, 4.5), rng.uniform(0.1, 0.35)
        kept = 1 - rng.uniform(-0.3, 0.7, (2, 1)) * np.clip((lag - rng.uniform(-3, 0)) / 3, 0, 1)

        def make(rate: int) -> np.ndarray:
            t_peak = 8 + 26 * RATES_S[rate] ** 0.6
            late = np.exp(-(((lag - peak) / width) ** 2)) - t_share * np.exp(-(((lag - t_peak) / 9) ** 2))
            return np.asarray(kept * self.qrst(Complex.NORMAL, rate) + size * late)

        return make

    def _blend(self, other: Maker, share: float) -> Maker:
        return lambda rate: (1 - share) * self.qrst(Complex.NORMAL, rate) + share * other(rate)

    def _pvc(self, widest: float = 1.3) -> Maker:
        rng = self._rng
        donated = Donated(*pick(rng, self._donors.ventricular), rng)
        return self._turned(
            donated, rng.uniform(0.85, widest), rng.uniform(0, 7), log_uniform(rng, 0.55, 2.2)
        )

    def _turned(self, donated: Donated, widen: float, angle: float, size: float) -> Maker:
        """Seen from another angle, at `size` times the height of the patient's own beat."""
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        height = np.linalg.norm(np.ptp(turn @ donated.qrst(0.8, widen)[0], axis=1)) + 1e-3
        turn *= size * np.linalg.norm(self.height_mv) / height
        return lambda rate: turn @ donated.qrst(RATES_S[rate], widen)
