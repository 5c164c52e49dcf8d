"""From a signal to beats, waves and a rhythm: blocks are analysed side by side, then joined."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import fields
from functools import partial
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

from holterview.core.auto.atria import atrial_timeline
from holterview.core.auto.blocks import BlockBeats, BlockResult, analyse_block
from holterview.core.auto.exemplar import blocks_without_usual_beat
from holterview.core.auto.frontend import CELL, samples_per_cell
from holterview.core.auto.grave import read_cells
from holterview.core.auto.model import Model, shipped_model
from holterview.core.auto.pacing import with_spikes_heeded
from holterview.core.auto.result import Analysis
from holterview.core.auto.shape_joining import Forms, join_shapes
from holterview.core.auto.shape_merging import with_few_shapes
from holterview.core.auto.shapes import ANY_SHAPE
from holterview.core.auto.warnings import warnings_about
from holterview.core.beats import Beats, N, Q, Reason, S, V
from holterview.core.rhythm.agreement import agreeing
from holterview.core.rhythm.timeline import FIBRILLATING, RhythmKind, Sign, Timeline
from holterview.core.signal import Progress, Signal, no_progress, part_of
from holterview.core.spans import contains, means_over, spans_of, union
from holterview.core.waves.marks import Waves

BLOCK_CELLS = 7500
"""At most 32 minutes."""
_MOST_WORKERS = 4
_REFRACTORY_S, _CUT_OFF_S = 0.15, 0.08
_LONGEST_BREAK_S = 60
"""The atria are not taken to go on as they were through an unreadable span longer than this."""
_POLL_S = 0.05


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
    step = samples_per_cell(signal.fs)
    cells = last // step + 1
    blocks = list(pairwise(np.linspace(0, cells, -(-cells // BLOCK_CELLS) + 1).astype(int).tolist()))
    workers = workers or min(os.cpu_count() or 1, _MOST_WORKERS)
    _keep_freed_memory()
    with threadpool_limits(1):
        jobs = [partial(analyse_block, signal, fitted, first, stop, given) for first, stop in blocks]
        results = _in_threads(jobs, workers, part_of(progress, 0, 0.96))
        strange, exemplar = blocks_without_usual_beat([result.found for result in results], signal.fs)
        again = _in_threads(
            [partial(jobs[row], exemplar) for row in strange], workers, part_of(progress, 0.96, 0.98)
        )
        for row, result in zip(strange, again, strict=True):
            results[row] = result
        analysis = _joined(signal, results, positions)
    progress(1.0)
    return analysis


def _joined(signal: Signal, results: Sequence[BlockResult], positions: np.ndarray | None) -> Analysis:
    step, fs, n_samples = samples_per_cell(signal.fs), signal.fs, signal.n_samples
    exact, seen, marks, embedding = (
        np.concatenate([getattr(r.found, name) for r in results])
        for name in ("exact", "seen", "marks", "embedding")
    )
    beats, to_peak, forms = _with_forms([result.found for result in results])
    if positions is None:
        beats = beats.with_columns(
            sample=np.clip(np.round(exact + to_peak * step / CELL), 0, max(n_samples - 1, 0))
        )
        rows = _once_each(beats, fs)
        beats, exact, seen, marks, embedding = (
            beats.take(rows),
            *(each.take(rows, axis=0) for each in (exact, seen, marks, embedding)),
        )
    else:
        beats = beats.with_columns(sample=positions)
    marks_ms = (
        marks * np.float32(step / CELL) + (exact - beats.sample).astype(np.float32)[:, None]
    ) * np.float32(1000 / fs)

    cells = np.concatenate([result.cells for result in results])
    height_mv = float(np.median([result.height_mv for result in results if len(result.found.beats)] or [0]))
    reading = read_cells(cells, beats.sample // step, beats.label == V, height_mv)
    flutter_cells, lost_cells = spans_of(reading.flutter), spans_of(reading.unreadable)
    flutter, unreadable = (np.minimum(where * step, n_samples) for where in (flutter_cells, lost_cells))
    if not len(beats) and not len(flutter) and positions is None:
        unreadable, lost_cells = np.array([[0, n_samples]]), np.array([[0, len(cells)]])

    timeline = atrial_timeline(beats, seen, fs, n_samples)
    timeline = timeline.overlaid(spans_of(reading.silent) * step, RhythmKind.NO_BEATS, np.nan, Sign.SILENCE)
    is_grave = reading.aftermath[lost_cells[:, 0]]
    breaks = is_grave | (unreadable[:, 1] - unreadable[:, 0] > _LONGEST_BREAK_S * fs)
    signs = np.where(is_grave, Sign.NO_SIGNAL | Sign.AFTER_VENTRICULAR, Sign.NO_SIGNAL)
    timeline = timeline.overlaid(unreadable[breaks], RhythmKind.UNREADABLE, np.nan, signs[breaks])
    signs = np.where(
        means_over(cells["flutter"], flutter_cells) > 0.5, Sign.NO_COMPLEXES, Sign.AFTER_VENTRICULAR
    )
    timeline = timeline.overlaid(
        flutter, RhythmKind.V_FLUTTER, means_over(cells["tachyarrhythmia"], flutter_cells), signs
    )

    beats = _in_the_light_of(
        timeline, with_spikes_heeded(signal, _unless_cut_off(beats, signal)), seen["conducted"]
    )
    beats = with_few_shapes(_overruled(beats, unreadable, flutter), forms)
    lone_p = np.concatenate([result.lone_p for result in results])
    lone_p = lone_p[~contains(timeline.spans(*FIBRILLATING, RhythmKind.V_FLUTTER), lone_p)]
    bad_leads = tuple(
        union(unreadable, *spans) for spans in zip(*(result.bad_leads for result in results), strict=True)
    )
    warnings = warnings_about(signal, beats, marks_ms, unreadable, bad_leads)
    return Analysis(
        beats,
        "auto",
        unreadable,
        flutter,
        bad_leads,
        warnings,
        timeline,
        Waves.of(beats.sample, marks_ms, lone_p),
        embedding,
    )


def _in_the_light_of(timeline: Timeline, beats: Beats, conducted: np.ndarray) -> Beats:
    """In fibrillation there is no choice between N and S, and so no doubt from it."""
    is_plain = np.isin(timeline.kind_of_beats(beats.sample), FIBRILLATING) & np.isin(beats.label, (N, S))
    return agreeing(beats.with_columns(confidence=np.where(is_plain, conducted, beats.confidence)), timeline)


def _keep_freed_memory() -> None:
    """Once it has freed a large block, glibc reuses smaller ones in place of mapping each anew."""
    np.empty(31 << 20, np.uint8)


def _in_threads(
    jobs: Sequence[Callable[[], BlockResult]], workers: int, progress: Progress
) -> list[BlockResult]:
    results: list[BlockResult] = []
    pool = ThreadPoolExecutor(workers, "beats")
    try:
        progress(0.0)
        pending: deque[Future[BlockResult]] = deque(pool.submit(job) for job in jobs)
        while pending:
            if wait([pending[0]], _POLL_S).done:
                results.append(pending.popleft().result())
            progress(len(results) / len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _with_forms(blocks: Sequence[BlockBeats]) -> tuple[Beats, np.ndarray, Forms | None]:
    """The beats with their forms as their shapes, and the working samples to each one's peak."""
    columns = {
        f.name: np.concatenate([getattr(block.beats, f.name) for block in blocks]) for f in fields(Beats)
    }
    shape, to_peak, forms = columns["shape"], np.zeros(len(columns["shape"])), None
    if parts := [block.shapes for block in blocks if block.shapes]:
        counts = [len(block.shapes.beats) if block.shapes else 0 for block in blocks]
        offset = np.repeat(np.cumsum(counts) - counts, [len(block.beats) for block in blocks])
        forms = join_shapes(parts)
        member = shape >= 0
        local = (shape + offset)[member]
        to_peak[member], shape[member] = forms.to_peak[local], forms.of_shape[local]
    return Beats(**columns), to_peak, forms


