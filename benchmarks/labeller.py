"""Score the beat labels of the `auto` method: the table of docs/accuracy.md.

    holterview train beats DATA --cross-validate FOLDS
    python benchmarks/labeller.py DATA FOLDS

DS2 and ltdb are scored with the shipped model; every other record with the model in FOLDS that was fitted
without its patient. While tuning, pass --tuning: it leaves DS2, ltdb and the reserve alone.
"""

import argparse
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from holterview.core.auto.analysis import analyze
from holterview.core.auto.model import Model, shipped_model
from holterview.core.beats import Q
from holterview.core.signal import ArraySignal
from holterview.io import open_recording
from holterview.lab.corpus.patients import FOLDS, PACED, RESERVE
from holterview.lab.cross_validation import held_out, reference_of
from holterview.lab.records import SETS
from holterview.lab.scoring import Reference, Score, compare

Change = Callable[[ArraySignal, Reference], ArraySignal]
DEVELOPMENT = tuple(fold for fold in range(FOLDS) if fold != RESERVE)
NEVER_FITTED = ("DS2", "ltdb")


def records(
    data: Path, folds: Path | None, group: str, chosen: Collection[int]
) -> Iterator[tuple[Path, Model]]:
    """The records of a group, each with a model that has not met its patient."""
    if group == "DS2":
        yield from ((data / "mitdb" / f"{name}.hea", shipped_model()) for name in SETS["DS2"].split())
    elif group == "ltdb":
        yield from ((path, shipped_model()) for path in sorted((data / group).glob("*.hea")))
    elif folds and group in ("DS1", "paced"):
        yield from (
            pair
            for pair in held_out(data, folds, "mitdb", chosen)
            if (pair[0].stem in PACED) == (group == "paced")
        )
    elif folds:
        yield from held_out(data, folds, group, chosen)


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("folds", type=Path, nargs="?", help="without it, DS2 and ltdb alone are scored")
    parser.add_argument("--tuning", action="store_true", help="leave the test sets and the reserve alone")
    return parser.parse_args()


def parts(group: str, is_tuning: bool) -> dict[str, Collection[int]]:
    """The rows of a group, by the ending of their titles."""
    if group in NEVER_FITTED:
        return {} if is_tuning else {"": ()}
    return {", held out": DEVELOPMENT} | ({} if is_tuning else {", reserve": (RESERVE,)})


def in_memory(path: Path) -> ArraySignal:
    recording = open_recording(path)
    return ArraySignal(recording.read(0, recording.n_samples), recording.fs)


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
    args = arguments(__doc__)
    noisy = with_noise(in_memory(args.data / "noise" / "em"), 6)
    rows: list[tuple[str, str, Change | None]] = [
        ("DS2", "", None),
        ("DS2", ", first lead only", first_lead),
        ("DS2", ", `em` noise at 6 dB", noisy),
        *((group, "", None) for group in ("ltdb", "svdb", "DS1", "nsrdb", "paced")),
    ]
    print("| Set | QRS | V | S | Couplets found | False | Runs found | False | False runs an hour |")
    print("|---" + "|--:" * 8 + "|")
    notes = []
    for group, variant, change in rows:
        for ending, chosen in parts(group, args.tuning).items():
            total, claimed, right, paced = Score(), [], [], np.zeros(5, int)
            for path, model in records(args.data, args.folds, group, chosen):
                signal, reference = in_memory(path), reference_of(open_recording(path))
                beats = analyze(change(signal, reference) if change else signal, model=model).beats
                pairs = compare(reference, beats, signal.fs)
                total += pairs.score(signal.n_samples / signal.fs / 3600)
                found = pairs.row >= 0
                paced += np.bincount(pairs.called[found & (pairs.truth == Q)], minlength=5)
                claimed.append(beats.confidence[pairs.row[found]])
                right.append((pairs.truth == pairs.called)[found])
            if not total.hours:
                continue
            title = group + variant + ending
            print(table_row(title, total), flush=True)
            if group == "paced":
                notes.append(f"{title}: reference Q beats called N, S, V, F, Q: {paced.tolist()}")
            elif group == "nsrdb":
                notes.append(
                    f"{title}: false S are {total.s.fp / (total.qrs.tp + total.qrs.fn):.3%} of all beats"
                )
            elif not change:
                notes.append(
                    f"{title}, confidence: {calibration(np.concatenate(claimed), np.concatenate(right))}"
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
