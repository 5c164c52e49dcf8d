"""Learns the patient's own P wave, and measures how well a piece of signal matches it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from holterview.core.conduction.atrial_signal import RATE_HZ, correlate, windows

HALF = 12
WIDTH = 2 * HALF + 1
"""The working samples of a template: 200 ms."""
REACH = 3
"""The detector places a P wave to within so many working samples."""
_PART = round(500 * RATE_HZ)
"""The template is learned anew for so many samples, since posture and rate change the P wave."""
_MOST_EXAMPLES = 64
_FEWEST_EXAMPLES = 3
_ALIKE = 0.7
"""P waves of one shape correlate at least so well."""
_LEAST_NOISE_MV = 0.002
_MISMATCH = 0.1
"""Even without noise, a P wave differs from its template by this share of the template's energy."""
_TAPER = np.sqrt(np.hanning(WIDTH + 4)[2:-2]).astype(np.float32)
"""The middle of a window counts most, since its edges hold the neighbouring waves."""


@dataclass(frozen=True, eq=False)
class Match:
    """How pieces of signal compare with the template, whose own energy is 1."""

    size: np.ndarray
    """The multiple of the template that fits best."""
    energy: np.ndarray

    @property
    def correlation(self) -> np.ndarray:
        return np.asarray(self.size / np.sqrt(self.energy + 1e-9))

    @property
    def evidence(self) -> np.ndarray:
        """The logarithm of the energy over what is left when a P wave is subtracted.

        It nears 2.4 on a clean P wave and -2.4 on a flat line. In noise it nears 0, and says nothing.
        """
        with_p = self.energy + np.float32(_MISMATCH)
        return np.asarray(np.log(with_p / np.maximum(with_p - 2 * self.size + 1, np.float32(_MISMATCH))))


