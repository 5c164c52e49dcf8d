"""The waves of one lead's QRS, as a cardiologist would measure them with calipers."""

from dataclasses import dataclass

import numpy as np

NOTCH_APART_S = 0.04
_SMALLEST_WAVE_MV = 0.05
_SMALLEST_TURN_MV = 0.03
_TURN_BACK_SHARE = 0.25
_CAPITAL_SHARE = 0.5
"""A wave at least this share of the largest is written with a capital letter."""
_DOMINANT = 2.0
"""A complex is positive or negative if one side is this many times the other, and else biphasic."""
_NOTCH_PEAK_SHARE = 0.3


@dataclass(frozen=True)
class WaveAmplitudes:
    r_mv: float
    s_mv: float
    """The depth of the S wave, or of a QS. A q wave before the tallest R is not an S."""
    deepest_mv: float
    r_ms: float
    """From the QRS onset to where the first R wave returns to the baseline; 0 for a QS or a Qr."""
    peak_ms: float
    """From the QRS onset to the largest deflection."""
    area_mv_ms: float
    shape: str
    """Such as "rS", "qR", "QS" or "rSR′"."""
    notched: bool
    """The main wave has two peaks more than 40 ms apart."""
    is_m_or_w: bool

    @property
    def polarity(self) -> int:
        """1 positive, 0 biphasic, -1 negative."""
        return int(self.r_mv > _DOMINANT * self.deepest_mv) - int(self.deepest_mv > _DOMINANT * self.r_mv)

    @property
    def is_upright(self) -> bool:
        return self.r_mv >= self.deepest_mv


def measure_waves(qrs_mv: np.ndarray, fs: float) -> WaveAmplitudes:
    """`qrs_mv` runs from onset to offset, and is zero at the baseline."""
    lobes = _lobes(qrs_mv)
    waves_mv = qrs_mv
    if _ends_on_st_segment(qrs_mv, lobes):
        lobes.pop()
        waves_mv = qrs_mv[: lobes[-1][1]]
    tallest, deepest = max(0.0, float(waves_mv.max())), max(0.0, float(-waves_mv.min()))
    peaks = [peak for peak, _ in lobes]
    main = 1 if tallest >= deepest else -1
    has_q = len(peaks) > 1 and peaks[0] < 0 and main > 0
    s_mv = max(0.0, float(-waves_mv[lobes[0][1] :].min())) if has_q else deepest
    r_end = next((end for peak, end in lobes if peak > 0), 0)
    is_r_first = main > 0 or r_end <= np.argmin(waves_mv)
    summits = _summits(main * qrs_mv)
    is_triphasic = sum(abs(peak) >= _NOTCH_PEAK_SHARE * max(tallest, deepest) for peak in peaks) >= 3
    return WaveAmplitudes(
        r_mv=tallest,
        s_mv=s_mv,
        deepest_mv=deepest,
        r_ms=1000 * min(r_end, len(qrs_mv) - 1) / fs if is_r_first else 0.0,
        peak_ms=1000 * int(np.abs(waves_mv).argmax()) / fs,
        area_mv_ms=1000 * float(qrs_mv.sum()) / fs,
        shape=_shape(peaks),
        notched=len(summits) > 1 and (summits[-1] - summits[0]) / fs > NOTCH_APART_S,
        is_m_or_w=is_triphasic or _has_deep_cleft(main * qrs_mv, summits),
    )


def _lobes(qrs_mv: np.ndarray) -> list[tuple[float, int]]:
    """The peak and the end of each excursion from the baseline. A ripple does not count as one."""
    lobes: list[tuple[float, int]] = []
    ends = np.r_[np.flatnonzero(np.diff(qrs_mv > 0)) + 1, len(qrs_mv)]
    for piece, end in zip(np.split(qrs_mv, ends[:-1]), ends.tolist(), strict=True):
        peak = float(piece[np.argmax(np.abs(piece))])
        if abs(peak) >= _SMALLEST_WAVE_MV:
            if lobes and lobes[-1][0] * peak > 0:
                peak = max(peak, lobes.pop()[0], key=abs)
            lobes.append((peak, end))
    return lobes


def _ends_on_st_segment(qrs_mv: np.ndarray, lobes: list[tuple[float, int]]) -> bool:
    """Whether the last excursion leads into a shifted ST segment, without turning back as a wave does."""
    if len(lobes) < 2 or abs(lobes[-1][0]) >= abs(lobes[-2][0]):
        return False
    return abs(lobes[-1][0] - qrs_mv[-1]) < max(_SMALLEST_WAVE_MV, _TURN_BACK_SHARE * abs(lobes[-1][0]))


def _shape(peaks: list[float]) -> str:
    if len(peaks) < 2:
        return "flat" if not peaks else "R" if peaks[0] > 0 else "QS"
    letters = ""
    for place, peak in enumerate(peaks):
        letter = "R" if peak > 0 else "S" if place else "Q"
        prime = "′" if letter in letters.upper() else ""
        letters += (letter if abs(peak) >= _CAPITAL_SHARE * max(map(abs, peaks)) else letter.lower()) + prime
    return letters


def _summits(upright_mv: np.ndarray) -> list[int]:
    """The tall peaks, each with a real dip on both sides."""
    summits, top, floor_mv = [], 0, float(upright_mv[0])
    for place, value in enumerate(upright_mv):
        if upright_mv[top] - floor_mv >= _SMALLEST_TURN_MV and upright_mv[top] - value >= _SMALLEST_TURN_MV:
            summits.append(top)
            top, floor_mv = place, value
        elif value < floor_mv:
            top, floor_mv = place, value
        elif value > upright_mv[top]:
            top = place
    return [top for top in summits if upright_mv[top] >= _NOTCH_PEAK_SHARE * upright_mv.max()]


def _has_deep_cleft(upright_mv: np.ndarray, summits: list[int]) -> bool:
    if len(summits) < 2:
        return False
    return bool(upright_mv[summits[0] : summits[-1]].min() < upright_mv[[summits[0], summits[-1]]].min() / 2)
