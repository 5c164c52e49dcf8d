"""The timeline as boxes along a lane, for the window and the report alike."""

from collections.abc import Iterator

import numpy as np

from holterview.core import spans
from holterview.core.rhythm.kind_info import Hue
from holterview.core.rhythm.kinds import RHYTHMS_BY_PROMINENCE, RhythmKind
from holterview.core.rhythm.timeline import Timeline


def lane_boxes(
    timeline: Timeline, start: float, stop: float, steps: int
) -> Iterator[tuple[RhythmKind, int, int]]:
    """Divide the samples `start` to `stop` into `steps`, and yield each rhythm with the steps that it covers.

    The boxes are to be drawn in this order. A rhythm that has a colour is never too brief to show.
    """
    rows = slice(int(timeline.row_at(start)), int(timeline.row_at(stop)) + 1)
    places = np.clip((timeline.bounds[rows] - start) * (steps / (stop - start)), 0, steps)
    kinds = timeline.kind[rows]
    for kind in RHYTHMS_BY_PROMINENCE:
        where = places[kinds == kind].round().astype(np.int64)
        if kind.info.hue is not Hue.NEUTRAL:
            where[:, 1] = np.maximum(where[:, 1], where[:, 0] + 1)
        for left, right in spans.union(where).tolist():
            yield kind, left, right
