"""Gathers events that repeat, so that a night of Wenckebach is judged once and not 300 times."""

import numpy as np

from holterview.core.rhythm.events import Events
from holterview.core.rhythm.kinds import events_where

_LONGEST_BREAK_S = 3600
"""Events of one kind belong together unless a longer time lies between them."""
_GROUPED = events_where(lambda info: info.grouped)


def group_leaders(events: Events, fs: float) -> np.ndarray:
    """Give each event the row of the first of its group, which is its own row if it is alone.

    A group has events of one kind that are judged alike. If `events` are worst first, its worst leads it.
    """
    leader = np.arange(len(events))
    rows = np.flatnonzero(events.is_any_of(*_GROUPED))
    if not len(rows):
        return leader
    alike = np.stack([events.kind[rows], events.rejected[rows], events.confirmed[rows]])
    order = np.lexsort((events.start[rows], *alike))
    rows = rows[order]
    differs = np.diff(alike[:, order], axis=1).any(axis=0)
    is_after_break = events.start[rows[1:]] - events.stop[rows[:-1]] > _LONGEST_BREAK_S * fs
    is_first = np.r_[True, differs | is_after_break]
    leader[rows] = np.minimum.reduceat(rows, np.flatnonzero(is_first))[np.cumsum(is_first) - 1]
    return leader
