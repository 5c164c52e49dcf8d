"""The two linear programs of the exact search, solved by HiGHS."""

from typing import Any

import numpy as np

from holterview.core.errors import HolterviewError


def furthest_vertex(limits: np.ndarray, form: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The x with the largest `form @ x` where all `|limits @ x| <= 1`, and the rows that hold it there."""
    both = np.hstack([limits.T, -limits.T])
    result = _solve(np.ones(2 * len(limits)), both, form / np.linalg.norm(form), (0, None))
    vertex = result.eqlin.marginals
    weights = result.x.reshape(2, -1).sum(axis=0)
    return vertex, np.lexsort([np.abs(limits @ vertex), weights])[-len(form) :]


def least_area(rows: np.ndarray, form: np.ndarray) -> np.ndarray:
    """The direction x with the smallest sum of `|rows @ x|` for a given `form @ x`."""
    equations = np.column_stack([rows.T, -form / np.linalg.norm(form)])
    bounds = [(-1, 1)] * len(rows) + [(0, None)]
    return _solve(np.r_[np.zeros(len(rows)), -1], equations, np.zeros(len(form)), bounds).eqlin.marginals


def _solve(costs: np.ndarray, equations: np.ndarray, sums: np.ndarray, bounds: Any) -> Any:
    """Both are posed as their duals, which have an equation a lead and not an inequality a sample."""
    from scipy.optimize import linprog

    result = linprog(costs, A_eq=equations, b_eq=sums, bounds=bounds, options={"presolve": False})
    if not result.success:
        raise HolterviewError(f"the exact search failed on these zones ({result.message})")
    return result
