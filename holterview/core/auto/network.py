"""Defines two networks: the detector, which reads samples, and the labeller, which reads beats' features.

The names of the layers are the names of their weights in `model.npz`.
"""

from enum import IntEnum
from typing import Any

from holterview.core.auto.frontend import CELL, FRAME, STEP
from holterview.core.nets.layers import HEADS, Layers


class Trace(IntEnum):
    """The columns of the detector's logits for each step: whether a wave lies there."""

    QRS = 0
    P = 1


class BeatOrigin(IntEnum):
    """The columns of the detector's logits for each frame: where a beat there would come from."""

    VENTRICULAR = 0
    SUPRAVENTRICULAR = 1
    PACED = 2


class State(IntEnum):
    """The columns of the detector's logits for each cell: noise and tachyarrhythmias."""

    UNREADABLE = 0
    VENTRICULAR_TACHYARRHYTHMIA = 1
    """Tachycardia, flutter or fibrillation."""
    VENTRICULAR_FLUTTER = 2
    """Flutter or fibrillation: there are no beats to count."""
    ATRIAL_FIBRILLATION = 3
    ATRIAL_FLUTTER = 4


DETECTOR_REACH = 22
"""The detector's output for a cell depends on so many cells to either side."""

NOT_A_BEAT = 5
"""The labeller's class after N, S, V, F and paced."""


class Atria(IntEnum):
    """The labeller's classes for what the atria and the AV node were doing before each beat."""

    SINUS = 0
    """Sinus rhythm, with or without ectopic beats and runs."""
    FIBRILLATION = 1
    FLUTTER = 2
    SECOND_DEGREE_BLOCK = 3
    THIRD_DEGREE_BLOCK = 4
    SILENT = 5
    """Regular beats without P waves, as in a junctional rhythm."""
    OBSCURED = 6
    """Noise hides the atrial activity."""


LABELLER_DILATIONS = (1, 2, 4, 8, 16)
"""The dilations of the labeller's convolutions over beats. Together they reach 31 beats to either side."""

_DEAD_LEAD_PENALTY = 30
"""This is subtracted from the vote of a lead that is not live, which leaves it no weight."""


def detector(layers: Layers, x: Any, live: Any) -> tuple[Any, Any, Any, Any]:
    """Run the detector on the signal `x`, (batch, leads, samples).

    `live` is 1 or 0 for each lead and cell. Returns the logits of `Trace` for each step, of `BeatOrigin`
    for each frame and of `State` for each cell, and the logarithm of the noise for each lead and cell.
    """
    batch, leads, samples = x.shape
    steps = samples // STEP
    frames = samples // FRAME
    cells = samples // CELL

    # The waves of each lead on its own.
    h = layers.conv("wave", x.reshape(batch, leads, steps, STEP), 20, taps=4)
    h = layers.conv("frame", h.reshape(batch, leads, frames, -1), 32, taps=3)
    h = h + layers.conv("complex", h, 32, taps=3)

    # The noise of each lead, and from that its vote in the mean over the leads.
    quality = layers.conv("cell", h.reshape(batch, leads, cells, -1), 16)
    quality = layers.conv("near", quality, 16, taps=3)
    quality = layers.conv("far", quality, 16, taps=3, dilation=3)
    noise = layers.conv("noise", quality, 1, relu=False)[..., 0]
    slow_vote = layers.conv("slow_vote", quality, HEADS, relu=False) + _DEAD_LEAD_PENALTY * (
        live[..., None] - 1
    )
    vote = layers.conv("vote", h, HEADS, relu=False).reshape(batch, leads, cells, -1, HEADS)
    h = layers.over_leads(h, (vote + slow_vote[:, :, :, None]).reshape(batch, leads, frames, HEADS))

    # The rhythm over several seconds, which is fed back to each frame.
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
    cluster: Any,
    membership: Any,
    present: Any = None,
) -> tuple[Any, Any, Any]:
    """Run the labeller on one sequence of beats.

    `by_lead` is (1, leads, beats, features), `log_weight` is (1, leads, beats) and `by_beat` is
    (1, beats, features). `cluster` and `membership` have a value for each beat. During fitting, many
    sequences lie end to end, and `present` is 0 between them.

    Returns three sets of logits: those of the classes, those that the beat's cluster adds to V, F and
    paced, and those of `Atria`. The cluster has a part because its beats share their origin.
    """

    def masked(h: Any) -> Any:
        """Zero the gaps between sequences, and apply dropout."""
        return layers.dropout(h if present is None else h * present)

    h = layers.dropout(layers.conv("lead", by_lead, 64))
    h = layers.conv("lead2", h, 48)
    h = layers.over_leads(h, layers.conv("vote", h, HEADS, relu=False) + log_weight[..., None])
    h = layers.conv("both", layers.dropout(layers.join([h, layers.conv("beat", by_beat, 64)])), 64)
    for dilation in LABELLER_DILATIONS:
        h = h + layers.conv(f"rhythm{dilation}", masked(h), 64, taps=3, dilation=dilation)
    beat = layers.conv("own", masked(h), 32)
    cluster_mean = layers.group_means(beat, cluster, membership)
    with_cluster = layers.conv("kin", layers.join([beat, cluster_mean]), 32)
    return (
        layers.conv("out", masked(h), NOT_A_BEAT + 1, relu=False),
        layers.conv("kin_out", with_cluster, 3, relu=False),
        layers.conv("atria", masked(h), len(Atria), relu=False),
    )
