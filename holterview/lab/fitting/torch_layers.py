"""Implements the networks' layers in PyTorch, so that they can be trained."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch.nn import functional

_DROPOUT_STEPS = 32  # Dropout silences a channel for this many time steps together.
_HIDDEN_GAIN = 0.8  # The spread of a hidden layer's first weights, times the root of its inputs.
_OUTPUT_GAIN = 0.1  # The same for a layer without ReLU, which starts near zero.


class TorchLayers:
    """The PyTorch counterpart of `NumpyLayers`. A layer gets random weights when it is first used.

    A weight is stored as (outputs, taps * inputs).
    """

    def __init__(self, seed: int, dropout: float = 0.0) -> None:
        self._generator = torch.Generator().manual_seed(seed)
        self._dropout = dropout
        self._taps: dict[str, int] = {}
        self.weights: dict[str, torch.Tensor] = {}
        self.biases: dict[str, torch.Tensor] = {}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "TorchLayers":
        """Load trained weights, in the form that `arrays` gives them."""
        layers = cls(seed=0)
        for name in (key.removesuffix(".weight") for key in arrays if key.endswith(".weight")):
            by_tap = torch.tensor(arrays[f"{name}.weight"])
            taps, _, channels = by_tap.shape
            layers._taps[name] = taps
            layers.weights[name] = by_tap.permute(2, 0, 1).reshape(channels, -1)
            layers.biases[name] = torch.tensor(arrays[f"{name}.bias"])
        return layers

    def arrays(self) -> dict[str, np.ndarray]:
        """Return a copy of the weights as `NumpyLayers` takes them, which is (taps, inputs, outputs)."""
        arrays = {f"{name}.bias": bias.detach().numpy().copy() for name, bias in self.biases.items()}
        for name, weight in self.weights.items():
            by_tap = weight.detach().reshape(len(weight), self._taps[name], -1).permute(1, 2, 0)
            arrays[f"{name}.weight"] = by_tap.numpy().copy()
        return arrays

    def conv(
        self, name: str, x: torch.Tensor, channels: int, taps: int = 1, dilation: int = 1, relu: bool = True
    ) -> torch.Tensor:
        """Convolve along time, keeping the length. An even kernel reaches further forward than back."""
        *outer, time, inputs = x.shape
        if name not in self.weights:
            self._add_layer(name, inputs, channels, taps, gain=_HIDDEN_GAIN if relu else _OUTPUT_GAIN)
        weight = self.weights[name]
        bias = self.biases[name]
        if taps == 1:
            out = functional.linear(x, weight, bias)
        else:
            # As an image of one row, the input can keep its channels last in memory.
            image = x.reshape(-1, 1, time, inputs).permute(0, 3, 1, 2)
            kernel = weight.reshape(channels, 1, taps, inputs).permute(0, 3, 1, 2)
            padding = (0, taps // 2 * dilation)
            out = functional.conv2d(image, kernel, bias, padding=padding, dilation=(1, dilation))
            out = out.permute(0, 2, 3, 1)[:, 0, -time:].reshape(*outer, time, channels)
        return torch.relu(out) if relu else out

    def join(self, parts: Sequence[torch.Tensor]) -> torch.Tensor:
        """Concatenate along the channels."""
        return torch.cat(list(parts), dim=-1)

    def over_leads(self, h: torch.Tensor, vote: torch.Tensor) -> torch.Tensor:
        """Average over the leads, weighted by the softmax of `vote`, which has a column for each head."""
        if h.shape[1] == 1:
            return h[:, 0]
        heads = vote.shape[-1]
        head_to_channels = torch.eye(heads).repeat(1, h.shape[-1] // heads)
        lead_weight = torch.softmax(vote, dim=1) @ head_to_channels
        return (h * lead_weight).sum(1)

    def group_means(self, x: torch.Tensor, group: torch.Tensor, weight: torch.Tensor) -> torch.Tensor:
        """Give each step of the one sequence in `x` the weighted mean over the steps of its group."""
        # The weights go along as a last column, so that one pass sums both.
        weighted = torch.cat([x[0] * weight[:, None], weight[:, None] + 1e-9], dim=1)
        group_sums = torch.zeros(int(group.max()) + 1, weighted.shape[1]).index_add(0, group, weighted)
        sums = group_sums[group]
        return (sums[:, :-1] / sums[:, -1:])[None]

    def dropout(self, x: torch.Tensor) -> torch.Tensor:
        """Silence random channels for a stretch at a time, which takes few random numbers.

        The number of steps in `x` must be a multiple of `_DROPOUT_STEPS`.
        """
        stretches = x.reshape(-1, _DROPOUT_STEPS, x.shape[-1])
        is_kept = torch.rand((len(stretches), 1, x.shape[-1]), generator=self._generator) >= self._dropout
        return (stretches * (is_kept / (1 - self._dropout))).reshape(x.shape)

    def _add_layer(self, name: str, inputs: int, channels: int, taps: int, gain: float) -> None:
        spread = gain / (taps * inputs) ** 0.5
        weight = spread * torch.randn(channels, taps * inputs, generator=self._generator)
        self._taps[name] = taps
        self.weights[name] = weight.requires_grad_()
        self.biases[name] = torch.zeros(channels, requires_grad=True)
