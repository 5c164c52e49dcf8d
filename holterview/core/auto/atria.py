"""From what the labeller says of the atria at each beat to the spans of a timeline."""

import numpy as np

from holterview.core.auto import chosen
from holterview.core.auto.network import Atria
from holterview.core.beats import Beats, S
from holterview.core.nets.arrays import smooth
from holterview.core.rhythm.timeline import RhythmKind, Sign, Timeline
from holterview.core.spans import lasting, mask_of, means_over, spans_of, sums_over, union

SEEN = np.dtype(
    [
        ("atria", "f2", len(Atria)),  # Probabilities.
        ("conducted", "f2"),  # The probability of N or S.
        ("p_wave", "f2"),  # The probability of the beat's own P wave,
        ("lone_p", "f2"),  # and of another since the beat before.
        ("pr_changes", "?"),
        ("is_noisy", "?"),
    ]
)
"""What is seen at each beat."""
_MOST, _FEW = 0.6, 0.25
"""The shares of a span's beats at which a sign is said to be there, and to be absent."""
_UNLIKE = 0.06
_FASTEST_SINUS_BPM = 220
_BEFORE_BEAT = 0.5
"""A span starts this share of the way from its first beat back to the one before."""


def atrial_timeline(beats: Beats, seen: np.ndarray, fs: float, n_samples: int) -> Timeline:
    if not len(sample := beats.sample):
        return Timeline.whole(n_samples, RhythmKind.UNCERTAIN, Sign.INCONCLUSIVE)
    p = seen["atria"].astype(np.float32).T
    fibrillating = p[Atria.FIBRILLATION] + p[Atria.FLUTTER]
    blocked = p[Atria.SECOND_DEGREE_BLOCK] + p[Atria.THIRD_DEGREE_BLOCK]
    is_irregular = _changes_rate(sample)
    few = (len(sample) + 1) // 2  # A strip need not have more beats than this.
    kind = np.full(len(sample), RhythmKind.SINUS, np.uint8)
    kind[lasting(p[Atria.SINUS] < 0.5, min(chosen.UNCERTAIN_BEATS, few), 2)] = RhythmKind.UNCERTAIN

    is_racing = np.diff(sample, prepend=-np.inf) < 60 * fs / _FASTEST_SINUS_BPM
    kind[lasting(is_racing, chosen.UNCERTAIN_BEATS, 1)] = RhythmKind.SVT

    runs = union(spans_of(blocked > chosen.BLOCK_LASTS), bridge=chosen.BLOCK_BRIDGE)
    for first, stop in runs[means_over(blocked, runs) >= chosen.BLOCK_IS]:
        is_complete = 2 * p[Atria.THIRD_DEGREE_BLOCK, first:stop].sum() > blocked[first:stop].sum()
        kind[first:stop] = RhythmKind.BLOCK_3 if is_complete else RhythmKind.BLOCK_2

    least = min(chosen.FIBRILLATION_BEATS, few)
    is_likely = lasting(fibrillating > chosen.FIBRILLATION_LASTS, least, chosen.FIBRILLATION_BRIDGE)
    runs = spans_of(is_likely)
    named = mask_of(runs[_is_named(p, beats.label == S, is_irregular, runs)], len(sample))
    runs = spans_of(is_likely | lasting(beats.label == S, chosen.ADJOINING_RUN, 3))
    named = mask_of(runs[sums_over(named, runs) > 0], len(sample))
    flutter, either = smooth(
        np.array([p[Atria.FLUTTER], fibrillating]) * named, np.ones(chosen.FLUTTER_BEATS)
    )
    is_flutter = lasting(flutter > chosen.FLUTTER_SHARE * either, least, 0)
    kind[named] = np.where(is_flutter, RhythmKind.ATRIAL_FLUTTER, RhythmKind.AF)[named]

    firsts = np.r_[0, np.flatnonzero(np.diff(kind)) + 1]
    rows, kind = np.column_stack([firsts, np.r_[firsts[1:], len(sample)]]), kind[firsts]
    support = {
        RhythmKind.SINUS: p[Atria.SINUS],
        RhythmKind.AF: fibrillating,
        RhythmKind.ATRIAL_FLUTTER: p[Atria.FLUTTER],
        RhythmKind.BLOCK_2: blocked,
        RhythmKind.BLOCK_3: p[Atria.THIRD_DEGREE_BLOCK],
    }
    confidence = np.select(
        [kind == each for each in support], [means_over(v, rows) for v in support.values()], np.nan
    )
    # A block lies in the interval before its first beat.
    back = np.where(np.isin(kind[1:], (RhythmKind.BLOCK_2, RhythmKind.BLOCK_3)), 0.9, _BEFORE_BEAT)
    starts = sample[firsts[1:]] - back * (sample[firsts[1:]] - sample[firsts[1:] - 1])
    return Timeline.of(np.r_[0, starts, n_samples], kind, confidence, _signs(seen, is_irregular, rows, kind))


def _changes_rate(sample: np.ndarray) -> np.ndarray:
    """Whether the interval before each beat is unlike the one before that."""
    changes = np.zeros(len(sample), bool)
    changes[2:] = np.abs(np.diff(np.log(np.maximum(np.diff(sample), 1)))) > _UNLIKE
    return changes


def _is_named(p: np.ndarray, is_s: np.ndarray, is_irregular: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """Whether each run of beats is sure enough to be called fibrillation or flutter."""
    fibrillation, flutter = (means_over(p[each], runs) for each in (Atria.FIBRILLATION, Atria.FLUTTER))
    is_tachycardia = (flutter > fibrillation) & (means_over(is_s, runs) > _MOST)
    is_steady = (means_over(is_irregular, runs) < _FEW) & (np.diff(runs)[:, 0] >= chosen.STEADY_BEATS)
    needed = np.where(is_tachycardia, chosen.FLUTTER_OVER_SVT, chosen.FIBRILLATION_IS)
    return (fibrillation + flutter >= needed) & ~(is_steady & (fibrillation > flutter))


def _signs(seen: np.ndarray, is_irregular: np.ndarray, rows: np.ndarray, kind: np.ndarray) -> np.ndarray:
    """Each is a measurement, whatever the kind."""
    p_wave, lone_p, changes, noisy = (
        means_over(seen[name], rows) for name in ("p_wave", "lone_p", "pr_changes", "is_noisy")
    )
    irregular = means_over(is_irregular, rows)
    signs = {
        Sign.P_BEFORE_EACH: (p_wave > _MOST)
        & (kind != RhythmKind.BLOCK_3)
        & (kind != RhythmKind.ATRIAL_FLUTTER),
        Sign.NO_P: (p_wave < _FEW) & (lone_p < _FEW),
        Sign.LONE_P: (lone_p > _FEW) & (kind != RhythmKind.ATRIAL_FLUTTER),
        Sign.VARYING_PR: (changes > _FEW) & (lone_p > _FEW),
        Sign.FLUTTER_WAVES: kind == RhythmKind.ATRIAL_FLUTTER,
        Sign.REGULAR: irregular < _FEW,
        Sign.IRREGULAR: irregular > _MOST,
        Sign.NOISY: noisy > _MOST,
        Sign.TOO_FAST: kind == RhythmKind.SVT,
        Sign.INCONCLUSIVE: kind == RhythmKind.UNCERTAIN,
    }
    return np.asarray(np.column_stack(list(signs.values())) @ np.array(list(signs), np.uint32))
