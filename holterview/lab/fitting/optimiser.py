"""The training loop that the three networks share.

Large weight matrices are trained with Muon, which is Nesterov momentum whose update is made nearly
orthogonal by Newton-Schulz iteration. Biases and narrow matrices are trained with Adam. PyTorch's own Muon
is not used, because it works in bfloat16, which most processors can only emulate.
"""

from collections.abc import Callable

import torch

from holterview.core.signal import Progress
from holterview.lab.fitting.torch_layers import TorchLayers

_WARM_UP_SHARE = 0.03  # Of the steps, over which the learning rate rises from zero.
_MOST_GRADIENT_NORM = 1.0  # A larger gradient is scaled down to this.
_ADAM_RATE_SHARE = 0.5  # Adam's learning rate, as a share of Muon's.
_LEAST_MUON_WIDTH = 16  # A matrix with fewer rows or columns is left to Adam.
_MOMENTUM = 0.95  # The share of Muon's running gradient that each step keeps.
_UPDATE_RMS = 0.2  # The root mean square of Muon's update, in learning rates. It is about that of Adam's.
_NEWTON_SCHULZ_STEPS = 4
_NEWTON_SCHULZ_COEFFICIENTS = (3.4445, -4.775, 2.0315)  # Of the first, third and fifth powers.


def minimise(
    layers: TorchLayers,
    batch_loss: Callable[[], torch.Tensor],
    steps: int,
    learning_rate: float,
    weight_decay: float,
    progress: Progress,
) -> None:
    """Train `layers` in place, on a new batch from `batch_loss` at each step.

    The learning rate rises during a short warm-up, and then falls linearly to zero.
    """
    torch.set_num_threads(1)  # More threads do not help layers this small, and would change the rounding.
    torch.set_flush_denormal(True)
    while "vote" not in layers.weights:  # A forward pass creates the weights. Every network has this layer.
        batch_loss()
    muon_weights = [weight for weight in layers.weights.values() if min(weight.shape) >= _LEAST_MUON_WIDTH]
    adam_weights = [weight for weight in layers.weights.values() if min(weight.shape) < _LEAST_MUON_WIDTH]
    adam_weights += layers.biases.values()
    momenta = [torch.zeros_like(weight) for weight in muon_weights]
    adam = torch.optim.Adam(adam_weights, fused=True)

    for step in range(steps):
        progress(step / steps)
        batch_loss().backward()
        torch.nn.utils.clip_grad_norm_([*muon_weights, *adam_weights], _MOST_GRADIENT_NORM, foreach=True)
        warm_up = (step + 1) / max(_WARM_UP_SHARE * steps, 1)
        cool_down = 1 - step / steps
        rate = learning_rate * min(warm_up, cool_down)
        adam.param_groups[0]["lr"] = rate * _ADAM_RATE_SHARE
        adam.step()
        adam.zero_grad()
        with torch.no_grad():
            for weight, momentum in zip(muon_weights, momenta, strict=True):
                _muon_step(weight, momentum, rate, weight_decay)
    torch.set_flush_denormal(False)


def _muon_step(weight: torch.Tensor, momentum: torch.Tensor, rate: float, weight_decay: float) -> None:
    """Update one weight matrix and its momentum in place, and clear its gradient."""
    if weight.grad is None:
        return
    momentum.lerp_(weight.grad, 1 - _MOMENTUM)
    direction = weight.grad.lerp(momentum, _MOMENTUM)
    weight.mul_(1 - rate * weight_decay)
    weight.sub_(_orthogonalised(direction), alpha=_UPDATE_RMS * rate * max(weight.shape) ** 0.5)
    weight.grad = None


def _orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    """Return the matrix with its singular values moved near to 1."""
    linear, cubic, quintic = _NEWTON_SCHULZ_COEFFICIENTS
    is_tall = matrix.shape[0] > matrix.shape[1]
    wide = matrix.T if is_tall else matrix  # The Gram matrix of a wide one is smaller.
    wide = wide / (matrix.norm() + 1e-7)
    for _ in range(_NEWTON_SCHULZ_STEPS):
        gram = wide @ wide.T
        polynomial = torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic)
        wide = torch.addmm(wide, polynomial, wide, beta=linear)
    return wide.T if is_tall else wide
