"""A lead that is a weighted sum of recorded leads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class DerivedLead:
    name: str
    leads: tuple[str, ...]
    coefficients: tuple[float, ...]
    note: str = ""
    """How it was found, in words for the report."""
    example: int | None = None
    """The sample of the atypical beat that it was made for."""

    def apply(self, mv: np.ndarray, lead_names: Sequence[str]) -> np.ndarray:
        """This lead from (leads, samples). It is NaN where a lead that it uses is NaN or absent."""
        out = np.zeros(mv.shape[-1], np.float32)
        for lead, coefficient in zip(self.leads, self.coefficients, strict=True):
            if coefficient:
                out += np.float32(coefficient) * mv[lead_names.index(lead)] if lead in lead_names else np.nan
        return out
