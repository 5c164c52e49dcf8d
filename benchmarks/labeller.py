"""Score the `auto` method: the tables of docs/accuracy.md that are about it.

    holterview train beats DATA --cross-validate FOLDS
    python benchmarks/labeller.py DATA FOLDS

DS2 is scored with the shipped model; every other record with the model in FOLDS that was fitted
without its patient.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from holterview.cli.train_beats import HELD_OUT
from holterview.core.auto.analysis import analyze
from holterview.core.auto.model import Model, shipped_model
from holterview.core.beats import Q
from holterview.core.signal import ArraySignal
from holterview.lab.corpus import DS1, PACED, read_reference, read_signal
from holterview.lab.records import SETS
from holterview.lab.scoring import Reference, Score, compare

Change = Callable[[ArraySignal, Reference], ArraySignal]


def records(data: Path, folds: Path | None, group: str) -> Iterator[tuple[Path, Model]]:
    """The records of a group, each with a model that has not met its patient."""
    if group == "DS2":
        yield from ((data / "mitdb" / name, shipped_model()) for name in SETS["DS2"].split())
    elif folds:
        if group == "DS1":  # No model is fitted on 201, whose patient is also in DS2.
            yield data / "mitdb" / "201", shipped_model()
        held_out, load = json.loads((folds / HELD_OUT).read_text()), cache(Model.from_file)
        mitdb = {"DS1": DS1, "paced": PACED}.get(group, ())
        names = [f"mitdb/{name}" for name in mitdb] or [name for name in held_out if name.startswith(group)]
        yield from ((data / name, load(folds / held_out[name])) for name in names)


def first_lead(signal: ArraySignal, reference: Reference) -> ArraySignal:
    return ArraySignal(signal.mv[:1], signal.fs)


def with_noise(noise: ArraySignal, snr_db: float) -> Change:
    """Noise in the second half of every four minutes. Signal power is the QRS height squared over 8."""
    second = round(noise.fs)
    noise_rms = (noise.mv - uniform_filter1d(noise.mv, second)).std(axis=1)

    def change(signal: ArraySignal, reference: Reference) -> ArraySignal:
        time = np.arange(signal.n_samples)
        complexes = signal.mv[:, reference.sample[5:305, None] + np.arange(-second // 20, second // 20)]
        signal_rms = np.median(np.ptp(complexes, axis=2), axis=1) / np.sqrt(8)
        gate = uniform_filter1d((time // (120 * second) % 2).astype(float), second)
        gain = signal_rms / noise_rms / 10 ** (snr_db / 20)
        return ArraySignal(signal.mv + gain[:, None] * gate * noise.mv[:, time % noise.n_samples], signal.fs)

    return change


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("folds", type=Path, nargs="?", help="without it, DS2 alone is scored")
    parser.add_argument("--no-ds2", action="store_true", help="leave the test set alone, as while tuning")
    args = parser.parse_args()
    noisy = with_noise(read_signal(args.data / "noise" / "em"), 6)
    rows: list[tuple[str, str, Change | None]] = [
        ("DS2", "", None),
        ("DS2", ", first lead only", first_lead),
        ("DS2", ", `em` noise at 6 dB", noisy),
        ("svdb", ", held out", None),
        ("DS1", ", held out", None),
        ("DS1", ", held out, first lead only", first_lead),
        ("DS1", ", held out, `em` noise at 6 dB", noisy),
        ("paced", ", held out", None),
    ]
    print("| Set | QRS | V | S | Couplets found | False | Runs found | False | False runs an hour |")
    print("|---" + "|--:" * 8 + "|")
    notes = []
    for group, variant, change in rows[3 * args.no_ds2 :]:
        total, claimed, right, paced = Score(), [], [], np.zeros(5, int)
        for path, model in records(args.data, args.folds, group):
            signal, reference = read_signal(path), read_reference(path)
            beats = analyze(change(signal, reference) if change else signal, model=model).beats
            pairs = compare(reference, beats, signal.fs)
            total += pairs.score(signal.n_samples / signal.fs / 3600)
            found = pairs.row >= 0
            paced += np.bincount(pairs.called[found & (pairs.truth == Q)], minlength=5)
            claimed.append(beats.confidence[pairs.row[found]])
            right.append((pairs.truth == pairs.called)[found])
        if total.hours:
            print(table_row(group + variant, total), flush=True)
            if group == "paced":
                notes.append(f"Reference Q beats of the paced records called N, S, V, F, Q: {paced.tolist()}")
            elif not change:
                notes.append(
                    f"{group} confidence: {calibration(np.concatenate(claimed), np.concatenate(right))}"
                )
    print("", *notes, sep="\n")


def table_row(title: str, total: Score) -> str:
    cells = [title, *(f"{counts.se:.2f} / {counts.ppv:.2f}" for counts in (total.qrs, total.v, total.s))]
    for episodes in (total.couplets, total.runs):
        cells += [f"{episodes.found} of {episodes.true}", str(episodes.false)]
    return "| " + " | ".join([*cells, f"{total.false_runs_per_hour:.2f}"]) + " |"


def calibration(claimed: np.ndarray, right: np.ndarray) -> str:
    bands = [
        (claimed >= low) & (claimed < high) for low, high in ((0, 0.7), (0.7, 0.9), (0.9, 0.99), (0.99, 2))
    ]
    return "; ".join(f"said {claimed[b].mean():.1%}, right {right[b].mean():.1%} of {b.sum()}" for b in bands)


if __name__ == "__main__":
    main()
