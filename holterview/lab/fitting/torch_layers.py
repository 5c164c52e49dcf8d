"""The networks' layers in PyTorch, and the loop that fits them."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch.nn import functional

from holterview.core.signal import Progress

_WARM_UP = 0.03


class TorchLayers:
    """`network.Layers` whose weights are made when first used."""

    def __init__(self, seed: int, dropout: float = 0.0) -> None:
        self._random, self._dropout = torch.Generator().manual_seed(seed), dropout
        self.weights: dict[str, torch.Tensor] = {}
        self.biases: dict[str, torch.Tensor] = {}
        self._taps: dict[str, int] = {}

    def conv(
        self, name: str, x: torch.Tensor, channels: int, taps: int = 1, dilation: int = 1, relu: bool = True
    ) -> torch.Tensor:
        *outer, time, inputs = x.shape
        if name not in self.weights:
            spread = (0.8 if relu else 0.1) / (taps * inputs) ** 0.5
            weight = spread * torch.randn(channels, taps * inputs, generator=self._random)
            self.weights[name], self._taps[name] = weight.requires_grad_(), taps
            self.biases[name] = torch.zeros(channels, requires_grad=True)
        weight, bias = self.weights[name], self.biases[name]
        if taps == 1:
            out = functional.linear(x, weight, bias)
        else:
            image = x.reshape(-1, 1, time, inputs).permute(0, 3, 1, 2)
            kernel = weight.reshape(channels, 1, taps, inputs).permute(0, 3, 1, 2)
            out = functional.conv2d(image, kernel, bias, 1, (0, taps // 2 * dilation), (1, dilation))
            out = out.permute(0, 2, 3, 1)[:, 0, -time:].reshape(*outer, time, channels)
        return torch.relu(out) if relu else out

    def join(self, parts: Sequence[torch.Tensor]) -> torch.Tensor:
        return torch.cat(list(parts), dim=-1)

    def lead_shares(self, vote: torch.Tensor, channels: int) -> torch.Tensor:
        heads = vote.shape[-1]
        return torch.softmax(vote, dim=1) @ torch.eye(heads).repeat(1, channels // heads)

    def dropout(self, x: torch.Tensor) -> torch.Tensor:
        """Drops a channel for a whole sequence, which costs far fewer random numbers."""
        shape = (*x.shape[:-2], 1, x.shape[-1])
        kept = torch.rand(shape, generator=self._random) >= self._dropout
        return x * (kept / (1 - self._dropout)).to(x.dtype)

    def arrays(self) -> dict[str, np.ndarray]:
        """The weights as `NumpyLayers` takes them."""
        arrays = {f"{name}.bias": bias.detach().numpy().copy() for name, bias in self.biases.items()}
        for name, weight in self.weights.items():
            by_tap = weight.detach().reshape(len(weight), self._taps[name], -1).permute(1, 2, 0)
            arrays[f"{name}.weight"] = by_tap.numpy().copy()
        return arrays


def minimise(
    layers: TorchLayers,
    batch_loss: Callable[[], torch.Tensor],
    steps: int,
    rate: float,
    decay: float,
    progress: Progress,
) -> None:
    """Muon for the hidden weights and Adam for the rest, at a rate that falls evenly to zero."""
    torch.set_num_threads(1)  # More do not help layers this small, and would change the rounding.
    while "vote" not in layers.weights:
        batch_loss()
    hidden = [w for w in layers.weights.values() if min(w.shape) >= 16]
    rest = [*(w for w in layers.weights.values() if min(w.shape) < 16), *layers.biases.values()]
    optimisers = (
        torch.optim.Muon(hidden, rate, weight_decay=decay, adjust_lr_fn="match_rms_adamw", ns_steps=4),
        torch.optim.Adam(rest, rate / 2, fused=True),
    )
    for step in range(steps):
        progress(step / steps)
        batch_loss().backward()
        torch.nn.utils.clip_grad_norm_([*hidden, *rest], 1.0, foreach=True)
        for optimiser in optimisers:
            for group in optimiser.param_groups:
                group["lr"] = optimiser.defaults["lr"] * min(
                    (step + 1) / (_WARM_UP * steps), 1 - step / steps
                )
            optimiser.step()
            optimiser.zero_grad()
