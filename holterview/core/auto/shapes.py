"""Groups the beats of one block by the shape of their QRS complexes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.nets.arrays import group_means, windows_at

QRS_FIRST, QRS_STOP = -12, 18
"""The working samples, about a beat, that make its shape."""
SLACK = 4
"""How many samples a beat may slide to fit a template."""
_SAME_SHAPE = (0.9, 0.97)
ANY_SHAPE = 0.6
"""A beat less like every template than this belongs to none."""

_MOST_SHAPES = 28
_PROBES, _ROUNDS = 32, 3
_WIDTH = QRS_STOP - QRS_FIRST


@dataclass(frozen=True, eq=False)
class Shapes:
    templates: np.ndarray
    """(leads, shapes, samples), with `SLACK` more samples on either side of the QRS window."""
    similarity: np.ndarray
    """(beats, shapes)"""
    lag: np.ndarray
    """(beats, shapes): the samples to add to a beat's position to align it with a template."""

    @cached_property
    def nearest(self) -> np.ndarray:
        return self.similarity.argmax(axis=1)


def without_trend(width: int) -> np.ndarray:
    """The matrix that takes the mean and the slope out of a window."""
    basis, _ = np.linalg.qr(np.vander(np.arange(width, dtype=float), 2))
    return (np.eye(width) - basis @ basis.T).astype(np.float32)


_DETREND = without_trend(_WIDTH)


def compare(windows: np.ndarray, weight: np.ndarray, templates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The similarity, and the lag that gives it, of each window to each template.

    Both are (leads, count, samples) with slack; `weight` is (leads, windows). Similarity is
    2xy / (x² + y²): a correlation that also falls when the sizes differ.
    """
    leads, count, _ = windows.shape
    x = windows[..., SLACK:-SLACK] @ _DETREND
    slid = sliding_window_view(templates, _WIDTH, axis=2).transpose(0, 2, 1, 3).reshape(leads, -1, _WIDTH)
    slid = slid @ _DETREND
    weighted = (x * (2 * weight[..., None])).transpose(1, 0, 2).reshape(count, -1)
    energy = np.einsum("lts,lts->tl", slid, slid) @ weight
    energy += np.einsum("lbs,lbs,lb->b", x, x, weight) + np.float32(1e-9)
    by_lag = slid.transpose(1, 0, 2).reshape(slid.shape[1], -1) @ weighted.T
    by_lag /= energy
    by_lag = by_lag.reshape(2 * SLACK + 1, -1)
    top = by_lag.max(axis=0)
    best = ((by_lag == top) * np.arange(len(by_lag), dtype=np.uint8)[:, None]).max(axis=0).astype(np.intp)
    inner, column = np.clip(best, 1, 2 * SLACK - 1), np.arange(len(top))
    before, middle, after = (by_lag.take((inner + step) * len(top) + column) for step in (-1, 0, 1))
    fraction = np.clip((after - before) / np.maximum(4 * middle - 2 * (before + after), 1e-6), -1, 1)
    similarity = np.minimum(top + (inner == best) * (after - before) * fraction / 4, 1)
    return similarity.reshape(-1, count).T, (SLACK - inner - fraction).reshape(-1, count).T


def find_shapes(x: np.ndarray, at: np.ndarray, weight: np.ndarray, trust: np.ndarray) -> Shapes:
    """Beats of low `trust`, which are noisy or may not be beats, join shapes but found none."""
    windows = windows_at(x, at, QRS_FIRST - SLACK, QRS_STOP + SLACK)
    founders = np.flatnonzero(trust >= min(0.3, 0.7 * np.quantile(trust, 0.75)))
    shape, lag = _first_groups(windows, weight, founders)
    rows = np.flatnonzero(shape >= 0)
    aligned = windows_at(x, at[rows] + lag[rows], QRS_FIRST - SLACK, QRS_STOP + SLACK)
    templates = group_means(aligned, shape[rows], weight[:, rows] * trust[rows] + 1e-6)
    templates = templates[:, _distinct(templates, group_means(weight[:, rows, None], shape[rows])[..., 0])]
    return Shapes(templates, *compare(windows, weight, templates))


def _first_groups(windows: np.ndarray, weight: np.ndarray, left: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Try a few beats as templates, keep those that gather most others, and go on with the rest."""
    shape, lag = np.full(windows.shape[1], -1), np.zeros(windows.shape[1])
    shapes, least = 0, 1 if len(left) < 150 else 2
    for _ in range(_ROUNDS):
        if not len(left):
            break
        probes = left[
            np.linspace(0, len(left) - 1, min(_PROBES // (1 + (len(left) > 500)), len(left))).astype(int)
        ]
        similarity, lags = compare(windows[:, left], weight[:, left], windows[:, probes])
        # The less alike beats differ, the smaller a difference makes another shape.
        scatter = 1 - np.median(np.where(left[:, None] == probes, 0, similarity).max(axis=1))
        alike = (np.clip(1 - 5 * scatter, *_SAME_SHAPE) < similarity.T) | (left == probes[:, None])
        while shapes < _MOST_SHAPES and (sizes := alike.sum(axis=1)).max() >= (least if shapes else 1):
            probe = sizes.argmax()
            members = alike[probe].copy()
            shape[left[members]] = shapes
            lag[left[members]] = lags[members, probe] - lags[members, probe].mean()
            alike[:, members] = False
            shapes += 1
        left = left[shape[left] < 0]
    return shape, lag


def _distinct(templates: np.ndarray, weight: np.ndarray) -> list[int]:
    """The templates that are not, now that averaging has taken their noise, repeats of an earlier one."""
    similarity, _ = compare(templates, weight, templates)
    kept: list[int] = []
    for shape in range(templates.shape[1]):
        if not (similarity[shape, kept] > 0.98).any():
            kept.append(shape)
    return kept
