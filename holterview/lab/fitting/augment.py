"""Draws random variations of the labelled records, at other heart rates, lead axes and amplitudes.

A "chance" is the probability that one variation gets an effect. A "spread" is a standard deviation.
"""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from holterview.core.auto.frontend import CELL, RATE_HZ
from holterview.core.auto.network import Atria
from holterview.core.beats import Q, S, V
from holterview.lab.chance import log_uniform, pick
from holterview.lab.corpus.corpus import Corpus
from holterview.lab.corpus.example import Example, Known, any_of, interpolate
from holterview.lab.fitting.artefacts import CELLS_PER_S, Variation, add_artefacts, beat_height_mv
from holterview.lab.fitting.noise import NoiseBank
from holterview.lab.simulated.donors import Donors, Heart, normal_rows
from holterview.lab.simulated.render import render
from holterview.lab.simulated.rhythms import write_script

SIMULATED = "simulated"
"""The source whose rhythms are simulated, from the beats of real patients."""
HOLTERS = "holters"
"""The source that pools the databases of annotated Holter recordings."""
_HOLTER_DATABASES = ("mitdb", "svdb", "qt", "ltafdb", "cpsc2021")

_RARE_STRIP_RHYTHMS = (any_of(Atria.FIBRILLATION), any_of(Atria.FLUTTER))
_RARE_STRIP_COPIES = 2  # A strip with one of those rhythms is drawn this many times as often as others.
_LEAST_DONOR_PVCS = 5  # A record lends its PVCs to the simulator if it has this many.
_SIMULATED_NOISE = (0.003, 0.02)  # The range of a simulated record's background noise, in beat heights.

# Choosing a stretch of a record.
_LOG_SPEED_SPREAD = 0.09  # Of the logarithm of the playback speed.
_MOST_LOG_SPEED = 0.25  # The limit of that logarithm, in either direction.
_RARE_LABELS = (V, V, S, Q)  # One is drawn, and a beat with that label is then the rare event.
_TACHYARRHYTHMIA_CHANCE = 0.5  # That a ventricular tachyarrhythmia is the rare event instead.
_RARE_EVENT_CHANCE = 0.6  # That the stretch is placed around the rare event.
_AT_ALARM_CHANCE = 0.75  # That a stretch of an alarm's record ends just after the alarm.
_AFTER_ALARM_S = 3  # How long such a record goes on after its alarm.
_LEAST_KEPT_SHARE = 0.8  # Of a span labelled `Known.SOMEWHERE`, for that label to hold in a cut.

# Mixing the leads.
_BLEND_CHANCE = 0.4  # That some of another lead is added to a lead.
_BLEND_SPREAD = 0.7  # Of the weight of that other lead.
_LOG_GAIN_SPREAD = 0.3  # Of the logarithm of a lead's gain.
_LOW_VOLTAGE_CHANCE = 0.1  # That a lead is made smaller still.
_LOW_VOLTAGE_GAIN = (0.15, 1)  # The range of that further gain.
_TREBLE_CHANCE = 0.3  # That high frequencies are raised or lowered.
_TREBLE_GAIN = (-0.25, 0.25)  # The range of the weight of the second difference that is added.
_MONITOR_CHANCE = 0.15  # That a bedside monitor's high-pass filter is imitated.
_MONITOR_STRENGTH = (0.3, 1)  # The range of the share of the slow waves that it takes away.
_MONITOR_SMOOTHING = (0.02, 0.08)  # The range of its coefficient: a corner of about 0.4 to 1.7 Hz.
_POSTURE_CHANCE = 0.3  # That the axis and amplitude change part of the way through.
_POSTURE_SPREAD = 0.3  # Of each entry of the matrix that is added to the identity.
_POSTURE_SAMPLES = (200, 20_000)  # The range of the time that the change takes.


