"""The findings in words, as both the window and the report give them."""

from dataclasses import dataclass

import numpy as np

from holterview.core.beats import N
from holterview.core.clock import duration_text
from holterview.core.rhythm import Events, Kind
from holterview.core.rhythm.fibrillation import WINDOW
from holterview.study.analysis import FROM_FILE, method_title
from holterview.study.snapshot import Snapshot

RATE = "Heart rate"
VENTRICULAR = "Ventricular ectopy"
SUPRAVENTRICULAR = "Supraventricular ectopy"
VARIABILITY = "Variability of normal intervals"
NONE = "None"
FEW_S_WARNING = "The S count may be too low: many N beats come early"


@dataclass(frozen=True)
class Finding:
    title: str
    text: str
    time_s: float | None = None
    """Where the trace shows it."""
    alarming: bool = False


def findings(now: Snapshot) -> dict[str, list[Finding]]:
    """Under their headings."""
    return {
        RATE: _rate(now),
        VENTRICULAR: _ventricular(now),
        SUPRAVENTRICULAR: _supraventricular(now),
        VARIABILITY: _variability(now),
    }


def percent(value: float) -> str:
    """Never rounds a little to none, or nearly all to all."""
    if np.isnan(value):
        return "–"
    return "<0.1%" if 0 < value < 0.05 else ">99.9%" if 99.95 <= value < 100 else f"{value:.1f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def reviewed_labels(now: Snapshot) -> np.ndarray:
    """`reviewed` for the beats that can be read. Marking a span unreadable is no review of its labels."""
    return now.beats.reviewed[~now.rhythm.unread]


def review_status(now: Snapshot) -> str:
    """Whether anyone has reviewed the labels, in a sentence or two."""
    reviewed, method = reviewed_labels(now), now.analysis.method
    source = "from an annotation file" if method == FROM_FILE else "automatic"
    if method not in ("auto", FROM_FILE):
        source += f" ({method_title(method)})"
    if not reviewed.any():
        return f"No one has reviewed the beat labels. They are {source}."
    if reviewed.all():
        return "A reviewer has confirmed or set every beat label, singly or by family."
    return (
        f"A reviewer has confirmed or set {int(reviewed.sum()):,} of {len(reviewed):,} beat labels "
        f"({percent(100 * float(reviewed.mean()))}). The rest are {source}."
    )


def _example(
    now: Snapshot, title: str, events: Events, row: int = 0, lead_in: str = "", alarming: bool = False
) -> Finding:
    if not len(events):
        return Finding(title, NONE)
    fs = now.recording.fs
    return Finding(title, lead_in + events.detail(row, fs), float(events.at[row] / fs), alarming)


def _kind(now: Snapshot, title: str, kind: Kind, noun: str, worst: str, alarming: bool = False) -> Finding:
    events = now.rhythm.events.accepted(kind)
    lead_in = counted(len(events), noun) + (f"; {worst} " if len(events) > 1 else ": ")
    return _example(now, title, events, 0, lead_in, alarming)


def _couplets(now: Snapshot, kind: Kind) -> Finding:
    events = now.rhythm.events.accepted(kind)
    if not len(events):
        return Finding("Couplets", NONE)
    return Finding("Couplets", f"{len(events):,}", float(events.at[0] / now.recording.fs))


def _total(now: Snapshot, title: str, label: str) -> Finding:
    count = now.rhythm.counts[label]
    return Finding(
        title, f"{count:,} ({percent(now.rhythm.burden_percent(label))} of readable beats)" if count else NONE
    )


def _rate(now: Snapshot) -> list[Finding]:
    rhythm, fs = now.rhythm, now.recording.fs
    rates = [Finding("Rate", "Too few readable beats")]
    if rhythm.slowest and rhythm.fastest:
        rates = [
            Finding("Minimum", f"{rhythm.slowest.bpm:.0f} bpm", rhythm.slowest.sample / fs),
            Finding("Mean", f"{rhythm.mean_bpm:.0f} bpm"),
            Finding("Maximum", f"{rhythm.fastest.bpm:.0f} bpm", rhythm.fastest.sample / fs),
        ]
    return [
        *rates,
        _kind(now, "Pauses", Kind.PAUSE, "pause", "longest", alarming=True),
        _kind(now, "Bradycardia", Kind.BRADYCARDIA, "episode", "slowest"),
        _kind(now, "Tachycardia", Kind.TACHYCARDIA, "episode", "fastest"),
    ]


def _ventricular(now: Snapshot) -> list[Finding]:
    events = now.rhythm.events
    runs = events.accepted(Kind.VT, Kind.V_RUN)
    rows = [
        _total(now, "Beats", "V"),
        _total(now, "Fusion beats", "F"),
        _couplets(now, Kind.V_COUPLET),
        Finding("Runs of 3 or more", f"{len(runs):,}" if len(runs) else NONE),
    ]
    if len(runs):
        tachycardia = len(events.accepted(Kind.VT))
        rows += [
            Finding(
                "Ventricular tachycardia",
                counted(tachycardia, "run") if tachycardia else NONE,
                None,
                tachycardia > 0,
            ),
            _example(now, "Longest run", runs, int(runs.beats.argmax())),
            _example(now, "Fastest run", runs, int(runs.bpm.argmax())),
        ]
    rows += [
        _kind(now, "Bigeminy", Kind.BIGEMINY, "episode", "longest"),
        _kind(now, "Trigeminy", Kind.TRIGEMINY, "episode", "longest"),
    ]
    if len(events.accepted(Kind.V_FLUTTER)):
        rows.append(_kind(now, "Suspected flutter", Kind.V_FLUTTER, "episode", "longest", alarming=True))
    return rows


def _supraventricular(now: Snapshot) -> list[Finding]:
    rhythm = now.rhythm
    rows = [
        _total(now, "Beats", "S"),
        _couplets(now, Kind.S_COUPLET),
        _kind(now, "Runs of 3 or more", Kind.S_RUN, "run", "longest"),
    ]
    if rhythm.may_miss_s_beats:
        rows.append(Finding("Caution", FEW_S_WARNING, alarming=True))
    conducted = now.beats.label == N
    if rhythm.analysable_s < now.thresholds.af_s or np.count_nonzero(conducted[1:] & conducted[:-1]) < WINDOW:
        return [*rows, Finding("Atrial fibrillation", "Not assessed: too few conducted beats")]
    rows.append(_kind(now, "Atrial fibrillation", Kind.AF, "episode", "longest", alarming=True))
    if rhythm.af_s:
        rows.append(
            Finding(
                "Fibrillation burden", f"{percent(rhythm.af_burden_percent)} ({duration_text(rhythm.af_s)})"
            )
        )
    return rows


def _variability(now: Snapshot) -> list[Finding]:
    hrv = now.rhythm.variability
    if np.isnan(hrv.sdnn_ms):
        return [
            Finding(
                "Not measured", "Too few normal intervals" + " outside fibrillation" * bool(now.rhythm.af_s)
            )
        ]
    times = {"SDNN": hrv.sdnn_ms, "SDANN": hrv.sdann_ms, "RMSSD": hrv.rmssd_ms}
    return [
        *(
            Finding(title, "too little data" if np.isnan(ms) else f"{ms:.0f} ms")
            for title, ms in times.items()
        ),
        Finding("pNN50", percent(hrv.pnn50_percent)),
        Finding("Intervals used", f"{hrv.intervals:,}"),
    ]
