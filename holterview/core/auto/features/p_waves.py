"""Relates the P waves that the detector found in their own right to each beat."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto.detect import Detection
from holterview.core.auto.features.timing import Timing, log_seconds, squashed
from holterview.core.auto.frontend import RATE_HZ, STEP
from holterview.core.nets.arrays import running_median

_PROFILE_STEPS = np.arange(-16, -2)
CONDUCTED = (-58, -8)
"""Working samples from a beat between which the middle of its own P wave lies."""
_SURE = 0.4


@dataclass(frozen=True, eq=False)
class PWaves:
    seen: np.ndarray
    """The probability of each beat's own P wave."""
    features: dict[str, np.ndarray]


def p_waves_of(detection: Detection, at: np.ndarray, timing: Timing) -> PWaves:
    profile = detection.p_trace.take((at // STEP).astype(np.intp)[:, None] + _PROFILE_STEPS, mode="clip")
    # Three made-up waves before all others spare every look-up a test for the start.
    p_at = np.r_[np.full(3, -1e6), detection.p_waves.at]
    strength = np.r_[np.zeros(3, np.float32), detection.p_waves.p]

    last = np.searchsorted(p_at, at + CONDUCTED[1]) - 1
    rows = last[:, None] - np.arange(2)
    in_reach = p_at[rows] > np.maximum(at + CONDUCTED[0], timing.previous)[:, None]
    own = last - (strength[rows] * in_reach).argmax(axis=1)
    seen = strength[own] * in_reach[:, 0]
    pr_s = np.where(in_reach[:, 0], at - p_at[own], 0) / RATE_HZ
    change = np.diff(pr_s, prepend=pr_s[0]) * np.minimum(seen, np.roll(seen, 1))

    rows = np.maximum(last[:, None] - np.arange(6), 0)
    is_own = (rows == own[:, None]) & in_reach[:, :1]
    extra = strength[rows] * ((p_at[rows] > timing.previous[:, None] + CONDUCTED[1]) & ~is_own)

    sure = np.r_[p_at[:3], p_at[strength > _SURE]]
    latest = sure[np.searchsorted(sure, at)[:, None] - np.arange(3, 0, -1)]
    features = {
        "p_profile": np.maximum(profile[:, ::2], profile[:, 1::2]),
        "pr_interval": pr_s,
        "pr_change": np.tanh(np.column_stack([change, running_median(np.abs(change), 9)]) / 0.05),
        "extra_p": np.column_stack([extra.max(axis=1), extra.sum(axis=1)]),
        "atrial_interval": squashed((log_seconds(np.diff(latest, axis=1)) - timing.before[:, None]) / 2),
    }
    return PWaves(seen, features)
