"""The rhythms. Each function adds one spell to a script."""

from collections.abc import Callable, Sequence

import numpy as np

from holterview.core.auto.network import Atria
from holterview.core.beats import F, N, S, V
from holterview.lab.chance import log_uniform, pick
from holterview.lab.corpus.intervals import IntervalRecord
from holterview.lab.simulated.script import Complex, Oscillation, PWave, Script

_REPLAYED, _ONE_RHYTHM = 0.25, 0.12
"""The shares of scripts that follow a real recording's intervals, and that hold a single rhythm."""
_NO_SINUS_RATE_S = 0.35
"""Faster than this and without its P wave, a rhythm is supraventricular even if its start is not seen."""
_BEYOND_SINUS_S = 0.27
"""Faster than this it is so whatever its P wave looks like."""


def write_script(rng: np.random.Generator, length_s: float, real: Sequence[IntervalRecord]) -> Script:
    script, kind = Script(rng, length_s), rng.random()
    if real and kind < _REPLAYED:
        script.is_paced = script.paces_atria = False
        _replay(script, pick(rng, real))
        return script
    spells = list(_SPELLS)
    shares = rng.dirichlet(0.2 * np.array(list(_SPELLS.values())))
    most_between = 14 if rng.random() < 0.65 else 1  # In some patients most beats are ectopic.
    sustained = pick(rng, _SUSTAINED) if kind > 1 - _ONE_RHYTHM else None
    while not script.is_over:
        if sustained:
            sustained(script, 2000)
        elif script.is_paced:
            script.repeat(1, 40, script.usual_beat)
            pick(
                rng,
                (_usual, _usual, _premature_ventricular, _own_beats, _own_beats, pick(rng, _UNDER_PACING)),
            )(script)
        else:
            if most_between > 1 or rng.random() < 0.3:
                script.repeat(1, most_between, script.usual_beat)
            spells[rng.choice(len(spells), p=shares)](script)
    return script


def _usual(s: Script) -> None:
    s.repeat(2, 30, s.usual_beat)
    if not s.is_paced:
        s.rr_s = float(np.clip(s.rr_s * np.exp(s.rng.normal(0, 0.03)), 0.33, 2.2))


def _own_beats(s: Script) -> None:
    s.repeat(1, 20, lambda: s.beat(s.rr_s * s.rng.uniform(0.85, 0.97), Complex.NORMAL, N, PWave.SINUS))


def _arousal(s: Script) -> None:
    """A young sinus node changes its rate within a beat or two, and keeps its P wave."""
    resting_s, s.rr_s = s.rr_s, max(s.rr_s * s.rng.uniform(0.62, 0.9), min(s.rr_s, 0.55))
    s.usual_beat((resting_s + s.rr_s) / 2 * s.rng.uniform(0.92, 1.05))
    s.repeat(2, 25, s.usual_beat)
    s.rr_s = resting_s
    s.usual_beat(s.sinus_rr() * s.rng.uniform(0.9, 1.25))


def _exertion(s: Script) -> None:
    """The sinus rate glides to a new level, which may be as fast as any tachycardia."""
    goal_s = s.rng.uniform(0.31, 0.55) if s.rr_s > 0.6 else s.rng.uniform(0.6, 1.1)
    pace = log_uniform(s.rng, 0.015, 0.15)

    def step() -> None:
        s.rr_s += pace * (goal_s - s.rr_s)
        s.usual_beat()

    s.repeat(20, 300, step)


def _premature_ventricular(s: Script) -> None:
    focus, between = s.focus(), s.rng.integers(3)

    def step() -> None:
        rr, early = s.sinus_rr(), s.early_rr()
        is_interpolated = rr - early > 0.35 and s.rng.random() < 0.3
        if not is_interpolated:
            s.lone_p(rr)
        s.beat(early, focus, V)
        s.usual_beat(rr - early + (0.06 if is_interpolated else rr))
        for _ in range(between):
            s.usual_beat()

    s.repeat(0.6, 20, step)


def _late_ventricular(s: Script) -> None:
    """So late that the next P wave has already come, and perhaps conducted."""
    rr, share = s.sinus_rr(), s.rng.uniform(0.86, 1)
    s.lone_p(rr)
    s.beat(rr * share, *((Complex.FUSION, F) if share > 0.96 else (s.focus(), V)))
    s.usual_beat(rr * (2 - share))


def _atrial_beat(s: Script, rr_s: float, p: PWave = PWave.ECTOPIC) -> None:
    """The earlier it comes, the less the bundle branches have recovered."""
    kind, share = Complex.EARLY_NORMAL, 1.0
    if s.rng.random() < s.aberrancy and rr_s < 0.7:
        kind, share = pick(s.rng, ((Complex.ABERRANT, 0.9), (Complex.SLIGHTLY_ABERRANT, 0.96)))
    s.beat(max(rr_s * share, 0.27), kind, S, p)


