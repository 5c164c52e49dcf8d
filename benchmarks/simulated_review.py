"""How good the labels are after a few actions of a simulated reviewer.

    python benchmarks/simulated_review.py DATA [FOLDS] [--actions 20]

The reviewer always takes the top of the doubtful queue, which knows nothing of the reference labels.
One action gives all the beats of that item the one label that most of them have in the reference, or
deletes them all if most are not beats. The reviewer never splits an item and never inserts a beat.
FOLDS is as for labeller.py.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from labeller import DEVELOPMENT, records

from holterview.core.auto.analysis import analyze
from holterview.core.auto.doubt import doubtful
from holterview.core.beats import Beats
from holterview.io import open_recording
from holterview.lab.cross_validation import reference_of
from holterview.lab.scoring import NO_BEAT, Counts, Reference, compare


def review(beats: Beats, reference: Reference, fs: float) -> Iterator[Beats]:
    """The beats as found, and then after each action, without end."""
    pairs = compare(reference, beats, fs)
    truth = beats.label.copy()  # Beats in flutter are not scored: the reviewer leaves them as they are.
    truth[pairs.row[pairs.row >= 0]] = pairs.truth[pairs.row >= 0]
    while True:
        yield beats
        for doubt in doubtful(beats, 1):
            chosen = np.isin(np.arange(len(beats)), doubt.rows)
            answer = np.bincount(truth[chosen]).argmax()
            if answer == NO_BEAT:
                beats, truth = beats.take(~chosen), truth[~chosen]
            else:
                label = np.where(chosen, answer, beats.label)
                beats = beats.with_columns(label=label, reviewed=beats.reviewed | chosen)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("folds", type=Path, nargs="?")
    parser.add_argument("--actions", type=int, default=20)
    args = parser.parse_args()
    totals = sorted({0, args.actions // 4, args.actions // 2, args.actions})
    print("| V Se / +P after | " + " | ".join(f"{count} actions" for count in totals) + " |")
    print("|---" + "|--:" * len(totals) + "|")
    for group in ("DS2", "svdb", "DS1") if args.folds else ("DS2",):
        counts = dict.fromkeys(totals, Counts())
        for path, model in records(args.data, args.folds, group, DEVELOPMENT):
            reference = reference_of(signal := open_recording(path))
            states = review(analyze(signal, model=model).beats, reference, signal.fs)
            for done, beats in zip(range(args.actions + 1), states, strict=False):
                if done in counts:
                    counts[done] += compare(reference, beats, signal.fs).score().v
        print(f"| {group} | " + " | ".join(f"{c.se:.2f} / {c.ppv:.2f}" for c in counts.values()) + " |")


if __name__ == "__main__":
    main()
