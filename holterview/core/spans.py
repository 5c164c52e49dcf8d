"""Sets of spans: int64 arrays (n, 2) of [start, stop) samples, sorted and apart."""

from typing import Any

import numpy as np


def no_spans() -> np.ndarray:
    return np.empty((0, 2), np.int64)


def spans_of(mask: np.ndarray) -> np.ndarray:
    """The runs of True in `mask`."""
    edges = np.flatnonzero(np.diff(np.asarray(mask, bool), prepend=False, append=False))
    return edges.reshape(-1, 2).astype(np.int64)


def mask_of(rows: np.ndarray, length: int) -> np.ndarray:
    """The inverse of `spans_of`."""
    edges = np.minimum(union(rows).ravel(), length)
    return np.repeat(np.arange(len(edges) + 1) % 2 == 1, np.diff(edges, prepend=0, append=length))


def sums_over(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The sum of `values` in each span."""
    so_far = np.r_[0, np.cumsum(values, dtype=float)]
    return np.asarray(so_far[rows[:, 1]] - so_far[rows[:, 0]])


def means_over(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return sums_over(values, rows) / np.maximum(rows[:, 1] - rows[:, 0], 1)


def lasting(mask: np.ndarray, least: int, bridge: int) -> np.ndarray:
    """`mask` with breaks of up to `bridge` closed, and then without its runs of fewer than `least`."""
    runs = union(spans_of(mask), bridge=bridge)
    return mask_of(runs[runs[:, 1] - runs[:, 0] >= least], len(mask))


def union(*sets: Any, bridge: int = 0) -> np.ndarray:
    """Everything in any of `sets`, which may overlap. Gaps of up to `bridge` samples are closed."""
    spans = np.concatenate([no_spans(), *(np.asarray(s, np.int64).reshape(-1, 2) for s in sets)])
    spans = spans[spans[:, 1] > spans[:, 0]]
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    is_first = np.r_[True, spans[1:, 0] > reach[:-1] + bridge]
    return np.column_stack([spans[is_first, 0], reach[np.r_[is_first[1:], True]]])


def subtract(spans: np.ndarray, holes: Any) -> np.ndarray:
    holes = union(holes)
    edges = np.unique(np.r_[spans.ravel(), holes.ravel()])
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return union(pieces[contains(spans, pieces[:, 0]) & ~contains(holes, pieces[:, 0])])


def contains(spans: np.ndarray, samples: Any) -> np.ndarray:
    return np.searchsorted(spans.ravel(), samples, "right") % 2 == 1


def covered_before(spans: np.ndarray, samples: Any) -> np.ndarray:
    """How many samples before each of `samples` lie in `spans`. Differences give the overlap of a range."""
    if not len(spans):
        return np.zeros(np.shape(samples), np.int64)
    lengths = spans[:, 1] - spans[:, 0]
    last = np.maximum(np.searchsorted(spans[:, 0], samples, "right") - 1, 0)
    return (np.cumsum(lengths) - lengths)[last] + np.clip(samples - spans[last, 0], 0, lengths[last])


def total(spans: np.ndarray) -> int:
    return int((spans[:, 1] - spans[:, 0]).sum())
