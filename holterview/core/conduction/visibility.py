"""Tells in which RR intervals P waves can be seen well enough to reason about them.

An interval has the row of the beat that ends it. Positions are in samples of the working rate.
"""

import numpy as np

from holterview.core.conduction.atrial_signal import Complexes, indices_of, windows
from holterview.core.conduction.template import Templates
from holterview.core.nets.arrays import running_median

_MOST_NOISE = 0.6
"""The most power that may be left without the P waves and the QRST complexes, over a P wave's power."""
_BURST = 3.0
"""A single interval between clean ones may have so many times as much."""
_LIKE_QRS = 0.5
"""A deflection with this share of the steepness of the beats around it may be a beat that was missed."""
_CLEAR_OF_QRS = 4
_CLEAR_OF_T = 50
"""Such a deflection is looked for from so many samples after a beat until shortly before the next."""
_PR_SEGMENT = 24
_FLAT = 0.012
"""So many samples before a QRS complex hold no P wave if their range is under this share of its height."""


def is_quiet(left: np.ndarray, complexes: Complexes, templates: Templates, rows: np.ndarray) -> np.ndarray:
    """Tell whether a P wave would stand out of `left`, the unexplained signal, in each of the intervals."""
    noise = np.zeros(len(rows), np.float32)
    between = np.column_stack([complexes.end[rows - 1], complexes.onset[rows]])
    between[:, 1] = np.maximum(between[:, 1], between[:, 0] + 1)
    for template, part in templates.split(complexes.at[rows]):
        lengths = np.diff(between[part])[:, 0]
        power = template.power(left.take(indices_of(between[part]), axis=1))
        noise[part] = np.add.reduceat(power, np.cumsum(lengths) - lengths) / lengths
    lasting_noise = np.minimum(noise, running_median(noise, 5))
    return np.asarray((lasting_noise < _MOST_NOISE) & (noise < _BURST * _MOST_NOISE))


def may_hide_a_beat(mv: np.ndarray, complexes: Complexes, rows: np.ndarray) -> np.ndarray:
    """Tell whether each interval holds something as steep as a QRS complex, which would mimic a block."""
    around = np.r_[complexes.at[rows - 1], complexes.at[rows]]
    of_beats = _steepness(windows(mv, around - 8, 17)).max(axis=1).reshape(2, -1).min(axis=0)
    first = np.minimum(complexes.at[rows - 1] + _CLEAR_OF_T, complexes.at[rows])
    lengths = complexes.onset[rows] - _CLEAR_OF_QRS - first
    has_room = lengths > 2
    between = np.column_stack([first, first + lengths])[has_room]
    steepest = np.zeros(len(rows), np.float32)
    if len(between):
        ends = np.cumsum(lengths[has_room])
        steepness = np.r_[_steepness(mv.take(indices_of(between), axis=1)), 0, 0]
        steepness[np.r_[ends - 2, ends - 1]] = 0
        steepest[has_room] = np.maximum.reduceat(steepness, ends - lengths[has_room])
    return np.asarray(steepest > _LIKE_QRS * of_beats)


def has_p_wave_leads(mv: np.ndarray, complexes: Complexes, templates: Templates) -> np.ndarray:
    """Tell for each beat whether the leads that show most of the P wave are live. A dead lead is zero."""
    is_live = mv[:, complexes.at] != 0
    share = np.zeros(len(complexes.at))
    for template, rows in templates.split(complexes.at):
        share[rows] = template.share_of_leads @ is_live[:, rows]
    return share > 0.5


def is_flat_before(mv: np.ndarray, atrial: np.ndarray, complexes: Complexes, rows: np.ndarray) -> np.ndarray:
    """Tell whether no wave precedes each of the beats `rows`, on the mean of it and its two neighbours."""
    onsets = complexes.onset.take(rows[:, None] + np.arange(-1, 2), mode="clip")
    mean = windows(atrial, onsets - _PR_SEGMENT - 2, _PR_SEGMENT).mean(axis=2)
    height = np.ptp(windows(mv, complexes.at[rows] - 8, 17), axis=2).max(axis=0)
    return np.asarray(np.ptp(mean, axis=2).max(axis=0) < _FLAT * height)


def _steepness(mv: np.ndarray) -> np.ndarray:
    """The change over two samples, summed over the leads."""
    return np.asarray(np.abs(mv[..., 2:] - mv[..., :-2]).sum(axis=0))
