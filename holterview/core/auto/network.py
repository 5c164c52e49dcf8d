"""The detector, which reads samples, and the labeller, which reads the features of beats."""

from enum import IntEnum
from typing import Any

from holterview.core.auto.frontend import CELL, FRAME, STEP
from holterview.core.nets.layers import HEADS, Layers


class Trace(IntEnum):
    """What the detector says of each step, as logits."""

    QRS = 0
    P = 1


class BeatOrigin(IntEnum):
    """What it says of a beat in each frame."""

    VENTRICULAR = 0
    SUPRAVENTRICULAR = 1
    PACED = 2


class State(IntEnum):
    """What it says of each cell."""

    UNREADABLE = 0
    VENTRICULAR_TACHYARRHYTHMIA = 1
    """Tachycardia, flutter or fibrillation."""
    VENTRICULAR_FLUTTER = 2
    """Flutter or fibrillation: there are no beats to count."""
    ATRIAL_FIBRILLATION = 3
    ATRIAL_FLUTTER = 4


DETECTOR_REACH = 22
"""Cells to either side that bear on one cell's output."""

NOT_A_BEAT = 5
"""The labeller's class after N, S, V, F and paced."""


class Atria(IntEnum):
    """What the labeller says that the atria and the AV node were doing before each beat."""

    SINUS = 0
    """With or without ectopic beats and runs."""
    FIBRILLATION = 1
    FLUTTER = 2
    SECOND_DEGREE_BLOCK = 3
    THIRD_DEGREE_BLOCK = 4
    SILENT = 5
    """Regular beats without P waves, as in a junctional rhythm."""
    OBSCURED = 6


LABELLER_DILATIONS = (1, 2, 4, 8, 16)


def detector(layers: Layers, x: Any, live: Any) -> tuple[Any, Any, Any, Any]:
    """From (batch, leads, samples), and 0 or 1 for each lead and cell.

    It gives `Trace` by step, `BeatOrigin` by frame, `State` by cell, and the log noise by lead and cell.
    """
    batch, leads, samples = x.shape
    steps, frames, cells = samples // STEP, samples // FRAME, samples // CELL
    h = layers.conv("wave", x.reshape(batch, leads, steps, STEP), 20, taps=4)
    h = layers.conv("frame", h.reshape(batch, leads, frames, -1), 32, taps=3)
    h = h + layers.conv("complex", h, 32, taps=3)

    quality = layers.conv("cell", h.reshape(batch, leads, cells, -1), 16)
    quality = layers.conv("near", quality, 16, taps=3)
    quality = layers.conv("far", quality, 16, taps=3, dilation=3)
    noise = layers.conv("noise", quality, 1, relu=False)[..., 0]
    slow_vote = layers.conv("slow_vote", quality, HEADS, relu=False) + 30 * (live[..., None] - 1)
    vote = layers.conv("vote", h, HEADS, relu=False).reshape(batch, leads, cells, -1, HEADS)
    h = layers.over_leads(h, (vote + slow_vote[:, :, :, None]).reshape(batch, leads, frames, HEADS))

    h = layers.conv("pooled", h, 40, taps=3)
    slow = layers.conv("cells", h.reshape(batch, cells, -1), 56)
    for dilation in (1, 2, 4, 8):
        slow = slow + layers.conv(f"rhythm{dilation}", slow, 56, taps=3, dilation=dilation)
    h = h + layers.conv("frames", slow, 40 * CELL // FRAME).reshape(batch, frames, -1)
    h = h + layers.conv("last", h, 40, taps=3)
    return (
        layers.conv("trace", h, len(Trace) * FRAME // STEP, relu=False).reshape(batch, steps, -1),
        layers.conv("origin", h, len(BeatOrigin), relu=False),
        layers.conv("state", slow, len(State), relu=False),
        noise,
    )


def labeller(
    layers: Layers,
    by_lead: Any,
    log_weight: Any,
    by_beat: Any,
    shape: Any,
    membership: Any,
    present: Any = None,
) -> tuple[Any, Any, Any]:
    """From one sequence of beats: features (1, leads, beats, :) and (1, beats, :), and each lead's weight.

    It gives the logits of the classes; what the beats of one `shape` add to those of V, F and paced,
    since they start in one place; and the logits of `Atria`. In fitting, many sequences lie end to end,
    and `present` is 0 between them.
    """

    def kept(h: Any) -> Any:
        return layers.dropout(h if present is None else h * present)

    h = layers.dropout(layers.conv("lead", by_lead, 64))
    h = layers.conv("lead2", h, 48)
    h = layers.over_leads(h, layers.conv("vote", h, HEADS, relu=False) + log_weight[..., None])
    h = layers.conv("both", layers.dropout(layers.join([h, layers.conv("beat", by_beat, 64)])), 64)
    for dilation in LABELLER_DILATIONS:
        h = h + layers.conv(f"rhythm{dilation}", kept(h), 64, taps=3, dilation=dilation)
    own = layers.conv("own", kept(h), 32)
    kin = layers.conv("kin", layers.join([own, layers.group_means(own, shape, membership)]), 32)
    return (
        layers.conv("out", kept(h), NOT_A_BEAT + 1, relu=False),
        layers.conv("kin_out", kin, 3, relu=False),
        layers.conv("atria", kept(h), len(Atria), relu=False),
    )
