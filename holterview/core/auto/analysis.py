"""From a signal to labelled beats."""

import numpy as np

from holterview.core.beats import Analysis, Beats, N, S, V
from holterview.core.filters import Band, band_pass
from holterview.core.reasons import Reason
from holterview.core.signal import Progress, Signal, no_progress
from holterview.core.spans import contains, spans_of, union

BLOCK_S, MARGIN_S, RATE_HZ, HALF, MAX_SHAPES = 300, 4, 125, 14, 30


def analyze(
    signal: Signal,
    positions: np.ndarray | None = None,
    progress: Progress = no_progress,
    workers: int | None = None,
) -> Analysis:
    """Find and label the beats of `signal`, or label exactly those at `positions`."""
    fs = signal.fs
    step, margin, block = max(round(fs / RATE_HZ), 1), round(MARGIN_S * fs), round(BLOCK_S * fs)
    found, windows, dead = [], [], []
    for start in range(0, signal.n_samples, block):
        progress(start / signal.n_samples)
        stop = min(start + block, signal.n_samples)
        raw = signal.read(start - margin, stop + margin)
        dead.append(spans_of(np.isnan(raw[:, margin:-margin]).all(axis=0)) + start)
        mv = np.nan_to_num(band_pass(raw, fs, Band(1, 35)))[:, ::step]
        at = _detect(mv, fs / step) * step + start - margin if positions is None else np.asarray(positions)
        at = at[(at >= start) & (at < stop)]
        found.append(at)
        cut = mv[:, ((at - start + margin) // step)[:, None] + np.arange(-HALF, HALF)]
        windows.append(cut.transpose(1, 0, 2).reshape(len(at), len(mv) * 2 * HALF))
    unreadable = union(*dead)
    sample = np.concatenate([np.empty(0, np.int64), *found])
    if len(sample) < 2:
        return Analysis(Beats.of(sample), unreadable=unreadable)
    unit = np.concatenate(windows)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True) + 1e-9
    shape, likeness, usual = _group(unit)
    rr = np.diff(sample, prepend=2 * sample[0] - sample[1])
    early = rr < 0.85 * np.median(np.lib.stride_tricks.sliding_window_view(np.pad(rr, 5, "edge"), 11), axis=1)
    score = 1 / (1 + np.exp(12 * (usual - np.where(early, 0.8, 0.55))))
    label = np.where(contains(unreadable, sample), N, np.where(score > 0.5, V, np.where(early, S, N)))
    reason = np.where(early, Reason.EARLY, Reason.ON_TIME)
    reason |= np.where(usual > 0.8, Reason.USUAL_SHAPE, Reason.UNUSUAL_SHAPE)
    confidence = np.maximum(score, 1 - score)
    beats = Beats.of(
        sample, label=label, shape=shape, score=score, confidence=confidence, likeness=likeness, reason=reason
    )
    return Analysis(beats, unreadable=unreadable, bad_leads=(unreadable,) * len(signal.lead_names))


def _detect(mv: np.ndarray, fs: float) -> np.ndarray:
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    energy = (band_pass(mv, fs, Band(6, 22)) ** 2).sum(axis=0)
    envelope = np.sqrt(np.abs(uniform_filter1d(energy, round(0.09 * fs))))
    level = uniform_filter1d(maximum_filter1d(envelope, round(2 * fs)), round(8 * fs))
    is_peak = envelope == maximum_filter1d(envelope, round(0.44 * fs))
    at = np.flatnonzero(is_peak & (envelope > np.maximum(0.3 * level, 0.03)))
    near = np.clip(at[:, None] + np.arange(-6, 7), 0, len(energy) - 1)
    return np.unique(near[np.arange(len(at)), (mv**2).sum(axis=0)[near].argmax(axis=1)])


def _group(unit: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    left, centres = unit[:: len(unit) // 1500 + 1], []
    while len(left) and len(centres) < MAX_SHAPES:
        alike = (left @ left.T > 0.85) | np.eye(len(left), dtype=bool)
        members = alike[alike.sum(axis=1).argmax()]
        centre = left[members].mean(axis=0)
        centres.append(centre / (np.linalg.norm(centre) + 1e-9))
        left = left[~members]
    likeness = unit @ np.array(centres).T
    group = likeness.argmax(axis=1)
    rank = np.argsort(np.argsort(-np.bincount(group), kind="stable"))
    return rank[group], likeness.max(axis=1), likeness[:, 0]
