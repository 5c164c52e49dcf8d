"""Decides which cells of a block are unreadable or ventricular flutter, and where each lead is of no use."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.core.auto import decision_thresholds as thresholds
from holterview.core.auto.detect import Detection
from holterview.core.auto.frontend import CELL, Block
from holterview.core.auto.marching import marching_artefact
from holterview.core.auto.network import State
from holterview.core.nets.arrays import smooth
from holterview.core.nets.layers import sigmoid
from holterview.core.spans import lasting, mask_of, spans_of, sums_over

# A cell lasts about a quarter of a second.
_STATE_KERNEL = np.full(5, 0.2, np.float32)
"""The detector's probabilities are averaged over five cells."""
_BRIDGE_CELLS = 6
"""A break of up to so many cells does not end a stretch of noise or of tachyarrhythmia."""
_SUSTAINED_CELLS = 40
"""A stretch of so many cells, ten seconds, is long enough to be judged with less evidence."""

# Ventricular tachyarrhythmias
_MIN_TACHYARRHYTHMIA_CELLS = 8
"""The least length of a tachyarrhythmia, and of flutter within it."""
_LONGEST_FAST_RR_CELLS = 3.5
"""Where a tachyarrhythmia has no beat for longer than this, it is flutter or fibrillation."""

# Noise. Its level is the detector's estimate, as a share of the height of the beats.
_MIN_NOISE_CELLS = 6
"""The least length of a stretch of noise."""
_BAD_LEAD_NOISE = 0.2
"""A lead with more noise than this is reported as bad."""
_CLEAN_NOISE = 0.06
"""If any lead has no more noise than this, ambiguous candidates do not make a cell unreadable."""
_MAX_AMBIGUITY_BY_WINDOW = {35: 0.2, 151: 0.11}
"""For windows of so many cells, the greatest ambiguity for each beat at which beats can be counted."""
_AMBIGUITY_ALLOWANCE = 0.3
"""This much more ambiguity is allowed in any window, however few beats it has."""
_MAX_SWING_MV = 99
"""The stored amplitude of a cell is limited to this."""

# Stretches between noise
_MIN_READABLE_CELLS = 10
"""A shorter stretch beside noise is unreadable too."""
_SURE_BEAT_P = 0.98
"""A candidate that is more probable than this is a sure beat."""
_MIN_SURE_BEATS = 3
"""A short stretch beside noise needs so many sure beats, and half of its candidates must be sure."""
_MAX_READABLE_NOISE_P = 0.15
"""A sustained stretch beside noise is readable if its mean probability of noise is below this."""

# Gaps between beats. Amplitudes are shares of the height of the beats.
_MIN_GAP_CELLS = 8
"""A gap of at least so many cells must be shown to be a pause."""
_QUIET_SHARE = 0.45
"""A lower amplitude cannot hide a beat. P waves stay below this."""
_CALM_SHARE = 0.15
"""A lower amplitude is no more than an amplifier's noise."""
_MIN_HEIGHT_MV = 0.15
"""A lead with smaller beats cannot show that a gap is a pause, unless it is the best lead."""
_OVERLOAD_MV = 0.8
"""A lead whose baseline moves by more than this in a gap is recovering from overload."""
_LONGEST_OVERLOAD_CELLS = 20
"""Only a gap shorter than this can be due to overload."""
_JOLT_CELLS = 4
"""The baseline is jolted if it moves by `_OVERLOAD_MV` within so many cells."""
_JOLT_SHARE = 0.3
"""It must also move by this share of the height of the beats, which is more than a tall beat moves it."""
_SPIKE_WIDTH = 3
"""The greatest width of a pacing spike, in working samples."""
_SPIKE_REMAINDER = 0.2
"""A median filter leaves less than this share of a spike. Only the narrowest beats leave as little."""

_BEATS_FOR_HEIGHT = 100
"""The height of the beats is the median of at most so many."""
_QRS_LAGS = np.arange(-8, 9)
"""The working samples around a beat over which its height is measured."""

