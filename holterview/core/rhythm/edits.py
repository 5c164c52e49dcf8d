"""What the reviewer has said of the rhythm. All of it is by position, so it outlives a new analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from holterview.core import spans
from holterview.core.rhythm.events import Judged
from holterview.core.rhythm.timeline import RhythmKind, Sign, Timeline

_BENEATH = {RhythmKind.SVT: RhythmKind.SINUS, RhythmKind.PACED: RhythmKind.UNCERTAIN}
"""These rhythms are drawn from the labels that naming them gives. This is what is left under them."""


@dataclass(frozen=True, eq=False)
class RhythmEdits:
    named: Sequence[tuple[int, int, int]] = ()
    """The start, the stop and the `RhythmKind` of spans. A later one overrules an earlier."""
    rejected: Sequence[Judged] = ()
    confirmed: Sequence[Judged] = ()
    passed_over: Sequence[int] = ()
    """Samples at which the minimum or the maximum rate is not to be taken."""
    seen_singly: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    """The samples of beats that were looked at themselves, and not only as one of a family."""

    def over(self, timeline: Timeline) -> Timeline:
        for start, stop, number in self.named:
            kind, where = RhythmKind(number), np.array([[start, stop]])
            if kind is RhythmKind.VT:  # The atria go on as they were, so it only ends a flutter.
                where = spans.subtract(where, spans.subtract(where, timeline.spans(RhythmKind.V_FLUTTER)))
                kind = RhythmKind.UNCERTAIN
            timeline = timeline.overlaid(where, _BENEATH.get(kind, kind), signs=Sign.REVIEWER)
        return timeline

    def named_as(self, kind: RhythmKind) -> np.ndarray:
        return spans.union([(start, stop) for start, stop, number in self.named if number == kind])

    def uncounted(self, timeline: Timeline | None) -> np.ndarray:
        """Ventricular flutter that is named VT, and nothing else since. Not all its beats were found."""
        if timeline is None or not len(named := self.named_as(RhythmKind.VT)):
            return spans.no_spans()
        for within in (timeline.spans(RhythmKind.V_FLUTTER), self.over(timeline).spans(RhythmKind.UNCERTAIN)):
            named = spans.subtract(named, spans.subtract(named, within))
        return named
