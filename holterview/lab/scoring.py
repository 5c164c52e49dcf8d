"""Beat-by-beat comparison with reference labels, after ANSI/AAMI EC57.

Beats pair one to one within 150 ms, and ventricular flutter is left out. A V label on a reference
F or Q beat is neither right nor wrong, nor is an S label on a Q beat. Unlike EC57, the first five
minutes count, because a Holter is analysed as a whole.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, F, N, Q, S, V

WINDOW_S = 0.150
NO_BEAT = 255
"""In a `Comparison`, the label of the side that has no beat there."""

_SYMBOLS = {N: "NLRBej", S: "AaJSn", V: "VEr", F: "F", Q: "/fQ?"}
_NEUTRAL = {V: (F, Q), S: (Q,)}


@dataclass(frozen=True, eq=False)
class Reference:
    """The beats taken as true, and the spans that are not scored."""

    sample: np.ndarray
    label: np.ndarray
    left_out: np.ndarray = field(default_factory=spans.no_spans)

    @classmethod
    def from_symbols(cls, samples: np.ndarray, symbols: Sequence[str] | np.ndarray) -> "Reference":
        """From all the annotations of a WFDB file, in time order; "[" and "]" enclose flutter."""
        samples, symbols = np.asarray(samples, np.int64), np.asarray(symbols, str)
        label = np.full(len(samples), NO_BEAT, np.uint8)
        for code, letters in _SYMBOLS.items():
            label[np.isin(symbols, list(letters))] = code
        starts = samples[symbols == "["]
        ends = np.append(samples[symbols == "]"], np.iinfo(np.int64).max // 4)
        flutter = np.column_stack([starts, ends[np.searchsorted(ends, starts, "right")] + 1])
        return cls(samples[label != NO_BEAT], label[label != NO_BEAT], spans.union(flutter))


class _Summable:
    def __add__(self: Any, other: Any) -> Any:
        return type(self)(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else float("nan")


@dataclass(frozen=True)
class Counts(_Summable):
    """True and false positives and negatives. Rates are percentages, NaN where undefined."""

    tp: int = 0
    fn: int = 0
    fp: int = 0
    tn: int = 0

    @classmethod
    def of(cls, truth: np.ndarray, called: np.ndarray) -> "Counts":
        tn, fp, fn, tp = np.bincount(2 * truth.astype(np.intp) + called, minlength=4).tolist()
        return cls(tp, fn, fp, tn)

    @property
    def se(self) -> float:
        return percent(self.tp, self.tp + self.fn)

    @property
    def ppv(self) -> float:
        return percent(self.tp, self.tp + self.fp)

    @property
    def sp(self) -> float:
        return percent(self.tn, self.tn + self.fp)

    @property
    def detection_rate(self) -> float:
        """Equation 9 of Nah et al.: true beats less all errors, over true beats. It may be negative."""
        return percent(self.tp - self.fp, self.tp + self.fn)


@dataclass(frozen=True)
class Episodes(_Summable):
    """Ventricular couplets (two beats) or runs (three or more)."""

    true: int = 0
    found: int = 0
    """Of the true ones, those in which the method labels as many beats in a row V: two, or three."""
    called: int = 0
    false: int = 0
    """Of the called ones, those in which the reference has fewer V or F beats in a row than that."""


@dataclass(frozen=True)
class Score(_Summable):
    """Gross statistics: `sum(scores, Score())` pools records."""

    qrs: Counts = Counts()
    v: Counts = Counts()
    s: Counts = Counts()
    couplets: Episodes = Episodes()
    runs: Episodes = Episodes()
    hours: float = 0.0

    @property
    def false_runs_per_hour(self) -> float:
        return self.runs.false / self.hours if self.hours else float("nan")


@dataclass(frozen=True, eq=False)
class Comparison:
    """One row for each beat of either side, in time order; a matched pair shares a row."""

    sample: np.ndarray
    truth: np.ndarray
    called: np.ndarray
    row: np.ndarray
    """The row in the method's `Beats`, or -1 for a beat that it missed."""

    def judged(self, label: int) -> np.ndarray:
        """The rows on which calling `label` is either right or wrong."""
        return np.logical_and.reduce([self.truth != neutral for neutral in _NEUTRAL[label]])

    def counts(self, label: int) -> Counts:
        judged = self.judged(label)
        return Counts.of(self.truth[judged] == label, self.called[judged] == label)

    def values(self, beats: Beats) -> np.ndarray:
        """The method's score on each row; NaN for a beat that it missed."""
        return np.append(beats.score, np.float32("nan"))[self.row]

    def ranked(self, beats: Beats, label: int) -> tuple[np.ndarray, np.ndarray]:
        """What a ROC curve needs of the judged rows: the score and the truth."""
        judged = self.judged(label)
        return self.values(beats)[judged], self.truth[judged] == label

    def score(self, hours: float = 0.0) -> Score:
        qrs = Counts.of(self.truth != NO_BEAT, self.called != NO_BEAT)
        return Score(qrs, self.counts(V), self.counts(S), self._episodes(2, 2), self._episodes(3), hours)

    def _episodes(self, least: int, most: float = np.inf) -> Episodes:
        true_runs, called_runs = _runs(self.truth, [V]), _runs(self.called, [V])
        true = true_runs[(true_runs[:, 2] >= least) & (true_runs[:, 2] <= most)]
        called = called_runs[(called_runs[:, 2] >= least) & (called_runs[:, 2] <= most)]
        found = _holds_run(self.called, [V], least, true)
        confirmed = _holds_run(self.truth, [V, F], least, called)
        return Episodes(len(true), int(found.sum()), len(called), int((~confirmed).sum()))


