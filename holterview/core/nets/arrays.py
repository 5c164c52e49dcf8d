"""Array operations that are tuned for the sizes that the networks and their features use."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_BATCH_ROWS = 64
"""The number of rows that are multiplied at a time."""


def product(x: np.ndarray, matrix: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Compute `x @ matrix` in float32.

    It multiplies a few rows at a time. With AVX-512, OpenBLAS then skips a copy and is a quarter faster.
    """
    inputs, outputs = matrix.shape
    rows = x.reshape(-1, x.shape[-1])
    if out is None:
        out = np.empty((len(rows), outputs), np.float32)
    batched = len(rows) // _BATCH_ROWS * _BATCH_ROWS
    batches = rows[:batched].reshape(-1, _BATCH_ROWS, inputs)
    np.matmul(batches, matrix, out=out[:batched].reshape(-1, _BATCH_ROWS, outputs))
    if batched < len(rows):
        np.matmul(rows[batched:], matrix, out=out[batched:])
    return out.reshape(*x.shape[:-1], outputs)


def smooth(rows: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Convolve each row with a symmetric kernel of odd length, taking zeros beyond the ends."""
    count, length = rows.shape
    margin = len(kernel) // 2
    padded_length = ceil_div(length, _BATCH_ROWS) * _BATCH_ROWS + len(kernel) - 1
    padded = np.zeros((count, padded_length), np.float32)
    padded[:, margin : margin + length] = rows
    # Each column of the banded matrix holds the kernel one step later, so one product filters a piece.
    padded_kernel = np.pad(kernel.astype(np.float32), _BATCH_ROWS - 1)
    banded = sliding_window_view(padded_kernel, _BATCH_ROWS)[:, ::-1].copy()
    pieces = sliding_window_view(padded, len(banded), axis=1)[:, ::_BATCH_ROWS].copy()
    return product(pieces, banded).reshape(count, -1)[:, :length]


def ceil_div(count: int, size: int) -> int:
    """Return the number of pieces of `size` that are needed to hold `count` items."""
    return -(-count // size)


def running_sorted(values: np.ndarray, width: int) -> np.ndarray:
    """Sort the `width` values around each value, giving (values, width).

    The values are mirrored at both ends, and `width` must be odd.
    """
    period = 2 * len(values) - 2
    index = np.abs(np.arange(-(width // 2), len(values) + width // 2)) % max(period, 1)
    mirrored = values[np.minimum(index, period - index)]
    return np.sort(sliding_window_view(mirrored, width), axis=1)


def running_median(values: np.ndarray, width: int) -> np.ndarray:
    """Return the median of the `width` values around each value. `width` must be odd."""
    return running_sorted(values, width)[:, width // 2]


@np.errstate(invalid="ignore")  # OpenBLAS now and then raises this flag on finite values.
def group_means(values: np.ndarray, group: np.ndarray, weight: np.ndarray | None = None) -> np.ndarray:
    """Average the beats of each group, from ([leads,] beats, columns) to ([leads,] groups, columns).

    `weight` is ([leads,] beats). The mean of an empty group is zero.
    """
    if weight is None:
        weight = np.ones(len(group))
    weight_in_group = np.zeros((*weight.shape[:-1], group.max() + 1, len(group)), np.float32)
    weight_in_group[..., group, np.arange(len(group))] = weight
    total = np.einsum("...b->...", weight_in_group)[..., None]
    return weight_in_group @ values.astype(np.float32, copy=False) / (total + np.float32(1e-12))


def windows_at(x: np.ndarray, at: np.ndarray, first: int, stop: int) -> np.ndarray:
    """Cut a window from `x` around each fractional position, giving (leads, beats, stop - first).

    Values between samples come from cubic (Catmull-Rom) interpolation.
    """
    whole = np.floor(at).astype(np.intp)
    t = (at - whole).astype(np.float32)[:, None]
    width = stop - first
    every_window = sliding_window_view(x, width + 3, axis=1)
    starts = np.clip(whole + first - 1, 0, every_window.shape[1] - 1)
    windows = every_window[np.arange(len(x))[:, None], starts]
    doubled_weights = (
        t * (t * (2 - t) - 1),
        t * t * (3 * t - 5) + 2,
        t * (t * (4 - 3 * t) + 1),
        t * t * (t - 1),
    )
    out = windows[..., :width] * (doubled_weights[0] / 2)
    for tap in (1, 2, 3):
        out += windows[..., tap : tap + width] * (doubled_weights[tap] / 2)
    return out
