"""Simulated rhythms, pieced together from real beats.

The databases hold few sustained tachycardias, pauses, blocks or pacemakers, and each patient has
only a few PVC shapes. Here any patient can have any of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.auto.frontend import CELL, RATE_HZ, remove_baseline
from holterview.core.beats import N, Q, S, V
from holterview.core.spans import union
from holterview.lab.fitting.examples import Example, interpolate
from holterview.lab.fitting.noise import log_uniform

_BEFORE, _AFTER = 44, 72
_LAGS = np.arange(-_BEFORE, _AFTER)
_QRS_HALF = 9
_VARIANTS = 6
_WARPED_RR_S = np.array([0.3, 0.4, 0.55, 0.8, 1.2])


@dataclass(frozen=True, eq=False)
class _Kind:
    """A few successive beats of one origin, taken apart."""

    p: np.ndarray
    """(variants, leads, lags)"""
    qrst: np.ndarray
    """(rates, variants, leads, lags): the T wave comes sooner at faster rates."""


def simulate(patient: Example, donors: Sequence[Example], samples: int, rng: np.random.Generator) -> Example:
    """Two leads of the patient's normal beats among PVCs of `donors`, in a random succession of rhythms."""
    heart = _Heart(patient, donors, samples, rng)
    patterns = {
        heart.usual: 8.0,
        heart.premature_ventricular: 5.0,
        heart.premature_atrial: 3.0,
        heart.ventricular_run: 1.0,
        heart.atrial_run: 3.0,
        heart.late_ventricular: 1.0,
        heart.atrial_tachycardia: 0.4,
        heart.exertion: 0.6,
        heart.fibrillation: 0.6,
        heart.atrial_flutter: 0.25,
        heart.bundle_branch_block: 0.6,
        heart.arrest: 1.0,
        heart.ventricular_flutter: 0.6,
    }
    shares = rng.dirichlet(0.25 * np.array(list(patterns.values())))
    steps = list(patterns)
    while heart.now_s * RATE_HZ < samples:
        if heart.most_usual > 1 or rng.random() < 0.3:
            heart.usual()
        steps[rng.choice(len(steps), p=shares)]()
    return heart.example()


