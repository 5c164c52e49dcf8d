"""The paper's three measures of how large a beat is."""

from dataclasses import dataclass

import numpy as np

CRITERIA = ("area", "magnitude", "slope")
_SMALLEST_MV = 1e-6
"""Keeps the ratio finite where a lead cancels the typical beat."""


@dataclass(frozen=True)
class Criterion:
    name: str = "magnitude"
    mains_hz: float = 50.0

    def rows(self, zone_mv: np.ndarray, fs: float) -> np.ndarray:
        """(rows, leads) from a (leads, samples) zone, such that `size(rows @ coefficients)` is its size."""
        samples = np.asarray(zone_mv, np.float64).T
        if self.name == "slope":
            period = max(round(fs / self.mains_hz), 1)
            return samples[period:] - samples[:-period]
        return samples - samples.mean(axis=0) if self.name == "magnitude" else samples

    def size(self, values: np.ndarray) -> np.ndarray:
        """Reduce the first axis."""
        if self.name == "area":
            return np.abs(values).sum(axis=0)
        highest, lowest = values.max(axis=0), values.min(axis=0)
        return highest - lowest if self.name == "magnitude" else np.maximum(highest, -lowest)


@dataclass(frozen=True)
class Problem:
    """The `Criterion.rows` of the two zones, whose ratio of sizes a search makes as large as it can."""

    criterion: Criterion
    typical: np.ndarray
    atypical: np.ndarray

    @property
    def n_leads(self) -> int:
        return self.typical.shape[1]

    def ratio(self, coefficients: np.ndarray) -> np.ndarray:
        """For one (leads,) set of coefficients, or for each column of (leads, sets)."""
        size = self.criterion.size
        return size(self.atypical @ coefficients) / np.maximum(
            size(self.typical @ coefficients), _SMALLEST_MV
        )

    def best_of(self, candidates: np.ndarray) -> np.ndarray:
        return candidates[:, np.argmax(self.ratio(candidates))]

    def in_basis(self, basis: np.ndarray, dtype: type = np.float64) -> "Problem":
        """The same problem, with the columns of `basis` as its leads."""
        typical, atypical = ((rows @ basis).astype(dtype) for rows in (self.typical, self.atypical))
        return Problem(self.criterion, typical, atypical)