def _premature_atrial(s: Script) -> None:
    between, scatter = s.rng.integers(3), s.rng.uniform(0, 0.15)

    def step() -> None:
        _atrial_beat(
            s,
            s.early_rr() * s.rng.uniform(1 - scatter, 1),
            pick(s.rng, (*[PWave.ECTOPIC] * 3, PWave.OTHER_ECTOPIC)),
        )
        s.usual_beat(s.sinus_rr() * s.rng.uniform(1, 1.3))
        for _ in range(between):
            s.usual_beat()

    s.repeat(0.6, 20, step)


def _blocked_atrial(s: Script) -> None:
    """An early P wave that finds the AV node still refractory. This is no block."""
    early = min(s.early_rr(), s.rng.uniform(0.36, 0.5), 0.7 * s.rr_s)
    s.lone_p(early, PWave.ECTOPIC)
    s.usual_beat(early + s.sinus_rr() * s.rng.uniform(1, 1.25))


def _atrial_run(s: Script) -> None:
    rr, scatter = max(min(s.rr_s * s.rng.uniform(0.35, 0.75), 0.9), 0.29), log_uniform(s.rng, 0.01, 0.09)
    _atrial_beat(s, rr)
    s.repeat(
        1,
        40 if rr < 0.45 else 12,
        lambda: s.beat(rr * np.exp(s.rng.normal(0, scatter)), Complex.EARLY_NORMAL, S, PWave.ECTOPIC),
    )
    s.usual_beat(s.sinus_rr() * s.rng.uniform(1, 1.6))


def _sick_sinus(s: Script) -> None:
    """The sinus node is slow and pauses, and an atrial focus fires in bursts."""
    slow_s, rr = s.rng.uniform(1.2, 2.2), s.rng.uniform(0.45, 0.95)

    def step() -> None:
        for _ in s.count(1, 3):
            pause_s = slow_s * (s.rng.uniform(0.92, 1.12) if s.rng.random() < 0.8 else s.rng.uniform(1, 2.4))
            s.beat(pause_s, Complex.NORMAL, N, PWave.SINUS if s.rng.random() < 0.85 else None)
        s.repeat(
            1, 10, lambda: s.beat(rr * s.rng.uniform(0.93, 1.07), Complex.EARLY_NORMAL, S, PWave.ECTOPIC)
        )

    s.repeat(8, 120, step)


def _supraventricular_tachycardia(s: Script, least: int = 20) -> None:
    """It starts and stops at a stroke, and may last for hours."""
    is_seen_to_start = bool(s.beats) and s.rr_s > 0.5
    rr = s.rng.uniform(0.2, min(0.52, 0.7 * s.rr_s) if is_seen_to_start else _NO_SINUS_RATE_S)
    kind = Complex.ABERRANT if s.rng.random() < 0.1 and is_seen_to_start else Complex.EARLY_NORMAL
    p = pick(s.rng, (None, PWave.ECTOPIC, PWave.SINUS if rr < _BEYOND_SINUS_S else PWave.ECTOPIC))
    s.repeat(least, least + 600, lambda: s.beat(rr * s.rng.uniform(0.985, 1.015), kind, S, p))
    s.usual_beat(s.sinus_rr() * s.rng.uniform(1, 1.6))


def _ventricular_run(s: Script) -> None:
    is_slow = s.rng.random() < 0.15
    rr = s.rng.uniform(0.6, 1.1) if is_slow else s.rng.uniform(0.27, 0.58)
    focus, is_polymorphic = s.focus(), s.rng.random() < 0.25
    s.repeat(2, 12, lambda: s.beat(rr * s.rng.uniform(0.9, 1.1), s.focus() if is_polymorphic else focus, V))
    s.usual_beat(s.sinus_rr() * s.rng.uniform(1, 1.5))


def _ventricular_burst(s: Script) -> None:
    """A second or two at the rate of flutter, in which each wave still counts as a beat."""
    rr, focus = s.rng.uniform(0.19, 0.28), s.focus()
    s.beat(s.early_rr(), focus, V)
    s.repeat(3, 10, lambda: s.beat(rr * s.rng.uniform(0.93, 1.1), focus, V))
    s.usual_beat(s.sinus_rr() * s.rng.uniform(1, 1.5))


def _ventricular_tachycardia(s: Script, least: int = 10) -> None:
    start_s, rr = s.now_s, s.rng.uniform(0.24, 0.56 if s.beats else 0.46)
    s.enter(Atria.SINUS, Atria.OBSCURED, Atria.SILENT)
    s.repeat(least, least + 500, lambda: s.beat(rr * s.rng.uniform(0.975, 1.025), Complex.THIRD_FOCUS, V))
    _blind_pacing(s, start_s)
    s.enter(Atria.SINUS)
    s.usual_beat(s.sinus_rr() * s.rng.uniform(1, 1.8))


