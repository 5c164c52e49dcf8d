"""Score the beat labels of the `auto` method, from the raw signal.

    holterview train beats DATA --cross-validate FOLDS
    python benchmarks/labeller.py DATA [FOLDS]

These are the tables on beats of accuracy_tables.py. While tuning, pass --tuning.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d
from scored_sets import ScoredSet, analyses, argument_parser, choose_sets, print_tables

from holterview.core.auto.analysis import analyze
from holterview.core.auto.model import Model
from holterview.core.beats import LABELS, Beats, F, Q, S, V
from holterview.core.signal import ArraySignal
from holterview.io import Recording, open_recording
from holterview.lab.cross_validation import reference_of
from holterview.lab.protocols.tables import ResultTable
from holterview.lab.scoring import NO_BEAT, Counts, Reference, Score, compare, percent
from holterview.study.snapshot import Snapshot

GROUPS = ("DS2", "ltdb", "DS1", "paced", "svdb", "nsrdb", "ltafdb", "cpsc2021")
SNR_DB = 6  # The signal-to-noise ratio of the noisy copy of DS2.
NOISE_SPELL_S = 120  # The noise is off for this long, and then on for as long.
MEASURED_BEATS = slice(5, 305)  # The beats on which the height of the QRS complex is measured.
CONFIDENCE_EDGES = (0, 70, 90, 99, 100)  # The limits of the bands of confidence, in percent.


@dataclass
class BeatTotals:
    """The pooled comparison of the beats of one set with their reference."""

    patients: int
    is_degraded: bool
    """Whether a lead was taken away or noise was added."""
    score: Score = field(default_factory=Score)
    truth: list[np.ndarray] = field(default_factory=list)
    called: list[np.ndarray] = field(default_factory=list)
    confidence: list[np.ndarray] = field(default_factory=list)
    """These three have an array for each record, with the rows of its `Comparison`."""

    def add(self, recording: Recording, reference: Reference, beats: Beats) -> None:
        """Add the beats that were found in one record."""
        pairs = compare(reference, beats, recording.fs)
        self.score += pairs.score(recording.duration_s / 3600)
        self.truth.append(pairs.truth)
        self.called.append(pairs.called)
        self.confidence.append(np.append(beats.confidence, np.nan)[pairs.row])  # A missed beat has row -1.


class BeatScores:
    """Collects the beat scores of analysed records, and makes tables of them."""

    def __init__(self, data: Path) -> None:
        self._data = data
        self._totals: dict[str, BeatTotals] = {}

    def add(self, scored: ScoredSet, snapshot: Snapshot, model: Model) -> None:
        """Score one record. One of DS2 is also analysed on its first lead alone, and with noise."""
        recording = snapshot.recording
        reference = reference_of(recording)
        versions = {scored.title: snapshot.beats}
        if scored.group == "DS2":
            signal = in_memory(recording)
            first_lead = ArraySignal(signal.mv[:1], signal.fs)
            noisy = with_noise(signal, reference, self._noise)
            versions["DS2, first lead only"] = analyze(first_lead, model=model).beats
            versions[f"DS2, `em` noise at {SNR_DB} dB"] = analyze(noisy, model=model).beats
        for title, beats in versions.items():
            if title not in self._totals:
                self._totals[title] = BeatTotals(scored.patients, is_degraded=title != scored.title)
            self._totals[title].add(recording, reference, beats)

    def tables(self) -> list[ResultTable]:
        """Return the tables, with the rows of every set that was added."""
        return [
            self._table("Beats", detection_rows, decimals=2),
            self._table("Ventricular and supraventricular beats", ectopy_rows, decimals=2),
            self._table("Ventricular couplets and runs", run_rows, decimals=2),
            self._table("Labels given to fusion and paced beats", fusion_and_paced_rows),
            self._table("Confidence of the labels", confidence_rows),
        ]

    def _table(self, title: str, rows_of, decimals: int = 1) -> ResultTable:
        rows = [
            {"Set": name, **row, "Patients": totals.patients}
            for name, totals in self._totals.items()
            for row in rows_of(totals)
        ]
        columns = {heading: heading for row in rows for heading in row}
        return ResultTable.of(title, columns, rows, decimals)

    @cached_property
    def _noise(self) -> ArraySignal:
        return in_memory(open_recording(self._data / "noise" / "em.hea"))


def in_memory(recording: Recording) -> ArraySignal:
    return ArraySignal(recording.read(0, recording.n_samples), recording.fs)


def with_noise(signal: ArraySignal, reference: Reference, noise: ArraySignal) -> ArraySignal:
    """Add noise for half of the time. The power of the signal is taken as the QRS height squared, over 8."""
    second = round(noise.fs)
    noise_rms = (noise.mv - uniform_filter1d(noise.mv, second)).std(axis=1)
    qrs_window = np.arange(-second // 20, second // 20)
    complexes = signal.mv[:, reference.sample[MEASURED_BEATS, None] + qrs_window]
    signal_rms = np.median(np.ptp(complexes, axis=2), axis=1) / np.sqrt(8)
    gain = signal_rms / noise_rms / 10 ** (SNR_DB / 20)
    time = np.arange(signal.n_samples)
    is_on = time // (NOISE_SPELL_S * second) % 2
    envelope = uniform_filter1d(is_on.astype(float), second)
    return ArraySignal(signal.mv + gain[:, None] * envelope * noise.mv[:, time % noise.n_samples], signal.fs)


def detection_rows(totals: BeatTotals) -> Iterator[dict]:
    qrs = totals.score.qrs
    yield {"Beats": qrs.tp + qrs.fn, "Missed": qrs.fn, "False": qrs.fp, "Se": qrs.se, "+P": qrs.ppv}


def ectopy_rows(totals: BeatTotals) -> Iterator[dict]:
    """The strict +P also counts as false the labels that EC57 excuses on fusion and paced beats."""
    truth = np.concatenate(totals.truth)
    called = np.concatenate(totals.called)
    for label, counts in ((V, totals.score.v), (S, totals.score.s)):
        yield {
            "Class": LABELS[label],
            "Beats": counts.tp + counts.fn,
            "Missed": counts.fn,
            "False": counts.fp,
            "Se": counts.se,
            "+P": counts.ppv,
            "Strict +P": Counts.of(truth == label, called == label).ppv,
        }


def run_rows(totals: BeatTotals) -> Iterator[dict]:
    couplets = totals.score.couplets
    runs = totals.score.runs
    yield {
        "Couplets": couplets.true,
        "Couplets found": couplets.found,
        "False couplets": couplets.false,
        "Runs": runs.true,
        "Runs found": runs.found,
        "False runs": runs.false,
        "False runs an hour": totals.score.false_runs_per_hour,
    }


def fusion_and_paced_rows(totals: BeatTotals) -> Iterator[dict]:
    if totals.is_degraded:
        return
    truth = np.concatenate(totals.truth)
    called = np.concatenate(totals.called)
    for label in (F, Q):
        given = np.bincount(called[truth == label], minlength=NO_BEAT + 1).tolist()
        if any(given):
            by_label = {f"As {letter}": given[code] for code, letter in enumerate(LABELS)}
            yield {"Class": LABELS[label], "Beats": sum(given), **by_label, "Missed": given[NO_BEAT]}


def confidence_rows(totals: BeatTotals) -> Iterator[dict]:
    if totals.is_degraded:
        return
    called = np.concatenate(totals.called)
    is_found = called != NO_BEAT
    is_right = (np.concatenate(totals.truth) == called)[is_found]
    confidence = 100 * np.concatenate(totals.confidence)[is_found]
    band = np.digitize(confidence, CONFIDENCE_EDGES[1:-1])
    for number, (low, high) in enumerate(pairwise(CONFIDENCE_EDGES)):
        is_in_band = (band == number) & np.isfinite(confidence)
        labels = int(is_in_band.sum())
        if labels:
            yield {
                "Confidence, %": f"{low} to {high}",
                "Labels": labels,
                "Mean confidence, %": float(confidence[is_in_band].mean()),
                "Right, %": percent(int(is_right[is_in_band].sum()), labels),
            }


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    scores = BeatScores(args.data)
    for scored, snapshot, model in analyses(choose_sets(args, GROUPS)):
        scores.add(scored, snapshot, model)
    print_tables(scores.tables())


if __name__ == "__main__":
    main()
