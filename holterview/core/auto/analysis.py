"""From a signal to labelled beats: blocks are analysed side by side, then joined."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import fields
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

from holterview.core.auto.blocks import BlockResult, analyse_block
from holterview.core.auto.frontend import CELL, samples_per_cell
from holterview.core.auto.model import Model, shipped_model
from holterview.core.auto.pacing import with_spikes_heeded
from holterview.core.auto.shape_joining import join_shapes
from holterview.core.auto.shapes import ANY_SHAPE
from holterview.core.beats import Analysis, Beats, N, Q, Reason, V
from holterview.core.clock import duration_text
from holterview.core.signal import Progress, Signal, no_progress, part_of
from holterview.core.spans import contains, no_spans, total, union
from holterview.core.waves.median_beats import BEFORE_S, median_beat

BLOCK_CELLS = 7500
"""At most 32 minutes."""
_MOST_WORKERS = 4
_REFRACTORY_S, _CUT_OFF_S = 0.15, 0.08
_LONGEST_ASYSTOLE_S = 300
_FAST_RR_S, _WIDE_S = 0.55, 0.12
_POLL_S = 0.05
_WORTH_A_WARNING = 0.1


def analyze(
    signal: Signal,
    positions: np.ndarray | None = None,
    progress: Progress = no_progress,
    workers: int | None = None,
    model: Model | None = None,
) -> Analysis:
    """Find and label the beats of `signal`, or label exactly those at `positions`, which must rise."""
    fitted, last = model or shipped_model(), max(signal.n_samples - 1, 0)
    given = None if positions is None else np.clip(np.asarray(positions, np.int64), 0, last)
    cells = last // samples_per_cell(signal.fs) + 1
    edges = np.linspace(0, cells, -(-cells // BLOCK_CELLS) + 1).astype(int).tolist()
    _keep_freed_memory()
    with threadpool_limits(1):
        results = _in_threads(
            lambda first, stop: analyse_block(signal, fitted, first, stop, given),
            list(pairwise(edges)),
            workers or min(os.cpu_count() or 1, _MOST_WORKERS),
            part_of(progress, 0, 0.98),
        )
        beats, peak = _joined(results, samples_per_cell(signal.fs) / CELL)
    if positions is None:
        beats = _once_each(beats.with_columns(sample=np.clip(np.round(peak), 0, last)), signal.fs)
    else:
        beats = beats.with_columns(sample=positions)
    beats = beats.with_columns(shape=_by_size(beats.shape))
    flutter = union(*(result.flutter for result in results))
    silences = _silences(signal, beats, flutter) if positions is None else no_spans()
    unreadable = union(*(result.unreadable for result in results), silences)
    beats = _overruled(with_spikes_heeded(signal, _unless_cut_off(beats, signal)), unreadable, flutter)
    bad_leads = tuple(
        union(unreadable, *spans) for spans in zip(*(result.bad_leads for result in results), strict=True)
    )
    progress(1.0)
    warnings = _warnings(signal, beats, unreadable, bad_leads)
    return Analysis(beats, "auto", unreadable, flutter, bad_leads, warnings)


def _keep_freed_memory() -> None:
    """Once it has freed a large block, glibc reuses smaller ones in place of mapping each anew."""
    np.empty(31 << 20, np.uint8)


def _in_threads(
    work: Callable[[int, int], BlockResult], jobs: Sequence[tuple[int, int]], workers: int, progress: Progress
) -> list[BlockResult]:
    results: list[BlockResult] = []
    pool = ThreadPoolExecutor(workers, "beats")
    try:
        progress(0.0)
        pending: deque[Future[BlockResult]] = deque(pool.submit(work, *job) for job in jobs)
        while pending:
            if wait([pending[0]], _POLL_S).done:
                results.append(pending.popleft().result())
            progress(len(results) / len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _joined(results: Sequence[BlockResult], samples_per_step: float) -> tuple[Beats, np.ndarray]:
    """The beats with shapes that hold for the whole recording, and the position of each one's main peak."""
    columns = {f.name: np.concatenate([getattr(r.beats, f.name) for r in results]) for f in fields(Beats)}
    peak = np.concatenate([result.exact for result in results])
    parts = [result.shapes for result in results if result.shapes]
    shape = columns["shape"]
    if parts:
        counts = [len(result.shapes.beats) if result.shapes else 0 for result in results]
        offset = np.repeat(np.cumsum(counts) - counts, [len(result.beats) for result in results])
        joined, shift = join_shapes(parts)
        member = shape >= 0
        local = (shape + offset)[member]
        peak[member] += shift[local] * samples_per_step
        shape[member] = joined[local]
    return Beats(**columns), peak


