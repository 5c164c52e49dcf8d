"""The fitted networks, stored as plain arrays."""

import io
from collections.abc import Mapping, Sequence
from functools import lru_cache
from importlib import resources
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from holterview.core.auto.network import NumpyLayers
from holterview.core.errors import HolterviewError

FORMAT_VERSION = 1
Weights = Mapping[str, np.ndarray]


class Model:
    """A detector, and labellers whose answers are averaged."""

    def __init__(self, detector: Weights, labellers: Sequence[Weights]) -> None:
        self.detector = NumpyLayers(detector)
        self.labellers = [NumpyLayers(weights) for weights in labellers]

    def to_bytes(self) -> bytes:
        """An .npz file."""
        arrays = {"format_version": np.array(FORMAT_VERSION)}
        for index, layers in enumerate([self.detector, *self.labellers]):
            arrays |= {f"{index}/{name}": array for name, array in layers.weights.items()}
        file = io.BytesIO()
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]
        return file.getvalue()

    @classmethod
    def from_file(cls, path: Path) -> "Model":
        return cls.from_bytes(path.read_bytes(), path)

    @classmethod
    def from_bytes(cls, data: bytes, name: str | Path) -> "Model":
        networks: dict[int, dict[str, np.ndarray]] = {}
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
                if arrays["format_version"] != FORMAT_VERSION:
                    raise HolterviewError(f"{name}: a beat model of another version of Holterview")
                for key in sorted(set(arrays.files) - {"format_version"}):
                    index, layer = key.split("/")
                    networks.setdefault(int(index), {})[layer] = arrays[key]
            return cls(networks[0], [networks[index] for index in range(1, max(len(networks), 2))])
        except (ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
            raise HolterviewError(f"{name}: not a beat model") from error


@lru_cache(maxsize=1)
def shipped_model() -> Model:
    file = resources.files("holterview.core.auto") / "model.npz"
    return Model.from_bytes(file.read_bytes(), str(file))
