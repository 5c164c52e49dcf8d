"""Chooses, among candidate P waves, the sequence that a steady sinus node explains best."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

SHORTEST_PP_S = 0.36
"""The clock is not followed above 167 bpm."""
_CHANGE_COST = 5.0
"""The evidence that it takes to change the PP interval, for each unit of its logarithm."""
_RESET_COST = 1.3
"""No change costs more than this, since an ectopic beat or a pause may reset the clock at any time."""
_LOOK_BACK = 10
"""The P wave before is among so many candidates."""
_KEPT = 48
_CONTEXT = 16
"""The candidates are solved side by side, in rows of `_KEPT` with so many more on either side."""
_FORBIDDEN = np.float32(1e4)


def follow_sinus_clock(time_s: np.ndarray, evidence: np.ndarray) -> np.ndarray:
    """Find the rows of the chain of candidates with the most evidence and the smoothest intervals.

    This is the Viterbi algorithm, whose state is a candidate together with the one before it. `time_s` rises.
    """
    count = len(time_s)
    if not count:
        return np.empty(0, np.intp)
    before = _CONTEXT + _LOOK_BACK
    after = _CONTEXT + -count % _KEPT
    # The candidates that pad the ends lie ever farther apart, so that they favour no interval.
    time_s = np.r_[time_s[0] - 3.0 * 1.5 ** np.arange(before, 0, -1), time_s]
    time_s = np.r_[time_s, time_s[-1] + 3.0 * 1.5 ** np.arange(1, after + 1)]
    earlier_s = sliding_window_view(time_s[:-1], _LOOK_BACK)[:, ::-1]
    interval_s = (time_s[_LOOK_BACK:, None] - earlier_s).astype(np.float32)
    gain = np.pad(evidence.astype(np.float32), (_CONTEXT, after))[:, None]
    gain = gain - _FORBIDDEN * (interval_s < SHORTEST_PP_S)
    pace = np.float32(_CHANGE_COST) * np.log(np.maximum(interval_s, np.float32(SHORTEST_PP_S)))

    rows = np.arange(_KEPT + 2 * _CONTEXT)[:, None] + np.arange(0, count, _KEPT)
    is_chosen = _best_chains(pace[rows].swapaxes(1, 2).copy(), gain[rows].swapaxes(1, 2).copy())
    return np.flatnonzero(is_chosen[_CONTEXT:-_CONTEXT].T.ravel()[:count])


def _best_chains(pace: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Mark the best chain of each row. The inputs are (candidates, steps back to the one before, rows)."""
    length, _, n_rows = pace.shape
    total = gain - np.float32(_RESET_COST)
    for now in range(1, length):
        reach = min(now, _LOOK_BACK)
        earlier = slice(now - reach, now)
        cost = np.abs(pace[earlier][::-1] - pace[now, :reach, None])
        np.minimum(cost, np.float32(_RESET_COST), out=cost)
        total[now, :reach] = gain[now, :reach] + (total[earlier][::-1] - cost).max(axis=1)

    is_chosen = np.zeros((length, n_rows), bool)
    row = np.arange(n_rows)
    last, back = np.divmod(total[-_LOOK_BACK:].reshape(-1, n_rows).argmax(axis=0), _LOOK_BACK)
    at = last + length - _LOOK_BACK
    while len(row):
        is_chosen[at, row] = True
        later_pace = pace[at, back, row]
        at = at - back - 1
        goes_on = at >= 0
        at = at[goes_on]
        row = row[goes_on]
        cost = np.minimum(np.abs(pace[at, :, row] - later_pace[goes_on, None]), np.float32(_RESET_COST))
        back = (total[at, :, row] - cost).argmax(axis=1)
    return is_chosen
