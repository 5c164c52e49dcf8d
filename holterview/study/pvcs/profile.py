"""What one PVC family does, in figures and in words, as both the window and the report give it."""

from dataclasses import dataclass, replace

import numpy as np

from holterview.core.auto.families import Family
from holterview.core.beats import V
from holterview.core.clock import DAY_S
from holterview.core.pvcs import behaviour
from holterview.core.pvcs.behaviour import Burden, Coupling
from holterview.core.pvcs.turbulence import FEWEST_PVCS, Turbulence, turbulence
from holterview.core.rhythm.events import EventKind
from holterview.core.waves.median_beats import spread
from holterview.study.findings.period_table import HOUR_S
from holterview.study.findings.wording import NONE, counted, percent
from holterview.study.snapshot import Snapshot

_FEWEST_FOR_SPREAD, _MOST_MEASURED = 5, 5000
_LEAST_MEASURED = 0.5
"""Finding no beat on a T wave means something only if this share of them could be judged."""
_CATEGORIES = ("both normal", "one abnormal", "both abnormal")


@dataclass(frozen=True, eq=False)
class Fact:
    title: str
    text: str
    rows: np.ndarray
    """The beats that it speaks of."""


@dataclass(frozen=True, eq=False)
class Profile:
    snapshot: Snapshot
    family: Family
    rows: np.ndarray
    by_time: dict[str, Burden]
    """Under the name of the step."""
    by_rate: Burden
    coupling: Coupling
    turbulence: Turbulence
    facts: list[Fact]


def pvc_families(snapshot: Snapshot) -> list[Family]:
    """Their counts leave out the waves of ventricular flutter."""
    families = [family for family in snapshot.families if family.label == V]
    if len(snapshot.rhythm.flutter_rows):
        families = [replace(each, count=len(_pvc_rows(snapshot, each))) for each in families]
    return [each for each in families if each.count]


def _pvc_rows(snapshot: Snapshot, family: Family) -> np.ndarray:
    return np.setdiff1d(family.rows(snapshot.beats), snapshot.rhythm.flutter_rows, assume_unique=True)


def share_of_pvcs(snapshot: Snapshot, family: Family) -> float:
    return 100 * len(_pvc_rows(snapshot, family)) / snapshot.rhythm.ectopic("V")


def profile_of(snapshot: Snapshot, family: Family) -> Profile:
    rhythm, rows, duration_s = snapshot.rhythm, _pvc_rows(snapshot, family), snapshot.recording.duration_s
    steps_s = {"hour": HOUR_S} if duration_s > 2 * HOUR_S else {"minute": 60} if duration_s > 120 else {}
    steps_s |= {"day": DAY_S} if duration_s > DAY_S else {}
    by_time = {name: behaviour.burden_by_time(rhythm, rows, snapshot.clock, s) for name, s in steps_s.items()}
    coupling, found = behaviour.coupling_of(rhythm, rows), turbulence(rhythm, rows)
    share, of_pvcs = 100 * len(rows) / max(rhythm.n_judged, 1), percent(share_of_pvcs(snapshot, family))
    facts = [
        Fact("Burden", f"{percent(share)} of readable beats, {of_pvcs} of PVCs", rows),
        Fact("Coupling", _coupling_text(coupling.ms), coupling.rows),
        Fact("QRS", _width_text(snapshot, rows), rows),
        _on_t_wave(snapshot, coupling),
        _runs(snapshot, rows, "Couplets", EventKind.V_COUPLET),
        _runs(snapshot, rows, "Runs", EventKind.VT, EventKind.V_RUN),
        Fact("Turbulence", _turbulence_text(found), found.rows),
    ]
    return Profile(
        snapshot, family, rows, by_time, behaviour.burden_by_rate(rhythm, rows), coupling, found, facts
    )


def _coupling_text(ms: np.ndarray) -> str:
    if len(ms) < _FEWEST_FOR_SPREAD:
        return ", ".join(f"{each:.0f}" for each in ms) + " ms" if len(ms) else "None follows a conducted beat"
    low, median, high = np.percentile(ms, (5, 50, 95))
    return f"{median:.0f} ms, SD {ms.std(ddof=1):.0f}; nine in ten from {low:.0f} to {high:.0f}"


def _width_text(snapshot: Snapshot, rows: np.ndarray) -> str:
    ms = snapshot.intervals(spread(rows, _MOST_MEASURED)).qrs_ms
    return f"{np.nanmedian(ms):.0f} ms" if np.isfinite(ms).mean() >= _LEAST_MEASURED else "Not measurable"


def _on_t_wave(snapshot: Snapshot, coupling: Coupling) -> Fact:
    waves, overlap_ms = snapshot.analysis.waves, np.full(len(coupling.rows), np.nan)
    if waves is not None:
        overlap_ms = behaviour.overlap_with_t_ms(snapshot.rhythm, waves, coupling)
    rows, judged = coupling.rows[overlap_ms > 0], int(np.isfinite(overlap_ms).sum())
    text = f"{len(rows):,} of {judged:,} start before the end of T"
    if not len(rows):
        is_told = judged >= max(_LEAST_MEASURED * len(overlap_ms), 1)
        text = f"None of {judged:,}" if is_told else "Not assessed: the waves are not marked"
    return Fact("On the T wave", text, rows)


def _runs(snapshot: Snapshot, rows: np.ndarray, title: str, *kinds: EventKind) -> Fact:
    events, is_pure, members = behaviour.runs_with(snapshot.rhythm, rows, *kinds)
    counts = {"of this shape": int(is_pure.sum()), "with other shapes": int((~is_pure).sum())}
    text = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    if len(events) and EventKind.VT in kinds:
        text += f"; longest {events.detail(int(events.beats.argmax()), snapshot.recording.fs)}"
    return Fact(title, text or NONE, members)


def _turbulence_text(found: Turbulence) -> str:
    used = counted(len(found.rows), "PVC")
    if np.isnan(found.slope_ms):
        return f"Not assessed: {used} in steady sinus rhythm, of {FEWEST_PVCS} needed"
    return (
        f"Onset {found.onset_percent:+.1f}%, slope {found.slope_ms:.1f} ms/RR: "
        f"{_CATEGORIES[found.abnormal]} ({used})"
    ).replace("-", "−")
