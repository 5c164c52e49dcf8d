"""Derived leads over all beats of a recording: the fit on two kinds, and how well a lead parts them.

The passes read block by block and keep a few numbers a beat, so any length fits in memory.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.beats import Beats
from holterview.core.errors import HolterviewError
from holterview.core.filters import MONITOR, band_pass
from holterview.core.signal import Progress, Signal, no_progress

BEFORE_S, AFTER_S = 0.08, 0.10
"""The window in which a beat is measured, and the zone that a click on a beat marks."""
_BLOCK_SAMPLES = 120_000
_SKIPPED_GAP_S = 10.0
_RIDGE = 1e-5
"""The share of the typical beats' power that a fit takes for noise in every direction."""


@dataclass(frozen=True, eq=False)
class Kinds:
    """The positions of all beats of the two marked kinds."""

    typical: np.ndarray
    atypical: np.ndarray

    @classmethod
    def around(cls, beats: Beats, typical_row: int, atypical_row: int) -> "Kinds":
        """The atypical beat's family against all beats with the typical one's label.

        Under one label it is family against family, and within one family the marked beat against the rest.
        """
        family = beats.family
        atypical = family == family[atypical_row]
        if beats.label[typical_row] != beats.label[atypical_row]:
            typical = beats.label == beats.label[typical_row]
        else:
            typical = family == family[typical_row]
        if atypical[typical_row]:
            atypical = np.arange(len(beats)) == atypical_row
        return cls(beats.sample[typical & ~atypical], beats.sample[atypical])

    def merged(self) -> tuple[np.ndarray, np.ndarray]:
        """All positions in time order, and which of them are atypical."""
        samples = np.r_[self.typical, self.atypical]
        order = np.argsort(samples, kind="stable")
        return samples[order], order >= len(self.typical)


@dataclass(frozen=True)
class Separation:
    ratio: float
    """The median size of the atypical beats over that of the typical ones."""
    threshold_mv: float
    """The size that parts them best."""
    atypical_above: int
    n_atypical: int
    typical_above: int
    n_typical: int


def mixing(lead_names: Sequence[str], leads: Sequence[str], coefficients: np.ndarray) -> np.ndarray:
    """(derived, recorded leads) weights from (derived, leads) coefficients."""
    weights = np.zeros((len(coefficients), len(lead_names)), np.float32)
    for lead, column in zip(leads, np.transpose(coefficients), strict=True):
        if lead in lead_names:
            weights[:, lead_names.index(lead)] = column
        elif column.any():
            raise HolterviewError(f"lead {lead} is not among the leads in use")
    return weights


def mix(weights: np.ndarray, mv: np.ndarray) -> np.ndarray:
    """`weights @ mv`, which is NaN only where a lead with a weight is."""
    missing = np.isnan(mv)
    if not missing.any():
        return weights @ mv
    return np.where(
        (weights != 0).astype(np.float32) @ missing > 0, np.nan, weights @ np.where(missing, 0, mv)
    )


def windows_by_block(
    signal: Signal, samples: np.ndarray, weights: np.ndarray, progress: Progress, pad: int = 0
) -> Iterator[tuple[slice, np.ndarray]]:
    """Rows of the rising `samples`, with their filtered (beats, derived leads, time) windows."""
    offsets = np.arange(-round(BEFORE_S * signal.fs) - pad, round(AFTER_S * signal.fs) + pad)
    margin = round(MONITOR.margin_s * signal.fs)
    first = 0
    while first < len(samples):
        progress(first / len(samples))
        near = samples[first : np.searchsorted(samples, samples[first] + _BLOCK_SAMPLES)]
        gaps = np.flatnonzero(np.diff(near) > _SKIPPED_GAP_S * signal.fs)
        near = near[: gaps[0] + 1] if len(gaps) else near
        start = int(near[0]) - margin
        mv = band_pass(mix(weights, signal.read(start, int(near[-1]) + margin)), signal.fs)
        yield slice(first, first + len(near)), mv[:, near[:, None] - start + offsets].transpose(1, 0, 2)
        first += len(near)


def gather(
    signal: Signal, samples: np.ndarray, weights: np.ndarray, progress: Progress = no_progress, pad: int = 0
) -> np.ndarray:
    """All of `windows_by_block` at once, for one to a few hundred beats."""
    return np.concatenate(
        [windows for _, windows in windows_by_block(signal, samples, weights, progress, pad)]
    )


def beat_sizes(
    signal: Signal, samples: np.ndarray, weights: np.ndarray, progress: Progress = no_progress
) -> np.ndarray:
    """(beats, derived leads) peak-to-peak millivolts; NaN where a lead has no signal."""
    sizes = np.empty((len(samples), len(weights)), np.float32)
    for rows, windows in windows_by_block(signal, samples, weights, progress):
        sizes[rows] = np.ptp(windows, axis=2)
    return sizes


def fit_kinds(
    signal: Signal, kinds: Kinds, leads: Sequence[str], progress: Progress = no_progress
) -> np.ndarray:
    """The weights of `leads` that give the atypical beats the most power relative to the typical ones."""
    samples, is_atypical = kinds.merged()
    weights = mixing(signal.lead_names, leads, np.eye(len(leads)))
    scatters = np.zeros((2, len(leads), len(leads)))
    for rows, windows in windows_by_block(signal, samples, weights, progress):
        scatters += kind_scatters(windows, is_atypical[rows])
    return fit_scatters(scatters)


def kind_scatters(windows: np.ndarray, is_atypical: np.ndarray) -> np.ndarray:
    """(2, leads, leads) for the typical and the atypical beats. All weigh alike, so no artefact rules."""
    centred = (windows - windows.mean(axis=2, keepdims=True)).astype(np.float64)
    scatters = centred @ centred.transpose(0, 2, 1)
    power = np.trace(scatters, axis1=1, axis2=2)
    chosen = (power > 0) & ~is_atypical, (power > 0) & is_atypical
    return np.stack([(scatters[rows] / power[rows, None, None]).sum(axis=0) for rows in chosen])


def fit_scatters(scatters: np.ndarray) -> np.ndarray:
    """The leading generalized eigenvector of summed `kind_scatters`."""
    typical, atypical = scatters
    if not typical.any() or not atypical.any():
        raise HolterviewError("no beat of one of the two kinds has a signal in all the chosen leads")
    powers, directions = np.linalg.eigh(typical)
    whitening = directions / np.sqrt(powers + _RIDGE * powers.sum())
    return whitening @ np.linalg.eigh(whitening.T @ atypical @ whitening).eigenvectors[:, -1]


def separation(sizes_mv: np.ndarray, is_atypical: np.ndarray) -> Separation | None:
    """None unless some beat of each kind could be measured."""
    typical, atypical = (np.sort(sizes_mv[kind & (sizes_mv > 0)]) for kind in (~is_atypical, is_atypical))
    if not len(typical) or not len(atypical):
        return None
    # The two shares of beats on the wrong side weigh alike; their sum is least just below an atypical beat.
    below = np.searchsorted(typical, atypical)
    best = int(np.argmin(np.arange(len(atypical)) / len(atypical) - below / len(typical)))
    threshold = np.sqrt(atypical[best] * typical[below[best] - 1]) if below[best] else atypical[best]
    return Separation(
        float(np.median(atypical) / np.median(typical)),
        float(threshold),
        int((atypical >= threshold).sum()),
        len(atypical),
        int((typical >= threshold).sum()),
        len(typical),
    )
