"""The networks are trained in PyTorch and run in NumPy. These tests need no PyTorch."""

import numpy as np
import pytest
from lab import pytorch_outputs

from holterview.core.nets.layers import NumpyLayers

TOLERANCE = 1e-4
"""Of the largest value of an output. Adding in another order, as other processors do, moves about 1e-6."""


@pytest.mark.parametrize("leads", pytorch_outputs.LEAD_COUNTS)
@pytest.mark.parametrize("name", pytorch_outputs.NETWORKS)
def test_numpy_gives_what_pytorch_gave_with_the_shipped_weights(name, leads):
    weights = pytorch_outputs.weights_of(name)
    with np.load(pytorch_outputs.FILE) as stored:
        if stored[f"{name}/digest"] != pytorch_outputs.digest_of(weights):
            pytest.fail(
                f"The shipped {name} has other weights than {pytorch_outputs.FILE.name} was made with. "
                "With PyTorch installed, run `python tests/lab/pytorch_outputs.py` and commit that file.",
                pytrace=False,
            )
        expected = [stored[key] for key in sorted(stored.files) if key.startswith(f"{name}/{leads}/")]
    outputs = pytorch_outputs.NETWORKS[name](NumpyLayers(weights), *pytorch_outputs.inputs_of(name, leads))
    for ours, theirs in zip(outputs, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=TOLERANCE * np.abs(theirs).max(), strict=True)
