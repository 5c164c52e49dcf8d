"""Finds the blocks that lack the patient's usual beat, such as one that is all tachycardia.

Such a block would take its tachycardia for normal. It is therefore analysed again beside an *exemplar*:
a minute from elsewhere in the recording that shows the usual beat.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.auto.blocks import BlockBeats
from holterview.core.auto.frontend import samples_per_cell
from holterview.core.auto.shapes import compare
from holterview.core.beats import N, Reason

_FAST_RR_S = 0.6
"""A block is fast if the median interval before its dominant beats is shorter than this."""
_SAME_BEAT_SIMILARITY = 0.75
"""A fast block has the usual beat if its dominant template is at least this similar to a slow block's."""
_EXEMPLAR_CELLS = 240
"""The length of an exemplar, which is about a minute."""
_MAX_COMPARED = 100
"""A fast block is compared with at most so many slow ones."""


@dataclass(frozen=True, eq=False)
class _DominantBeat:
    """The dominant cluster of one block."""

    block_index: int
    rr_s: float
    template_mv: np.ndarray
    lead_weight: np.ndarray
    clean_samples: np.ndarray
    """The positions of those of its beats that are labelled N and are free of noise."""


def blocks_without_usual_beat(blocks: Sequence[BlockBeats], fs: float) -> tuple[list[int], range | None]:
    """Find the blocks whose dominant beat is fast and unlike that of every slow block.

    Returns their indices and the cells of an exemplar. There is no exemplar unless the recording has both
    fast and slow blocks.
    """
    dominants = _dominant_beats(blocks, fs)
    fast = [each for each in dominants if each.rr_s < _FAST_RR_S]
    slow = [each for each in dominants if each.rr_s >= _FAST_RR_S and len(each.clean_samples)]
    if not fast or not slow:
        return [], None

    compared = slow[:: len(slow) // _MAX_COMPARED + 1]
    similarity, _ = compare(
        np.stack([each.template_mv for each in fast], axis=1),
        np.stack([each.lead_weight for each in fast], axis=1).astype(np.float32),
        np.stack([each.template_mv for each in compared], axis=1),
    )
    is_unusual = similarity.max(axis=1) < _SAME_BEAT_SIMILARITY
    indices = [fast[row].block_index for row in np.flatnonzero(is_unusual)]
    cleanest = max(slow, key=lambda each: len(each.clean_samples))
    return indices, _densest_stretch(cleanest.clean_samples // samples_per_cell(fs))


def _dominant_beats(blocks: Sequence[BlockBeats], fs: float) -> list[_DominantBeat]:
    """Describe the dominant cluster of each block that has one with a measurable rate."""
    dominants = []
    for index, block in enumerate(blocks):
        beats = block.beats
        is_dominant = beats.shape == block.dominant
        if not block.clusters or not is_dominant[1:].any():
            continue
        is_clean = (beats.label == N) & ((beats.reason & Reason.NOISY) == 0)
        dominants.append(
            _DominantBeat(
                block_index=index,
                rr_s=np.median(np.diff(beats.sample)[is_dominant[1:]]) / fs,
                template_mv=block.clusters.templates_mv[:, block.dominant],
                lead_weight=block.clusters.lead_weight[:, block.dominant],
                clean_samples=beats.sample[is_dominant & is_clean],
            )
        )
    return dominants


def _densest_stretch(beat_cells: np.ndarray) -> range:
    """Return the stretch of `_EXEMPLAR_CELLS` that holds most of the beats."""
    beats_within = np.searchsorted(beat_cells, beat_cells + _EXEMPLAR_CELLS) - np.arange(len(beat_cells))
    first = int(beat_cells[np.argmax(beats_within)])
    return range(first, first + _EXEMPLAR_CELLS)
