"""The paper's two searches: every integer combination, and the normalized scale."""

import math
from collections.abc import Iterator

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress, no_progress
from holterview.core.transform.criteria import Problem

PAPER_Q = 100
_USUAL_POINTS, _MOST_POINTS = 5e6, 2e9
_BATCH = 2048
"""Points tried at once: their leads fit the processor's cache."""
_GROWN_AT_ONCE = 200_000


def n_points(search: str, n_leads: int, q: int) -> float:
    """How many combinations a search tries; for the normalized scale, an estimate by volume."""
    if search == "full":
        return (q + 1) * (2.0 * q + 1) ** (n_leads - 1)
    free = n_leads - 1
    volume = math.pi ** (free / 2) / math.gamma(free / 2 + 1) * float(q) ** free
    return volume if free < 2 else volume + n_points(search, free, q)


def largest_q(search: str, n_leads: int, most_points: float = _USUAL_POINTS) -> int:
    """The finest step, up to the paper's, that keeps within `most_points`."""
    return next((q for q in range(PAPER_Q, 1, -1) if n_points(search, n_leads, q) <= most_points), 1)


def grid_search(problem: Problem, search: str, q: int, progress: Progress = no_progress) -> np.ndarray:
    """The best coefficients on the "full" or the "normalized" grid."""
    if not 1 <= q <= _GROWN_AT_ONCE:
        raise HolterviewError(f"q must be from 1 to {_GROWN_AT_ONCE:,}")
    total = n_points(search, problem.n_leads, q)
    if total > _MOST_POINTS:
        raise HolterviewError(
            f"the {search} search of {problem.n_leads} leads at q = {q} would try {total:.0e} combinations; "
            f"use q = {largest_q(search, problem.n_leads, _MOST_POINTS)} or less, or the exact search"
        )
    quick = problem.in_basis(np.eye(problem.n_leads), np.float32)
    best, done = np.eye(problem.n_leads)[0], 0
    for points in grid_points(search, problem.n_leads, q):
        winners = [best]
        for first in range(0, points.shape[1], _BATCH):
            progress(min((done + first) / total, 1))
            winners.append(quick.best_of(points[:, first : first + _BATCH]))
        best, done = problem.best_of(np.transpose(winners)), done + points.shape[1]
    return best


def grid_points(search: str, n_leads: int, q: int) -> Iterator[np.ndarray]:
    """The grid in (leads, points) pieces. The first coefficient is never positive, as the sign is free."""
    first = np.arange(-q, 1)[None]
    if search == "full":
        for points in _grow(first, n_leads, q, in_ball=False):
            yield np.ascontiguousarray(points, np.float32)
        return
    for points in _grow(first, n_leads - 1, q, in_ball=True):
        last = np.sqrt(q * q - (points * points).sum(axis=0))
        for sign in (1, -1):
            yield np.vstack([points, sign * last], dtype=np.float32) / np.float32(q)


def _grow(points: np.ndarray, n_leads: int, q: int, in_ball: bool) -> Iterator[np.ndarray]:
    """Follow each point by every allowed value of the next coefficient, until there are `n_leads`."""
    if len(points) >= n_leads:
        yield points
        return
    step = max(_GROWN_AT_ONCE // (2 * q + 1), 1)
    for first in range(0, points.shape[1], step):
        heads = points[:, first : first + step]
        reach = (
            np.sqrt(q * q - (heads * heads).sum(axis=0)).astype(int)
            if in_ball
            else np.full(heads.shape[1], q)
        )
        counts = 2 * reach + 1
        values = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - reach - 1, counts)
        yield from _grow(np.vstack([np.repeat(heads, counts, axis=1), values]), n_leads, q, in_ball)