def _runs(labels: np.ndarray, kinds: list[int]) -> np.ndarray:
    """First row, last row and length of each run of `kinds` among one side's own beats."""
    rows = np.flatnonzero(labels != NO_BEAT)
    start, stop = spans.spans_of(np.isin(labels[rows], kinds)).T
    return np.column_stack([rows[start], rows[stop - 1], stop - start])


def _holds_run(labels: np.ndarray, kinds: list[int], length: int, within: np.ndarray) -> np.ndarray:
    """For each row range of `within`, whether `labels` has `length` beats of `kinds` in a row there."""
    rows = np.flatnonzero(labels != NO_BEAT)
    so_far = np.r_[0, np.cumsum(np.isin(labels[rows], kinds))]
    starts = np.flatnonzero(so_far[length:] - so_far[:-length] == length)
    last_rows = np.append(rows[starts + length - 1], len(labels))
    return last_rows[np.searchsorted(rows[starts], within[:, 0])] <= within[:, 1]


def match(reference: np.ndarray, test: np.ndarray, window: float) -> tuple[np.ndarray, np.ndarray]:
    """Pair two sorted lists of samples one to one, closest pairs first. Returns the indices in each."""
    reach = int(window)
    first = np.searchsorted(test, reference - reach, "left")
    choices = np.searchsorted(test, reference + reach, "right") - first
    r = np.repeat(np.arange(len(reference)), choices)
    t = np.arange(len(r)) + np.repeat(first - (np.cumsum(choices) - choices), choices)
    accepted = (choices[r] == 1) & (np.bincount(t, minlength=len(test))[t] == 1)
    contested = np.flatnonzero(~accepted)
    contested = contested[np.argsort(np.abs(reference[r[contested]] - test[t[contested]]), kind="stable")]
    used_r, used_t = set(), set()
    for pair, i, j in zip(contested.tolist(), r[contested].tolist(), t[contested].tolist(), strict=True):
        if i not in used_r and j not in used_t:
            accepted[pair] = True
            used_r.add(i)
            used_t.add(j)
    return r[accepted], t[accepted]


def compare(reference: Reference, beats: Beats, fs: float) -> Comparison:
    scored = ~spans.contains(reference.left_out, reference.sample)
    true_sample, true_label = reference.sample[scored], reference.label[scored]
    rows = np.flatnonzero(~spans.contains(reference.left_out, beats.sample))
    r, t = match(true_sample, beats.sample[rows], WINDOW_S * fs)
    truth = np.full(len(rows), NO_BEAT, np.uint8)
    truth[t] = true_label[r]
    missed = np.delete(np.arange(len(true_sample)), r)
    sample = np.r_[beats.sample[rows], true_sample[missed]]
    order = np.argsort(sample, kind="stable")
    return Comparison(
        sample[order],
        np.r_[truth, true_label[missed]][order],
        np.r_[beats.label[rows], np.full(len(missed), NO_BEAT, np.uint8)][order],
        np.r_[rows, np.full(len(missed), -1)][order],
    )


def score(reference: Reference, beats: Beats, fs: float, n_samples: int) -> Score:
    return compare(reference, beats, fs).score(n_samples / fs / 3600)
