"""When each beat comes: a sinus node that breathes, and ectopic beats that follow a script."""

from collections.abc import Iterator
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

SINUS, ATRIAL, PAUSE, FOCUS_1, FOCUS_2 = "NSP12"
"""The letters of a script. A pause is a sinus beat that comes after a sinus arrest."""

PAUSE_S = 3.1
_FIRST_BEAT_S = 0.55
_COUPLING_S = {FOCUS_1: 0.48, FOCUS_2: 0.54}
_RUN_RR_S = 0.39
_ATRIAL_PREMATURITY = 0.66
_SHORTEST_RETURN_S = 0.7
"""A sinus impulse sooner than this after a ventricular beat is not conducted."""


class Beat(NamedTuple):
    onset_s: float
    kind: str
    sinus_rr_s: float


def breath(time_s: np.ndarray | float) -> np.ndarray:
    """From -1 to 1, about 14 times a minute."""
    return np.sin(2 * np.pi * 0.235 * time_s + 1.4 * np.sin(time_s / 9.7) + 2 * np.sin(time_s / 41))


def play(script: str, duration_s: float, rng: np.random.Generator) -> Iterator[Beat]:
    """The beats of `script`, then sinus beats to the end."""
    now = sinus_due = _FIRST_BEAT_S
    previous = SINUS
    for kind in chain(script, repeat(SINUS)):
        rr = _sinus_rr_s(now) + rng.normal(0, 0.008)
        if kind in _COUPLING_S:
            now += (_RUN_RR_S if previous in _COUPLING_S else _COUPLING_S[kind]) + rng.normal(0, 0.008)
        else:
            while previous in _COUPLING_S and sinus_due < now + _SHORTEST_RETURN_S:
                sinus_due += rr
            now = {SINUS: sinus_due, ATRIAL: now + _ATRIAL_PREMATURITY * rr, PAUSE: now + PAUSE_S}[kind]
            sinus_due = now + rr * (1.1 if kind == ATRIAL else 1)
        if now > duration_s - 0.3:
            return
        yield Beat(now, kind, rr)
        previous = kind


def _sinus_rr_s(time_s: float) -> float:
    walk = 27 * np.exp(-(((time_s - 760) / 80) ** 2))
    rest = 12 * np.exp(-(((time_s - 1040) / 110) ** 2))
    per_minute = 70 + walk - rest + 3 * np.sin(time_s / 53) + 1.2 * np.sin(2 * np.pi * 0.095 * time_s)
    return float(60 / per_minute * (1 - 0.028 * breath(time_s)))


SHORT_SCRIPT = "NNNN1NNNN2NNNNNSNNNN1N1N1N1N1NNNNN11NNNNN2NNNNN11111NNNNNNPNNNN2NNN"
"""Every finding of the demo within a minute."""


def demo_script(rng: np.random.Generator) -> str:
    """About twenty minutes of single ectopic beats, with episodes between."""

    def singles(count: int) -> str:
        kinds = rng.choice([FOCUS_1, FOCUS_2, ATRIAL], count, p=[0.58, 0.26, 0.16])
        return "".join(SINUS * rng.integers(7, 30) + kind for kind in kinds) + SINUS * 6

    episodes = ["N1" * 12, "11", "NN1" * 7, "1" * 7, "22", "N1" * 8, PAUSE, "11"]
    return "NNNN1NNNN2" + "".join(singles(7) + episode for episode in episodes) + singles(12)