CELL_QUALITY = np.dtype(
    [
        ("dead", "?"),  # No lead is live.
        ("noisy", "?"),  # Noise drowns the beats in every lead.
        ("flutter", "?"),  # Ventricular flutter or fibrillation.
        ("tachyarrhythmia", "f2"),  # The probability of a ventricular tachyarrhythmia, within an episode.
        ("swing_mv", "f2"),  # Where no beat is near, or in noise, the greatest amplitude of any lead.
        ("jolt", "?"),  # The baseline jumps in every lead that shows the beats.
        ("distinct_beat", "?"),  # There is a beat of some height, outside any tachyarrhythmia.
        ("p_wave", "?"),  # There is a P wave.
    ]
)
"""What is kept of each cell."""


@dataclass(frozen=True, eq=False)
class Quality:
    """The quality of the signal in one block."""

    cells: np.ndarray
    """A value of the type `CELL_QUALITY` for each cell."""
    bad_leads: np.ndarray
    """Where each lead is not live or is too noisy, (leads, cells)."""
    height_mv: float
    """The usual height of the beats, in the lead where they are tallest."""

    @property
    def unreadable(self) -> np.ndarray:
        """Return a mask of the cells in which no lead can be read."""
        return np.asarray(self.cells["dead"] | self.cells["noisy"])


def assess_quality(block: Block, detection: Detection, at: np.ndarray, beat_p: np.ndarray) -> Quality:
    """Judge each cell and each lead of a block.

    `at` holds the candidates, and `beat_p` the probability that each is a beat.
    """
    states = [State.UNREADABLE, State.VENTRICULAR_TACHYARRHYTHMIA, State.VENTRICULAR_FLUTTER]
    noise_p, tachy_p, flutter_p = smooth(sigmoid(detection.state.T[states]), _STATE_KERNEL)
    dead = block.live.sum(axis=0) == 0
    beats_at = at[beat_p > 0.5]

    tachy = _tachyarrhythmia(tachy_p, noise_p) & ~dead
    flutter = _flutter_within(tachy, flutter_p, beats_at) & ~dead
    artefact = marching_artefact(block, detection, beats_at, tachy, flutter)
    tachy &= ~artefact
    flutter &= ~artefact

    height_mv = _beat_height_mv(block, beats_at)
    may_hide_beat, calm = _inspect_gaps(block, beats_at, height_mv)
    detected_noise = (noise_p > 0.5) & ~calm
    noisy = _lasting(detected_noise | _is_uncountable(detection, at, beat_p, tachy), _MIN_NOISE_CELLS)
    noisy = (noisy | may_hide_beat | artefact) & ~dead & ~tachy
    noisy |= _unreliable_beside_noise(noisy, dead | tachy, noise_p, at, beat_p)

    cells = np.zeros(len(dead), CELL_QUALITY)
    cells["dead"] = dead
    cells["noisy"] = noisy & ~flutter
    cells["flutter"] = flutter
    cells["tachyarrhythmia"] = tachy_p * tachy
    is_measured = noisy | mask_of(_long_gaps(beats_at, len(dead)), len(dead))
    swing_mv = np.ptp(block.mv.reshape(len(block.mv), -1, CELL)[:, is_measured], axis=2)
    cells["swing_mv"][is_measured] = np.minimum(swing_mv.max(axis=0), _MAX_SWING_MV)
    cells["jolt"] = _is_jolted(block, height_mv)
    is_tall = (_heights_mv(block, beats_at) >= _QUIET_SHARE * height_mv[:, None]).any(axis=0)
    cells["distinct_beat"][detection.cell_of(beats_at[is_tall])] = True
    cells["distinct_beat"] &= ~tachy
    p_waves = detection.p_waves
    cells["p_wave"][detection.cell_of(p_waves.at[p_waves.p > thresholds.LONE_P_WAVE_P])] = True

    is_loud = (detection.noise > _BAD_LEAD_NOISE) & block.live
    noisy_leads = np.array([_lasting(lead, _MIN_NOISE_CELLS) for lead in is_loud])
    bad_leads = (noisy_leads & ~tachy & ~calm) | ~block.live
    return Quality(cells, bad_leads, float(height_mv.max()))


def _lasting(mask: np.ndarray, min_cells: int) -> np.ndarray:
    return lasting(mask, min_cells, _BRIDGE_CELLS)


