"""Relates each candidate to the P waves, which the detector finds independently of the QRS complexes."""

from dataclasses import dataclass

import numpy as np

from holterview.core.auto.detect import Detection
from holterview.core.auto.features.timing import Timing, log_seconds, squashed
from holterview.core.auto.frontend import RATE_HZ, STEP
from holterview.core.nets.arrays import running_median

EARLIEST_OWN_P = -58
"""The middle of a beat's own P wave lies after this, in working samples from the beat."""
_LATEST_OWN_P = -8
"""It lies before this."""
_PROFILE_STEPS = np.arange(-16, -2)
"""The detector's steps before a beat that make up the feature `p_profile`."""
_WAVES_TRIED_AS_OWN = 2
"""A beat's own P wave is the most probable of the last so many before it."""
_WAVES_TRIED_AS_EXTRA = 6
"""Other P waves since the beat before are sought among the last so many."""
_MIN_P_FOR_INTERVALS = 0.4
"""Only P waves that are more probable than this give PP intervals."""
_PR_CHANGE_UNIT_S = 0.05
"""A change of the PR interval is measured in this unit."""
_PR_CHANGE_BEATS = 9
"""The usual size of that change is the median of so many beats."""
_DUMMY_WAVES = 3
"""So many imaginary P waves lie long before the block, so that no look-up runs off the start."""


@dataclass(frozen=True, eq=False)
class PWaves:
    """What the P waves say about each candidate."""

    own_p: np.ndarray
    """The probability that the candidate has a P wave of its own."""
    features: dict[str, np.ndarray]
    """The features of the catalogue that are about P waves."""


def p_waves_of(detection: Detection, at: np.ndarray, timing: Timing) -> PWaves:
    """Find each candidate's own P wave and any others since the beat before, and measure their features."""
    wave_at = np.r_[np.full(_DUMMY_WAVES, -1e6), detection.p_waves.at]
    wave_p = np.r_[np.zeros(_DUMMY_WAVES, np.float32), detection.p_waves.p]
    last_wave = np.searchsorted(wave_at, at + _LATEST_OWN_P) - 1

    # The candidate's own P wave, and its PR interval.
    tried = last_wave[:, None] - np.arange(_WAVES_TRIED_AS_OWN)
    could_conduct = wave_at[tried] > np.maximum(at + EARLIEST_OWN_P, timing.previous)[:, None]
    has_own = could_conduct[:, 0]
    own_wave = last_wave - (wave_p[tried] * could_conduct).argmax(axis=1)
    own_p = wave_p[own_wave] * has_own
    pr_s = np.where(has_own, at - wave_at[own_wave], 0) / RATE_HZ
    pr_change_s = np.diff(pr_s, prepend=pr_s[0]) * np.minimum(own_p, np.roll(own_p, 1))
    usual_change_s = running_median(np.abs(pr_change_s), _PR_CHANGE_BEATS)

    # The other P waves since the beat before.
    tried = np.maximum(last_wave[:, None] - np.arange(_WAVES_TRIED_AS_EXTRA), 0)
    is_own = (tried == own_wave[:, None]) & has_own[:, None]
    is_since_previous = wave_at[tried] > timing.previous[:, None] + _LATEST_OWN_P
    extra_p = wave_p[tried] * (is_since_previous & ~is_own)

    # The two intervals between the last three probable P waves.
    probable_at = np.r_[wave_at[:_DUMMY_WAVES], wave_at[wave_p > _MIN_P_FOR_INTERVALS]]
    last_three = probable_at[np.searchsorted(probable_at, at)[:, None] - np.arange(3, 0, -1)]
    log_pp = log_seconds(np.diff(last_three, axis=1))

    profile = detection.p_trace.take((at // STEP).astype(np.intp)[:, None] + _PROFILE_STEPS, mode="clip")
    features = {
        "p_profile": np.maximum(profile[:, ::2], profile[:, 1::2]),
        "pr_interval": pr_s,
        "pr_change": np.tanh(np.column_stack([pr_change_s, usual_change_s]) / _PR_CHANGE_UNIT_S),
        "extra_p": np.column_stack([extra_p.max(axis=1), extra_p.sum(axis=1)]),
        "atrial_interval": squashed((log_pp - timing.before[:, None]) / 2),
    }
    return PWaves(own_p, features)
