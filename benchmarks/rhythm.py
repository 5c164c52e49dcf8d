"""Score atrial fibrillation and pauses, from the raw signal, against the MIT-BIH annotations.

    python benchmarks/rhythm.py DATA

Fibrillation is scored by duration. As in EC57, annotated atrial flutter is neither right nor wrong.
A pause is invented if a reference beat lies more than 150 ms inside it.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

from holterview import open_recording
from holterview.core import spans
from holterview.core.auto import analysis as auto
from holterview.core.rhythm import Kind, analyse_rhythm
from holterview.io.annotations import read_annotations, read_beats
from holterview.lab.records import SETS

LONG_PAUSE_S = 2.5


def count(path: Path) -> Counter:
    recording = open_recording(path)
    fs, end = recording.fs, recording.n_samples
    analysis, notes = auto.analyze(recording), read_annotations(recording, "atr")
    events = analyse_rhythm(analysis.beats, fs, end, analysis.unreadable, analysis.flutter).events

    changes = np.flatnonzero(notes.symbol == "+")
    stretches = np.column_stack([notes.sample[changes], np.r_[notes.sample[changes][1:], end]])
    true, flutter = (spans.union(stretches[notes.aux[changes] == name]) for name in ("(AFIB", "(AFL"))
    called = events.accepted(Kind.AF).spans
    extra = spans.subtract(called, true)

    beats, pauses = read_beats(recording, "atr").sample, events.accepted(Kind.PAUSE)
    in_flutter = np.searchsorted(beats, notes.sample[notes.symbol == "!"]) - 1
    long = np.setdiff1d(np.flatnonzero(np.diff(beats) > LONG_PAUSE_S * fs), in_flutter)
    inside = np.searchsorted(beats, pauses.stop - 0.15 * fs) - np.searchsorted(
        beats, pauses.start + 0.15 * fs
    )
    return Counter(
        true_s=spans.total(true) / fs,
        found_s=(spans.total(called) - spans.total(extra)) / fs,
        false_s=spans.total(spans.subtract(extra, flutter)) / fs,
        in_flutter_s=(spans.total(extra) - spans.total(spans.subtract(extra, flutter))) / fs,
        long=len(long),
        long_found=int(spans.contains(pauses.spans, (beats[long] + beats[long + 1]) // 2).sum()),
        pauses=len(pauses),
        invented=int(np.count_nonzero(inside)),
    )


def describe(c: Counter) -> str:
    def share(part: float, whole: float) -> str:
        return f"{100 * part / whole:.1f}" if whole else "-"

    called_s = c["found_s"] + c["false_s"]
    return (
        f"AF {c['true_s']:.0f} s: Se {share(c['found_s'], c['true_s'])}, +P {share(c['found_s'], called_s)} "
        f"({share(c['found_s'], called_s + c['in_flutter_s'])} if flutter is wrong), "
        f"{c['false_s']:.0f} s false; pauses over {LONG_PAUSE_S} s {c['long_found']} of {c['long']}, "
        f"{c['invented']} invented of {c['pauses']}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    counts = {path.stem: count(path) for path in sorted((parser.parse_args().data / "mitdb").glob("*.hea"))}
    for name, c in counts.items():
        if c["true_s"] or c["false_s"] or c["long"] or c["invented"]:
            print(name, describe(c))
    print("DS2:", describe(sum((counts[name] for name in SETS["DS2"].split()), Counter())))
    print("All:", describe(sum(counts.values(), Counter())))


if __name__ == "__main__":
    main()
