"""Checks the delineator's end of the T wave against the averaged beat itself.

The network tends to stop at the first plausible end of a T wave that goes on. It takes the apex of a
biphasic wave's second phase for the end, or the notch between two humps, and so makes a long QT look
normal. Such an end is withheld, not moved: cardiologists mark a second phase either way, and a later hump
may be T, U or a blocked P wave. The end of a flat T wave is withheld too.

All times are in working samples of about 8 ms. The leads are taken together as a vector, so neither their
order nor their polarity matters.
"""

import numpy as np

from holterview.core.waves.marks import WaveMark

LOOK_AHEAD = 25
"""The signal is examined for so many samples after the network's end of T, which is 200 ms."""
_SECOND_PHASE = 15
"""A second phase returns to the baseline within so many samples. A U wave takes longer."""
_APEX_WITHIN = 4
"""The apex of a second phase lies within so many samples of the network's mark."""
_ST_START = 5
"""The ST segment is read from so many samples after the end of QRS, where it has settled."""
_LONGEST_NORMAL_PR = 25
"""Where no P wave is marked, so many samples before the next QRS complex are left for one."""
_SMALLEST_WAVE_MV = 0.05
"""A deflection below this, which is half a millimetre on paper, has no end that can be read."""
_SECOND_PHASE_SHARE = 0.2
"""A second phase falls back by at least this share of the swing of the ST segment and T wave before it."""
_OVERSHOOT_SHARE = 0.5
"""At least this share of that fall lies beyond the PR level. The rise of a U wave leads away from it."""
_LATER_WAVE_SHARE = 0.5
"""A later wave makes the end unclear from this share of T's height. A normal U wave is far smaller."""
_LATER_RISE_SHARE = 0.25
"""It must also rise above the marked end by this share, or it is only a baseline that is not level."""


def has_clear_t_end(mv: np.ndarray, first: int, marks: np.ndarray, next_beat: np.ndarray) -> np.ndarray:
    """Tell for each beat whether its T wave is marked, can be seen, and is over at its marked end.

    `mv` is (beats, leads, samples), and starts at the time `first` from the beat. `marks` is (beats,
    `WaveMark`), and `next_beat` is the time of the beat that follows.
    """
    is_clear = np.isfinite(marks[:, WaveMark.T_END])
    rows = np.flatnonzero(is_clear)
    mv = _smoothed(mv[rows])
    index = marks[rows] - first
    last = next_p_onset(marks[rows], next_beat[rows]) - first
    t_end = index[:, WaveMark.T_END]

    # Heights are taken from the PR level, just before the QRS complex.
    mv -= _value_at(mv, index[:, WaveMark.QRS_ONSET] - 1)[..., None]
    st_start = index[:, WaveMark.QRS_END] + _ST_START
    swing_mv = _largest(_length(mv - _value_at(mv, t_end)[..., None]), st_start, t_end)
    is_flat = swing_mv < _SMALLEST_WAVE_MV

    from_level_mv = _length(mv)
    height_mv = np.maximum(swing_mv, _largest(from_level_mv, st_start, t_end))
    later_mv = _largest(from_level_mv, t_end, np.minimum(t_end + LOOK_AHEAD, last))
    rises_again = later_mv - _value_at(from_level_mv, t_end) > _LATER_RISE_SHARE * height_mv
    has_later_wave = rises_again & (later_mv > _LATER_WAVE_SHARE * height_mv)

    has_second_phase = _is_apex_of_second_phase(mv, st_start, t_end, last, swing_mv)
    is_clear[rows] = ~(is_flat | has_later_wave | has_second_phase)
    return np.asarray(is_clear)


def next_p_onset(marks: np.ndarray, next_beat: np.ndarray) -> np.ndarray:
    """Estimate the time at which the next beat's P wave starts, taking its PR to be this beat's."""
    unmarked_onset = marks[:, WaveMark.QRS_ONSET] - _LONGEST_NORMAL_PR
    p_onset = marks[:, WaveMark.P_ONSET]
    return np.asarray(next_beat + np.where(np.isnan(p_onset), unmarked_onset, p_onset))


def _is_apex_of_second_phase(
    mv: np.ndarray, st_start: np.ndarray, t_end: np.ndarray, last: np.ndarray, swing_mv: np.ndarray
) -> np.ndarray:
    """Tell whether the signal overshoots the PR level at `t_end`, and then falls back before `last`."""
    stop = np.maximum(np.minimum(t_end + _SECOND_PHASE, last), t_end)
    # The leads are combined into the one in which the signal falls most after the mark.
    direction = _value_at(mv, t_end) - _value_at(mv, stop)
    direction /= np.linalg.norm(direction, axis=1, keepdims=True) + 1e-9
    lead = np.einsum("bls,bl->bs", mv, direction)

    earliest_apex = t_end - _APEX_WITHIN
    apex = np.where(_between(lead, earliest_apex, t_end + _APEX_WITHIN), lead, -np.inf).argmax(axis=1)
    apex_mv = _value_at(lead, apex)
    below_apex = apex_mv[:, None] - lead
    rise_mv = _largest(below_apex, st_start, apex)
    fall_mv = _largest(below_apex, apex, stop)

    # A highest point at the very start of the search is only the tail of the T wave, still falling.
    is_apex = (apex > earliest_apex + 1) & (rise_mv >= fall_mv)
    is_large = fall_mv >= np.maximum(_SMALLEST_WAVE_MV, _SECOND_PHASE_SHARE * swing_mv)
    return np.asarray(is_apex & is_large & (apex_mv >= _OVERSHOOT_SHARE * fall_mv))


def _smoothed(mv: np.ndarray) -> np.ndarray:
    """Take the running mean of five samples, which is 40 ms. The two samples at either end are kept."""
    smooth = mv.copy()
    smooth[..., 2:-2] = (mv[..., :-4] + mv[..., 1:-3] + mv[..., 2:-2] + mv[..., 3:-1] + mv[..., 4:]) / 5
    return smooth


def _value_at(values: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Pick for each beat the sample nearest to its `index`. Beats are the first axis, samples the last."""
    nearest = np.clip(np.round(index), 0, values.shape[-1] - 1).astype(np.intp)
    return np.asarray(values[np.arange(len(values)), ..., nearest])


def _length(mv: np.ndarray) -> np.ndarray:
    """Give the length of the vector of the leads, as (beats, samples)."""
    return np.asarray(np.sqrt(np.einsum("bls,bls->bs", mv, mv)))


def _between(values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Mark the samples of (beats, samples) that lie from each beat's `first` to its `last`."""
    index = np.arange(values.shape[1])
    return np.asarray((index >= first[:, None]) & (index <= last[:, None]))


def _largest(values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Find each beat's largest value from `first` to `last`, which is at least zero."""
    return np.asarray(np.where(_between(values, first, last), values, 0).max(axis=1))
