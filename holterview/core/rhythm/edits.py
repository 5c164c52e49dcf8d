"""What the reviewer has said of the rhythm. All of it is by position, so it outlives a new analysis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from holterview.core import spans
from holterview.core.beats import V
from holterview.core.conduction.episodes import PauseCause
from holterview.core.rhythm.judgements import Judgement
from holterview.core.rhythm.kinds import RhythmKind
from holterview.core.rhythm.timeline import Sign, Timeline

_BENEATH = {RhythmKind.SVT: RhythmKind.SINUS, RhythmKind.PACED: RhythmKind.UNCERTAIN}
"""These rhythms are drawn from the labels that naming them gives. This is what is left under them."""


class NamedSpan(NamedTuple):
    """A span whose rhythm the reviewer named."""

    start: int
    stop: int
    kind: RhythmKind


class CauseOfPause(NamedTuple):
    """The cause that the reviewer gave the pause which holds this sample."""

    sample: int
    cause: PauseCause


@dataclass(frozen=True, eq=False)
class RhythmEdits:
    """The reviewer's edits that the rhythm findings depend on, other than beat labels."""

    named: Sequence[NamedSpan] = ()
    """A later one overrules an earlier."""
    rejected: Sequence[Judgement] = ()
    confirmed: Sequence[Judgement] = ()
    passed_over: Sequence[int] = ()
    """Samples at which the minimum or the maximum rate is not to be taken."""
    pause_causes: Sequence[CauseOfPause] = ()
    seen_singly: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    """The samples of beats that were looked at themselves, and not only as one of a family."""

    def laid_over(self, timeline: Timeline) -> Timeline:
        """Replace the rhythm in each span that the reviewer named."""
        for kind, where in self._batches():
            if (
                kind.info.beat_label == V
            ):  # The atria go on as they were, so it only ends a ventricular flutter.
                where = spans.intersect(where, timeline.spans(RhythmKind.V_FLUTTER))
                kind = RhythmKind.UNCERTAIN
            timeline = timeline.overlaid(where, _BENEATH.get(kind, kind), signs=Sign.REVIEWER)
        return timeline

    def _batches(self) -> Iterator[tuple[RhythmKind, np.ndarray]]:
        """Join the spans that were given one name in a row. A night of confirmed blocks is hundreds."""
        for kind, named in groupby(self.named, lambda span: span.kind):
            yield kind, spans.union([(span.start, span.stop) for span in named])

    def named_as(self, kind: RhythmKind) -> np.ndarray:
        """Give the spans that the reviewer has at any time named `kind`."""
        return spans.union([(span.start, span.stop) for span in self.named if span.kind is kind])

    def flutter_named_vt(self, timeline: Timeline | None) -> np.ndarray:
        """Give the ventricular flutter that was named VT, and nothing else since.

        Not all of its beats were found, so a long interval in it is no pause and does not end the run.
        """
        named_vt = self.named_as(RhythmKind.VT)
        if timeline is None or not len(named_vt):
            return spans.no_spans()
        was_flutter = spans.intersect(named_vt, timeline.spans(RhythmKind.V_FLUTTER))
        return spans.intersect(was_flutter, self.laid_over(timeline).spans(RhythmKind.UNCERTAIN))
