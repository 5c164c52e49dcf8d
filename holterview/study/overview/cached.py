"""A recording's min/max pyramid, built once and kept in the cache."""

from contextlib import suppress

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress, no_progress
from holterview.io.disk import cache
from holterview.io.recording import Recording
from holterview.study.overview.pyramid import BIN, Pyramid, finest_level

_WORTH_CACHING_VALUES = 20_000_000


def load_pyramid(recording: Recording, progress: Progress = no_progress) -> Pyramid:
    shape = (2, len(recording.lead_names), -(-recording.n_samples // BIN))
    if recording.n_samples * shape[1] < _WORTH_CACHING_VALUES:
        return Pyramid(finest_level(recording, progress))
    # The first samples stand for the gain and the units, which the fingerprint leaves out.
    scale = recording.read(0, 2048).tobytes()
    path = cache.entry(".npy", "pyramid", BIN, recording.fingerprint, recording.lead_names, scale)
    if cache.use(path):
        with suppress(OSError, ValueError, EOFError):
            if (level := np.load(path)).shape == shape:
                return Pyramid(level)
    level = finest_level(recording, progress)
    with suppress(HolterviewError), cache.storing(path) as draft:
        np.save(draft, level)
    return Pyramid(level)
