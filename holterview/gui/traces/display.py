"""How the traces are shown. It is kept with the review, so a recording reopens as it was left."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from holterview.core.filters import BANDS, Band

SPEEDS_MM_S = (6.25, 12.5, 25.0, 50.0, 100.0)
GAINS_MM_MV = (2.5, 5.0, 10.0, 20.0, 40.0)
PAPER_SPEED_MM_S = 25.0
_MOST_AT_FULL_GAIN = 6


@dataclass(frozen=True)
class Display:
    mm_per_s: float = PAPER_SPEED_MM_S
    mm_per_mv: float = 10.0
    filter: str = BANDS[0].name
    hidden: tuple[str, ...] = ()
    """Names of the traces that are not shown."""
    waves: bool = False
    """Whether P, QRS and T are marked."""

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
    def from_state(cls, state: dict[str, Any], n_leads: int) -> "Display":
        """Many leads start at half gain, or they would run into each other."""
        known = {field.name: state[field.name] for field in fields(cls) if field.name in state}
        return cls(
            **{
                "mm_per_mv": 5.0 if n_leads > _MOST_AT_FULL_GAIN else 10.0,
                **known,
                "hidden": tuple(known.get("hidden", ())),
            }
        )
