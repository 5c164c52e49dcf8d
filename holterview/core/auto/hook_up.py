"""Tells the flat line before the electrodes go on, and after they come off, from asystole.

A flat line alone could be either, so it stays a suspected pause unless its setting speaks for lead-off.
"""

import numpy as np

from holterview.core.auto.frontend import to_cells

_MIN_GAP_S = 2
"""A shorter stretch without beats at either end is an ordinary interval."""
_LONGEST_STRIP_S = 600
"""A longer recording is a Holter, which is not put on during an asystole. A strip may be cut around one."""
_LONGEST_STRIP_ASYSTOLE_S = 30
"""A heart that has stood still for longer than this does not resume at once with an ordinary rhythm."""
_NEAR_S = 10
"""The rhythm and the P waves are judged over this long on either side of the first or the last beat."""
_MIN_ORDINARY_BEATS = 7
"""An ordinary rhythm has so many beats in that time, which is about 40 a minute."""
_MIN_P_WAVES = 2
"""So many P waves without a beat show that the electrodes are on."""
_HANDLING_S = 2
"""The jolt of an electrode that is put on or pulled off comes within this time of the first or last beat."""


def lead_off_at_ends(cells: np.ndarray, beat_cells: np.ndarray, may_be_arrest: np.ndarray) -> np.ndarray:
    """Mark the cells before the first beat and after the last in which the electrodes are off.

    `cells` has the type `quality.CELL_QUALITY`. An end with any cell that `may_be_arrest` is never marked.
    """
    lead_off = np.zeros(len(cells), bool)
    if not len(beat_cells):
        return lead_off
    is_holter = len(cells) > to_cells(_LONGEST_STRIP_S)
    is_handled = cells["jolt"] | cells["dead"]
    # A list of beats that the caller gave may leave out some that were detected.
    is_alive = may_be_arrest | (cells["distinct_beat"] & ~cells["noisy"])
    near = to_cells(_NEAR_S)
    handling = to_cells(_HANDLING_S)

    first = int(beat_cells[0])
    before = slice(0, max(first - 1, 0))
    if _is_empty(cells["p_wave"][before][::-1], is_alive[before]):
        is_ordinary = np.count_nonzero(beat_cells < first + near) >= _MIN_ORDINARY_BEATS
        is_too_long = first > to_cells(_LONGEST_STRIP_ASYSTOLE_S)
        is_put_on = is_handled[max(first - handling, 0) : first + handling].any()
        lead_off[before] = is_holter or (is_ordinary and (is_too_long or is_put_on))

    # A recording can end in death, so its length says nothing here.
    last = int(beat_cells[-1])
    after = slice(last + 2, None)
    if _is_empty(cells["p_wave"][after], is_alive[after]):
        is_ordinary = np.count_nonzero(beat_cells > last - near) >= _MIN_ORDINARY_BEATS
        is_pulled_off = is_handled[max(last - handling, 0) : last + handling].any()
        lead_off[after] = is_ordinary and is_pulled_off
    return lead_off


def _is_empty(has_p_wave: np.ndarray, is_alive: np.ndarray) -> bool:
    """Decide whether a stretch is long and shows no sign of a heart. Its cells count away from the beats."""
    has_p_waves = np.count_nonzero(has_p_wave[: to_cells(_NEAR_S)]) >= _MIN_P_WAVES
    return len(has_p_wave) >= to_cells(_MIN_GAP_S) and not has_p_waves and not is_alive.any()
