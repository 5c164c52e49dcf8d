"""The exact search.

Each criterion is a ratio of two seminorms. The numerator is convex, so its maximum over the denominator's
unit ball, a polytope, lies at a vertex. What differs is how the vertices are searched without listing all.
"""

import numpy as np

from holterview.core.signal import Progress, no_progress
from holterview.core.transform.area import best_area
from holterview.core.transform.criteria import Problem
from holterview.core.transform.programs import furthest_vertex

_TOLERANCE = 1e-9
_MOST_PROGRAMS = 1000
_WORST_CONDITION = 1e8


def exact_search(problem: Problem, progress: Progress = no_progress) -> tuple[np.ndarray, bool]:
    """The best coefficients, and whether they are proven best. The typical rows must have full rank."""
    # Where the typical beat is equally large in every direction, the bounds are tight and well conditioned.
    _, strengths, directions = np.linalg.svd(problem.typical, full_matrices=False)
    basis = directions.T / strengths
    search = best_area if problem.criterion.name == "area" else _best_peak
    best, proven = search(problem.in_basis(basis), progress)
    return basis @ best, proven


def _best_peak(problem: Problem, progress: Progress) -> tuple[np.ndarray, bool]:
    """Magnitude and slope: the numerator is the largest of a list of linear forms, a linear program each.

    Writing a form as a sum of the limits that hold at a solved vertex bounds what it can reach, so a few
    programs rule out all the other forms.
    """
    limits, forms = problem.typical, problem.atypical
    if problem.criterion.name == "magnitude":
        # Peak to peak is twice the largest distance from the best level, which becomes one more unknown.
        limits = np.column_stack([limits, np.full(len(limits), len(limits) ** -0.5)])
        first, second = np.triu_indices(len(forms), 1)
        forms = np.column_stack([(forms[first] - forms[second]) / 2, np.zeros(len(first))])
    n_forms, best = len(forms), np.eye(problem.n_leads)[0]
    ceilings = np.linalg.norm(forms, axis=1) * np.sqrt(len(limits)) * (1 + _TOLERANCE)
    for _ in range(_MOST_PROGRAMS):
        still_open = ceilings > problem.ratio(best) * (1 + _TOLERANCE)
        forms, ceilings = forms[still_open], ceilings[still_open]
        if not len(forms):
            return best, True
        progress(1 - np.log(len(forms)) / np.log(n_forms + 1))
        row = np.argmax(ceilings)
        vertex, holding = furthest_vertex(limits, forms[row])
        best = problem.best_of(np.column_stack([best, vertex[: problem.n_leads]]))
        ceilings[row] = 0
        for rows in (holding, *_neighbours(limits, holding)):
            if np.linalg.cond(limits[rows]) < _WORST_CONDITION:
                ceilings = np.minimum(ceilings, np.abs(forms @ np.linalg.inv(limits[rows])).sum(axis=1))
    return best, False


def _neighbours(limits: np.ndarray, holding: np.ndarray) -> list[np.ndarray]:
    """The same rows with one moved by a sample. They hold near the vertex, where the like forms lead."""
    moves = np.vstack([np.eye(len(holding), dtype=int), -np.eye(len(holding), dtype=int)])
    return list(np.clip(holding + moves, 0, len(limits) - 1))
