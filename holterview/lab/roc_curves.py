"""Receiver operating characteristic curves, and cut-offs chosen from them."""

from dataclasses import dataclass

import numpy as np

from holterview.lab.scoring import Counts

# Okabe and Ito's colours, with a violet and a brown in place of their black and yellow.
CURVE_COLOURS = ("#1f83c9", "#6cc3ee", "#009e73", "#e69f00", "#cc79a7", "#9c7a3a", "#d55e00", "#8a6be0")
_PAIR_GRID = 200


@dataclass(frozen=True, eq=False)
class Curve:
    """Point k calls a PVC every beat whose score is at least `cut_offs[k]`. Point 0 calls none."""

    cut_offs: np.ndarray
    """Falling, from infinity."""
    tp: np.ndarray
    fp: np.ndarray
    positives: int
    negatives: int

    @classmethod
    def of(cls, score: np.ndarray, truth: np.ndarray) -> "Curve":
        """A beat whose score is NaN is never called, so the curve may end short of the corner."""
        scored = np.isfinite(score)
        cut_offs = np.unique(score[scored])[::-1]
        tp, fp = (
            np.r_[0, len(side) - np.searchsorted(side, cut_offs)]
            for side in (np.sort(score[scored & truth]), np.sort(score[scored & ~truth]))
        )
        return cls(np.r_[np.inf, cut_offs], tp, fp, int(truth.sum()), int((~truth).sum()))

    @property
    def is_defined(self) -> bool:
        return bool(self.positives and self.negatives)

    @property
    def se(self) -> np.ndarray:
        return 100 * self.tp / max(self.positives, 1)

    @property
    def false_rate(self) -> np.ndarray:
        """100 less the specificity."""
        return 100 * self.fp / max(self.negatives, 1)

    @property
    def area(self) -> float:
        """The curve is carried on level to the right edge: a PVC without a score earns nothing."""
        if not self.is_defined:
            return float("nan")
        return float(np.trapezoid(np.r_[self.se, self.se[-1]], np.r_[self.false_rate, 100])) / 100**2

    def counts(self, point: int) -> Counts:
        tp, fp = int(self.tp[point]), int(self.fp[point])
        return Counts(tp, self.positives - tp, fp, self.negatives - fp)

    def best_point(self) -> int:
        """Youden's: where sensitivity plus specificity is highest."""
        return int((self.se - self.false_rate).argmax())

    def best_cut_off(self) -> float:
        """Halfway from the `best_point` to the next score below it."""
        point = max(self.best_point(), 1)
        return float(self.cut_offs[point : point + 2].mean())

    def point_with(self, se: float) -> int | None:
        """The first point whose sensitivity reaches `se`."""
        point = int(np.searchsorted(self.se, se))
        return point if point < len(self.tp) else None

    def thinned(self, step_percent: float) -> "Curve":
        """Enough of the points to draw it, however many beats there are."""
        moved = np.flatnonzero(np.diff((self.se + self.false_rate) // step_percent))
        kept = np.unique(np.r_[0, moved, moved + 1, len(self.tp) - 1])
        return Curve(self.cut_offs[kept], self.tp[kept], self.fp[kept], self.positives, self.negatives)


def best_pair(first: np.ndarray, second: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    """Positive cut-offs for "either score reaches its own" with the highest sensitivity plus specificity."""
    grids = [np.unique(np.quantile(s[s > 0], np.linspace(0, 1, _PAIR_GRID))) for s in (first, second)]
    cell = [
        np.searchsorted(grid, np.nan_to_num(s), "right")
        for grid, s in zip(grids, (first, second), strict=True)
    ]
    shape = (len(grids[0]) + 1, len(grids[1]) + 1)

    def share_below_both(side: np.ndarray) -> np.ndarray:
        counts = np.zeros(shape)
        np.add.at(counts, (cell[0][side], cell[1][side]), 1)
        return counts.cumsum(axis=0).cumsum(axis=1)[:-1, :-1] / side.sum()

    youden = share_below_both(~truth) - share_below_both(truth)
    i, j = np.unravel_index(youden.argmax(), youden.shape)
    return float(grids[0][i]), float(grids[1][j])
