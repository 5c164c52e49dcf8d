"""The findings in words, as both the window and the report give them."""

from dataclasses import dataclass

import numpy as np

from holterview.core import spans
from holterview.core.clock import duration_text
from holterview.core.rhythm.ectopy import paced_beats
from holterview.core.rhythm.events import EventKind, Events
from holterview.core.rhythm.timeline import FIBRILLATING, RhythmKind
from holterview.core.waves.intervals import NAMES
from holterview.study.analysis import FROM_FILE, method_title
from holterview.study.findings.progress import episodes_judged, labels_reviewed
from holterview.study.snapshot import Snapshot

RHYTHM = "Rhythm"
RATE = "Heart rate"
INTERVALS = "Intervals of normal beats"
VENTRICULAR = "Ventricular ectopy"
SUPRAVENTRICULAR = "Supraventricular ectopy"
VARIABILITY = "Variability of normal intervals"
NONE = "None"
OLDER_ANALYSIS = "Not assessed: analyse again to look at the P waves"
_MOST_UNCERTAIN = 0.5
"""If the rhythm is unknown for more of the recording than this, finding nothing means nothing."""
FEW_S_WARNING = "The S count may be too low: many N beats come early"


@dataclass(frozen=True)
class Finding:
    title: str
    text: str
    time_s: float | None = None
    """Where the trace shows it."""
    alarming: bool = False


def findings(snapshot: Snapshot) -> dict[str, list[Finding]]:
    """Under their headings."""
    return {
        RHYTHM: _rhythm(snapshot),
        RATE: _rate(snapshot),
        VENTRICULAR: _ventricular(snapshot),
        SUPRAVENTRICULAR: _supraventricular(snapshot),
        INTERVALS: _intervals(snapshot),
        VARIABILITY: _variability(snapshot),
    }


def percent(value: float) -> str:
    """Never rounds a little to none, or nearly all to all."""
    if np.isnan(value):
        return "–"
    return "<0.1%" if 0 < value < 0.05 else ">99.9%" if 99.95 <= value < 100 else f"{value:.1f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def mid_sentence(title: str) -> str:
    """Without its first capital. Those of "AV" stay."""
    return title[:1].lower() + title[1:]


def review_status(snapshot: Snapshot) -> str:
    """What was reviewed, and how."""
    (singly, by_family, left), method = labels_reviewed(snapshot), snapshot.analysis.method
    source = "from an annotation file" if method == FROM_FILE else "automatic"
    if method not in ("auto", FROM_FILE):
        source += f" ({method_title(method)})"
    counts = {"reviewed by family": by_family, "reviewed singly": singly, f"{source} and not reviewed": left}
    text = (
        f"Beat labels: {_listed(counts)}."
        if singly or by_family
        else f"No one has reviewed the beat labels. They are {source}."
    )
    confirmed, rejected, open_ = episodes_judged(snapshot)
    judged = _listed({"confirmed": confirmed, "rejected": rejected, "not reviewed": open_})
    return f"{text} Episodes: {judged}." if judged else text


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def is_rhythm_assessed(snapshot: Snapshot) -> bool:
    """Whether finding no fibrillation, flutter or block means that there was none."""
    lengths = snapshot.rhythm.timeline.samples_by_kind()
    unknown = lengths[
        [RhythmKind.UNREADABLE, RhythmKind.UNCERTAIN, RhythmKind.PACED, RhythmKind.NO_BEATS]
    ].sum()
    return bool(unknown <= _MOST_UNCERTAIN * lengths.sum())


def _example(
    snapshot: Snapshot, title: str, events: Events, row: int = 0, lead_in: str = "", alarming: bool = False
) -> Finding:
    if not len(events):
        return Finding(title, NONE)
    fs, doubted = snapshot.recording.fs, int(events.suspected.sum())
    text = lead_in + events.detail(row, fs)
    if doubted == len(events) or (events.suspected[row] and not lead_in):
        text = f"Suspected: {text}"
    elif doubted and lead_in:
        text += f" ({doubted:,} suspected)"
    return Finding(title, text, float(events.at[row] / fs), alarming)


def _kind(
    snapshot: Snapshot, title: str, kind: EventKind, noun: str, worst: str, alarming: bool = False
) -> Finding:
    events = snapshot.rhythm.events.accepted(kind)
    lead_in = counted(len(events), noun) + (f"; {worst} " if len(events) > 1 else ": ")
    return _example(snapshot, title, events, 0, lead_in, alarming)


def _couplets(snapshot: Snapshot, kind: EventKind) -> Finding:
    events = snapshot.rhythm.events.accepted(kind)
    if not len(events):
        return Finding("Couplets", NONE)
    return Finding("Couplets", f"{len(events):,}", float(events.at[0] / snapshot.recording.fs))


def _total(snapshot: Snapshot, title: str, label: str) -> Finding:
    count = snapshot.rhythm.ectopic(label)
    return Finding(
        title,
        f"{count:,} ({percent(snapshot.rhythm.burden_percent(label))} of readable beats)" if count else NONE,
    )


