"""Every labelling method behind one interface. Importing this loads none of them.

`auto` finds the beats, their shapes and the unreadable spans. A published method starts from that
analysis and gives each beat its own label: V, N, or Q where it cannot judge.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.core.auto.result import Analysis
from holterview.core.errors import HolterviewError
from holterview.core.papers.options import DEFAULTS, MethodOptions
from holterview.core.signal import Progress, Signal, no_progress, part_of

__all__ = ["METHODS", "Method", "MethodOptions", "analyze", "check", "cut_off", "relabel", "relabel_each"]

_SHARE_OF_AUTO = 0.5


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    score: str
    """What `Beats.score` holds."""
    leads: int = 1
    """How many it needs."""

    @property
    def paper(self) -> str:
        """One of "vcg", "qrs" and "roc", or "auto" for that method."""
        return self.name.partition("-")[0]


METHODS = {
    method.name: method
    for method in (
        Method("auto", "Automatic", "probability of a PVC"),
        Method("vcg-tree", "VCG tree", "1 for a PVC, else 0", leads=2),
        Method("vcg-discriminant", "VCG discriminant", "log odds of a PVC", leads=2),
        Method("qrs-discriminant", "QRS discriminant", "log odds of a PVC"),
        Method("roc-amplitude", "Amplitude", "mV from the usual size"),
        Method("roc-width", "Width", "ms wider than usual"),
        Method("roc-rr", "RR interval", "ms longer after the beat than before"),
        Method("roc-vcg", "VCG distance", "mV from the usual loop, summed", leads=2),
        Method("roc-amplitude-width", "Amplitude or width", "times the nearer of the two cut-offs"),
    )
}


def check(signal: Signal, method: str, options: MethodOptions = DEFAULTS) -> None:
    """Raise what running `method` on `signal` would, before any slow work."""
    if method not in METHODS:
        raise HolterviewError(f"there is no method {method}; the methods are {', '.join(METHODS)}")
    if len(signal.lead_names) < METHODS[method].leads:
        raise HolterviewError(f"the method {method} needs two leads, and this recording has one")
    if method != "auto":
        options.pair_in(signal.lead_names)


def analyze(
    signal: Signal,
    method: str = "auto",
    positions: np.ndarray | None = None,
    options: MethodOptions = DEFAULTS,
    progress: Progress = no_progress,
    workers: int | None = None,
) -> Analysis:
    """Find the beats, or take them at `positions`, and label them by `method`."""
    from holterview.core.auto import analysis as auto

    check(signal, method, options)
    if method == "auto":
        return auto.analyze(signal, positions, progress, workers)
    base = auto.analyze(signal, positions, part_of(progress, 0, _SHARE_OF_AUTO), workers)
    return relabel(signal, base, method, options, part_of(progress, _SHARE_OF_AUTO, 1))


def relabel(
    signal: Signal,
    base_analysis: Analysis,
    method: str,
    options: MethodOptions = DEFAULTS,
    progress: Progress = no_progress,
) -> Analysis:
    """`base_analysis`, which must be `auto`'s, with the labels of `method`."""
    return relabel_each(signal, base_analysis, [method], options, progress)[method]


def relabel_each(
    signal: Signal,
    base_analysis: Analysis,
    methods: Sequence[str],
    options: MethodOptions = DEFAULTS,
    progress: Progress = no_progress,
) -> dict[str, Analysis]:
    """`relabel` for several methods. Those of one paper share their measurements."""
    from holterview.core.papers.scores import PAPERS, labelled

    for method in methods:
        check(signal, method, options)
    found = {"auto": base_analysis}
    papers = [paper for paper in PAPERS if any(METHODS[method].paper == paper for method in methods)]
    for done, paper in enumerate(papers):
        stage = part_of(progress, done / len(papers), (done + 1) / len(papers))
        for method, verdict in PAPERS[paper](signal, base_analysis.beats, options, stage).items():
            if method in methods:
                found[method] = labelled(base_analysis, method, verdict, cut_off(method, options))
    return {method: found[method] for method in methods}


def cut_off(method: str, options: MethodOptions = DEFAULTS) -> float:
    """The score from which a published method calls a PVC. `auto` weighs more than its score: NaN."""
    from holterview.core.papers.roc.detectors import shipped_cut_offs

    fixed = {"auto": np.nan, "vcg-tree": 0.5, "roc-amplitude-width": 1.0}
    if method in fixed:
        return fixed[method]
    return shipped_cut_offs(options)[method.removeprefix("roc-")] if METHODS[method].paper == "roc" else 0.0
