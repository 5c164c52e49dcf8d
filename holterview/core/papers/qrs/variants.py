"""The sets of parameters that the paper compares, and the verdict of the one that is shipped for each."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import Beats
from holterview.core.papers import fitted
from holterview.core.papers.discriminant import Discriminant
from holterview.core.papers.options import MethodOptions
from holterview.core.papers.qrs.parameters import NAMES, OF_A_LEAD, parameter_table, relative_parameters
from holterview.core.papers.stretches import stretches
from holterview.core.signal import Progress, Signal, no_progress


@dataclass(frozen=True)
class Variant:
    title: str
    names: tuple[str, ...]
    stepwise: bool = True

    @property
    def columns(self) -> list[int]:
        return [NAMES.index(name) for name in self.names]


def _in_leads(names: tuple[str, ...], *leads: int) -> tuple[str, ...]:
    return tuple(f"{name}_{lead}" for lead in leads for name in names)


_SEVEN = (*_in_leads(("Pn", "ArN", "Ar", "Ima", "Pp"), 1, 2), "Width", "VCGsin")
VARIANTS = {
    "stepwise": Variant("All 26, stepwise", NAMES),
    "seven": Variant("The seven best", _SEVEN, stepwise=False),
    "lead1": Variant("Lead 1 alone", _in_leads(tuple(OF_A_LEAD), 1)),
    "lead2": Variant("Lead 2 alone", _in_leads(tuple(OF_A_LEAD), 2)),
    "both-leads": Variant("Both leads, without width and VCG", _in_leads(tuple(OF_A_LEAD), 1, 2)),
    "relative": Variant("All 26, against the usual beat", NAMES),
}


def variant_for(signal: Signal, options: MethodOptions) -> str:
    return options.qrs_variant if len(signal.lead_names) > 1 else "lead1"


def shipped(variant: str) -> Discriminant:
    stored = fitted.load()["qrs"][variant]
    weights = stored["weights"]
    return Discriminant(
        tuple(map(NAMES.index, weights)), np.array(list(weights.values())), stored["constant"]
    )


def log_odds(
    signal: Signal, beats: Beats, options: MethodOptions, progress: Progress = no_progress
) -> np.ndarray:
    """Above zero for a PVC; NaN where a lead that the variant needs has no signal."""
    variant = variant_for(signal, options)
    discriminant, odds = shipped(variant), np.empty(len(beats))
    if variant == "relative":
        tables = relative_parameters(signal, beats, options, progress)
    else:
        parts = stretches(beats, signal.fs, progress)
        tables = ((rows, parameter_table(signal, beats.sample[rows], options)) for rows, _ in parts)
    for rows, table in tables:
        odds[rows] = discriminant(table)
    return odds
