"""Places the beats of a steady ventricular tachycardia by its period, where a database marks none."""

import numpy as np
from scipy.signal import find_peaks
from scipy.stats import skew

from holterview.core.auto.frontend import CELL
from holterview.core.beats import V
from holterview.core.spans import spans_of
from holterview.lab.corpus.example import Example, Known, any_of, cells_between

_CELLS, _LEAST_CELLS = 24, 8
_PERIODS = np.arange(20, 85)
_SHORTEST_PERIOD = 33
"""Working samples: 227 a minute. What is faster may as well be flutter."""
_LEAST_LIKENESS, _MOST_SCATTER = 0.65, 0.15


def with_tachycardia_beats(example: Example) -> Example:
    truth, found = example.truth, [np.empty(0)]
    for first, stop in spans_of(
        (truth["tachyarrhythmia"] == Known.YES) & (truth["flutter"] == Known.UNKNOWN)
    ):
        for start in range(first, stop - _LEAST_CELLS + 1, _CELLS):
            at = (
                _periodic_peaks(example.mv[:, start * CELL : min(start + _CELLS, stop) * CELL]) + start * CELL
            )
            if len(at):
                found.append(at)
                truth["all_beats"][cells_between(at[0] + CELL / 4, at[-1] - CELL / 4)] = True
                truth["flutter"][cells_between(at[0], at[-1])] = Known.NO
    at = np.concatenate(found)
    return example.with_beats(at, np.full(len(at), any_of(V)))


def _periodic_peaks(mv: np.ndarray) -> np.ndarray:
    likeness = np.array([[lead[lag:] @ lead[:-lag] / (len(lead) - lag) for lag in _PERIODS] for lead in mv])
    likeness /= mv.var(axis=1)[:, None] + 1e-6
    lead = likeness.max(axis=1).argmax()
    tops = find_peaks(likeness[lead], height=max(_LEAST_LIKENESS, 0.85 * likeness[lead].max()))[0]
    if not len(tops) or (period := _PERIODS[tops[0]]) < _SHORTEST_PERIOD:
        return np.empty(0)
    at = find_peaks(mv[lead] * np.sign(skew(mv[lead])), height=0, distance=0.75 * period)[0]
    at = at[(at > period / 3) & (at < mv.shape[1] - period / 3)]
    return at if len(at) > 2 and np.abs(np.diff(at) / period - 1).max() < _MOST_SCATTER else np.empty(0)
