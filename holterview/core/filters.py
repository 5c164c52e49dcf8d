"""The zero-phase filter of the display, the report and the median beats.

It works in the frequency domain with NumPy alone: importing `scipy.signal` takes a second, which
the first traces cannot wait for.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from holterview.core.signal import Signal


@dataclass(frozen=True)
class Band:
    """A pass band, 3 dB down at each edge. Zero leaves that edge open."""

    low_hz: float = 0.0
    high_hz: float = 0.0

    @property
    def name(self) -> str:
        if not self.low_hz and not self.high_hz:
            return "Filter off"
        return f"{self.low_hz:g}–{self.high_hz:g} Hz" if self.high_hz else f"Above {self.low_hz:g} Hz"

    @property
    def margin_s(self) -> float:
        """How far to read beyond a span so that the filter has settled within it."""
        return 1.5 / self.low_hz if self.low_hz else 0.2 if self.high_hz else 0.0


MONITOR = Band(0.5, 40.0)
DIAGNOSTIC = Band(0.05, 40.0)
UNFILTERED = Band()
BANDS = (MONITOR, DIAGNOSTIC, UNFILTERED)


def bridge_gaps(mv: np.ndarray) -> np.ndarray:
    """A copy of (leads, samples) with straight lines across NaN, so that a filter does not ring there."""
    mv = np.array(mv, np.float32, ndmin=2)
    for lead, good in zip(mv, np.isfinite(mv), strict=True):
        if not good.any():
            lead[:] = 0
        elif not good.all():
            lead[~good] = np.interp(np.flatnonzero(~good), np.flatnonzero(good), lead[good])
    return mv


def band_pass(mv: np.ndarray, fs: float, band: Band = MONITOR) -> np.ndarray:
    """Filter (leads, samples). NaN stays NaN and does not spread."""
    if band == UNFILTERED or not mv.size:
        return mv
    missing = ~np.isfinite(mv)
    n = mv.shape[-1]
    level = bridge_gaps(mv)
    # Without the line from first to last sample the ends meet, as the transform assumes.
    line = level[:, :1] + (level[:, -1:] - level[:, :1]) * np.linspace(0, 1, n, dtype=np.float32)
    size = _fast_length(n + round(min(band.margin_s * fs / 2, n)))
    out = np.fft.irfft(np.fft.rfft(level - line, size) * _response(size, fs, band), size)[:, :n]
    if not band.low_hz:
        out += line
    out = out.reshape(mv.shape)
    out[missing] = np.nan
    return out


def read_filtered(signal: Signal, start: int, stop: int, band: Band = MONITOR) -> np.ndarray:
    """`signal.read(start, stop)`, filtered as if the whole recording had been."""
    margin = round(band.margin_s * signal.fs)
    mv = band_pass(signal.read(start - margin, stop + margin), signal.fs, band)
    return mv[:, margin : margin + stop - start]


def _fast_length(n: int) -> int:
    step = 1 << max(n.bit_length() - 3, 0)
    return min(k * step for k in (4, 5, 6, 8) if k * step >= n)


@lru_cache(maxsize=16)
def _response(size: int, fs: float, band: Band) -> np.ndarray:
    """The gain of a second-order Butterworth filter run forwards and backwards."""
    hz = np.fft.rfftfreq(size, 1 / fs)
    gain = np.ones_like(hz)
    half_power = np.sqrt(2) - 1
    if band.low_hz:
        gain *= hz**4 / (hz**4 + half_power * band.low_hz**4)
    if band.high_hz:
        gain /= 1 + half_power * (hz / band.high_hz) ** 4
    return gain.astype(np.float32)
