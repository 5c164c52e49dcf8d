"""The four PVC measures of Nah, Jeon, Ro and Jeon. docs/methods.md lists what the paper leaves open."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import Beats
from holterview.core.filters import bridge_gaps
from holterview.core.papers import fitted
from holterview.core.papers.options import DEFAULTS, MethodOptions
from holterview.core.papers.stretches import stretches
from holterview.core.papers.vcg.measures import LONGEST_RR_S
from holterview.core.papers.windows import PAPER_HZ, paper_windows
from holterview.core.signal import LeadSubset, Progress, Signal, no_progress

BEFORE, AFTER = 45, 90
"""The beat, in samples at 360 Hz: 125 ms before its peak and 250 ms from it."""
MEDIANS_S = (0.2, 0.6)
"""The first median takes out the QRS and P waves, the second the T wave; the baseline is left."""

_BASELINE_HZ = 120
_WIDTH_AFTER = 58
_AVERAGED_SAMPLES = 5
_WIDTH_LEVEL = 0.02


class BaselineRemoved:
    """A `Signal` less its median baseline, which is found at about 120 Hz."""

    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self.fs, self.n_samples, self.lead_names = signal.fs, signal.n_samples, signal.lead_names

    def read(self, start: int, stop: int) -> np.ndarray:
        from scipy.ndimage import median_filter

        step = max(round(self.fs / _BASELINE_HZ), 1)
        sizes = [2 * round(seconds * self.fs / step / 2) + 1 for seconds in MEDIANS_S]
        first, last = (start // step - sum(sizes)) * step, (stop // step + sum(sizes)) * step
        mv = self._signal.read(first, last)
        coarse = bridge_gaps(mv[:, ::step])
        mv = mv[:, start - first : stop - first]
        at = np.arange(start - first, stop - first) / step
        for lead, baseline in zip(mv, coarse, strict=True):
            for size in sizes:
                baseline = median_filter(baseline, size)
            lead -= np.interp(at, np.arange(len(baseline)), baseline).astype(np.float32)
        return mv


@dataclass(frozen=True, eq=False)
class RocMeasures:
    """A value a beat, higher for a PVC; NaN where it cannot be measured."""

    amplitude_mv: np.ndarray
    """Equation 2: the peak-to-peak size in lead 1, less the mean of the pattern's beats."""
    width_ms: np.ndarray
    """From equations 3 to 5, less the mean of the pattern's beats."""
    rr_ms: np.ndarray
    """Equation 6: the interval after the beat less the one before."""
    vcg_mv: np.ndarray
    """Equation 8: the distance from the pattern's loop, summed over the beat's samples."""


def measure(
    signal: Signal, beats: Beats, options: MethodOptions = DEFAULTS, progress: Progress = no_progress
) -> RocMeasures:
    """The pattern is the dominant family of each five minutes of `beats`, an automatic analysis."""
    level = BaselineRemoved(LeadSubset(signal, options.pair_in(signal.lead_names)))
    leads = range(len(level.lead_names))
    amplitude, width, distance = np.full((3, len(beats)), np.nan)
    for rows, pattern in stretches(beats, signal.fs, progress):
        needed = np.union1d(np.arange(rows.start, rows.stop), pattern)
        windows = paper_windows(level, leads, beats.sample[needed], BEFORE, AFTER, None)
        first = int(np.searchsorted(needed, rows.start))
        own, usual = (
            windows[first : first + rows.stop - rows.start],
            windows[np.searchsorted(needed, pattern)],
        )
        amplitude[rows] = np.ptp(own[:, 0], axis=1) - _mean(np.ptp(usual[:, 0], axis=1))
        width[rows] = width_ms(own[:, 0]) - _mean(width_ms(usual[:, 0]))
        if len(leads) == 2:
            distance[rows] = np.linalg.norm(own - _mean(usual), axis=1).sum(axis=1)
    return RocMeasures(amplitude, width, rr_change_ms(beats.sample, signal.fs), distance)


def width_ms(lead_mv: np.ndarray) -> np.ndarray:
    """How long the squared and averaged slope of each (beats, time) window is above 2% of its peak."""
    x = lead_mv[:, : BEFORE + _WIDTH_AFTER]
    slope = (2 * x[:, 4:] + x[:, 3:-1] - x[:, 1:-3] - 2 * x[:, :-4]) / 8
    energy = np.lib.stride_tricks.sliding_window_view(slope**2, _AVERAGED_SAMPLES, axis=1).mean(axis=2)
    above = (energy > _WIDTH_LEVEL * energy.max(axis=1, keepdims=True)).sum(axis=1)
    return np.where(np.isnan(x[:, 0]), np.nan, above * 1000 / PAPER_HZ)


def rr_change_ms(samples: np.ndarray, fs: float) -> np.ndarray:
    rr_s = np.diff(samples.astype(float), prepend=np.nan, append=np.nan) / fs
    return 1000 * np.diff(np.where(rr_s <= LONGEST_RR_S, rr_s, np.nan))[: len(samples)]


def amplitude(measures: RocMeasures, options: MethodOptions) -> np.ndarray:
    return np.abs(measures.amplitude_mv) if options.roc_unsigned_amplitude else measures.amplitude_mv


def shipped_cut_offs(options: MethodOptions) -> dict[str, float]:
    """For "amplitude", "width", "rr", "vcg" and, in combination, "joint-amplitude" and "joint-width"."""
    return dict(fitted.load()["roc"]["unsigned" if options.roc_unsigned_amplitude else "signed"])


def combined(measures: RocMeasures, options: MethodOptions) -> np.ndarray:
    """The greater of amplitude and width, each as a multiple of its joint cut-off."""
    cut_offs = shipped_cut_offs(options)
    return np.maximum(
        amplitude(measures, options) / cut_offs["joint-amplitude"],
        measures.width_ms / cut_offs["joint-width"],
    )


def _mean(values: np.ndarray) -> np.ndarray:
    """Over the beats that have signal; NaN if none has."""
    count = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(count, count, np.nan)
