"""Stores what PyTorch computes with the shipped weights, for test_networks.py to hold NumPy to.

Run it with the `train` extra whenever the shipped weights or the cases below change:

    python tests/lab/pytorch_outputs.py
"""

import hashlib
from pathlib import Path

import numpy as np

from holterview.core.auto import network
from holterview.core.auto.frontend import CELL
from holterview.core.auto.model import shipped_model
from holterview.core.waves.delineator import FIRST, STOP, delineator, network_inputs

FILE = Path(__file__).with_suffix(".npz")
NETWORKS = {"detector": network.detector, "labeller": network.labeller, "delineator": delineator}
LEAD_COUNTS = (1, 2, 3)
"""NumPy averages over the leads in a different way for each of these."""


def weights_of(name):
    return getattr(shipped_model(), name).weights


def digest_of(weights):
    """Return a hash of the values of the weights, which does not depend on how their file is packed."""
    digest = hashlib.sha256()
    for name in sorted(weights):
        digest.update(name.encode())
        digest.update(weights[name].astype("<f4").tobytes())
    return digest.hexdigest()


def inputs_of(name, leads):
    """Return seeded inputs. Unlike `default_rng`, `RandomState` gives the same numbers in every NumPy."""
    random = np.random.RandomState(leads)
    makers = {"detector": _detector_inputs, "labeller": _labeller_inputs, "delineator": _delineator_inputs}
    return makers[name](random, leads)


def _noise(random, *shape):
    return random.uniform(-1, 1, shape).astype(np.float32)


def _detector_inputs(random, leads):
    """Two strips of noise with a spike every 0.8 s. The first lead of one is flat for a while."""
    cells = 20
    x = _noise(random, 2, leads, cells * CELL) / 10
    x[..., 40::100] += 1
    live = np.ones((2, leads, cells), np.float32)
    live[1, 0, 5:9] = 0
    return x * np.repeat(live, CELL, axis=2), live


def _labeller_inputs(random, leads):
    beats = 64
    weights = weights_of("labeller")
    by_lead = _noise(random, 1, leads, beats, weights["lead.weight"].shape[1])
    log_weight = _noise(random, 1, leads, beats)
    by_beat = _noise(random, 1, beats, weights["beat.weight"].shape[1])
    cluster = random.randint(3, size=beats, dtype=np.int64)
    membership = np.abs(_noise(random, beats))
    return by_lead, log_weight, by_beat, cluster, membership


def _delineator_inputs(random, leads):
    medians = _noise(random, 2, leads, STOP - FIRST) / 10
    medians[..., -FIRST - 3 : -FIRST + 3] += 1
    return network_inputs(medians, random.uniform(0.5, 1, (2, leads)))


def main():
    import torch

    from holterview.lab.fitting.torch_layers import TorchLayers

    stored = {}
    for name, run in NETWORKS.items():
        weights = weights_of(name)
        layers = TorchLayers.from_arrays(weights)
        stored[f"{name}/digest"] = np.array(digest_of(weights))
        for leads in LEAD_COUNTS:
            outputs = run(layers, *map(torch.from_numpy, inputs_of(name, leads)))
            for number, output in enumerate(outputs):
                stored[f"{name}/{leads}/{number}"] = output.detach().numpy()
        if digest_of(layers.arrays()) != digest_of(weights):
            raise SystemExit(f"PyTorch did not run the {name} with exactly the shipped weights.")
    np.savez_compressed(FILE, **stored)
    print(f"Wrote {FILE} with PyTorch {torch.__version__}")


if __name__ == "__main__":
    main()