def _tachyarrhythmia(tachy_p: np.ndarray, noise_p: np.ndarray) -> np.ndarray:
    """Mark the episodes of ventricular tachyarrhythmia that are either certain or sustained."""
    is_likely = tachy_p > np.maximum(thresholds.TACHYARRHYTHMIA_EXTENT_P, noise_p)
    runs = spans_of(_lasting(is_likely, _MIN_TACHYARRHYTHMIA_CELLS))
    is_certain = sums_over(tachy_p > thresholds.TACHYARRHYTHMIA_SURE_P, runs) >= _MIN_TACHYARRHYTHMIA_CELLS
    is_sustained = runs[:, 1] - runs[:, 0] >= _SUSTAINED_CELLS
    return mask_of(runs[is_certain | is_sustained], len(tachy_p))


def _flutter_within(tachy: np.ndarray, flutter_p: np.ndarray, beats_at: np.ndarray) -> np.ndarray:
    """Mark the parts of a tachyarrhythmia that look like flutter, or in which no beats were found."""
    edges = np.r_[-np.inf, beats_at / CELL, np.inf]
    cell_centres = np.arange(len(tachy)) + 0.5
    rr_around_cell = np.diff(edges)[np.searchsorted(edges, cell_centres) - 1]
    has_no_beats = rr_around_cell > _LONGEST_FAST_RR_CELLS
    looks_like_flutter = flutter_p > thresholds.VENTRICULAR_FLUTTER_P
    return _lasting(tachy & (has_no_beats | looks_like_flutter), _MIN_TACHYARRHYTHMIA_CELLS)


def _is_uncountable(
    detection: Detection, at: np.ndarray, beat_p: np.ndarray, excluded: np.ndarray
) -> np.ndarray:
    """Mark the noisy cells around which too many candidates are ambiguous for the beats to be counted.

    A candidate's ambiguity is the probability that the decision on it, beat or not, is wrong. Candidates
    in `excluded` cells are ignored.
    """
    cells = len(excluded)
    cell = detection.cell_of(at)
    ambiguity_by_cell = np.bincount(cell, np.minimum(beat_p, 1 - beat_p), cells)
    beats_by_cell = np.bincount(cell, beat_p, cells)
    tallies = np.array([ambiguity_by_cell, beats_by_cell]) * ~excluded
    is_ambiguous = np.zeros(cells, bool)
    for window_cells, max_ambiguity in _MAX_AMBIGUITY_BY_WINDOW.items():
        ambiguity, beats = smooth(tallies, np.hanning(window_cells))
        is_ambiguous |= ambiguity > max_ambiguity * beats + _AMBIGUITY_ALLOWANCE
    return is_ambiguous & (detection.noise.min(axis=0) > _CLEAN_NOISE)


def _unreliable_beside_noise(
    noisy: np.ndarray, excluded: np.ndarray, noise_p: np.ndarray, at: np.ndarray, beat_p: np.ndarray
) -> np.ndarray:
    """Mark the stretches beside noise that seem readable but cannot be relied on.

    A short stretch needs a few sure beats. A sustained one is judged by its noise alone. If it is clean it
    stays readable however odd its beats are, since that may be the very rhythm to see. If it is not clean,
    sure beats do not save it, since the jolts of walking are as regular as a pulse.
    """
    unreliable = np.zeros(len(noisy), bool)
    for first, stop in spans_of(~(noisy | excluded)):
        is_beside_noise = noisy[max(first - 1, 0) : stop + 1].any()
        if not is_beside_noise:
            continue
        if stop - first >= _SUSTAINED_CELLS:
            is_reliable = noise_p[first:stop].mean() < _MAX_READABLE_NOISE_P
        else:
            first_row, stop_row = np.searchsorted(at, [first * CELL, stop * CELL])
            is_sure = beat_p[first_row:stop_row] > _SURE_BEAT_P
            has_sure_beats = is_sure.sum() >= max(_MIN_SURE_BEATS, 0.5 * len(is_sure))
            is_reliable = stop - first >= _MIN_READABLE_CELLS and has_sure_beats
        unreliable[first:stop] = not is_reliable
    return unreliable


