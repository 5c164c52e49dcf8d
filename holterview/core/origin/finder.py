"""The paper's 25 Hz filter, and its Haar-wavelet PVC finder in lead III.

The paper gives a threshold of 0.1 with no rate or units: it is taken as millivolts at 125 Hz. It expects
only PVCs to pass; where other beats do too, those with nearly the greatest area are taken.
"""

from functools import cache

import numpy as np

from holterview.core.filters import bridge_gaps

RATE_HZ = 500
"""The filter, the finder and the features work at this rate, whatever the recording's."""
FINDER_LEAD = "III"
_PASS_HZ, _STOP_HZ, _TAPS = 25, 38, 101
_THRESHOLD_MV, _THRESHOLD_RATE_HZ = 0.1, 125
_NEIGHBOUR_WITHIN_S, _SAME_BEAT_S = 0.15, 0.25
_GREAT_SHARE = 0.75


@cache
def _taps() -> np.ndarray:
    from scipy.signal import remez

    return remez(_TAPS, [0, _PASS_HZ, _STOP_HZ, RATE_HZ / 2], [1, 0], fs=RATE_HZ)


def low_passed(mv: np.ndarray, fs: float) -> np.ndarray:
    """(leads, samples) at `RATE_HZ`, through the equiripple filter without its delay. Gaps are bridged."""
    from scipy.interpolate import CubicSpline
    from scipy.ndimage import convolve1d

    mv = bridge_gaps(mv).astype(np.float64)
    if fs != RATE_HZ:
        time_s = np.arange(mv.shape[1]) / fs
        mv = CubicSpline(time_s, mv, axis=1)(np.arange(0, time_s[-1], 1 / RATE_HZ))
    return convolve1d(mv, _taps(), axis=1, mode="nearest")


def haar(lead_mv: np.ndarray) -> np.ndarray:
    """The undecimated Haar transform at scale 2: negative on a rising edge, positive on a falling one."""
    padded = np.pad(lead_mv, RATE_HZ // _THRESHOLD_RATE_HZ // 2, mode="edge")
    return (padded[: len(lead_mv)] - padded[-len(lead_mv) :]) / np.sqrt(2)


def find_pvcs(lead_mv: np.ndarray) -> np.ndarray:
    """Onset, peak and offset, as (PVCs, 3) indices into a `low_passed` lead."""
    wavelet = haar(lead_mv)
    peaks, troughs = _turns(np.abs(wavelet))
    found: list[tuple[int, int, int]] = []
    is_taken = np.zeros(len(peaks), bool)
    for chosen in np.argsort(-np.abs(wavelet[peaks])):
        if abs(wavelet[peaks[chosen]]) <= _THRESHOLD_MV:
            break
        if not is_taken[chosen]:
            found.append(_complex_at(wavelet, peaks, troughs, chosen))
            is_taken |= np.abs(peaks - peaks[chosen]) < _SAME_BEAT_S * RATE_HZ
    areas = np.array([np.abs(lead_mv[first:last] - lead_mv[first]).sum() for first, _, last in found])
    complexes = np.array(found, np.int64).reshape(-1, 3)[areas >= _GREAT_SHARE * areas.max(initial=0)]
    return complexes[np.argsort(complexes[:, 0])]


def bounds_near(lead_mv: np.ndarray, centre: int) -> tuple[int, int] | None:
    """The finder's onset and offset of a beat that is known to be at `centre`."""
    wavelet = haar(lead_mv)
    peaks, troughs = _turns(np.abs(wavelet))
    near = np.flatnonzero(np.abs(peaks - centre) <= _NEIGHBOUR_WITHIN_S * RATE_HZ)
    if not len(near):
        return None
    onset, _, offset = _complex_at(wavelet, peaks, troughs, near[np.argmax(np.abs(wavelet[peaks[near]]))])
    return onset, offset


def _turns(size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The local maxima, and the local minima with both ends."""
    into, out_of = np.diff(size)[:-1], np.diff(size)[1:]
    peaks, troughs = np.flatnonzero((into > 0) & (out_of <= 0)), np.flatnonzero((into <= 0) & (out_of >= 0))
    return peaks + 1, np.r_[0, troughs + 1, len(size) - 1]


def _complex_at(
    wavelet: np.ndarray, peaks: np.ndarray, troughs: np.ndarray, chosen: int
) -> tuple[int, int, int]:
    """Pair a peak with its greater neighbour. The complex runs between the minima outside the two."""
    beside = [i for i in (chosen - 1, chosen + 1) if 0 <= i < len(peaks)]
    near = [i for i in beside if abs(peaks[i] - peaks[chosen]) <= _NEIGHBOUR_WITHIN_S * RATE_HZ]
    partner = max(near, key=lambda i: abs(wavelet[peaks[i]]), default=chosen)
    first, second = sorted(peaks[[chosen, partner]].tolist())
    crossing = first + int(np.argmin(np.abs(wavelet[first : second + 1])))
    return int(troughs[troughs < first][-1]), crossing, int(troughs[troughs > second][0])
