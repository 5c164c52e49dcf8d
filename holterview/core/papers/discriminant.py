"""Two-class linear discriminants with equal priors, fitted stepwise as SPSS does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.errors import HolterviewError

F_TO_ENTER = 4.0
_TOLERANCE = 1e-3
"""A column does not enter if those already in explain all but this share of its variance."""


@dataclass(frozen=True, eq=False)
class Discriminant:
    columns: tuple[int, ...]
    """In the order in which they entered."""
    weights: np.ndarray
    constant: float

    def __call__(self, table: np.ndarray) -> np.ndarray:
        """The PVC function less the normal one for each row: the log odds of a PVC."""
        return table[:, self.columns] @ self.weights + self.constant


@dataclass(frozen=True, eq=False)
class _Moments:
    counts: np.ndarray
    means: np.ndarray
    scatter: np.ndarray

    @classmethod
    def of(cls, table: np.ndarray, is_pvc: np.ndarray) -> "_Moments":
        counts = np.bincount(is_pvc, minlength=2)
        if counts.min() < 2:
            raise HolterviewError("a discriminant needs at least two normal beats and two PVCs to learn from")
        means = np.stack([table[side].mean(axis=0, dtype=np.float64) for side in (~is_pvc, is_pvc)])
        centred = table - means[is_pvc.astype(np.intp)]
        return cls(counts, means, centred.T @ centred)

    def solve(self, columns: Sequence[int], right: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.scatter[np.ix_(columns, columns)], right)

    def inverse_lambda(self, columns: list[int]) -> float:
        """One over Wilks' lambda."""
        apart = (self.means[1] - self.means[0])[columns]
        return float(1 + self.counts.prod() / self.counts.sum() * apart @ self.solve(columns, apart))

    def is_independent(self, column: int, of: list[int]) -> bool:
        shared, own = self.scatter[of, column], self.scatter[column, column]
        return bool(own - shared @ self.solve(of, shared) > _TOLERANCE * own)


def fit(table: np.ndarray, is_pvc: np.ndarray, columns: Sequence[int], stepwise: bool) -> Discriminant:
    """Fit on `columns`, best first. If `stepwise`, stop when the best one left has an F of 4 or less."""
    moments = _Moments.of(table, is_pvc)
    freedom = int(moments.counts.sum()) - 2
    chosen: list[int] = []
    while free := [c for c in columns if c not in chosen and moments.is_independent(c, chosen)]:
        best = max(free, key=lambda column: moments.inverse_lambda([*chosen, column]))
        gain = moments.inverse_lambda([*chosen, best]) / moments.inverse_lambda(chosen) - 1
        if stepwise and (freedom - len(chosen)) * gain <= F_TO_ENTER:
            break
        chosen.append(best)
    normal, pvc = moments.means[:, chosen]
    weights = moments.solve(chosen, pvc - normal) * freedom
    return Discriminant(tuple(chosen), weights, float(-weights @ (pvc + normal) / 2))


def leave_one_beat_out(table: np.ndarray, is_pvc: np.ndarray, columns: Sequence[int]) -> np.ndarray:
    """Whether each row is called a PVC by the discriminant on `columns` fitted to all the other rows.

    Leaving a row out changes the scatter by rank one, so the Sherman-Morrison formula spares the refits.
    """
    table, side = table[:, list(columns)], is_pvc.astype(np.intp)
    moments = _Moments.of(table, is_pvc)
    inverse = np.linalg.inv(moments.scatter)
    from_own, from_other = table - moments.means[side], table - moments.means[1 - side]
    growth = (moments.counts / (moments.counts - 1))[side]
    own = ((from_own @ inverse) * from_own).sum(axis=1)
    other, mixed = (((from_other @ inverse) * v).sum(axis=1) for v in (from_other, from_own))
    left = np.maximum(1 - growth * own, 1e-12)
    return (growth**2 * own / left < other + growth * mixed**2 / left) == is_pvc


def leave_one_group_out(
    table: np.ndarray, is_pvc: np.ndarray, group: np.ndarray, columns: Sequence[int], stepwise: bool
) -> np.ndarray:
    """Whether each row is called a PVC when its whole group took no part in choosing or fitting."""
    called = np.empty(len(table), bool)
    for name in np.unique(group):
        out = group == name
        called[out] = fit(table[~out], is_pvc[~out], columns, stepwise)(table[out]) > 0
    return called
