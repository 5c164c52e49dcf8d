"""Carries the patient's usual beat to blocks that have none, such as one that is all tachycardia."""

from collections.abc import Sequence

import numpy as np

from holterview.core.auto.blocks import BlockBeats
from holterview.core.auto.frontend import samples_per_cell
from holterview.core.auto.shapes import compare
from holterview.core.beats import N, Reason

_FAST_RR_S = 0.6
_SAME_BEAT = 0.75
_EXEMPLAR_CELLS = 240
_MOST_COMPARED = 100


def blocks_without_usual_beat(blocks: Sequence[BlockBeats], fs: float) -> tuple[list[int], range | None]:
    """Those whose dominant beat is fast and like that of no slower block; and cells that show the usual
    beat."""
    rr_s, templates, weights, samples = {}, {}, {}, {}
    for row, block in enumerate(blocks):
        beats = block.beats
        is_dominant = beats.shape == block.dominant
        if block.shapes and is_dominant[1:].any():
            rr_s[row] = np.median(np.diff(beats.sample)[is_dominant[1:]]) / fs
            templates[row], weights[row] = (
                block.shapes.templates_mv[:, block.dominant],
                block.shapes.weight[:, block.dominant],
            )
            samples[row] = beats.sample[is_dominant & (beats.label == N) & (beats.reason & Reason.NOISY == 0)]
    fast = [row for row in rr_s if rr_s[row] < _FAST_RR_S]
    slow = [row for row in rr_s if rr_s[row] >= _FAST_RR_S and len(samples[row])]
    if not fast or not slow:
        return [], None
    windows, weight = (np.stack([values[row] for row in fast], axis=1) for values in (templates, weights))
    usual = np.stack([templates[row] for row in slow[:: len(slow) // _MOST_COMPARED + 1]], axis=1)
    likeness = compare(windows, weight.astype(np.float32), usual)[0].max(axis=1)
    cell = samples[max(slow, key=lambda row: len(samples[row]))] // samples_per_cell(fs)
    first = int(cell[np.argmax(np.searchsorted(cell, cell + _EXEMPLAR_CELLS) - np.arange(len(cell)))])
    return [row for row, like in zip(fast, likeness, strict=True) if like < _SAME_BEAT], range(
        first, first + _EXEMPLAR_CELLS
    )
