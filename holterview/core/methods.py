"""Every labelling method behind one interface. Importing this loads none of them."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import Analysis
from holterview.core.errors import HolterviewError
from holterview.core.method_options import MethodOptions
from holterview.core.signal import Progress, Signal, no_progress

__all__ = ["METHODS", "Method", "MethodOptions", "analyze"]


@dataclass(frozen=True)
class Method:
    name: str
    title: str


METHODS = {method.name: method for method in (Method("auto", "Automatic"),)}


def analyze(
    signal: Signal,
    method: str = "auto",
    positions: np.ndarray | None = None,
    options: MethodOptions = MethodOptions(),  # noqa: B008
    progress: Progress = no_progress,
    workers: int | None = None,
) -> Analysis:
    """Find the beats, or take them at `positions`, and label them by `method`."""
    from holterview.core import auto

    if method not in METHODS:
        raise HolterviewError(f"no method {method}; the methods are {', '.join(METHODS)}")
    return auto.analyze(signal, positions, progress, workers)
