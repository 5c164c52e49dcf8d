"""Keeps a very narrow QRS complex from being taken for a pacing spike.

An infant's complex can be so brief that the detector marks the T wave after it, as if that were a paced
complex. The two differ in what comes next: a paced complex has a T wave of its own, and a T wave has none.
Where that has happened, the detector is run again on a blunted copy of the signal.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto.detect import Detection
from holterview.core.auto.features.describe import Features
from holterview.core.auto.frontend import Block
from holterview.core.auto.labelling import LabelProbabilities
from holterview.core.auto.network import BeatOrigin
from holterview.core.beats import F, N, Q, V
from holterview.core.nets.arrays import running_sorted, smooth
from holterview.core.spans import mask_of, no_spans, spans_of, union

# Times are in working samples.
_SEARCH = np.arange(-20, 5)
"""The sharp deflection is sought at these times from the candidate."""
_SLIPPED = -5
"""The candidate is off the deflection if that lies earlier than this."""
_BASELINE = np.arange(-7, -4)
"""The baseline is read at these times from the deflection."""
_BLUNT_WAVE = np.arange(6, 26)
"""The peak of the blunt wave lies at one of these times from the deflection."""
_AFTER_BLUNT_WAVE = 11
"""The blunt wave is over this long after its peak."""
_LATEST_T_WAVE = 56
"""The T wave of a paced complex has shown by this time from the spike."""
_BEFORE_NEXT_BEAT = 20
"""What comes less than this before the next deflection may be the next P wave."""

_MIN_SHARPNESS = 2.5
"""The deflection is so many times steeper than the blunt wave."""
_MAX_LATE_WAVE = 0.3
"""There is no further wave if what follows the blunt one is smaller than this share of it."""
_NEIGHBOURS = 15
"""The rule is decided among so many candidates, since one alone may be an artefact."""
_MIN_ON_T_WAVES = 5
"""At least so many of them must be on a T wave."""
_SCREENING_STEP = 5
"""Every fifth candidate is looked at first, which is enough to clear most blocks."""

_BLUNTING_KERNEL = np.hanning(7)
"""The window of the running mean that blunts a complex. It is 24 ms wide at half its height."""
_USUAL_SIMILARITY = 0.8
"""A beat is a usual one if it is more similar than this to the dominant template."""


def narrow_qrs_spans(mv: np.ndarray, detection: Detection) -> np.ndarray:
    """Find the spans of working samples in which the detector has marked the T waves of narrow complexes.

    `mv` is the block's signal. There is no span where the detector itself takes most beats for paced.
    """
    candidates = detection.candidates
    at = np.round(candidates.at[candidates.p > 0.5]).astype(np.intp)
    if len(at) < _MIN_ON_T_WAVES or not _has_slips(mv, at):
        return no_spans()

    is_on_t_wave = _is_slipped(mv, at) & _has_one_wave_after(mv, _steepest(mv, at))
    looks_paced = detection.origin_at(at)[:, BeatOrigin.PACED] > 0
    is_among_narrow = running_sorted(is_on_t_wave, _NEIGHBOURS).sum(axis=1) >= _MIN_ON_T_WAVES
    is_among_paced = running_sorted(looks_paced, _NEIGHBOURS).mean(axis=1) > 0.5
    runs = union(spans_of(is_among_narrow & ~is_among_paced), bridge=_NEIGHBOURS)
    if not len(runs):
        return no_spans()

    # A span takes in the neighbours that decided its outermost beats.
    edges = np.r_[0, (at[1:] + at[:-1]) // 2, mv.shape[1]]
    reach = _NEIGHBOURS // 2
    return union(edges[np.clip(runs + np.array([-reach, reach]), 0, len(at))])


def blunted(block: Block, spans: np.ndarray) -> Block:
    """Smooth the block within `spans`, which gives a very narrow complex the width of an adult's."""
    is_inside = mask_of(spans, block.mv.shape[1])
    smoothed = smooth(block.mv, _BLUNTING_KERNEL / _BLUNTING_KERNEL.sum())
    return replace(block, mv=np.where(is_inside, smoothed, block.mv))