class Augmenter:
    """Draws variations from a source: `SIMULATED`, `HOLTERS`, or any other database by its name."""

    def __init__(self, corpus: Corpus, noise: NoiseBank, rng: np.random.Generator) -> None:
        self.rng = rng
        self._noise = noise
        self._intervals = list(corpus.intervals.values())
        self._examples = _examples_by_source(corpus)
        self._donors = _find_donors(corpus)

    def has(self, source: str) -> bool:
        """Return whether the corpus holds what `source` needs."""
        if source == SIMULATED:
            return bool(self._donors.normal and self._donors.ventricular)
        return source in self._examples

    def draw(self, source: str, cells: int, leads: int, noise_chance: float) -> Variation:
        """Draw a variation of `cells` cells, or of fewer if the record is shorter.

        `noise_chance` is the probability that heavy noise is added.
        """
        if source == SIMULATED:
            example = self._simulate(cells, leads)
        else:
            record = pick(self.rng, self._examples[source])
            stretch = _cut_stretch(record, cells, self.rng, ends_in_alarm=source == "alarms")
            example = _mix_leads(stretch, leads, self.rng)
        return add_artefacts(example, noise_chance, self._noise, self.rng)

    def _simulate(self, cells: int, leads: int) -> Example:
        """Simulate a rhythm, with the faint noise that any real recording has."""
        rng = self.rng
        script = write_script(rng, cells / CELLS_PER_S, self._intervals)
        heart = Heart(self._donors, rng)
        example = _mix_leads(render(script, heart, cells), leads, rng)
        for lead_mv, height_mv in zip(example.mv, beat_height_mv(example), strict=True):
            for kind in (self._noise.muscle, self._noise.wander):
                noise = self._noise.draw(rng, len(lead_mv), kind)
                lead_mv += noise * height_mv * log_uniform(rng, *_SIMULATED_NOISE)
        return example