def _ventricular_flutter(s: Script) -> None:
    start_s = s.now_s + 0.3
    s.now_s = start_s + log_uniform(s.rng, 3, 40)
    size, disorder = log_uniform(s.rng, 0.12, 0.8), log_uniform(s.rng, 0.03, 0.25)
    s.oscillations.append(Oscillation(start_s, s.now_s, s.rng.uniform(3.6, 7), size, disorder, True))
    _blind_pacing(s, start_s)


def _blind_pacing(s: Script, start_s: float) -> None:
    """Spikes that capture nothing, from `start_s` until now."""
    if s.is_paced or s.rng.random() < 0.2:
        s.spikes_s += np.arange(start_s + 0.4, s.now_s, s.rng.uniform(0.55, 1.2)).tolist()


def _fibrillation(s: Script, least: int = 12) -> None:
    start_s, floor_s = s.now_s, s.rng.uniform(0.24, 0.55)
    spread_s = floor_s * log_uniform(s.rng, 0.28, 1.6)
    ectopy = s.rng.uniform(0, 0.25) * (s.rng.random() < 0.5)
    s.enter(Atria.FIBRILLATION)

    def step() -> None:
        rr = floor_s + s.rng.gamma(3, spread_s / 3)
        if s.rng.random() < ectopy:
            s.beat(s.rng.uniform(0.36, 0.6), s.focus(), V)
        s.beat(rr, Complex.ABERRANT if rr < 0.45 and s.rng.random() < s.aberrancy / 3 else Complex.NORMAL, N)

    s.repeat(least, least + 300, step)
    _fibrillation_waves(s, start_s)
    s.enter(Atria.SINUS)
    s.usual_beat(s.sinus_rr() * s.rng.uniform(1, 1.7))


def _fibrillation_waves(s: Script, start_s: float) -> None:
    s.oscillations.append(
        Oscillation(start_s, s.now_s, s.rng.uniform(4.5, 8.5), log_uniform(s.rng, 0.004, 0.11), 0.2)
    )


def _atrial_flutter(s: Script, least: int = 30) -> None:
    start_s, hz, ratio = s.now_s, s.rng.uniform(3.5, 5.6), pick(s.rng, (2, 2, 2, 3, 4, 4))
    varies = s.rng.random() * (s.rng.random() < 0.6)
    s.enter(Atria.FLUTTER)

    def step() -> None:
        waves = s.rng.integers(2, 6) if s.rng.random() < varies else ratio
        due_s = start_s + (round((s.now_s - start_s) * hz) + waves) / hz
        s.beat(due_s - s.now_s + varies * s.rng.uniform(-0.04, 0.04), Complex.NORMAL, N)

    s.repeat(least, least + 200, step)
    size, is_of_p_waves = log_uniform(s.rng, 0.02, 0.2), s.rng.random() < 0.5
    s.oscillations.append(Oscillation(start_s, s.now_s, hz, size, 0, is_of_p_waves=is_of_p_waves))
    s.enter(Atria.SINUS)


def _bundle_branch_block(s: Script) -> None:
    s.repeat(3, 80, lambda: s.beat(s.sinus_rr(), Complex.BUNDLE_BLOCKED, N, PWave.SINUS))


