"""Turns the labeller's beat-by-beat probabilities of each atrial rhythm into the spans of a timeline.

Here `p` is those probabilities as (`Atria`, beats), and a *run* is a span of beat rows, [first, stop).
"""

import numpy as np

from holterview.core.auto import decision_thresholds as thresholds
from holterview.core.auto.network import Atria
from holterview.core.beats import Beats, S
from holterview.core.nets.arrays import smooth
from holterview.core.rhythm.kinds import RhythmKind
from holterview.core.rhythm.timeline import Sign, Timeline
from holterview.core.spans import lasting, mask_of, means_over, spans_of, sums_over, union

BEAT_EVIDENCE = np.dtype(
    [
        ("atria", "f2", len(Atria)),  # The probability of each atrial rhythm.
        ("conducted", "f2"),  # The probability that the beat is N or S.
        ("p_wave", "f2"),  # The probability that the beat has its own P wave.
        ("lone_p", "f2"),  # The probability of another P wave since the beat before.
        ("pr_changes", "?"),  # Whether the PR interval differs from that of the beat before.
        ("is_noisy", "?"),
    ]
)
"""The evidence about the rhythm that is kept for each beat."""

_MOST = 0.6
"""Something is typical of a run if it holds for more than this share of its beats."""
_FEW = 0.25
"""Something is absent from a run if it holds for less than this share of its beats."""
_IRREGULAR_LOG_RATIO = 0.06
"""An interval is irregular if it differs from the one before by more than about 6%."""
_FASTEST_SINUS_BPM = 220
"""A faster rhythm is called supraventricular tachycardia, whatever the labeller says."""

_UNCERTAIN_BRIDGE_BEATS = 2
"""A break of up to so many beats does not end an uncertain rhythm."""
_TOO_FAST_BRIDGE_BEATS = 1
"""A break of up to so many beats does not end a rhythm that is too fast for the sinus node."""
_S_RUN_BRIDGE_BEATS = 3
"""A break of up to so many beats does not end a run of S that adjoins fibrillation."""

_START_BEFORE_BEAT = 0.5
"""A span starts this share of an RR interval before its first beat."""
_AV_BLOCK_START_BEFORE_BEAT = 0.9
"""The same for AV block, whose dropped beat lies in the interval before its first beat."""


def atrial_timeline(beats: Beats, evidence: np.ndarray, fs: float, n_samples: int) -> Timeline:
    """Divide the recording into spans of one atrial rhythm, each with its confidence and its signs.

    `evidence` has the type `BEAT_EVIDENCE`, and a row for each beat.
    """
    if not len(beats):
        return Timeline.whole(n_samples, RhythmKind.UNCERTAIN, Sign.INCONCLUSIVE)
    p = evidence["atria"].astype(np.float32).T
    is_irregular = _is_irregular(beats.sample)
    kind_of_beat = _rhythm_of_each_beat(beats, p, is_irregular, fs)

    changes = np.flatnonzero(np.diff(kind_of_beat)) + 1
    runs = np.column_stack([np.r_[0, changes], np.r_[changes, len(beats)]])
    kind = kind_of_beat[runs[:, 0]]

    is_av_block = np.isin(kind[1:], (RhythmKind.BLOCK_2, RhythmKind.BLOCK_3))
    share_before = np.where(is_av_block, _AV_BLOCK_START_BEFORE_BEAT, _START_BEFORE_BEAT)
    rr_before = beats.sample[changes] - beats.sample[changes - 1]
    starts = beats.sample[changes] - share_before * rr_before
    edges = np.r_[0, starts, n_samples]
    return Timeline.of(edges, kind, _confidences(p, runs, kind), _signs(evidence, is_irregular, runs, kind))


def _rhythm_of_each_beat(beats: Beats, p: np.ndarray, is_irregular: np.ndarray, fs: float) -> np.ndarray:
    """Give each beat a `RhythmKind`. Each step overrules those before it."""
    kind = np.full(len(beats), RhythmKind.SINUS, np.uint8)

    min_uncertain = _capped_for_strip(thresholds.UNCERTAIN_BEATS, len(beats))
    kind[lasting(p[Atria.SINUS] < 0.5, min_uncertain, _UNCERTAIN_BRIDGE_BEATS)] = RhythmKind.UNCERTAIN

    is_too_fast = np.diff(beats.sample, prepend=-np.inf) < 60 * fs / _FASTEST_SINUS_BPM
    kind[lasting(is_too_fast, thresholds.UNCERTAIN_BEATS, _TOO_FAST_BRIDGE_BEATS)] = RhythmKind.SVT

    block_p = _av_block_p(p)
    runs = union(spans_of(block_p > thresholds.BLOCK_EXTENT_P), bridge=thresholds.BLOCK_BRIDGE_BEATS)
    for first, stop in runs[means_over(block_p, runs) >= thresholds.BLOCK_MEAN_P]:
        is_complete = 2 * p[Atria.THIRD_DEGREE_BLOCK, first:stop].sum() > block_p[first:stop].sum()
        kind[first:stop] = RhythmKind.BLOCK_3 if is_complete else RhythmKind.BLOCK_2

    is_af_or_flutter = _af_or_flutter_beats(p, beats.label == S, is_irregular)
    kind[is_af_or_flutter] = RhythmKind.AF
    kind[is_af_or_flutter & _flutter_prevails(p, is_af_or_flutter)] = RhythmKind.ATRIAL_FLUTTER
    return kind


