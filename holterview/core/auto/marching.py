"""Finds artefact that imitates ventricular tachycardia or fibrillation, as tooth brushing and tremor do.

The ventricles cannot fibrillate and beat as usual at once. So if the usual QRS complexes march through an
oscillation at their own rate, it is artefact: the "notch sign" of Huang et al., Circ J 2006;70:1142.
"""

import numpy as np

from holterview.core.auto.detect import Detection
from holterview.core.auto.frontend import CELL, RATE_HZ, Block
from holterview.core.auto.network import BeatOrigin
from holterview.core.spans import contains, mask_of, spans_of, union

# Lengths are in working samples, of 8 ms.
_FAST_RR = round(0.6 * RATE_HZ)
"""Ventricular beats are a tachycardia if their intervals are no longer than this."""
_MIN_RUN_BEATS = 3
"""It has at least so many beats."""
_BRIDGE = round(2.0 * RATE_HZ)
"""Oscillations that are no further apart than this are judged as one."""

_USUAL_REACH = round(15.0 * RATE_HZ)
"""The usual beats are taken from this far before an oscillation, or this far after it."""
_MIN_USUAL_BEATS = 5
"""There must be so many of them."""
_MIN_USUAL_SHARE = 0.7
"""They must be this share of the beats there, or they could be one shape of a bidirectional tachycardia."""
_MIN_USUAL_RR = round(0.45 * RATE_HZ)
"""Beats that come faster than this, 133 a minute, may themselves be ventricular tachycardia."""
_QRS_LAGS = np.arange(-10, 11)
"""A QRS complex is compared over these samples around it."""

_MIN_SIZE = 0.6
"""A usual complex within an oscillation has at least this share of its usual size."""
_MAX_SIZE = 1.5
"""It has at most this many times its usual size."""
_MIN_CORRELATION = 0.8
"""Its bends correlate at least this well with the usual ones."""
_RATE_TOLERANCE = 0.25
"""The complexes keep their own rate if their median interval is within this share of the usual one."""
_MIN_FOUND_SHARE = 0.75
"""At least this share of the complexes that are due must be found."""
_MIN_FOUND = 3
"""So must this number of them."""
_LONGEST_GAP_RR = 2.4
"""No stretch without one may last more than so many usual intervals, so one in a row may be hidden."""

_MAX_MISFIT = 0.2
"""The bends of their mean may differ from the usual ones by this share of their power, over all leads."""

_MIN_RATE_RATIO = 1.5
"""The oscillation is so many times as fast as the usual beats, or the complexes could be its own."""
_FLUTTER_PERIOD = 0.25 * RATE_HZ
"""This stands for the period of flutter, whose waves are not counted."""
_BEAT_LAGS = np.arange(-19, 38)
"""These samples around a complex hold most of its beat, from 0.15 s before it to 0.3 s after."""
_MIN_ADDED_SHARE = 0.25
"""An oscillation adds at least this share of the usual beat's own power."""
_MAX_IN_STEP_SHARE = 0.5
"""Less than this share of an oscillation's power may repeat with each complex."""


