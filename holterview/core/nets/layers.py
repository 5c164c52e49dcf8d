"""Layers with which a network is written once, and then runs on NumPy (analysis) or PyTorch (fitting).

Arrays are (batch, [leads,] time, channels). Every lead goes through the same layers and the leads are
then averaged with learnt weights, so any number of them works, in any order.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from holterview.core.nets.arrays import group_means, product

HEADS = 4
"""The number of groups of channels. Each group weighs the leads in its own way."""
_BIAS_REPEATS = 64
"""Each bias is stored so many times end to end, so that it can be added to many time steps at once."""


class Layers(Protocol):
    """The weights of a network, and the operations that differ between the two libraries."""

    def conv(
        self, name: str, x: Any, channels: int, taps: int = 1, dilation: int = 1, relu: bool = True
    ) -> Any:
        """Convolve `x` along time with the weights called `name`, keeping its length.

        A kernel with an even number of taps reaches one step further forward than back.
        """

    def join(self, parts: Sequence[Any]) -> Any:
        """Concatenate arrays along the channels."""

    def over_leads(self, h: Any, vote: Any) -> Any:
        """Average `h` over the leads, weighted by the softmax of `vote`, which has `HEADS` columns."""

    def group_means(self, x: Any, group: Any, weight: Any) -> Any:
        """Replace each step of the single sequence in `x` by the weighted mean of its group's steps."""

    def dropout(self, x: Any) -> Any:
        """Zero random values of `x` during fitting, and do nothing during analysis."""


class NumpyLayers:
    """Fitted `Layers` that run on NumPy. A weight is (taps, inputs, outputs)."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self.weights = {name: np.asarray(array, np.float32) for name, array in weights.items()}
        self._biases = {
            name.removesuffix(".bias"): np.tile(array, _BIAS_REPEATS)
            for name, array in self.weights.items()
            if name.endswith(".bias")
        }

    def conv(
        self, name: str, x: np.ndarray, channels: int, taps: int = 1, dilation: int = 1, relu: bool = True
    ) -> np.ndarray:
        """Convolve `x` along time with the weights called `name`, keeping its length."""
        weight = self.weights[f"{name}.weight"]
        if taps == 1:
            out = product(x, weight.reshape(-1, channels))
        elif dilation == 1 and taps <= x.shape[-2]:
            out = _undilated_conv(x, weight)
        else:
            out = product(_stack_taps(x, taps, dilation), weight.reshape(-1, channels))
        # Long rows make the bias and the ReLU several times faster than rows of a few channels.
        steps_per_row = math.gcd(out.size // channels, _BIAS_REPEATS)
        rows = out.reshape(-1, steps_per_row * channels)
        rows += self._biases[name][: rows.shape[1]]
        if relu:
            np.maximum(rows, np.zeros(rows.shape[1], np.float32), out=rows)
        return out

    def join(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        """Concatenate arrays along the channels."""
        return np.concatenate(parts, axis=-1)

    def over_leads(self, h: np.ndarray, vote: np.ndarray) -> np.ndarray:
        """Average `h` over the leads, weighted by the softmax of `vote`."""
        leads = h.shape[1]
        if leads == 1:
            return h[:, 0]
        head_to_channels = np.tile(np.eye(HEADS, dtype=np.float32), h.shape[-1] // HEADS)
        if leads > 2:
            return np.asarray((h * product(softmax(vote, axis=1), head_to_channels)).sum(1))
        # With two leads, which is the usual case, the softmax is a sigmoid and takes half the work.
        mean = h[:, 0] - h[:, 1]
        mean *= product(sigmoid(vote[:, 0] - vote[:, 1]), head_to_channels)
        mean += h[:, 1]
        return np.asarray(mean)

    def group_means(self, x: np.ndarray, group: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """Replace each step of the single sequence in `x` by the weighted mean of its group's steps."""
        return group_means(x[0], group, weight)[None, group]

    def dropout(self, x: np.ndarray) -> np.ndarray:
        """Return `x` as it is, since dropout belongs to fitting."""
        return x


def _stack_taps(x: np.ndarray, taps: int, dilation: int) -> np.ndarray:
    """Put the input of every tap side by side along the channels, with zeros beyond the ends."""
    *outer, time, inputs = x.shape
    centre = (taps - 1) // 2
    stacked = np.empty((*outer, time, taps, inputs), np.float32)
    for tap in range(taps):
        lag = min(max((tap - centre) * dilation, -time), time)
        first = max(-lag, 0)
        stop = time - max(lag, 0)
        stacked[..., :first, tap, :] = 0
        stacked[..., stop:, tap, :] = 0
        stacked[..., first:stop, tap, :] = x[..., first + lag : stop + lag, :]
    return stacked.reshape(*outer, time, -1)


def _undilated_conv(x: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Convolve without copying `x`.

    With three taps, the windows of every third step lie end to end in memory, and so form a matrix.
    """
    taps, inputs, channels = weight.shape
    *outer, time, _ = x.shape
    centre = (taps - 1) // 2
    flat = x.reshape(-1)
    matrix = weight.reshape(-1, channels)
    out = np.empty((len(flat) // inputs, channels), np.float32)
    for phase in range(taps):
        count = (len(out) - phase) // taps
        windows = flat[phase * inputs :][: count * len(matrix)].reshape(count, len(matrix))
        product(windows, matrix, out[phase + centre :: taps][:count])

    # The windows at either end of a sequence reached into its neighbour, so those steps are done again.
    sequences = out.reshape(*outer, time, channels)
    for step in (*range(centre), *range(time - taps // 2, time)):
        first = max(step - centre, 0)
        stop = min(step - centre + taps, time)
        taps_inside = weight[first - step + centre : stop - step + centre].reshape(-1, channels)
        sequences[..., step, :] = x[..., first:stop, :].reshape(*outer, -1) @ taps_inside
    return sequences


def softmax(x: np.ndarray, axis: int = -1) -> np.ndarray:
    """Turn logits into probabilities that sum to 1 along `axis`."""
    odds = np.exp(x - x.max(axis=axis, keepdims=True))
    return odds / odds.sum(axis=axis, keepdims=True)


def sigmoid(x: np.ndarray) -> np.ndarray:
    """Turn each logit into a probability, without overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * x)


def companded(x: np.ndarray) -> np.ndarray:
    """Enlarge small waves and limit large artefacts, as x / (0.4 + 0.6 |x|).

    The beats of `x` should be about 1 tall.
    """
    scale = np.abs(x)
    scale *= np.float32(0.6)
    scale += np.float32(0.4)
    return np.divide(x, scale, out=scale)