def _once_each(beats: Beats, fs: float) -> np.ndarray:
    """The rows in order. Of two too close to be two beats, as when two blocks both found one, the surer."""
    rows = np.argsort(beats.sample, kind="stable")
    while len(close := np.flatnonzero(np.diff(beats.sample[rows]) < _REFRACTORY_S * fs)):
        rows = np.delete(rows, close + (beats.confidence[rows[close]] >= beats.confidence[rows[close + 1]]))
    return rows


def _unless_cut_off(beats: Beats, signal: Signal) -> Beats:
    """A lone V beat at the very start or end may be odd only because part of it is missing."""
    edge = _CUT_OFF_S * signal.fs
    is_alone = (np.bincount(beats.shape + 1)[beats.shape + 1] == 1) | (beats.likeness < ANY_SHAPE)
    cut_off = (
        ((beats.sample < edge) | (beats.sample > signal.n_samples - edge)) & is_alone & (beats.label == V)
    )
    return beats.with_columns(
        label=np.where(cut_off, Q, beats.label),
        reason=np.where(cut_off, int(Reason.NOT_JUDGED), beats.reason),
        confidence=np.where(cut_off, np.nan, beats.confidence),
    )


def _overruled(beats: Beats, unreadable: np.ndarray, flutter: np.ndarray) -> Beats:
    """What cannot be read yields no ectopy, and what lies in flutter is ventricular, of no family."""
    where = [contains(unreadable, beats.sample), contains(flutter, beats.sample)]
    return beats.with_columns(
        label=np.select(where, [Q, V], beats.label.astype(int)),
        reason=np.select(where, [int(Reason.UNREADABLE), int(Reason.FLUTTER)], beats.reason.astype(int)),
        shape=np.where(where[1], -1, beats.shape),
        score=np.select(where, [0, 1], beats.score),
        confidence=np.select(where, [np.nan, np.nan], beats.confidence),
    )
