"""The fitted networks, and the file of plain arrays in which they are stored."""

import io
from dataclasses import dataclass
from functools import lru_cache
from importlib import resources
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from holterview.core.auto.features.catalogue import catalogue_hash
from holterview.core.errors import HolterviewError
from holterview.core.nets.layers import NumpyLayers

FORMAT_VERSION = 2
"""The version of the file's layout."""

_VERSION_KEY = "format_version"
_HASH_KEY = "catalogue_hash"
_RELEASE_2_0_HASH = "dca2c6bc2e0a96dffa7dce24e689741672eda9fb356c91b147213825df6425df"
"""The hash of the feature catalogue of release 2.0, whose model files record none. Never update it."""


@dataclass(frozen=True)
class Model:
    """The weights of the three networks."""

    detector: NumpyLayers
    labeller: NumpyLayers
    delineator: NumpyLayers

    def to_bytes(self) -> bytes:
        """Return the model as an .npz file, which also records the hash of the feature catalogue."""
        arrays = {_VERSION_KEY: np.array(FORMAT_VERSION), _HASH_KEY: np.array(catalogue_hash())}
        for network, layers in vars(self).items():
            for name, array in layers.weights.items():
                arrays[f"{network}/{name}"] = array
        file = io.BytesIO()
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]
        return file.getvalue()

    @classmethod
    def from_file(cls, path: Path) -> "Model":
        """Load a model from a file. See `from_bytes` for what is refused."""
        return cls.from_bytes(path.read_bytes(), path)

    @classmethod
    def from_bytes(cls, data: bytes, name: str | Path) -> "Model":
        """Load a model from the content of the file called `name`.

        Raises `HolterviewError` if it is no model, has another format version, or was fitted on other
        features than this code measures.
        """
        networks: dict[str, dict[str, np.ndarray]] = {}
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
                if arrays[_VERSION_KEY] != FORMAT_VERSION:
                    raise HolterviewError(f"{name}: a beat model of another version of Holterview")
                if str(arrays.get(_HASH_KEY, _RELEASE_2_0_HASH)) != catalogue_hash():
                    raise HolterviewError(
                        f"{name}: this beat model was fitted on other features than this version of "
                        "Holterview measures. Fit it again with `holterview train beats`."
                    )
                for key in sorted(set(arrays.files) - {_VERSION_KEY, _HASH_KEY}):
                    network, layer = key.split("/")
                    networks.setdefault(network, {})[layer] = arrays[key]
            return cls(**{network: NumpyLayers(weights) for network, weights in networks.items()})
        except (ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
            raise HolterviewError(f"{name}: not a beat model") from error


@lru_cache(maxsize=1)
def shipped_model() -> Model:
    """Load the model that comes with Holterview."""
    file = resources.files("holterview.core.auto") / "model.npz"
    return Model.from_bytes(file.read_bytes(), str(file))
