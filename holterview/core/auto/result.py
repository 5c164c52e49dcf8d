"""What an analysis finds."""

import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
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
    embedding: np.ndarray | None = None
    """By which the reviewer's labels inform like beats: see `embedding`. A row for each beat."""

    @cached_property
    def checksum(self) -> int:
        """Tells whether what an edit says of the analysis is said of this one."""
        timeline = () if self.timeline is None else (self.timeline.edges, self.timeline.kind)
        crc = 0
        for array in (self.beats.sample, self.beats.label, self.unreadable, *timeline):
            crc = zlib.crc32(array.tobytes(), crc)
        return crc

    def with_beats(self, beats: Beats, **changes: Any) -> "Analysis":
        return replace(self, beats=beats, **changes)
