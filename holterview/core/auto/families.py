"""Families: the beats that share a shape and a label."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import LABELS, Beats, F, N, Q, Reason, S, V

REVIEW_ORDER = (V, F, S, Q, N)
_TITLES = ("Normal", "SVE", "PVC", "Fusion", "Other")
_SPLIT_COMPONENTS = 6
_SPLIT_ROUNDS = 20


@dataclass(frozen=True)
class Family:
    id: int
    """The value in `Beats.family`."""
    name: str
    """The label and the rank by size, such as "V1". Files and commands use it."""
    count: int
    reviewed: int

    @property
    def label(self) -> int:
        return self.id % len(LABELS)

    @property
    def title(self) -> str:
        """For people, such as "PVC 1": V1 is also the name of a lead."""
        return f"{_TITLES[self.label]} {self.name[1:]}"

    @property
    def confirmed(self) -> bool:
        return self.reviewed == self.count

    def rows(self, beats: Beats) -> np.ndarray:
        return np.flatnonzero(beats.family == self.id)


def list_families(beats: Beats) -> tuple[Family, ...]:
    """Ventricular families first, and the largest first within a label."""
    family = beats.family
    counts = np.bincount(family)
    reviewed = np.bincount(family[beats.reviewed], minlength=len(counts))
    present = np.flatnonzero(counts)
    by_size = present[np.argsort(-counts[present], kind="stable")]
    return tuple(
        Family(int(key), f"{LABELS[label]}{rank}", int(counts[key]), int(reviewed[key]))
        for label in REVIEW_ORDER
        for rank, key in enumerate(by_size[by_size % len(LABELS) == label], 1)
    )


def least_typical_first(beats: Beats, rows: np.ndarray) -> np.ndarray:
    return rows[np.argsort(np.nan_to_num(beats.likeness[rows], nan=-1.0), kind="stable")]


def most_typical(beats: Beats, rows: np.ndarray) -> int:
    """The row that best stands for `rows`: most like its template, and not in noise."""
    noisy = beats.reason[rows] & Reason.NOISY.value != 0
    return int(rows[(np.nan_to_num(beats.likeness[rows], nan=-1) - 2 * noisy).argmax()])


def two_shapes(windows: np.ndarray) -> np.ndarray:
    """Divide (beats, leads, time) into two groups by shape, and return their two mean beats.

    This is two-means on the leading principal components, started from each side of the first.
    """
    flat = _centred(windows)
    left, size, _ = np.linalg.svd(flat - flat.mean(axis=0), full_matrices=False)
    points = (left * size)[:, :_SPLIT_COMPONENTS]
    side = points[:, 0] > 0
    for _ in range(_SPLIT_ROUNDS):
        if side.all() or not side.any():
            return np.stack([flat.mean(axis=0)] * 2)
        first, second = points[~side].mean(axis=0), points[side].mean(axis=0)
        side = (points - (first + second) / 2) @ (second - first) > 0
    return np.stack([flat[~side].mean(axis=0), flat[side].mean(axis=0)])


def nearer_second(windows: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Which of `windows` are closer to the second of `two_shapes` than to the first."""
    return (_centred(windows) - shapes.mean(axis=0)) @ (shapes[1] - shapes[0]) > 0


def _centred(windows: np.ndarray) -> np.ndarray:
    windows = np.nan_to_num(windows)
    return (windows - windows.mean(axis=2, keepdims=True)).reshape(len(windows), -1)