def marching_artefact(
    block: Block, detection: Detection, beats_at: np.ndarray, tachy: np.ndarray, flutter: np.ndarray
) -> np.ndarray:
    """Mark the cells of each seeming tachyarrhythmia through which the usual QRS complexes march.

    It judges the cells of `tachy`, of which `flutter` is a part, and the fast runs of ventricular beats
    among `beats_at`.
    """
    origin = detection.origin_at(beats_at)
    is_ventricular = origin[:, BeatOrigin.VENTRICULAR] > 0
    episodes = union(spans_of(tachy) * CELL, _fast_runs(beats_at, is_ventricular), bridge=_BRIDGE)
    # Paced beats prove nothing, because a pacemaker's spikes can march through true fibrillation.
    is_paced = origin[:, BeatOrigin.PACED] > 0
    is_conducted = ~is_ventricular & ~is_paced & ~contains(episodes, beats_at)

    artefact = []
    for start, stop in episodes:
        period = _period(beats_at, flutter, start, stop)
        for side in ((start - _USUAL_REACH, start), (stop, stop + _USUAL_REACH)):
            rows = slice(*np.searchsorted(beats_at, side))
            usual_at = beats_at[rows][is_conducted[rows]].round().astype(int)
            is_ordinary = len(usual_at) >= max(_MIN_USUAL_BEATS, _MIN_USUAL_SHARE * len(beats_at[rows]))
            if is_ordinary and _marches(block.mv, usual_at, start, stop, period):
                artefact.append((start // CELL, (stop - 1) // CELL + 1))
    return mask_of(union(artefact), len(tachy))


def _fast_runs(beats_at: np.ndarray, is_ventricular: np.ndarray) -> np.ndarray:
    """Return the spans of the fast runs of ventricular beats."""
    links = is_ventricular[:-1] & is_ventricular[1:] & (np.diff(beats_at) <= _FAST_RR)
    rows = spans_of(links)
    rows = rows[rows[:, 1] - rows[:, 0] + 1 >= _MIN_RUN_BEATS]
    return beats_at[rows].astype(np.int64) + np.array([0, 1])


def _period(beats_at: np.ndarray, flutter: np.ndarray, start: int, stop: int) -> float:
    """Estimate the period of the oscillation from `start` up to `stop`, by its seeming beats."""
    within = beats_at[slice(*np.searchsorted(beats_at, [start, stop]))]
    is_flutter = flutter[start // CELL : stop // CELL + 1].mean() > 0.5
    if is_flutter or len(within) < _MIN_RUN_BEATS:
        return _FLUTTER_PERIOD
    return float(np.median(np.diff(within)))


def _marches(mv: np.ndarray, usual_at: np.ndarray, start: int, stop: int, period: float) -> bool:
    """Decide whether the beats at `usual_at` go on unchanged from `start` up to `stop`, in any one lead.

    `period` is that of the oscillation there.
    """
    usual_rr = float(np.median(np.diff(usual_at)))
    if usual_rr < max(_MIN_USUAL_RR, _MIN_RATE_RATIO * period):
        return False

    templates = np.median(_windows(mv, usual_at, _QRS_LAGS), axis=1)
    stretches = mv.take(np.arange(start + _QRS_LAGS[0], stop + _QRS_LAGS[-1]), axis=1, mode="clip")
    for stretch, template in zip(stretches, templates, strict=True):
        if not _bends(template).any():
            continue
        found_at = start + _find_complexes(stretch, template)
        if (
            _keeps_rate(found_at, start, stop, usual_rr)
            and _is_usual_in_every_lead(mv, found_at, templates)
            and _has_whole_beats(mv, found_at, usual_at)
            and _is_independent(mv, found_at, usual_at)
        ):
            return True
    return False


def _windows(mv: np.ndarray, at: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Cut the samples at `lags` around each position, giving (leads, positions, lags)."""
    return mv.take(at[:, None] + lags, axis=1, mode="clip")


def _bends(mv: np.ndarray) -> np.ndarray:
    """Return the second difference, which keeps a QRS complex and all but removes a slow oscillation."""
    return np.diff(mv, 2)


def _find_complexes(stretch: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Return where one lead has complexes like `template`."""
    bends = _bends(stretch)
    usual = _bends(template)
    usual_energy = usual @ usual
    size = np.correlate(bends, usual) / usual_energy
    energy = np.convolve(bends * bends, np.ones(len(usual)), "valid") / usual_energy
    correlation = size / np.sqrt(energy + 1e-9)

    is_match = (size >= _MIN_SIZE) & (size <= _MAX_SIZE) & (correlation >= _MIN_CORRELATION)
    matches = union(spans_of(is_match), bridge=len(usual))
    return np.asarray(matches.sum(axis=1) // 2)


def _keeps_rate(found_at: np.ndarray, start: int, stop: int, usual_rr: float) -> bool:
    """Decide whether the complexes at `found_at` go on from `start` up to `stop` at their usual rate."""
    if len(found_at) < max(_MIN_FOUND, _MIN_FOUND_SHARE * ((stop - start) // usual_rr)):
        return False
    has_own_rate = abs(np.median(np.diff(found_at)) / usual_rr - 1) <= _RATE_TOLERANCE
    longest_gap = np.diff(found_at, prepend=start, append=stop).max()
    return bool(has_own_rate and longest_gap <= _LONGEST_GAP_RR * usual_rr)


def _is_usual_in_every_lead(mv: np.ndarray, found_at: np.ndarray, templates: np.ndarray) -> bool:
    """Decide whether the mean of the complexes at `found_at`, in which artefact cancels, is the usual one."""
    found = _bends(_windows(mv, found_at, _QRS_LAGS).mean(axis=1))
    usual = _bends(templates)
    return bool(np.square(found - usual).sum() < _MAX_MISFIT * np.square(usual).sum())


def _has_whole_beats(mv: np.ndarray, found_at: np.ndarray, usual_at: np.ndarray) -> bool:
    """Decide whether the slow parts of the usual beat are there too, as they are not after a bare spike."""
    usual = np.median(_windows(mv, usual_at, _BEAT_LAGS), axis=1)
    usual -= usual.mean(axis=1, keepdims=True)
    found = _windows(mv, found_at, _BEAT_LAGS).mean(axis=1)
    return bool((found * usual).sum() > _MIN_SIZE * np.square(usual).sum())


def _is_independent(mv: np.ndarray, found_at: np.ndarray, usual_at: np.ndarray) -> bool:
    """Decide whether much is added to the usual beat at `found_at`, and is out of step with it.

    What repeats with every complex is part of it, and then the complex is not the usual one.
    """
    usual = np.median(_windows(mv, usual_at, _BEAT_LAGS), axis=1, keepdims=True)
    added = _windows(mv, found_at, _BEAT_LAGS) - usual
    added -= added.mean(axis=2, keepdims=True)
    power_in_step = np.square(added.mean(axis=1)).mean()
    power = np.square(added).mean()
    is_large = power > _MIN_ADDED_SHARE * usual.var(axis=2).mean()
    return bool(is_large and power_in_step < _MAX_IN_STEP_SHARE * power)
