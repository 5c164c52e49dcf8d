"""Clusters the beats of one block by the shape of their QRS complexes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.nets.arrays import group_means, windows_at

QRS_FIRST = -12
"""The start of the window that is compared, in working samples from the beat."""
QRS_STOP = 18
"""The stop of that window."""
MAX_LAG = 4
"""A beat may slide by so many working samples to fit a template."""
MIN_SIMILARITY = 0.6
"""A beat that is less similar than this to every template belongs to no cluster."""

_WIDTH = QRS_STOP - QRS_FIRST

_SEED_RELIABILITY = 0.3
"""A beat must be this reliable to help form the clusters."""
_SEED_RELIABILITY_SHARE = 0.7
"""In a poor block, this share of the upper quartile of the reliabilities is enough."""
_ROUNDS = 3
"""The number of times that new seeds are tried on the beats that have no cluster yet."""
_SEEDS = 32
"""The number of beats that are tried as seeds in a round."""
_HALVE_SEEDS_ABOVE = 500
"""With more beats left than this, half as many seeds are tried."""
_PAIRS_NEEDED_FROM = 150
"""With at least so many beats, a cluster needs two of them."""
_MAX_CLUSTERS = 28
"""A block has at most so many clusters."""
_JOIN_SIMILARITY_RANGE = (0.9, 0.97)
"""The similarity to a seed that a beat needs to join its cluster lies in this range."""
_JOIN_SCATTERS = 5
"""Within that range, a beat may differ from a seed by so many times the usual scatter."""
_DUPLICATE_SIMILARITY = 0.98
"""Two templates that are more similar than this are the same."""


@dataclass(frozen=True, eq=False)
class Clusters:
    """The templates of a block's clusters, and how each beat fits each of them."""

    templates: np.ndarray
    """(leads, clusters, samples), with `MAX_LAG` more samples on either side of the QRS window."""
    similarity: np.ndarray
    """(beats, clusters), as `compare` defines it."""
    lag: np.ndarray
    """(beats, clusters): the samples to add to a beat's position to align it with a template."""

    @cached_property
    def nearest(self) -> np.ndarray:
        """Return the cluster whose template is most similar to each beat."""
        return self.similarity.argmax(axis=1)


def detrending_matrix(width: int) -> np.ndarray:
    """Build the matrix that removes the mean and the slope from a window of `width` samples."""
    basis, _ = np.linalg.qr(np.vander(np.arange(width, dtype=float), 2))
    return (np.eye(width) - basis @ basis.T).astype(np.float32)


_DETREND = detrending_matrix(_WIDTH)