def _rate(snapshot: Snapshot) -> list[Finding]:
    rhythm, fs = snapshot.rhythm, snapshot.recording.fs
    rates = [Finding("Rate", "Too few readable beats")]
    if rhythm.slowest and rhythm.fastest:
        rates = [
            Finding("Minimum", f"{rhythm.slowest.bpm:.0f} bpm", rhythm.slowest.sample / fs),
            Finding("Mean", f"{rhythm.mean_bpm:.0f} bpm"),
            Finding("Maximum", f"{rhythm.fastest.bpm:.0f} bpm", rhythm.fastest.sample / fs),
        ]
    return [
        *rates,
        _kind(snapshot, "Pauses", EventKind.PAUSE, "pause", "longest", alarming=True),
        _kind(snapshot, "Bradycardia", EventKind.BRADYCARDIA, "episode", "slowest"),
        _kind(snapshot, "Tachycardia", EventKind.TACHYCARDIA, "episode", "fastest"),
    ]


def _rhythm(snapshot: Snapshot) -> list[Finding]:
    rhythm, timeline, fs = snapshot.rhythm, snapshot.rhythm.timeline, snapshot.recording.fs
    shares = timeline.samples_by_kind() / max(rhythm.n_samples, 1)
    commonest = [RhythmKind(kind) for kind in np.argsort(-shares, kind="stable")[:3] if shares[kind] >= 0.005]
    mostly = ", ".join(f"{kind.title} {percent(100 * shares[kind])}" for kind in commonest)
    rows = [Finding("Share of the time", mostly if rhythm.atria_assessed else OLDER_ANALYSIS)]
    if len(rhythm.events.accepted(EventKind.V_FLUTTER)):
        rows.append(
            _kind(
                snapshot, EventKind.V_FLUTTER.title, EventKind.V_FLUTTER, "episode", "longest", alarming=True
            )
        )
    for kind in (EventKind.AF, EventKind.ATRIAL_FLUTTER, EventKind.BLOCK_2, EventKind.BLOCK_3):
        found = _kind(snapshot, kind.title, kind, "episode", "longest", alarming=True)
        if found.text == NONE and not rhythm.atria_assessed and not is_rhythm_assessed(snapshot):
            found = Finding(kind.title, OLDER_ANALYSIS)
        elif found.text == NONE and not is_rhythm_assessed(snapshot):
            found = Finding(kind.title, "Not assessed: mostly paced, uncertain or unreadable")
        rows.append(found)
        if kind in (EventKind.AF, EventKind.ATRIAL_FLUTTER) and (time_s := rhythm.time_in_s(kind)):
            share = percent(100 * time_s / rhythm.analysable_s)
            burden = f"{share} of the readable time ({duration_text(time_s)})"
            rows.append(Finding("Fibrillation burden" if kind is EventKind.AF else "Flutter burden", burden))
    brief = spans.subtract(
        timeline.spans(*FIBRILLATING), rhythm.events.accepted(EventKind.AF, EventKind.ATRIAL_FLUTTER).spans
    )
    if len(brief) and rhythm.atria_assessed:
        text = f"{len(brief):,} like fibrillation or flutter, under {snapshot.thresholds.af_s} s"
        rows.append(Finding("Brief bursts", text, brief[np.diff(brief).argmax(), 0] / fs))
    if rhythm.paced_percent > 0:
        paced = rhythm.beats.sample[paced_beats(rhythm.beats)][0] / fs
        rows.append(
            Finding(
                "Paced beats", f"{percent(rhythm.paced_percent)}; pacemaker function is not assessed", paced
            )
        )
    return rows


def _ventricular(snapshot: Snapshot) -> list[Finding]:
    tachycardias = snapshot.rhythm.events.accepted(EventKind.VT)
    rows = [
        _total(snapshot, "Beats", "V"),
        _total(snapshot, "Fusion beats", "F"),
        _couplets(snapshot, EventKind.V_COUPLET),
        _kind(snapshot, EventKind.VT.title, EventKind.VT, "run", "longest", alarming=True),
    ]
    if len(tachycardias) > 1:
        rows.append(_example(snapshot, "Fastest run", tachycardias, int(tachycardias.bpm.argmax())))
    if len(snapshot.rhythm.events.accepted(EventKind.V_RUN)):
        rows.append(
            _kind(snapshot, f"Runs under {snapshot.thresholds.vt_bpm} bpm", EventKind.V_RUN, "run", "longest")
        )
    return [
        *rows,
        _kind(snapshot, "Bigeminy", EventKind.BIGEMINY, "episode", "longest"),
        _kind(snapshot, "Trigeminy", EventKind.TRIGEMINY, "episode", "longest"),
    ]


def _supraventricular(snapshot: Snapshot) -> list[Finding]:
    rows = [
        _total(snapshot, "Beats", "S"),
        _couplets(snapshot, EventKind.S_COUPLET),
        _kind(snapshot, "Runs of 3 or more", EventKind.S_RUN, "run", "longest"),
    ]
    return (
        [*rows, Finding("Caution", FEW_S_WARNING, alarming=True)]
        if snapshot.rhythm.may_miss_s_beats
        else rows
    )


def _intervals(snapshot: Snapshot) -> list[Finding]:
    if snapshot.analysis.waves is None:
        return [Finding("PR, QRS and QT", OLDER_ANALYSIS)]
    return [
        Finding(
            NAMES[name],
            f"{usual.median_ms:.0f} ms ({usual.low_ms:.0f}–{usual.high_ms:.0f})"
            if usual
            else "not measurable",
        )
        for name, usual in snapshot.usual_intervals.items()
    ]


def _variability(snapshot: Snapshot) -> list[Finding]:
    hrv = snapshot.rhythm.variability
    if np.isnan(hrv.sdnn_ms):
        return [
            Finding(
                "Not measured:",
                "too few normal intervals" + " outside fibrillation" * bool(snapshot.rhythm.af_s),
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
