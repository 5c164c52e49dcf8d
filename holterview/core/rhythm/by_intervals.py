"""Atrial fibrillation from the RR intervals alone, for reviews that Holterview 1.0 analysed.

That version looked at no P waves and stored no timeline. Such a review keeps the AF that it showed, as
suspected AF, until it is analysed again. Two other irregular rhythms are told from AF: sinus arrhythmia
changes smoothly, and a repeating pattern has some lag at which the intervals agree.
"""

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, N
from holterview.core.rhythm.kinds import RhythmKind
from holterview.core.rhythm.timeline import Sign, Timeline

_WINDOW = 41
"""How many normal-to-normal (NN) intervals are judged together."""
_LAGS = (1, 2, 3, 4)
"""Each interval is compared with those that lie this many intervals before it."""
_LEAST_LOG_DIFFERENCE = 0.05
"""Two intervals differ if their logarithms are more than this apart, which is about 5%."""
_LEAST_LOG_OFF_TREND = 0.04
"""An interval breaks the trend if its logarithm is more than this from the mean of its two neighbours'."""
_ONSET_IRREGULARITY = 0.76
"""The share of irregular intervals that an episode must exceed somewhere."""
_SUSTAINED_IRREGULARITY = 0.62
"""The share of irregular intervals that an episode must exceed throughout."""
_LEAST_NN_SHARE = 0.3
"""At least this share of all the intervals in an episode must be NN intervals."""
_LONGEST_BREAK_S = 60.0
"""A longer time without an NN interval ends an episode."""
_BRIDGE_S = 15.0
"""Episodes that are no further apart than this are joined."""


def timeline_by_intervals(
    beats: Beats, usable: np.ndarray, flutter: np.ndarray, fs: float, n_samples: int
) -> Timeline:
    """Build a timeline that shows AF and the spans of ventricular `flutter`, and is uncertain elsewhere.

    `usable` tells for each interval between beats whether it is a true RR interval.
    """
    timeline = Timeline.whole(n_samples, RhythmKind.UNCERTAIN, Sign.INTERVALS_ALONE)
    af_spans = _af_spans(beats, usable, fs)
    timeline = timeline.overlaid(af_spans, RhythmKind.AF, signs=Sign.IRREGULAR | Sign.INTERVALS_ALONE)
    return timeline.overlaid(flutter, RhythmKind.V_FLUTTER, signs=Sign.NO_COMPLEXES | Sign.INTERVALS_ALONE)


def _af_spans(beats: Beats, usable: np.ndarray, fs: float) -> np.ndarray:
    """Find the spans in which the NN intervals are irregular, by two thresholds with hysteresis."""
    is_normal = beats.label == N
    nn_rows = np.flatnonzero(usable & is_normal[:-1] & is_normal[1:])
    if len(nn_rows) < _WINDOW:
        return spans.no_spans()
    nn = np.diff(beats.sample)[nn_rows]
    irregularity = _irregularity(np.log(nn.astype(np.float32)))
    nn_starts = beats.sample[nn_rows]
    nn_stops = beats.sample[nn_rows + 1]
    precedes_break = nn_starts[1:] - nn_stops[:-1] > _LONGEST_BREAK_S * fs
    irregularity[:-1][precedes_break] = 0

    # Each candidate episode holds the NN intervals from `first` up to, but not including, `stop`.
    first, stop = spans.spans_of(irregularity > _SUSTAINED_IRREGULARITY).T
    above_onset = np.flatnonzero(irregularity > _ONSET_IRREGULARITY)
    reaches_onset = np.searchsorted(above_onset, stop) > np.searchsorted(above_onset, first)
    n_all_intervals = nn_rows[stop - 1] - nn_rows[first] + 1
    has_enough_nn = stop - first >= _LEAST_NN_SHARE * n_all_intervals
    candidates = np.column_stack([nn_starts[first], nn_stops[stop - 1]])
    return spans.union(candidates[reaches_onset & has_enough_nn], bridge=round(_BRIDGE_S * fs))


def _irregularity(log_rr: np.ndarray) -> np.ndarray:
    """Return the share of irregular intervals around each: 0 for a fixed rate, and about 0.85 in AF.

    It is the mean of two shares: the intervals that differ from an earlier one, at the lag where fewest do,
    and the intervals that break the trend.
    """
    margin = max(_LAGS)
    padded = np.pad(log_rr, margin, mode="reflect")

    def shifted(offset: int) -> np.ndarray:
        return padded[margin + offset :][: len(log_rr)]

    n_different = [_count_in_window(np.abs(log_rr - shifted(-lag)) > _LEAST_LOG_DIFFERENCE) for lag in _LAGS]
    mean_of_neighbours = (shifted(-1) + shifted(1)) / 2
    n_off_trend = _count_in_window(np.abs(log_rr - mean_of_neighbours) > _LEAST_LOG_OFF_TREND)
    return (np.minimum.reduce(n_different) + n_off_trend) / np.float32(2 * _WINDOW)


def _count_in_window(flags: np.ndarray) -> np.ndarray:
    """Count the True flags in the window centred on each. Near an end, the nearest whole window is used."""
    cumulative = np.cumsum(np.pad(flags, (1, 0)), dtype=np.int32)
    counts = cumulative[_WINDOW:] - cumulative[:-_WINDOW]
    return np.pad(counts, _WINDOW // 2, mode="edge")