def _second_degree_block(s: Script, least: int = 1) -> None:
    """Wenckebach, Mobitz II, 2:1 or 3:1. A tired bundle may recover at the slower rate, or fail."""
    s.rr_s = min(max(s.rr_s, 0.52), s.rng.uniform(0.9, 1.2))
    conducted, dropped = pick(s.rng, (1, 1, 1, 1, 2, 3, 4, 5)), 1 + (s.rng.random() < 0.1)
    creep_s = s.rng.uniform(0.07, 0.2) * (conducted > 1 and s.rng.random() < 0.7)
    kind = Complex.BUNDLE_BLOCKED if s.rng.random() < 0.25 else Complex.NORMAL
    phasic = s.rng.uniform(0, 0.06)  # The P wave after a QRS complex comes a little sooner.
    late_s = 0.0
    s.enter(Atria.SECOND_DEGREE_BLOCK)

    def cycle() -> None:
        nonlocal late_s
        rr = -late_s
        for _ in range(dropped):
            s.lone_p(rr := rr + s.rr_s * (s.rng.uniform(0.97, 1.03) - phasic))
        for beat in range(conducted):
            late_s, before_s = creep_s * (beat / max(conducted - 1, 1)) ** 0.6, late_s * bool(beat)
            s.beat(
                rr + s.rr_s * s.rng.uniform(0.97, 1.03) + late_s - before_s,
                kind,
                N,
                PWave.SINUS,
                s.delay_s + late_s,
            )
            rr = 0

    s.repeat(least, least + 60 // conducted, cycle)
    s.enter(Atria.SINUS)


def _third_degree_block(s: Script, least: int = 4) -> None:
    start_s, escape_s, pp_s = s.now_s, s.rng.uniform(1.15, 3.5), min(s.rr_s, s.rng.uniform(0.55, 0.95))
    kind, label = pick(s.rng, ((Complex.NORMAL, N), (Complex.BUNDLE_BLOCKED, N), (Complex.THIRD_FOCUS, V)))
    s.enter(Atria.THIRD_DEGREE_BLOCK)
    s.repeat(least, least + 150, lambda: s.beat(escape_s * s.rng.uniform(0.985, 1.015), kind, label))
    _blind_pacing(s, start_s)
    while (start_s := start_s + pp_s * s.rng.uniform(0.95, 1.05)) < s.now_s:
        s.p_waves.append((start_s, PWave.SINUS))
    s.enter(Atria.SINUS)


def _junctional(s: Script, least: int = 6) -> None:
    rr = s.rng.uniform(0.8, 1.7)
    s.enter(Atria.SILENT)
    s.repeat(least, least + 80, lambda: s.beat(rr * s.rng.uniform(0.985, 1.015), Complex.NORMAL, N))
    s.enter(Atria.SINUS)


def _arrest(s: Script) -> None:
    """A pause, in which the atria go on beating half of the time."""
    start_s, has_p = s.now_s, s.rng.random() < 0.5
    stop_s = start_s + log_uniform(s.rng, 1.5, 30)
    s.enter(*([Atria.SECOND_DEGREE_BLOCK, Atria.THIRD_DEGREE_BLOCK] if has_p else [Atria.SINUS]))
    while s.now_s < stop_s:
        s.now_s += s.rr_s * s.rng.uniform(0.95, 1.05)
        if has_p:
            s.lone_p(0)
    _blind_pacing(s, start_s)
    s.usual_beat()
    s.enter(Atria.SINUS)


def _sinus_pause(s: Script) -> None:
    s.usual_beat(s.sinus_rr() * s.rng.uniform(1.4, 2.6))


def _replay(s: Script, real: IntervalRecord) -> None:
    row = max(pick(s.rng, pick(s.rng, real.landmarks).tolist()) - int(s.rng.uniform(0, s.length_s)), 0)
    pace, fibrillating_since_s = s.rng.uniform(0.88, 1.15), None
    while not s.is_over:
        row = (row + 1) % len(real.rr_s)
        rr, label = pace * float(np.clip(real.rr_s[row], 0.25, 3)), real.label[row]
        if real.in_fibrillation[row] and fibrillating_since_s is None:
            fibrillating_since_s = s.now_s
            s.enter(Atria.FIBRILLATION)
        elif not real.in_fibrillation[row] and fibrillating_since_s is not None:
            _fibrillation_waves(s, fibrillating_since_s)
            fibrillating_since_s = None
            s.enter(Atria.SINUS)
        if label == V:
            s.beat(rr, s.focus(), V)
        elif fibrillating_since_s is not None:
            s.beat(rr, Complex.NORMAL, N)
        elif label == S:
            _atrial_beat(s, rr)
        else:
            s.usual_beat(rr)
    if fibrillating_since_s is not None:
        _fibrillation_waves(s, fibrillating_since_s)


# With how often each comes, on average over patients.
_SPELLS: dict[Callable[[Script], None], float] = {
    _usual: 5.0,
    _arousal: 1.5,
    _exertion: 0.5,
    _premature_ventricular: 4.0,
    _late_ventricular: 1.0,
    _premature_atrial: 3.6,
    _blocked_atrial: 0.7,
    _atrial_run: 2.0,
    _sick_sinus: 0.35,
    _supraventricular_tachycardia: 0.35,
    _ventricular_run: 1.2,
    _ventricular_burst: 0.35,
    _ventricular_tachycardia: 0.5,
    _ventricular_flutter: 0.4,
    _fibrillation: 0.9,
    _atrial_flutter: 0.6,
    _bundle_branch_block: 0.6,
    _second_degree_block: 1.2,
    _third_degree_block: 0.35,
    _junctional: 0.2,
    _arrest: 0.7,
    _sinus_pause: 0.7,
}
_SUSTAINED: tuple[Callable[[Script, int], None], ...] = (
    _supraventricular_tachycardia,
    _ventricular_tachycardia,
    _ventricular_tachycardia,
    _fibrillation,
    _atrial_flutter,
    _atrial_flutter,
    _second_degree_block,
    _third_degree_block,
    _junctional,
)
_UNDER_PACING = (
    _ventricular_tachycardia,
    _ventricular_flutter,
    _arrest,
    _ventricular_run,
    _third_degree_block,
)
