"""The exact search for the ratio of areas.

A vertex is a direction in which the lead is zero at as many typical samples as there are leads less one.
Branch and bound finds the few samples at which the best lead can be zero; their combinations are then tried.
"""

import math
from itertools import combinations, islice, product

import numpy as np

from holterview.core.signal import Progress
from holterview.core.transform.criteria import Problem
from holterview.core.transform.programs import least_area

_MOST_LEADS_PROVEN = 5
_FEW_VERTICES, _MOST_VERTICES = 500, 2_000_000
_MOST_HALVINGS = 24
_MOST_CORNER_VALUES = 100_000_000
_BATCH = 2048
_STARTS, _MOST_STEPS = 3, 20


def best_area(problem: Problem, progress: Progress) -> tuple[np.ndarray, bool]:
    """As `exact_search`, for a problem whose typical rows have orthonormal columns."""
    best = np.eye(problem.n_leads)[0]
    if problem.n_leads <= _MOST_LEADS_PROVEN:
        best, suspects = _narrow_down(problem, progress)
        if math.comb(len(suspects), problem.n_leads - 1) <= _MOST_VERTICES:
            return _best_vertex(problem, suspects, best, progress), True
    return problem.best_of(np.column_stack([best, _climb(problem, progress)])), False


def _narrow_down(problem: Problem, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """The best direction seen, and the typical rows that can be zero in a better one.

    Every direction, or its opposite, passes through one of a cube's faces. The faces are halved into cells.
    """
    n = problem.n_leads
    signs = np.array(list(product((-1.0, 1.0), repeat=n - 1)))
    corners = np.stack([np.insert(signs, face, 0, axis=1) for face in range(n)])
    centres, faces, best = np.eye(n), np.arange(n), np.eye(n)[0]
    n_values = len(signs) * (len(problem.typical) + len(problem.atypical))
    for halving in range(_MOST_HALVINGS):
        reach = 0.5**halving
        is_open, is_suspect = np.zeros(len(centres), bool), np.zeros(len(problem.typical), bool)
        for first in range(0, len(centres), _BATCH // len(signs)):
            progress(0.5 * halving / _MOST_HALVINGS)
            batch = slice(first, first + _BATCH // len(signs))
            best = problem.best_of(np.column_stack([best, centres[batch].T]))
            cells = centres[batch, None] + reach * corners[faces[batch]]
            is_open[batch] = _may_exceed(problem, cells, float(problem.ratio(best)))
            values = cells[is_open[batch]] @ problem.typical.T
            is_suspect |= ((values.min(axis=1) <= 0) & (values.max(axis=1) >= 0)).any(axis=0)
        is_narrow = math.comb(int(is_suspect.sum()), n - 1) <= _FEW_VERTICES
        if is_narrow or is_open.sum() * len(signs) * n_values > _MOST_CORNER_VALUES:
            break
        centres = (centres[is_open, None] + reach / 2 * corners[faces[is_open]]).reshape(-1, n)
        faces = np.repeat(faces[is_open], len(signs))
    return best, problem.typical[is_suspect & problem.typical.any(axis=1)]


def _may_exceed(problem: Problem, cells: np.ndarray, ratio: float) -> np.ndarray:
    """Whether each of (cells, corners, leads) may hold a higher ratio.

    The typical area is nowhere below its tangent at the centre, and the atypical area less a multiple of
    that tangent is convex, so it is highest at a corner.
    """
    tangents = np.sign(cells.mean(axis=1) @ problem.typical.T) @ problem.typical
    floors = np.einsum("ckl,cl->ck", cells, tangents)
    areas = np.abs(problem.atypical @ cells.reshape(-1, problem.n_leads).T).sum(axis=0)
    return (areas.reshape(floors.shape) > ratio * (1 + 1e-12) * floors).any(axis=1)


def _best_vertex(problem: Problem, rows: np.ndarray, best: np.ndarray, progress: Progress) -> np.ndarray:
    n = problem.n_leads
    choices, total = combinations(range(len(rows)), n - 1), math.comb(len(rows), n - 1)
    for done in range(0, total, _BATCH):
        progress(0.5 + 0.5 * done / total)
        zeros = rows[np.array(list(islice(choices, _BATCH)))]
        vertices = np.linalg.qr(zeros.transpose(0, 2, 1), "complete").Q[:, :, -1]
        best = problem.best_of(np.column_stack([best, vertices.T]))
    return best


def _climb(problem: Problem, progress: Progress) -> np.ndarray:
    """A local optimum: fix the signs of the atypical samples, solve for the best lead, and repeat."""
    starts = np.linalg.svd(problem.atypical, full_matrices=False).Vh[:_STARTS]
    summits = []
    for number, point in enumerate(starts):
        for _ in range(_MOST_STEPS):
            progress(number / len(starts))
            form = np.sign(problem.atypical @ point) @ problem.atypical
            step = least_area(problem.typical, form) if form.any() else point
            if problem.ratio(step) <= problem.ratio(point) * (1 + 1e-9):
                break
            point = step
        summits.append(point)
    return problem.best_of(np.transpose(summits))