def conducted_if_narrow(
    probabilities: LabelProbabilities, features: Features, is_in_span: np.ndarray
) -> LabelProbabilities:
    """Give to N the probabilities of V, F and Q of the usual beats in the spans of narrow complexes.

    Only the conduction system activates the ventricles so quickly. Beats of other shapes may still be PVCs.
    """
    is_usual = features.grouping.shapes.similarity[:, features.dominant] > _USUAL_SIMILARITY
    rows = np.flatnonzero(is_in_span & is_usual)
    not_conducted = np.ix_(rows, np.array([V, F, Q]))
    classes = probabilities.classes.copy()
    classes[rows, N] += classes[not_conducted].sum(axis=1)
    classes[not_conducted] = 0
    return replace(probabilities, classes=classes)


def _windows(mv: np.ndarray, at: np.ndarray, first: int, stop: int) -> np.ndarray:
    """Cut (leads, beats, samples) around whole positions. A window at either end is shifted inwards."""
    every_window = sliding_window_view(mv, stop - first, axis=1)
    return every_window[:, np.clip(at + first, 0, every_window.shape[1] - 1)]


def _squared_slopes(mv: np.ndarray, at: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Return the square of the slope over all leads at `lags` from each position, as (beats, lags)."""
    return (np.diff(_windows(mv, at, lags[0], lags[-1] + 2)) ** 2).sum(axis=0)


def _steepest(mv: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Find the steepest sample at or before each candidate."""
    return at + _SEARCH[_squared_slopes(mv, at, _SEARCH).argmax(axis=1)]


def _is_sharp(mv: np.ndarray, deflection: np.ndarray) -> np.ndarray:
    """Mark the deflections that are far steeper than the wave after them."""
    slopes = _squared_slopes(mv, deflection, np.arange(_BLUNT_WAVE[-1] + 1))
    return np.asarray(slopes[:, 0] > _MIN_SHARPNESS**2 * slopes[:, _BLUNT_WAVE].max(axis=1))


def _is_slipped(mv: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Mark the candidates that lie well after a sharp deflection."""
    deflection = _steepest(mv, at)
    is_slipped = deflection - at < _SLIPPED
    is_slipped[is_slipped] = _is_sharp(mv, deflection[is_slipped])
    return is_slipped


def _has_slips(mv: np.ndarray, at: np.ndarray) -> bool:
    """Tell from a sample of the candidates whether two near each other have slipped, as in few blocks."""
    slipped = np.flatnonzero(_is_slipped(mv, at[::_SCREENING_STEP]))
    return bool((np.diff(slipped) * _SCREENING_STEP < _NEIGHBOURS).any())


def _has_one_wave_after(mv: np.ndarray, deflection: np.ndarray) -> np.ndarray:
    """Mark the deflections after which one blunt wave comes, and then no other before the next beat."""
    baseline = _windows(mv, deflection, _BASELINE[0], _BASELINE[-1] + 1).mean(axis=2, keepdims=True)
    after = _windows(mv, deflection, 0, _LATEST_T_WAVE) - baseline
    size = np.linalg.norm(after[..., _BLUNT_WAVE], axis=0)
    wave_over = _BLUNT_WAVE[size.argmax(axis=1)] + _AFTER_BLUNT_WAVE
    next_p_wave = np.diff(deflection, append=np.inf) - _BEFORE_NEXT_BEAT

    # Holding the signal still outside the stretch between those two leaves only that stretch's swing.
    last = np.maximum(next_p_wave, wave_over)
    held = np.clip(np.arange(_LATEST_T_WAVE), wave_over[:, None], last[:, None]).astype(np.intp)
    swing = np.ptp(np.take_along_axis(after, held[None], axis=2), axis=2)
    return np.asarray(np.linalg.norm(swing, axis=0) < _MAX_LATE_WAVE * size.max(axis=1))
