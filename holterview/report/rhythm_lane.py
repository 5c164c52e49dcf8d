"""The timeline as boxes along a lane, for the window and the report alike."""

from collections.abc import Iterator

import numpy as np

from holterview.core import spans
from holterview.core.rhythm.timeline import RhythmKind, Timeline

_GRAVEST_LAST = (
    RhythmKind.SINUS,
    RhythmKind.UNCERTAIN,
    RhythmKind.UNREADABLE,
    RhythmKind.PACED,
    RhythmKind.SVT,
    RhythmKind.V_RHYTHM,
    RhythmKind.ATRIAL_FLUTTER,
    RhythmKind.AF,
    RhythmKind.BLOCK_2,
    RhythmKind.BLOCK_3,
    RhythmKind.NO_BEATS,
    RhythmKind.VT,
    RhythmKind.V_FLUTTER,
)
_NO_FINDING = _GRAVEST_LAST[:3]


def lane_boxes(
    timeline: Timeline, start: float, stop: float, steps: int
) -> Iterator[tuple[RhythmKind, int, int]]:
    """Each kind with the steps that it covers, to be drawn in this order.

    A finding is never too brief to show.
    """
    rows = slice(int(timeline.row_at(start)), int(timeline.row_at(stop)) + 1)
    places, kinds = (
        np.clip((timeline.bounds[rows] - start) * (steps / (stop - start)), 0, steps),
        timeline.kind[rows],
    )
    for kind in _GRAVEST_LAST:
        where = places[kinds == kind].round().astype(np.int64)
        if kind not in _NO_FINDING:
            where[:, 1] = np.maximum(where[:, 1], where[:, 0] + 1)
        for left, right in spans.union(where).tolist():
            yield kind, left, right
