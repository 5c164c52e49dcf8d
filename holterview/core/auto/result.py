"""What an analysis finds."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from holterview.core.beats import Beats
from holterview.core.rhythm.timeline import Timeline
from holterview.core.spans import no_spans
from holterview.core.waves.marks import Waves


@dataclass(frozen=True, eq=False)
class Analysis:
    """What a method found in a recording. Spans are as in `holterview.core.spans`."""

    beats: Beats
    method: str = "auto"
    unreadable: np.ndarray = field(default_factory=no_spans)
    """Where no lead can be read: gaps, lead-off and heavy noise. Never asystole or flutter."""
    flutter: np.ndarray = field(default_factory=no_spans)
    """Suspected ventricular flutter or fibrillation."""
    bad_leads: tuple[np.ndarray, ...] = ()
    """For each lead, the spans in which it was flat or noisy and had no vote."""
    warnings: tuple[str, ...] = ()
    timeline: Timeline | None = None
    """What the signal says of the rhythm, before the beat labels have their say."""
    waves: Waves | None = None
    """This and the timeline are None in an analysis by Holterview 1.0."""

    def with_beats(self, beats: Beats, **changes: Any) -> "Analysis":
        return replace(self, beats=beats, **changes)