class _Heart:
    """Writes beats one after another. Each public method adds one spell of a rhythm."""

    def __init__(self, patient: Example, donors: Sequence[Example], samples: int, rng: np.random.Generator):
        self.rng, self.samples, self.now_s = rng, samples, 0.0
        self.mv = np.zeros((2, samples + _BEFORE + _AFTER), np.float32)
        self.beats: list[tuple[float, int]] = []
        self.flutter: list[tuple[int, int]] = []
        leads = rng.permutation(len(patient.mv))[:2]
        self.normal = _take_apart(
            patient, N, rng, rng.uniform(1.1, 1.6) if rng.random() < 0.2 else 1.0, leads
        )
        self.height_mv = np.ptp(self.normal.qrst[3, 0], axis=1, keepdims=True)
        if rng.random() < 0.15:  # A block can look like any PVC: only the patient's other beats tell.
            wide = self._reshaped(_take_apart(donors[int(rng.integers(len(donors)))], V, rng))
            self.normal = _Kind(self.normal.p, wide.qrst)
        self.blocked = self._reshaped(_take_apart(patient, N, rng, rng.uniform(1.1, 1.7), leads))
        turn = (np.eye(2) + rng.normal(0, log_uniform(rng, 0.02, 0.2), (2, 2))).astype(np.float32)
        self.early_normal = _Kind(self.normal.p, turn @ self.normal.qrst)
        share = rng.uniform(0.3, 1)
        self.aberrant = _Kind(self.normal.p, (1 - share) * self.normal.qrst + share * self.blocked.qrst)
        self.aberrancy = rng.uniform(0.1, 0.6) if rng.random() < 0.3 else 0.0
        self.foci = [
            self._reshaped(_take_apart(donors[i], V, rng)) for i in rng.integers(len(donors), size=3)
        ]
        if rng.random() < 0.3:  # Some PVCs differ little from the patient's normal beat.
            share, wider = rng.uniform(0.25, 0.6), _take_apart(patient, N, rng, rng.uniform(1.1, 1.5), leads)
            self.foci[0] = _Kind(wider.p, (1 - share / 2) * wider.qrst + share * self.foci[0].qrst)
        self.odd_p = np.roll(self.normal.p, rng.integers(-4, 6), axis=2) * rng.uniform(-1.2, 1.2, (2, 1))
        self.rr_s, self.sway = log_uniform(rng, 0.45, 1.9), log_uniform(rng, 0.008, 0.1)
        self.most_usual = 12 if rng.random() < 0.6 else 1  # In some patients most beats are ectopic.
        self.coupling = rng.uniform(0.5, 0.85)
        self.is_paced = rng.random() < 0.12
        if self.is_paced:
            self.rr_s, self.sway = rng.uniform(0.6, 1.15), 0.001 if rng.random() < 0.7 else self.sway
            self.paced = _with_spike(self.foci.pop(), self.height_mv, rng)

    def usual(self) -> None:
        for _ in range(round(log_uniform(self.rng, 1, self.most_usual))):
            self._usual_beat(self._rr())
        if not self.is_paced:
            self.rr_s = float(np.clip(self.rr_s * np.exp(self.rng.normal(0, 0.02)), 0.33, 2.0))

    def premature_ventricular(self) -> None:
        focus, between = self._focus(), self.rng.integers(3)
        for _ in range(round(log_uniform(self.rng, 0.6, 20))):
            rr, early = self._rr(), self._early()
            self._beat(early, focus, V)
            self._usual_beat(rr - early + (0.06 if rr - early > 0.3 and self.rng.random() < 0.3 else rr))
            for _ in range(between):
                self._usual_beat(self._rr())

    def premature_atrial(self) -> None:
        for _ in range(round(log_uniform(self.rng, 0.6, 10))):
            is_aberrant = self.rng.random() < self.aberrancy
            kind = self.aberrant if is_aberrant else self.early_normal
            self._beat(max(self._early() * (1 - 0.08 * is_aberrant), 0.28), kind, S, self.odd_p)
            self._usual_beat(self._rr() * self.rng.uniform(1, 1.25))

    def ventricular_run(self) -> None:
        is_slow = self.rng.random() < 0.15
        rr = self.rng.uniform(0.6, 1.1) if is_slow else self.rng.uniform(0.3, 0.56)
        is_polymorphic = self.rng.random() < 0.15
        count = round(log_uniform(self.rng, 2, 100 if is_slow else 300))
        focus = self._focus() if count < 8 else self.foci[-1]  # The last is never a subtle one.
        for _ in range(count):
            rr = max(rr * np.exp(self.rng.normal(0, 0.01)), 0.28)
            self._beat(rr * self.rng.uniform(0.97, 1.03), self._focus() if is_polymorphic else focus, V)
        self._usual_beat(self._rr() * self.rng.uniform(1, 1.5))

    def atrial_run(self) -> None:
        rr = max(min(self.rr_s * self.rng.uniform(0.35, 0.72), 0.85), 0.29)
        for _ in range(round(log_uniform(self.rng, 2, 80 if rr < 0.45 else 16))):
            self._beat(rr * self.rng.uniform(0.96, 1.04), self.early_normal, S, self.odd_p)
        self._usual_beat(self._rr() * self.rng.uniform(1, 1.6))

    def late_ventricular(self) -> None:
        """So late that the next P wave has already come."""
        rr, share = self._rr(), self.rng.uniform(0.88, 0.98)
        self._beat(
            rr * share,
            self._focus(),
            V,
            np.roll(self.normal.p, min(round((1 - share) * rr * RATE_HZ), 16), 2),
        )
        self._usual_beat(rr * (2 - share))

    def atrial_tachycardia(self) -> None:
        """It starts and stops at a stroke, and may last minutes."""
        rr = self.rng.uniform(0.28, min(0.52, max(0.7 * self.rr_s, 0.3)))
        change = self.rng.uniform(0, 0.35)
        kind = _Kind(self.normal.p, (1 - change) * self.early_normal.qrst + change * self.blocked.qrst)
        for _ in range(round(log_uniform(self.rng, 30, 900)) if self.rr_s > 0.5 else 0):
            rr *= np.exp(self.rng.normal(0, 0.002))
            self._beat(rr * self.rng.uniform(0.98, 1.02), kind, S, self.odd_p)
        self._usual_beat(self._rr() * self.rng.uniform(1, 1.6))

    def exertion(self) -> None:
        """The sinus rate glides to a new level, which may be as fast as any tachycardia."""
        goal_s = self.rng.uniform(0.33, 0.55) if self.rr_s > 0.6 else self.rng.uniform(0.6, 1.1)
        pace = log_uniform(self.rng, 0.015, 0.12)
        for _ in range(0 if self.is_paced else round(log_uniform(self.rng, 30, 500))):
            self.rr_s += pace * (goal_s - self.rr_s)
            self._usual_beat(self._rr())

    def fibrillation(self) -> None:
        start_s, spread = self.now_s, log_uniform(self.rng, 0.15, 0.7)
        for _ in range(round(log_uniform(self.rng, 40, 400))):
            if self.rng.random() < 0.03:
                self._beat(self.rng.uniform(0.38, 0.6), self._focus(), V)
            self._beat(0.28 + self.rng.gamma(3, spread / 3), self.normal, N)
        self._oscillate(start_s, self.rng.uniform(4, 8), self.rng.uniform(0.01, 0.07), 0.2)

    def atrial_flutter(self) -> None:
        start_s, hz, ratio = self.now_s, self.rng.uniform(4, 5.5), self.rng.integers(2, 5)
        varies = self.rng.random()
        for _ in range(round(log_uniform(self.rng, 40, 200))):
            waves = self.rng.integers(2, 6) if self.rng.random() < varies else ratio
            self._beat(waves / hz * self.rng.uniform(0.97, 1.03), self.normal, N)
        self._oscillate(start_s, hz, self.rng.uniform(0.03, 0.14), 0.005)

    def bundle_branch_block(self) -> None:
        for _ in range(round(log_uniform(self.rng, 3, 80))):
            self._beat(self._rr(), self.blocked, N, self.normal.p)

    def arrest(self) -> None:
        """A pause, in which the atria go on beating half of the time."""
        has_p, stop_s = self.rng.random() < 0.5, self.now_s + log_uniform(self.rng, 1, 40)
        size = self.rng.uniform(0.8, 1.6)
        while self.now_s < stop_s:
            self.now_s += self._rr()
            self._add(self.normal.p[self.rng.integers(_VARIANTS)] * size * has_p)

    def ventricular_flutter(self) -> None:
        start_s = self.now_s + 0.3
        self.now_s = start_s + log_uniform(self.rng, 3, 40)
        hz = self.rng.uniform(3.8, 7)
        self._oscillate(start_s, hz, log_uniform(self.rng, 0.15, 0.8), log_uniform(self.rng, 0.02, 0.2))
        self.flutter.append((round(start_s * RATE_HZ), round(self.now_s * RATE_HZ)))

    def example(self) -> Example:
        mv = self.mv[:, _BEFORE : _BEFORE + self.samples]
        at, label = np.array([beat for beat in self.beats if beat[0] < self.samples]).reshape(-1, 2).T
        mv = remove_baseline(mv, np.ones(mv.shape, bool))
        quiet = np.zeros((2, self.samples // CELL), np.float32)
        return Example(mv, at, label.astype(np.uint8), quiet, union(self.flutter))

    def _rr(self) -> float:
        return self.rr_s * float(
            np.exp(self.sway * min(self.rr_s, 1) ** 2 * (np.sin(1.4 * self.now_s) + 0.6 * self.rng.normal()))
        )

    def _early(self) -> float:
        return max(self.coupling * min(self.rr_s, self.rr_s**0.3) * self.rng.uniform(0.94, 1.06), 0.28)

    def _focus(self) -> _Kind:
        return self.foci[0 if self.rng.random() < 0.7 else self.rng.integers(len(self.foci))]

    def _usual_beat(self, rr_s: float) -> None:
        if self.is_paced:
            tracks = self.sway > 0.001  # The pacemaker follows the patient's own P waves.
            self._beat(rr_s if tracks else self.rr_s, self.paced, Q, self.normal.p if tracks else None)
        else:
            self._beat(rr_s, self.normal, N, self.normal.p)

    def _beat(self, rr_s: float, kind: _Kind, label: int, p: np.ndarray | None = None) -> None:
        self.now_s += rr_s
        variant = self.rng.integers(_VARIANTS)
        wave = kind.qrst[np.abs(_WARPED_RR_S - rr_s).argmin(), variant] * self.rng.uniform(0.92, 1.08)
        self._add(wave if p is None else wave + p[variant])
        self.beats.append((round(self.now_s * RATE_HZ), label))

    def _add(self, wave: np.ndarray) -> None:
        first = round(self.now_s * RATE_HZ)
        if first < self.samples:
            self.mv[:, first : first + len(_LAGS)] += wave

    def _oscillate(self, start_s: float, hz: float, size: float, disorder: float) -> None:
        """Add waves of wandering rate and size from `start_s` until now."""
        span = self.mv[:, _BEFORE + round(start_s * RATE_HZ) : _BEFORE + round(self.now_s * RATE_HZ)]
        time = np.arange(span.shape[1])
        knots = np.arange(0, len(time) + 40, 40)

        def wandering(spread: float) -> np.ndarray:
            return np.exp(np.interp(time, knots, self.rng.normal(0, spread, len(knots))))

        phase = np.cumsum(2 * np.pi * hz / RATE_HZ * wandering(disorder))
        for lead, height in zip(span, self.height_mv, strict=True):
            shares = 1, self.rng.uniform(0, 0.4), self.rng.uniform(0, 0.15)
            wave = sum(a * np.sin(k * phase + self.rng.uniform(0, 7)) for k, a in enumerate(shares, 1))
            lead += size * height * wave * wandering(0.08 + 2 * disorder)

    def _reshaped(self, kind: _Kind) -> _Kind:
        """`kind` seen from another angle, at a size that suits this patient."""
        angle = self.rng.uniform(0, 2 * np.pi)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        qrst = turn @ kind.qrst
        size = np.linalg.norm(self.height_mv) / (np.linalg.norm(np.ptp(qrst[3, 0], axis=1)) + 1e-3)
        return _Kind(kind.p, (qrst * size * log_uniform(self.rng, 0.6, 2)).astype(np.float32))


def _take_apart(
    example: Example,
    label: int,
    rng: np.random.Generator,
    widen: float = 1.0,
    leads: np.ndarray | slice = slice(2),
) -> _Kind:
    """A beat of `label` and the nearby ones most like it, without their neighbours' waves."""
    rows = np.flatnonzero(example.label == label)
    first = rng.integers(len(rows))
    near = rows[max(first - 8, 0) : first + 9]
    mv = example.mv[leads]
    cores = interpolate(mv, example.at[np.r_[rows[first], near], None] + np.arange(-12, 24))
    likest = near[np.argsort((cores[:, 1:] - cores[:, :1]).var(axis=2).sum(axis=0))]
    rows = np.resize(likest[: max(len(likest) // 2, 1)], _VARIANTS)
    rr = np.diff(example.at, prepend=-np.inf, append=np.inf)
    start = -np.clip(0.42 * rr[rows], 18, _BEFORE - 6)[:, None]
    stop = np.clip(0.7 * rr[rows + 1], 30, _AFTER - 10)[:, None]
    at = example.at[rows, None] + rng.uniform(-0.5, 0.5, (_VARIANTS, 1))
    level = interpolate(mv, at + np.arange(-_QRS_HALF - 4, -_QRS_HALF)).mean(axis=2, keepdims=True)

    def waves(lags: np.ndarray, first: np.ndarray | float, last: np.ndarray | float, fade: int) -> np.ndarray:
        taper = np.clip((lags - first) / 4, 0, 1) * np.clip((last - lags) / fade, 0, 1)
        return ((interpolate(mv, at + lags) - level) * taper).swapaxes(0, 1).astype(np.float32)

    core = np.clip(_LAGS, -_QRS_HALF * widen, _QRS_HALF * widen)
    stretches = (_WARPED_RR_S / np.clip(np.median(rr[rows]) / RATE_HZ, 0.6, 1.1)) ** 0.5
    onset = -_QRS_HALF - (7 if label == V else 3)
    qrst = [waves(core / widen + (_LAGS - core) / min(s, 1.1), onset, stop, 12) for s in stretches]
    p_size, t_size = np.exp(rng.normal(0.1, 0.35, 2)).astype(np.float32)
    emphasis = 1 + (t_size - 1) * np.clip(_LAGS / _QRS_HALF - 1, 0, 1).astype(np.float32)
    return _Kind(p_size * waves(_LAGS, start, -_QRS_HALF + 1, 4), emphasis * np.array(qrst))


def _with_spike(kind: _Kind, height_mv: np.ndarray, rng: np.random.Generator) -> _Kind:
    """With what a 40 Hz filter leaves of a pacing spike, which may be next to nothing."""
    lag = _LAGS + rng.uniform(7, 12)
    spike = np.sinc(0.64 * lag) * np.exp(-((lag / 4) ** 2)) * rng.normal(size=(2, 1))
    return _Kind(kind.p, (kind.qrst + spike * height_mv * log_uniform(rng, 0.1, 1)).astype(np.float32))
