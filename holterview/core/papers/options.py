"""The settings of the published methods. The defaults give each method as its paper prints it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from holterview.core.errors import HolterviewError
from holterview.core.leads import find_lead, standard_name

MAINS_HZ = (50, 60)
VCG_STEPS = (1, 2, 3)
QRS_VARIANTS = ("stepwise", "seven", "lead1", "lead2", "both-leads", "relative")

# Pairs that lie close to a right angle and see the ventricles from the front and the side.
_PREFERRED_PAIRS = (("II", "V1"), ("I", "aVF"))


@dataclass(frozen=True)
class MethodOptions:
    """Stored with a review as JSON: add fields with defaults, never rename one."""

    lead_pair: tuple[str, str] | None = None
    """The names of the papers' leads 1 and 2; None lets `pair_in` choose."""
    mains_hz: int = 60
    vcg_fine_grid: bool = False
    """Cells of 50 µV in place of 100 µV."""
    vcg_guarded_reference: bool = False
    """Build the reference from the last five beats of the usual shape, not the last five of any."""
    vcg_trace_thin: bool = False
    """Give a loop too thin to enclose ten cells the cells that it passes through as well."""
    vcg_step: int = 2
    """Which step of the VCG discriminant decides: 1 (DA), 2 (and RRDiff) or 3 (and DB)."""
    qrs_variant: str = "stepwise"
    """One of the paper's sets of parameters, or "relative": all of them, less the usual beat's."""
    roc_unsigned_amplitude: bool = False
    """Count a beat that is smaller than usual, as well as one that is larger."""

    def __post_init__(self) -> None:
        if self.lead_pair is not None:
            object.__setattr__(self, "lead_pair", tuple(self.lead_pair))
            if len(self.lead_pair) != 2 or self.lead_pair[0] == self.lead_pair[1]:
                raise HolterviewError("the lead pair must name two different leads")
        for name, allowed in (("mains_hz", MAINS_HZ), ("vcg_step", VCG_STEPS), ("qrs_variant", QRS_VARIANTS)):
            if getattr(self, name) not in allowed:
                raise HolterviewError(f"{name} must be one of {', '.join(map(str, allowed))}")

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "MethodOptions":
        """The inverse of `dataclasses.asdict`. Fields of a later release are passed over."""
        return cls(**{field.name: stored[field.name] for field in fields(cls) if field.name in stored})

    def pair_in(self, lead_names: Sequence[str]) -> tuple[int, ...]:
        """The indices of leads 1 and 2, or the one index of a recording with a single lead."""
        if len(lead_names) < 2:
            return (0,)
        if self.lead_pair is None:
            names = [standard_name(name) for name in lead_names]
            pair = next((pair for pair in _PREFERRED_PAIRS if set(pair) <= set(names)), None)
            return tuple(map(names.index, pair)) if pair and len(names) > 2 else (0, 1)
        first, second = (find_lead(lead_names, name) for name in self.lead_pair)
        if first == second:
            raise HolterviewError("the lead pair must name two different leads")
        return first, second


DEFAULTS = MethodOptions()