def compare(
    windows: np.ndarray, lead_weight: np.ndarray, templates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the similarity of each window to each template, and the lag at which it is greatest.

    Windows and templates are (leads, count, samples), with `MAX_LAG` more samples on either side, and
    `lead_weight` is (leads, windows). Both results are (windows, templates). The similarity is
    2xy / (x² + y²): a correlation that also falls when the sizes differ.
    """
    count = windows.shape[1]
    by_shift = _similarity_by_shift(windows, lead_weight, templates)
    highest = by_shift.max(axis=0)
    # This finds the last shift with the highest value, and is faster than an argmax over the first axis.
    shifts = np.arange(len(by_shift), dtype=np.uint8)[:, None]
    best = ((by_shift == highest) * shifts).max(axis=0).astype(np.intp)

    # A parabola through three shifts places the peak between samples.
    pairs = len(highest)
    centre = np.clip(best, 1, 2 * MAX_LAG - 1)
    flat_index = centre * pairs + np.arange(pairs)
    before = by_shift.take(flat_index - pairs)
    middle = by_shift.take(flat_index)
    after = by_shift.take(flat_index + pairs)
    fraction = np.clip((after - before) / np.maximum(4 * middle - 2 * (before + after), 1e-6), -1, 1)
    rise = (centre == best) * (after - before) * fraction / 4
    similarity = np.minimum(highest + rise, 1)
    lag = MAX_LAG - centre - fraction
    return similarity.reshape(-1, count).T, lag.reshape(-1, count).T


def _similarity_by_shift(windows: np.ndarray, lead_weight: np.ndarray, templates: np.ndarray) -> np.ndarray:
    """Return the similarity at each whole shift of the templates, as (shifts, templates * windows)."""
    leads, count, _ = windows.shape
    x = windows[..., MAX_LAG:-MAX_LAG] @ _DETREND
    shifted = sliding_window_view(templates, _WIDTH, axis=2).transpose(0, 2, 1, 3)
    y = shifted.reshape(leads, -1, _WIDTH) @ _DETREND
    weighted_x = (x * (2 * lead_weight[..., None])).transpose(1, 0, 2).reshape(count, -1)
    energy = np.einsum("lts,lts->tl", y, y) @ lead_weight
    energy += np.einsum("lbs,lbs,lb->b", x, x, lead_weight) + np.float32(1e-9)
    similarity = y.transpose(1, 0, 2).reshape(y.shape[1], -1) @ weighted_x.T
    similarity /= energy
    return similarity.reshape(2 * MAX_LAG + 1, -1)


def find_shapes(x: np.ndarray, at: np.ndarray, lead_weight: np.ndarray, reliability: np.ndarray) -> Clusters:
    """Cluster the beats at the working samples `at` of the signal `x`.

    Beats of low `reliability`, which are noisy or may not be beats, are compared with the templates but
    have no part in making them.
    """
    first = QRS_FIRST - MAX_LAG
    stop = QRS_STOP + MAX_LAG
    windows = windows_at(x, at, first, stop)
    needed = min(_SEED_RELIABILITY, _SEED_RELIABILITY_SHARE * np.quantile(reliability, 0.75))
    cluster, lag = _greedy_clusters(windows, lead_weight, np.flatnonzero(reliability >= needed))

    rows = np.flatnonzero(cluster >= 0)
    aligned = windows_at(x, at[rows] + lag[rows], first, stop)
    templates = group_means(aligned, cluster[rows], lead_weight[:, rows] * reliability[rows] + 1e-6)
    template_weight = group_means(lead_weight[:, rows, None], cluster[rows])[..., 0]
    templates = templates[:, _without_duplicates(templates, template_weight)]
    return Clusters(templates, *compare(windows, lead_weight, templates))


def _greedy_clusters(
    windows: np.ndarray, lead_weight: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cluster the windows at `rows`, and return every window's cluster, or -1, and its lag within that.

    Each round tries a few beats as seeds and keeps those that gather most others. The next round goes on
    with the beats that are left.
    """
    cluster = np.full(windows.shape[1], -1)
    lag = np.zeros(windows.shape[1])
    cluster_count = 0
    min_size = 1 if len(rows) < _PAIRS_NEEDED_FROM else 2
    for _ in range(_ROUNDS):
        if not len(rows):
            break
        can_join, lag_to_seed = _try_seeds(windows, lead_weight, rows)
        while cluster_count < _MAX_CLUSTERS:
            sizes = can_join.sum(axis=1)
            seed = sizes.argmax()
            if cluster_count > 0 and sizes[seed] < min_size:
                break
            members = can_join[seed].copy()
            cluster[rows[members]] = cluster_count
            lag[rows[members]] = lag_to_seed[members, seed] - lag_to_seed[members, seed].mean()
            can_join[:, members] = False
            cluster_count += 1
        rows = rows[cluster[rows] < 0]
    return cluster, lag


def _try_seeds(
    windows: np.ndarray, lead_weight: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Compare the windows at `rows` with a few seeds that are spread evenly over them.

    Returns which are similar enough to join each seed, (seeds, rows), and their lags, (rows, seeds).
    """
    seed_count = _SEEDS // 2 if len(rows) > _HALVE_SEEDS_ABOVE else _SEEDS
    seeds = rows[np.linspace(0, len(rows) - 1, min(seed_count, len(rows))).astype(int)]
    similarity, lag = compare(windows[:, rows], lead_weight[:, rows], windows[:, seeds])
    is_seed_itself = rows == seeds[:, None]
    # The cleaner the signal, the less similar beats differ, and the less it takes to make a new cluster.
    scatter = 1 - np.median(np.where(is_seed_itself.T, 0, similarity).max(axis=1))
    needed = np.clip(1 - _JOIN_SCATTERS * scatter, *_JOIN_SIMILARITY_RANGE)
    return (needed < similarity.T) | is_seed_itself, lag


def _without_duplicates(templates: np.ndarray, lead_weight: np.ndarray) -> list[int]:
    """List the templates that do not repeat an earlier one, now that averaging has removed their noise."""
    similarity, _ = compare(templates, lead_weight, templates)
    kept: list[int] = []
    for cluster in range(templates.shape[1]):
        if not (similarity[cluster, kept] > _DUPLICATE_SIMILARITY).any():
            kept.append(cluster)
    return kept
