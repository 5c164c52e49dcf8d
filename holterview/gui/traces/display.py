"""How the traces are shown. It is kept with the review, so a recording reopens as it was left."""

from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.filters import BANDS, Band
from holterview.core.signal import Signal

SPEEDS_MM_S = (6.25, 12.5, 25.0, 50.0, 100.0)
GAINS_MM_MV = (2.5, 5.0, 10.0, 20.0, 40.0)
PAPER_SPEED_MM_S = 25.0
_MOST_AT_FULL_GAIN = 6
_TALLEST_MM, _LOOK_S = 36, 3
_NO_ECG_MV = 50


@dataclass(frozen=True)
class Display:
    mm_per_s: float = PAPER_SPEED_MM_S
    mm_per_mv: float = 10.0
    filter: str = BANDS[0].name
    hidden: tuple[str, ...] = ()
    """Names of the traces that are not shown."""
    waves: bool = False
    """Whether P, QRS and T are marked."""
    ladder: bool = True
    """Whether the ladder diagram is shown, on the pages that have room for it."""

    @property
    def band(self) -> Band:
        return next((band for band in BANDS if band.name == self.filter), BANDS[0])

    @property
    def on_paper(self) -> bool:
        """Below the slowest paper speed the traces are an unfiltered outline without a grid."""
        return self.mm_per_s >= SPEEDS_MM_S[0]

    def to_state(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_state(cls, state: dict[str, Any], signal: Signal) -> "Display":
        known = {field.name: state[field.name] for field in fields(cls) if field.name in state}
        return cls(
            **{
                "mm_per_mv": known.get("mm_per_mv") or _first_gain(signal),
                **known,
                "hidden": tuple(known.get("hidden", ())),
            }
        )


def _first_gain(signal: Signal) -> float:
    """Many leads, or tall beats, start at less than the usual gain, or they would run into each other."""
    gains, height_mv = (10.0, 5.0, 2.5)[len(signal.lead_names) > _MOST_AT_FULL_GAIN :], 0.0
    with suppress(HolterviewError):
        starts = np.linspace(0, signal.n_samples, 5, endpoint=False).astype(int)
        looks = np.nan_to_num([signal.read(start, start + round(_LOOK_S * signal.fs)) for start in starts])
        height_mv = float(np.median(np.ptp(looks, axis=2).mean(axis=1)))
    if height_mv > _NO_ECG_MV:  # The units are wrong, and this gain outlasts their correction.
        return gains[0]
    return next((gain for gain in gains if gain * height_mv <= _TALLEST_MM), gains[-1])
