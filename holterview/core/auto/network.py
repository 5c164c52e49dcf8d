"""The two networks, written once for NumPy (analysis) and PyTorch (fitting).

Arrays are (batch, [leads,] time, channels). Every lead goes through the same layers and the leads are
then averaged with learnt weights, so any number of them works, in any order.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto.arrays import product
from holterview.core.auto.frontend import CELL, FRAME

# What the detector says of each frame, as logits.
BEAT, VENTRICULAR, SUPRAVENTRICULAR, PACED, FLUTTER, UNREADABLE = range(6)
DETECTOR_REACH = 44
"""Frames to either side that bear on one frame's output: a whole number of cells."""

NOT_A_BEAT = 5
"""The labeller's class after N, S, V, F and paced."""

_HEADS = 4
_TILE, _FEW_CHANNELS = 64, 8


class Layers(Protocol):
    """The weights of a network, and the operations that differ between the two libraries."""

    def conv(
        self, name: str, x: Any, channels: int, taps: int = 1, dilation: int = 1, relu: bool = True
    ) -> Any:
        """A convolution along time that keeps its length. An even kernel reaches further forward."""

    def join(self, parts: Sequence[Any]) -> Any:
        """Side by side, along the channels."""

    def lead_shares(self, vote: Any, channels: int) -> Any:
        """The softmax of `vote` over the leads, repeated to fill `channels`."""

    def dropout(self, x: Any) -> Any: ...


def detector(layers: Layers, x: Any, live: Any) -> tuple[Any, Any]:
    """From (batch, leads, samples) and 0 or 1 for each cell: logits by frame, log noise by lead and cell."""
    batch, leads, samples = x.shape
    frames, cells = samples // FRAME, samples // CELL
    h = layers.conv("wave", x.reshape(batch, leads, 2 * frames, FRAME // 2), 20, taps=4)
    h = layers.conv("frame", h.reshape(batch, leads, frames, -1), 32, taps=3)
    h = h + layers.conv("complex", h, 32, taps=3)
    quality = layers.conv("cell", h.reshape(batch, leads, cells, -1), 16)
    quality = layers.conv("near", quality, 16, taps=3)
    quality = layers.conv("far", quality, 16, taps=3, dilation=3)
    noise = layers.conv("noise", quality, 1, relu=False)[..., 0]
    slow_vote = layers.conv("slow_vote", quality, _HEADS, relu=False) + 30 * (live[..., None] - 1)
    vote = layers.conv("vote", h, _HEADS, relu=False).reshape(batch, leads, cells, -1, _HEADS)
    h = _pool(layers, h, (vote + slow_vote[:, :, :, None]).reshape(batch, leads, frames, _HEADS))
    h = layers.conv("pooled", h, 40, taps=3)
    for index, dilation in enumerate((2, 4, 8, 16, 1)):
        h = h + layers.conv(f"rhythm{index}", h, 40, taps=3, dilation=dilation)
    return layers.conv("out", h, UNREADABLE + 1, relu=False), noise


def labeller(layers: Layers, by_lead: Any, lead_weight: Any, by_beat: Any) -> Any:
    """Class logits from features (batch, leads, beats, :), log weights (batch, leads, beats) and the rest."""
    h = layers.dropout(layers.conv("lead", by_lead, 64))
    h = layers.conv("lead2", h, 48)
    h = _pool(layers, h, layers.conv("vote", h, _HEADS, relu=False) + lead_weight[..., None])
    h = layers.conv("beat", layers.dropout(layers.join([h, layers.conv("timing", by_beat, 48)])), 48)
    for index, dilation in enumerate((1, 2, 4)):
        h = h + layers.conv(f"rhythm{index}", layers.dropout(h), 48, taps=3, dilation=dilation)
    return layers.conv("out", layers.dropout(h), NOT_A_BEAT + 1, relu=False)


def _pool(layers: Layers, h: Any, vote: Any) -> Any:
    """The mean over leads, with one set of weights for each group of channels."""
    _, leads, _, channels = h.shape
    if leads == 1:
        return h[:, 0]
    return (h * layers.lead_shares(vote, channels)).sum(1)


class NumpyLayers:
    """Fitted layers. A weight is (taps, inputs, outputs)."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self.weights = {name: np.asarray(array, np.float32) for name, array in weights.items()}
        self._biases = {
            name.removesuffix(".bias"): np.tile(array, _TILE)
            for name, array in self.weights.items()
            if name.endswith(".bias")
        }

    def conv(
        self, name: str, x: np.ndarray, channels: int, taps: int = 1, dilation: int = 1, relu: bool = True
    ) -> np.ndarray:
        weight, centre = self.weights[f"{name}.weight"], (taps - 1) // 2
        if x.shape[-1] < _FEW_CHANNELS and dilation == 1:
            out = product(_side_by_side(x, taps), weight.reshape(-1, channels))
        else:
            out = product(x, weight[centre])
            for tap in range(taps):
                lag = (tap - centre) * dilation
                if lag > 0:
                    out[..., :-lag, :] += product(x, weight[tap])[..., lag:, :]
                elif lag < 0:
                    out[..., -lag:, :] += product(x, weight[tap])[..., :lag, :]
        # Long rows make these two steps several times quicker than rows of a few channels.
        rows = out.reshape(-1, math.gcd(out.size // channels, _TILE) * channels)
        rows += self._biases[name][: rows.shape[1]]
        if relu:
            np.maximum(rows, np.zeros(rows.shape[1], np.float32), out=rows)
        return out

    def join(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate(parts, axis=-1)

    def lead_shares(self, vote: np.ndarray, channels: int) -> np.ndarray:
        return product(softmax(vote, axis=1), np.tile(np.eye(_HEADS, dtype=np.float32), channels // _HEADS))

    def dropout(self, x: np.ndarray) -> np.ndarray:
        return x


def _side_by_side(x: np.ndarray, taps: int) -> np.ndarray:
    """Each step's channels beside those of its neighbours."""
    *outer, _, channels = x.shape
    edges = ((taps - 1) // 2 * channels, taps // 2 * channels)
    flat = np.pad(x.reshape(*outer, -1), [*[(0, 0)] * len(outer), edges])
    return sliding_window_view(flat, taps * channels, axis=-1)[..., ::channels, :].copy()


def softmax(x: np.ndarray, axis: int = -1) -> np.ndarray:
    odds = np.exp(x - x.max(axis=axis, keepdims=True))
    return odds / odds.sum(axis=axis, keepdims=True)


def sigmoid(x: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * x)
