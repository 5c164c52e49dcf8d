"""Small studies and beat sequences for the tests."""

import shutil
from dataclasses import replace

import numpy as np

from holterview.core.auto.result import Analysis
from holterview.core.beats import LABELS, Beats
from holterview.io.demo import demo_record
from holterview.study.snapshot import Snapshot
from holterview.study.study import open_study


def beats_of(letters, rr_s=0.8, fs=250):
    """One beat a letter. `rr_s` is the interval before each, or one for all."""
    rr_s = np.broadcast_to(rr_s, len(letters))
    labels = [LABELS.index(letter) for letter in letters]
    return Beats.of(np.round(np.cumsum(rr_s) * fs), label=labels, shape=labels)


def letters_of(beats):
    return "".join(LABELS[label] for label in beats.label)


def copy_of_demo(folder):
    """The one-minute simulated recording, in a folder of the test's own."""
    header = demo_record(short=True)
    for path in (header, header.with_suffix(".dat")):
        shutil.copy(path, folder)
    return folder / header.name


def give_analysis(study, beats, **more):
    """Put `beats` in as the automatic result, so that a test does not depend on the labeller."""
    analysed_with = {"leads": list(study.recording.lead_names), "source": None}
    review = replace(study.snapshot.review, analysis=Analysis(beats, **more), analysed_with=analysed_with)
    study.adopt(Snapshot(study.recording, review))
    study.save()
    return study


def set_data(study, **values):
    """Change fields of the review's data as one edit."""
    study.set_data("Change the data", replace(study.data, **values))


def true_demo(folder):
    """A study of the short demo whose automatic beats are the simulator's own."""
    from holterview.core.simulate import simulate_demo

    return give_analysis(open_study(copy_of_demo(folder)), simulate_demo(short=True).beats)
