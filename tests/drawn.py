"""Drawn ECG whose P waves and QRS complexes are placed one by one. It is simulated, and two leads."""

import numpy as np

from holterview.core.auto.analysis import analyze
from holterview.core.rhythm.findings import analyse_rhythm
from holterview.core.signal import ArraySignal

FS = 250
# Time from the R peak, width, and size in each lead.
NARROW = ((-0.028, 0.008, -0.1, -0.03), (0, 0.011, 1.2, 0.35), (0.028, 0.01, -0.25, -0.8))
WIDE = ((0, 0.035, -1.3, 1.1), (0.06, 0.025, -0.4, 0.3))


def drawn(seconds, narrow=(), p=(), wide=(), spikes=(), noise_mv=0.01, qt_s=0.38):
    time = np.arange(round(seconds * FS)) / FS
    mv = np.random.default_rng(0).normal(0, noise_mv, (2, len(time)))

    def add(at, width, *sizes):
        near = slice(*np.searchsorted(time, [at - 5 * width, at + 5 * width]))
        mv[:, near] += np.outer(sizes, np.exp(-0.5 * ((time[near] - at) / width) ** 2))

    for beats, parts, t_wave in ((narrow, NARROW, (0.3, 0.2)), (wide, WIDE, (0.5, -0.4))):
        for at, rr in zip(beats, np.diff(beats, prepend=-1), strict=True):
            for lag, *rest in parts:
                add(at + lag, *rest)
            squeeze = min(rr / 0.8, 1) ** 0.6
            add(at + (qt_s - 0.135) * squeeze, 0.045 * squeeze, *t_wave)
    for at in p:
        add(at, 0.022, 0.15, 0.08)
    for at in spikes:
        mv[:, round(at * FS)] += (4, -3)
    return ArraySignal(mv, FS)


def sinus(start_s, stop_s, rr_s=0.8):
    return np.arange(start_s, stop_s, rr_s)


def findings_of(signal):
    found = analyze(signal)
    return found, analyse_rhythm(
        found.beats,
        signal.fs,
        signal.n_samples,
        found.unreadable,
        found.flutter,
        timeline=found.timeline,
        atria=found.atrial_activity,
    )


def seconds_of(rhythm, kind):
    return (rhythm.events.accepted(kind).spans / rhythm.fs).tolist()