def _inspect_gaps(block: Block, beats_at: np.ndarray, height_mv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return two masks of the cells in long gaps between beats: those that could hide a beat, and the calm.

    A gap is a pause only if a lead that shows the beats elsewhere is live and quiet in it.
    """
    cells = block.live.shape[1]
    may_hide_beat = np.zeros(cells, bool)
    calm = np.zeros(cells, bool)
    leads = _leads_with_beats(height_mv)
    for first, stop in _long_gaps(beats_at, cells):
        swing = _swing_without_spikes(block.mv, first, stop)[leads] / height_mv[leads, None]
        swing[~block.live[leads, first:stop]] = np.inf
        if stop - first < _LONGEST_OVERLOAD_CELLS and swing.max() >= _QUIET_SHARE:
            # An amplifier that is recovering from overload is quiet too, but its baseline is moving.
            drift_mv = np.ptp(block.baseline_mv[leads, max(first - 2, 0) : stop], axis=1)
            swing[drift_mv > _OVERLOAD_MV] = np.inf
        quietest = swing.min(axis=0)
        is_restless = (quietest >= _QUIET_SHARE) & block.live[:, first:stop].any(axis=0)
        may_hide_beat[first:stop] = _lasting(is_restless, 2)
        calm[first:stop] = quietest < _CALM_SHARE
    return may_hide_beat, calm


def _long_gaps(beats_at: np.ndarray, cells: int) -> np.ndarray:
    """Return the spans of cells in the long gaps between beats."""
    # A gap starts two cells after a beat's cell, clear of its T wave, and stops one cell before the next.
    # Two imaginary beats make the first and the last gap reach the ends of the block.
    beat_cells = np.r_[-2, beats_at // CELL, cells + 1].astype(int)
    gaps = np.flatnonzero(np.diff(beat_cells) >= _MIN_GAP_CELLS)
    return np.column_stack([beat_cells[gaps] + 2, beat_cells[gaps + 1] - 1])


def _leads_with_beats(height_mv: np.ndarray) -> np.ndarray:
    """Return the leads whose beats are tall enough to be missed if they stop."""
    return np.flatnonzero(height_mv >= min(_MIN_HEIGHT_MV, height_mv.max()))


def _is_jolted(block: Block, height_mv: np.ndarray) -> np.ndarray:
    """Mark the cells around which the baseline jumps in every live lead that shows the beats."""
    leads = _leads_with_beats(height_mv)
    baseline_mv = np.pad(block.baseline_mv[leads], ((0, 0), (_JOLT_CELLS // 2, _JOLT_CELLS // 2)), "edge")
    jump_mv = np.abs(baseline_mv[:, _JOLT_CELLS:] - baseline_mv[:, :-_JOLT_CELLS])
    jumps = jump_mv > np.maximum(_OVERLOAD_MV, _JOLT_SHARE * height_mv[leads, None])
    return np.asarray(jumps.any(axis=0) & (jumps | ~block.live[leads]).all(axis=0))


def _swing_without_spikes(mv: np.ndarray, first: int, stop: int) -> np.ndarray:
    """Measure the amplitude of the cells from `first` up to `stop`, leaving out pacing spikes."""
    samples = np.arange(first * CELL - _SPIKE_WIDTH, stop * CELL + _SPIKE_WIDTH)
    padded = mv.take(samples, axis=1, mode="clip")
    median = np.sort(sliding_window_view(padded, 2 * _SPIKE_WIDTH + 1, axis=1), axis=2)[..., _SPIKE_WIDTH]
    swing = _half_cell_swing(padded[:, _SPIKE_WIDTH:-_SPIKE_WIDTH])
    filtered_swing = _half_cell_swing(median)
    is_spike = filtered_swing < _SPIKE_REMAINDER * swing
    return np.where(is_spike, filtered_swing, swing)


def _half_cell_swing(mv: np.ndarray) -> np.ndarray:
    """Return the greater peak-to-peak amplitude of the two halves of each cell, as (leads, cells)."""
    halves = mv.reshape(len(mv), -1, 2, CELL // 2)
    return np.ptp(halves, axis=3).max(axis=2)


def _beat_height_mv(block: Block, beats_at: np.ndarray) -> np.ndarray:
    """Return the median peak-to-peak height of the QRS complexes in each lead."""
    if not len(beats_at):
        return np.full(len(block.mv), _MIN_HEIGHT_MV)
    some = beats_at[:: len(beats_at) // _BEATS_FOR_HEIGHT + 1]
    return np.asarray(np.median(_heights_mv(block, some), axis=1) + 1e-6)


def _heights_mv(block: Block, beats_at: np.ndarray) -> np.ndarray:
    """Return the peak-to-peak height of each QRS complex, as (leads, beats)."""
    complexes = block.mv.take(_QRS_LAGS[:, None] + beats_at.astype(int), axis=1, mode="clip")
    return np.asarray(np.ptp(complexes, axis=1))
