"""Compares the start of each cluster's QRS complex with that of the dominant cluster.

An aberrant beat starts as the normal one does, since the septum is activated as usual. A PVC does not.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_BEFORE_ONSET = 3
"""The stretch that is compared starts so many working samples before the onset."""
_AFTER_ONSET = 5
"""It stops so many working samples after the onset."""
_MAX_SHIFT = 7
"""It may slide by so many working samples either way."""
_ONSET_SHARE = 0.04
"""The complex has begun once this share of its slope's energy has passed."""
_MIN_MISFIT = 0.02
"""This is added to a misfit before its logarithm is taken."""


def onset_misfit(templates: np.ndarray, lead_weight: np.ndarray, dominant: int) -> np.ndarray:
    """Measure how badly each template fits the start of the dominant one, as (clusters, 2).

    The columns are the logarithm of the least misfit, and the shift that gives it, from -1 to 1.
    """
    margin = _BEFORE_ONSET + _MAX_SHIFT
    slope = np.pad(np.diff(templates * lead_weight[:, None, None]), ((0, 0), (0, 0), (margin, margin)))
    energy_so_far = np.cumsum((slope[:, dominant] ** 2).sum(axis=0))
    has_begun = energy_so_far > _ONSET_SHARE * energy_so_far[-1]
    onset = int(np.clip(np.argmax(has_begun), margin, len(energy_so_far) // 2))

    around_onset = slope[..., onset - margin : onset + _AFTER_ONSET + _MAX_SHIFT]
    shifted = sliding_window_view(around_onset, _BEFORE_ONSET + _AFTER_ONSET, axis=2)
    reference = shifted[:, dominant, _MAX_SHIFT]
    squared_error = ((shifted - reference[:, None, None]) ** 2).sum(axis=(0, 3))
    misfit = squared_error / ((reference**2).sum() + 1e-6)
    best_shift = misfit.argmin(axis=1) / _MAX_SHIFT - 1
    return np.column_stack([np.log(misfit.min(axis=1) + _MIN_MISFIT), best_shift])