def _capped_for_strip(min_beats: int, beat_count: int) -> int:
    """Lower the minimum length of an episode to half of all beats, so that a short strip can have one."""
    return min(min_beats, (beat_count + 1) // 2)


def _af_or_flutter_p(p: np.ndarray) -> np.ndarray:
    return p[Atria.FIBRILLATION] + p[Atria.FLUTTER]


def _av_block_p(p: np.ndarray) -> np.ndarray:
    return p[Atria.SECOND_DEGREE_BLOCK] + p[Atria.THIRD_DEGREE_BLOCK]


def _is_irregular(sample: np.ndarray) -> np.ndarray:
    """Mark the beats whose RR interval differs from the one before it."""
    log_rr = np.log(np.maximum(np.diff(sample), 1))
    is_irregular = np.zeros(len(sample), bool)
    is_irregular[2:] = np.abs(np.diff(log_rr)) > _IRREGULAR_LOG_RATIO
    return is_irregular


def _af_or_flutter_beats(p: np.ndarray, is_s: np.ndarray, is_irregular: np.ndarray) -> np.ndarray:
    """Mark the beats in episodes of fibrillation or flutter, with the long runs of S that adjoin them."""
    count = len(is_s)
    min_beats = _capped_for_strip(thresholds.AF_MIN_BEATS, count)
    is_likely = lasting(_af_or_flutter_p(p) > thresholds.AF_EXTENT_P, min_beats, thresholds.AF_BRIDGE_BEATS)
    runs = spans_of(is_likely)
    is_certain = mask_of(runs[_is_certain_af_or_flutter(p, is_s, is_irregular, runs)], count)

    in_s_run = lasting(is_s, thresholds.ADJOINING_S_BEATS, _S_RUN_BRIDGE_BEATS)
    extended = spans_of(is_likely | in_s_run)
    return mask_of(extended[sums_over(is_certain, extended) > 0], count)


def _is_certain_af_or_flutter(
    p: np.ndarray, is_s: np.ndarray, is_irregular: np.ndarray, runs: np.ndarray
) -> np.ndarray:
    """Decide for each run whether it is certain enough to be reported as fibrillation or flutter."""
    fibrillation = means_over(p[Atria.FIBRILLATION], runs)
    flutter = means_over(p[Atria.FLUTTER], runs)
    may_be_svt = (flutter > fibrillation) & (means_over(is_s, runs) > _MOST)
    needed = np.where(may_be_svt, thresholds.FLUTTER_OVER_SVT_P, thresholds.AF_MEAN_P)

    is_long = runs[:, 1] - runs[:, 0] >= thresholds.STEADY_BEATS
    is_regular = means_over(is_irregular, runs) < _FEW
    is_too_regular_for_af = is_long & is_regular & (fibrillation > flutter)
    return (fibrillation + flutter >= needed) & ~is_too_regular_for_af


def _flutter_prevails(p: np.ndarray, is_af_or_flutter: np.ndarray) -> np.ndarray:
    """Mark the beats around which an episode is more like flutter than like fibrillation."""
    in_episodes = np.array([p[Atria.FLUTTER], _af_or_flutter_p(p)]) * is_af_or_flutter
    flutter, either = smooth(in_episodes, np.ones(thresholds.FLUTTER_WINDOW_BEATS))
    min_beats = _capped_for_strip(thresholds.AF_MIN_BEATS, len(is_af_or_flutter))
    return lasting(flutter > thresholds.FLUTTER_SHARE * either, min_beats, 0)


def _confidences(p: np.ndarray, runs: np.ndarray, kind: np.ndarray) -> np.ndarray:
    """Return the mean probability of each run's rhythm, or NaN if the labeller has none for it."""
    p_of_kind = {
        RhythmKind.SINUS: p[Atria.SINUS],
        RhythmKind.AF: _af_or_flutter_p(p),
        RhythmKind.ATRIAL_FLUTTER: p[Atria.FLUTTER],
        RhythmKind.BLOCK_2: _av_block_p(p),
        RhythmKind.BLOCK_3: p[Atria.THIRD_DEGREE_BLOCK],
    }
    confidence = np.full(len(runs), np.nan)
    for rhythm, probability in p_of_kind.items():
        confidence[kind == rhythm] = means_over(probability, runs[kind == rhythm])
    return confidence


def _signs(evidence: np.ndarray, is_irregular: np.ndarray, runs: np.ndarray, kind: np.ndarray) -> np.ndarray:
    """Return the `Sign` flags of each run. They say what was measured, even if it goes against the rhythm."""
    p_wave = means_over(evidence["p_wave"], runs)
    lone_p = means_over(evidence["lone_p"], runs)
    pr_changes = means_over(evidence["pr_changes"], runs)
    noisy = means_over(evidence["is_noisy"], runs)
    irregular = means_over(is_irregular, runs)
    is_flutter = kind == RhythmKind.ATRIAL_FLUTTER
    signs = {
        Sign.P_BEFORE_EACH: (p_wave > _MOST) & (kind != RhythmKind.BLOCK_3) & ~is_flutter,
        Sign.NO_P: (p_wave < _FEW) & (lone_p < _FEW),
        Sign.LONE_P: (lone_p > _FEW) & ~is_flutter,
        Sign.VARYING_PR: (pr_changes > _FEW) & (lone_p > _FEW),
        Sign.FLUTTER_WAVES: is_flutter,
        Sign.REGULAR: irregular < _FEW,
        Sign.IRREGULAR: irregular > _MOST,
        Sign.NOISY: noisy > _MOST,
        Sign.TOO_FAST: kind == RhythmKind.SVT,
        Sign.INCONCLUSIVE: kind == RhythmKind.UNCERTAIN,
    }
    flags = np.zeros(len(runs), np.uint32)
    for sign, holds in signs.items():
        flags[holds] |= np.uint32(sign)
    return flags