def _once_each(beats: Beats, fs: float) -> Beats:
    """Of two beats too close to be two, as when neighbouring blocks both found one, keep the surer."""
    beats = beats.take(np.argsort(beats.sample, kind="stable"))
    while len(close := np.flatnonzero(np.diff(beats.sample) < _REFRACTORY_S * fs)):
        weaker = close + (beats.confidence[close] >= beats.confidence[close + 1])
        beats = beats.take(np.delete(np.arange(len(beats)), weaker))
    return beats


def _unless_cut_off(beats: Beats, signal: Signal) -> Beats:
    """A lone V beat at the very start or end may be odd only because part of it is missing."""
    edge = _CUT_OFF_S * signal.fs
    is_alone = (np.bincount(beats.shape)[beats.shape] == 1) | (beats.likeness < ANY_SHAPE)
    cut_off = (
        ((beats.sample < edge) | (beats.sample > signal.n_samples - edge)) & is_alone & (beats.label == V)
    )
    return beats.with_columns(
        label=np.where(cut_off, Q, beats.label),
        reason=np.where(cut_off, int(Reason.NOT_JUDGED), beats.reason),
        confidence=np.where(cut_off, np.nan, beats.confidence),
    )


def _overruled(beats: Beats, unreadable: np.ndarray, flutter: np.ndarray) -> Beats:
    """What cannot be read yields no ectopy, and what lies in flutter is ventricular."""
    where = [contains(unreadable, beats.sample), contains(flutter, beats.sample)]
    return beats.with_columns(
        label=np.select(where, [Q, V], beats.label.astype(int)),
        reason=np.select(where, [int(Reason.UNREADABLE), int(Reason.FLUTTER)], beats.reason.astype(int)),
        score=np.select(where, [0, 1], beats.score),
        confidence=np.select(where, [np.nan, np.nan], beats.confidence),
    )


def _by_size(shape: np.ndarray) -> np.ndarray:
    """Number the shapes from the commonest. The beats like no other, -1, come to make one of them."""
    return np.argsort(np.argsort(-np.bincount(shape + 1), kind="stable"))[shape + 1]


def _silences(signal: Signal, beats: Beats, flutter: np.ndarray) -> np.ndarray:
    """A recording without one beat, and any silence too long to have been survived, is a lead-off."""
    if not len(beats) and not len(flutter):
        return np.array([[0, signal.n_samples]])
    margin = round(signal.fs / 2)
    life = union(
        beats.sample[:, None] + [-margin, margin], flutter, bridge=round(_LONGEST_ASYSTOLE_S * signal.fs)
    )
    return life.ravel()[1:-1].reshape(-1, 2)


def _is_wide_tachycardia(signal: Signal, beats: Beats) -> bool:
    usual = beats.sample[(beats.shape == 0) & (beats.label == N)]
    if len(usual) < max(len(beats) / 2, 2) or np.quantile(np.diff(usual), 0.75) > _FAST_RR_S * signal.fs:
        return False
    from holterview.core.waves.qrs_bounds import qrs_bounds

    onset, offset = qrs_bounds(median_beat(signal, usual)[None], signal.fs, round(BEFORE_S * signal.fs))
    return bool(offset[0] - onset[0] >= _WIDE_S * signal.fs)


def _warnings(
    signal: Signal, beats: Beats, unreadable: np.ndarray, bad_leads: Sequence[np.ndarray]
) -> tuple[str, ...]:
    if not len(beats):
        return ("No beats were found. Check the leads and the units of the recording.",)
    warnings = []
    lost = total(unreadable)
    if lost > _WORTH_A_WARNING * signal.n_samples:
        warnings.append(f"No lead can be read for {duration_text(lost / signal.fs)} of the recording.")
    for name, spans in zip(signal.lead_names, bad_leads, strict=True):
        if total(spans) - lost > _WORTH_A_WARNING * signal.n_samples:
            time = duration_text(total(spans) / signal.fs)
            warnings.append(f"Lead {name} is flat or noisy for {time}; the other leads were used there.")
    if np.mean(beats.reason & Reason.PACED > 0) > 0.02:
        warnings.append("Some beats look paced and are labelled Q. Pacemaker function is not assessed.")
    if _is_wide_tachycardia(signal, beats):
        warnings.append(
            "The usual beat is wide and fast, and is labelled N for want of a slower one to compare it with. "
            "Consider ventricular tachycardia."
        )
    if np.mean(beats.label == V) > 0.7:
        warnings.append("Most beats are labelled V. Check that they are not conducted or paced beats.")
    return tuple(warnings)