@dataclass(frozen=True, eq=False)
class Template:
    """A P wave in all leads."""

    mv: np.ndarray
    """(leads, WIDTH)"""
    weight: np.ndarray
    """Each lead's weight: the inverse of its noise power, scaled to give the template an energy of 1."""

    def match_along(self, mv: np.ndarray) -> Match:
        """Compare the template with the window around every sample of (leads, samples)."""
        kernels = self.mv * self.weight[:, None] * _TAPER**2
        size = correlate(mv[0], kernels[0])
        for lead, kernel in zip(mv[1:], kernels[1:], strict=True):
            size += correlate(lead, kernel)
        return Match(size, correlate(self.weight @ (mv * mv), _TAPER**2))

    def likeness(self, mv: np.ndarray, at: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Correlate the window around each of `at` with the more alike of its two `others`."""
        examples = windows(mv, np.column_stack([at, others]).ravel() - HALF, WIDTH)
        vectors = _unit_vectors(examples, self.weight).reshape(len(at), 3, -1)
        return np.asarray((vectors[:, :1] * vectors[:, 1:]).sum(axis=2).max(axis=1))

    @property
    def share_of_leads(self) -> np.ndarray:
        """Each lead's share of the template's energy."""
        return np.asarray(self.weight * ((self.mv * _TAPER) ** 2).sum(axis=1))

    def power(self, mv: np.ndarray) -> np.ndarray:
        """Measure the power at each sample, over the mean power of the P wave."""
        return np.asarray((self.weight * (_TAPER**2).sum()) @ (mv * mv))

    def match_near(self, mv: np.ndarray, at: np.ndarray, reach: int) -> tuple[np.ndarray, Match]:
        """Compare the template with the windows within `reach` of each of `at`.

        Gives the lag with the most evidence, and the match there.
        """
        wide = windows(mv, at - reach - HALF, WIDTH + 2 * reach)
        tap, taper = _shifted_tapers(reach)
        size = (wide @ ((self.mv * self.weight[:, None])[:, tap] * taper)).sum(axis=0)
        energy = self.weight @ (wide * wide @ taper).reshape(len(mv), -1)
        energy = energy.reshape(size.shape)
        best = Match(size, energy).evidence.argmax(axis=1)
        rows = np.arange(len(at))
        return best - reach, Match(size[rows, best], energy[rows, best])


@cache
def _shifted_tapers(reach: int) -> tuple[np.ndarray, np.ndarray]:
    """For each sample of a wide window and each lag, the sample of the template and its squared taper."""
    shifted = np.arange(WIDTH + 2 * reach)[:, None] - np.arange(2 * reach + 1)
    tap = np.clip(shifted, 0, WIDTH - 1)
    return tap, _TAPER[tap] ** 2 * (tap == shifted)


@dataclass(frozen=True, eq=False)
class Templates:
    """The P wave of each part of a block. Positions that are passed in must rise."""

    edges: np.ndarray
    each: list[Template]

    def split(self, at: np.ndarray) -> Iterator[tuple[Template, slice]]:
        """Give each template that applies to some of `at`, and those rows."""
        bounds = [0, *np.searchsorted(at, self.edges[1:-1]).tolist(), len(at)]
        for template, (first, stop) in zip(self.each, pairwise(bounds), strict=True):
            if stop > first:
                yield template, slice(first, stop)

    def evidence_along(self, mv: np.ndarray, at: np.ndarray) -> np.ndarray:
        """Measure the evidence of a P wave at each of `at`, which are runs of successive samples."""
        evidence = np.empty(len(at), np.float32)
        for template, rows in self.split(at):
            first = max(rows.start - HALF, 0)
            match = template.match_along(mv.take(at[first : rows.stop + HALF], axis=1))
            evidence[rows] = match.evidence[rows.start - first : rows.stop - first]
        return evidence

    def match_near(self, mv: np.ndarray, at: np.ndarray, reach: int) -> tuple[np.ndarray, Match]:
        """Find the best match within `reach` of each of `at`. Gives its place too."""
        lag = np.zeros(len(at), np.intp)
        size, energy = np.zeros((2, len(at)), np.float32)
        for template, rows in self.split(at):
            lag[rows], match = template.match_near(mv, at[rows], reach)
            size[rows] = match.size
            energy[rows] = match.energy
        return at + lag, Match(size, energy)

    def subtracted(self, mv: np.ndarray, at: np.ndarray) -> np.ndarray:
        """Copy `mv`, less a P wave at each of `at`."""
        left = mv.copy()
        for template, rows in self.split(at):
            where = np.clip(at[rows, None] + np.arange(-HALF, HALF + 1), 0, mv.shape[1] - 1)
            for lead, wave in zip(left, template.mv, strict=True):
                lead[where] -= wave
        return left


def learn_templates(mv: np.ndarray, at: np.ndarray) -> Templates | None:
    """Learn the block's usual P wave from the examples at `at`, and then its form in each part.

    A part keeps the block's template if its own P waves are of another shape, as in an ectopic rhythm.
    """
    usual = _learn(mv, at)
    if usual is None:
        return None
    edges = np.linspace(0, mv.shape[1], -(-mv.shape[1] // _PART) + 1).astype(np.intp)
    if len(edges) == 2:
        return Templates(edges, [usual])
    examples = np.split(at, np.searchsorted(at, edges[1:-1]))
    return Templates(edges, [_learn(mv, each, usual) or usual for each in examples])


def _learn(mv: np.ndarray, at: np.ndarray, like: Template | None = None) -> Template | None:
    """Take the median of the commonest shape among the P waves at `at`, or of those that are `like` another.

    Gives None if too few of them are alike.
    """
    if len(at) < _FEWEST_EXAMPLES:
        return None
    at = at[:: -(-len(at) // _MOST_EXAMPLES)]
    template = like or _most_typical(mv, at)
    for _ in range(1 if like else 2):
        lag, match = template.match_near(mv, at, REACH)
        is_alike = match.correlation > _ALIKE
        if is_alike.sum() < _FEWEST_EXAMPLES:
            return None
        aligned = at + lag - int(_median(lag[is_alike], 0))
        template = _median_of(windows(mv, aligned[is_alike] - HALF, WIDTH))
    return template


def _most_typical(mv: np.ndarray, at: np.ndarray) -> Template:
    """The median of the example that most others are like, and of those others."""
    examples = windows(mv, at - HALF, WIDTH)
    vectors = _unit_vectors(examples, _median_of(examples).weight)
    likeness = vectors @ vectors.T
    typical = (np.maximum(likeness, 0) ** 3).sum(axis=1).argmax()
    return _median_of(
        examples[:, likeness[typical] >= min(_ALIKE, np.sort(likeness[typical])[-_FEWEST_EXAMPLES])]
    )


def _median_of(examples: np.ndarray) -> Template:
    mv = _median(examples, 1)
    noise = _median((((examples - mv[:, None]) * _TAPER) ** 2).mean(axis=2), 1)
    weight = 1 / (noise + np.float32(_LEAST_NOISE_MV**2))
    return Template(mv, weight / (weight @ ((mv * _TAPER) ** 2).sum(axis=1) + np.float32(1e-6)))


def _median(values: np.ndarray, axis: int) -> np.ndarray:
    """`np.median`, without its overhead on small arrays."""
    ranked = np.sort(values, axis)
    count = values.shape[axis]
    return np.asarray((ranked.take((count - 1) // 2, axis) + ranked.take(count // 2, axis)) / 2)


def _unit_vectors(examples: np.ndarray, weight: np.ndarray) -> np.ndarray:
    weighted = examples * (np.sqrt(weight)[:, None, None] * _TAPER)
    vectors = weighted.swapaxes(0, 1).reshape(examples.shape[1], len(weight) * WIDTH)
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9))