def cut_truth(truth: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Return the truth of the given cells, which must be in rising order.

    `Known.SOMEWHERE` says that a tachyarrhythmia lies somewhere in a span. If much of that span is cut
    off, the tachyarrhythmia may have gone with it, so the rest becomes `Known.UNKNOWN`.
    """
    is_somewhere = truth["tachyarrhythmia"] == Known.SOMEWHERE
    kept = is_somewhere[cells[0] : cells[-1] + 1].sum()
    part = truth[cells]
    if kept < _LEAST_KEPT_SHARE * is_somewhere.sum():
        part["tachyarrhythmia"][is_somewhere[cells]] = Known.UNKNOWN
    return part


def _source_of(record: str) -> str:
    database = record.partition("/")[0]
    return HOLTERS if database in _HOLTER_DATABASES else database


def _examples_by_source(corpus: Corpus) -> dict[str, list[Example]]:
    """List the examples of each source. A strip with a rare rhythm is listed more than once."""
    examples: dict[str, list[Example]] = {}
    for record, example in corpus.examples.items():
        source = _source_of(record)
        is_rare = source != HOLTERS and example.truth["atria"].max() in _RARE_STRIP_RHYTHMS
        copies = _RARE_STRIP_COPIES if is_rare else 1
        examples.setdefault(source, []).extend([example] * copies)
    return examples


def _find_donors(corpus: Corpus) -> Donors:
    """Find the records whose normal beats and PVCs the simulator may use."""
    normal_by_source: dict[str, list[tuple[Example, np.ndarray]]] = {}
    ventricular = []
    for record, example in corpus.examples.items():
        source = _source_of(record)
        normal_beats = normal_rows(example)
        if len(normal_beats) and source != "nsrdb":
            normal_by_source.setdefault(source, []).append((example, normal_beats))
        pvcs = np.flatnonzero(example.having(V))
        if len(pvcs) >= _LEAST_DONOR_PVCS:
            ventricular.append((example, pvcs))
    return Donors(list(normal_by_source.values()), ventricular)


def _cut_stretch(record: Example, cells: int, rng: np.random.Generator, ends_in_alarm: bool) -> Example:
    """Cut a stretch out of a record, and play it a little faster or slower."""
    log_speed = np.clip(rng.normal(0, _LOG_SPEED_SPREAD), -_MOST_LOG_SPEED, _MOST_LOG_SPEED)
    speed = float(np.exp(log_speed))
    cells = min(cells, int(record.mv.shape[1] / speed / CELL))
    start = _choose_start(record, cells * CELL * speed, rng, ends_in_alarm)

    time = start + np.arange(cells * CELL) * speed  # Where each new sample lies in the record.
    first_sample = max(int(start) - 2, 0)  # Cubic interpolation reads a little beyond either end.
    mv = interpolate(record.mv[:, first_sample : int(time[-1]) + 4], time - first_sample)
    record_cells = record.cell_of(time[CELL // 2 :: CELL])
    beats = slice(*np.searchsorted(record.at, time[[0, -1]]))
    p_waves = slice(*np.searchsorted(record.p_at, time[[0, -1]]))
    return Example(
        mv=mv,
        truth=cut_truth(record.truth, record_cells),
        at=(record.at[beats] - start) / speed,
        labels=record.labels[beats],
        noise_mv=record.noise_mv[:, record_cells],
        p_at=(record.p_at[p_waves] - start) / speed,
    )


def _choose_start(record: Example, samples: float, rng: np.random.Generator, ends_in_alarm: bool) -> float:
    """Choose where a stretch of `samples` starts, favouring the alarm and rare events."""
    latest = max(record.mv.shape[1] - samples, 0)
    rare_at = record.at[record.having(pick(rng, _RARE_LABELS))]
    tachyarrhythmia_cells = np.flatnonzero(record.truth["tachyarrhythmia"] == Known.YES)
    if len(tachyarrhythmia_cells) and rng.random() < _TACHYARRHYTHMIA_CHANCE:
        rare_at = tachyarrhythmia_cells * CELL

    if ends_in_alarm and rng.random() < _AT_ALARM_CHANCE:
        return max(latest - rng.uniform(0.5, 1) * _AFTER_ALARM_S * RATE_HZ, 0)
    if len(rare_at) and latest and rng.random() < _RARE_EVENT_CHANCE:
        event_at = rare_at[rng.integers(len(rare_at))]
        return np.clip(event_at - rng.uniform(0, samples), 0, latest)
    return rng.uniform(0, latest)


def _mix_leads(example: Example, leads: int, rng: np.random.Generator) -> Example:
    """Make `leads` new leads from those of the example, as another recorder and posture would show them."""
    matrix = _lead_matrix(len(example.mv), leads, rng)
    mv = matrix @ example.mv
    if rng.random() < _TREBLE_CHANCE:
        mv[:, 1:-1] += np.float32(rng.uniform(*_TREBLE_GAIN)) * np.diff(mv, 2)
    if rng.random() < _MONITOR_CHANCE:
        mv = _monitor_filtered(mv, rng)
    if rng.random() < _POSTURE_CHANCE:
        mv = _with_posture_change(mv, rng)
    return replace(example, mv=mv, noise_mv=np.sqrt(matrix**2 @ example.noise_mv**2))


def _lead_matrix(recorded: int, leads: int, rng: np.random.Generator) -> np.ndarray:
    """Draw a (leads, recorded) matrix. Each row is one lead or a blend of two, at any gain and polarity."""
    matrix = np.eye(recorded)[np.resize(rng.permutation(recorded), leads)]
    for row in range(leads):
        is_repeat = row >= recorded
        if recorded > 1 and (is_repeat or rng.random() < _BLEND_CHANCE):
            other = rng.integers(recorded)
            matrix[row, other] += rng.normal(0, _BLEND_SPREAD)
        gain = np.exp(rng.normal(0, _LOG_GAIN_SPREAD))
        if rng.random() < _LOW_VOLTAGE_CHANCE:
            gain *= log_uniform(rng, *_LOW_VOLTAGE_GAIN)
        polarity = rng.choice((-1, 1))
        matrix[row] *= gain * polarity / max(np.linalg.norm(matrix[row]), 1e-3)
    return matrix.astype(np.float32)


def _monitor_filtered(mv: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Apply a first-order high-pass filter, which bends the ST segment and the T wave."""
    strength = np.float32(rng.uniform(*_MONITOR_STRENGTH))
    smoothing = rng.uniform(*_MONITOR_SMOOTHING)
    slow_waves = lfilter([smoothing], [1, smoothing - 1], mv).astype(np.float32)
    return mv - strength * slow_waves


def _with_posture_change(mv: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Fade, from a random moment on, into the same leads at another axis and amplitude."""
    leads, samples = mv.shape
    turn = np.eye(leads) + rng.normal(0, _POSTURE_SPREAD, (leads, leads))
    turned = turn.astype(np.float32) @ mv
    onset = rng.uniform(0, samples)
    duration = log_uniform(rng, *_POSTURE_SAMPLES)
    share_turned = np.clip((np.arange(samples) - onset) / duration, 0, 1).astype(np.float32)
    return mv + (turned - mv) * share_turned
