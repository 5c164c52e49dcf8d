"""Makes a study from a drawn sequence of P waves and beats."""

import numpy as np
from format_files import write_wfdb
from studies import give_analysis

from holterview.core.beats import Beats
from holterview.core.conduction.p_waves import AtrialActivity, PWaves
from holterview.core.rhythm.kinds import RhythmKind
from holterview.core.rhythm.timeline import Timeline
from holterview.study.study import open_study

FS = 250
PP_S = 0.8
SINUS = [160] * 20
BLOCKED = None
NO_P_WAVE = "no P wave"
"""The sinus node misses a beat."""
WENCKEBACH = [160, 220, 260, BLOCKED]


def p_sample(cycle):
    """The middle of the P wave of this cycle."""
    return round((cycle + 1) * PP_S * FS)


def study_of_pr(folder, pr_ms, is_assessable=True):
    """A P wave every 0.8 s, each conducted with its PR in `pr_ms`, or `BLOCKED`, or `NO_P_WAVE`."""
    p_waves = [p_sample(cycle) for cycle, pr in enumerate(pr_ms) if pr != NO_P_WAVE]
    # The P wave begins 50 ms before its middle, and the beat lies 40 ms after the onset of QRS.
    beats = [
        p_sample(cycle) + round((pr - 10) * FS / 1000)
        for cycle, pr in enumerate(pr_ms)
        if isinstance(pr, int)
    ]
    n_samples = p_sample(len(pr_ms))
    atria = AtrialActivity(PWaves.of(p_waves), np.array([[0, n_samples]]))
    study = open_study(write_wfdb(folder, np.zeros((1, n_samples)), leads=("II",)))
    return give_analysis(
        study,
        Beats.of(beats),
        timeline=Timeline.whole(n_samples, RhythmKind.SINUS),
        atrial_activity=atria if is_assessable else AtrialActivity(PWaves.of([])),
    )
