"""The fitted networks, stored as plain arrays."""

import io
from dataclasses import dataclass
from functools import lru_cache
from importlib import resources
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.nets.layers import NumpyLayers

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Model:
    detector: NumpyLayers
    labeller: NumpyLayers
    delineator: NumpyLayers

    def to_bytes(self) -> bytes:
        """An .npz file."""
        arrays = {"format_version": np.array(FORMAT_VERSION)}
        for network, layers in vars(self).items():
            arrays |= {f"{network}/{name}": array for name, array in layers.weights.items()}
        file = io.BytesIO()
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]
        return file.getvalue()

    @classmethod
    def from_file(cls, path: Path) -> "Model":
        return cls.from_bytes(path.read_bytes(), path)

    @classmethod
    def from_bytes(cls, data: bytes, name: str | Path) -> "Model":
        networks: dict[str, dict[str, np.ndarray]] = {}
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
                if arrays["format_version"] != FORMAT_VERSION:
                    raise HolterviewError(f"{name}: a beat model of another version of Holterview")
                for key in sorted(set(arrays.files) - {"format_version"}):
                    network, layer = key.split("/")
                    networks.setdefault(network, {})[layer] = arrays[key]
            return cls(**{network: NumpyLayers(weights) for network, weights in networks.items()})
        except (ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
            raise HolterviewError(f"{name}: not a beat model") from error


@lru_cache(maxsize=1)
def shipped_model() -> Model:
    file = resources.files("holterview.core.auto") / "model.npz"
    return Model.from_bytes(file.read_bytes(), str(file))
