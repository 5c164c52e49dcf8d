"""Everything that follows from the labelled beats and the timeline: rates, events and variability."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from holterview.core import spans
from holterview.core.beats import Beats, N, Q, V
from holterview.core.rhythm import rate
from holterview.core.rhythm.agreement import with_runs
from holterview.core.rhythm.by_intervals import timeline_by_intervals
from holterview.core.rhythm.ectopy import find_ectopy, find_pacing, paced_beats
from holterview.core.rhythm.edits import RhythmEdits
from holterview.core.rhythm.episodes import EVENT_OF, find_episodes
from holterview.core.rhythm.events import EventKind, Events
from holterview.core.rhythm.rate import Extreme
from holterview.core.rhythm.thresholds import Thresholds
from holterview.core.rhythm.timeline import BLOCKS, FIBRILLATING, RhythmKind, Sign, Timeline
from holterview.core.rhythm.variability import Variability, measure_variability

_ABRUPT = 0.7
_MANY_ABRUPT = 0.03
"""No record of DS1 or svdb, as labelled by `auto`, has half this share."""
_STRIP_BEATS = 100


@dataclass(frozen=True, eq=False)
class RhythmFindings:
    beats: Beats
    fs: float
    n_samples: int
    counts: dict[str, int]
    unreadable: np.ndarray
    flutter_rows: np.ndarray
    """The V beats in ventricular flutter or fibrillation. They are no PVCs."""
    usable: np.ndarray
    """For each interval between beats, whether it is a true RR interval."""
    rate: np.ndarray
    """The running heart rate at each beat, or NaN."""
    slowest: Extreme | None
    fastest: Extreme | None
    mean_bpm: float
    events: Events
    """Worst first."""
    timeline: Timeline
    atria_assessed: bool
    """Whether P waves were looked for. If not, neither were flutter and block."""
    normal: np.ndarray
    """For each interval, whether it lies between two N beats of sinus rhythm."""
    may_miss_s_beats: bool
    """Many N beats come abruptly early. Where atrial ectopics are the rule, they can pass for normal."""
    thresholds: Thresholds
    rate_episodes: list[Events]
    """Before any verdict. They take the longest to find, and most edits leave them as they are."""

    @property
    def analysable_s(self) -> float:
        return (self.n_samples - spans.total(self.unreadable)) / self.fs

    @cached_property
    def variability(self) -> Variability:
        return measure_variability(self.beats.sample, self.normal, self.fs)

    @cached_property
    def unread(self) -> np.ndarray:
        """Which beats are Q because they lie in an unreadable span."""
        inside = spans.mask_of(np.searchsorted(self.beats.sample, self.unreadable), len(self.beats))
        return inside & (self.beats.label == Q)

    def ectopic(self, label: str) -> int:
        return self.counts[label] - len(self.flutter_rows) * (label == "V")

    @cached_property
    def n_judged(self) -> int:
        """The beats that can be read, outside flutter."""
        return len(self.beats) - int(np.count_nonzero(self.unread)) - len(self.flutter_rows)

    def burden_percent(self, label: str) -> float:
        return 100 * self.ectopic(label) / self.n_judged if self.n_judged else np.nan

    @property
    def paced_percent(self) -> float:
        return 100 * np.count_nonzero(paced_beats(self.beats)) / self.n_judged if self.n_judged else np.nan

    def time_in_s(self, *kinds: EventKind) -> float:
        return spans.total(spans.subtract(self.events.accepted(*kinds).spans, self.unreadable)) / self.fs

    @property
    def af_s(self) -> float:
        return self.time_in_s(EventKind.AF)

    @property
    def af_burden_percent(self) -> float:
        return 100 * self.af_s / self.analysable_s if self.analysable_s else np.nan


def analyse_rhythm(
    beats: Beats,
    fs: float,
    n_samples: int,
    unreadable: np.ndarray | None = None,
    flutter: np.ndarray | None = None,
    thresholds: Thresholds | None = None,
    verdicts: RhythmEdits | None = None,
    timeline: Timeline | None = None,
    earlier: RhythmFindings | None = None,
) -> RhythmFindings:
    """`timeline` is the analysis's. `beats` and `flutter` already agree with it and with the verdicts.

    `earlier`, of the same recording, saves time and changes no result.
    """
    thresholds, verdicts = thresholds or Thresholds(), verdicts or RhythmEdits()
    unreadable = spans.no_spans() if unreadable is None else unreadable
    flutter = spans.no_spans() if flutter is None else flutter
    uncounted = verdicts.uncounted(timeline)
    blocked = spans.union(unreadable, flutter, uncounted)

    pauses = rate.find_pauses(beats, blocked, fs, n_samples, thresholds.pause_s)
    if timeline is not None:
        doubted = np.diff(
            spans.covered_before(timeline.spans(RhythmKind.NO_BEATS), [pauses.start, pauses.stop]), axis=0
        )[0]
        pauses = replace(pauses, suspected=pauses.suspected | (doubted > 0))
    of_beats = Events.joined([pauses, *find_ectopy(_outside(beats, flutter), fs, thresholds, uncounted)])
    of_beats = of_beats.judged(verdicts.rejected, verdicts.confirmed, fs)
    # A rejected pause or run is a missed beat or an artefact, so it must not set an extreme rate either.
    disowned = of_beats.take(
        of_beats.rejected & ~np.isin(of_beats.kind, (EventKind.BIGEMINY, EventKind.TRIGEMINY))
    )
    usable = rate.unbroken(beats, spans.union(unreadable, flutter, disowned.spans))
    if len(uncounted):
        usable &= rate.unbroken(beats, uncounted) | (beats.rr <= 60 * fs / thresholds.vt_bpm)
    running = rate.running_rate(beats, usable, fs, thresholds.rate_beats)
    for row in np.searchsorted(beats.sample, verdicts.passed_over).tolist():
        running[max(row - thresholds.rate_beats, 0) : row + thresholds.rate_beats + 1] = np.nan

    found = verdicts.over(timeline or timeline_by_intervals(beats, usable, flutter, fs, n_samples))
    for kind, still in ((RhythmKind.UNREADABLE, unreadable), (RhythmKind.V_FLUTTER, flutter)):
        found = found.overlaid(
            spans.subtract(found.spans(kind), still), RhythmKind.UNCERTAIN, signs=Sign.REVIEWER
        )
    least_af = min(thresholds.af_s * fs, (n_samples - spans.total(unreadable)) / 2)
    if earlier and earlier.thresholds == thresholds and _has_rates(earlier, beats, usable, running):
        rate_episodes = earlier.rate_episodes
    else:
        rate_episodes = rate.rate_episodes(beats, usable, running, fs, thresholds)
    episodes = [
        *find_episodes(found, beats, usable, fs, least_af),
        *rate_episodes,
        find_pacing(beats, fs),
        Events.of(EventKind.UNREADABLE, unreadable),
    ]
    others = Events.joined(episodes).judged(verdicts.rejected, verdicts.confirmed, fs)
    events = Events.joined([of_beats, others]).worst_first()
    rejected = others.take(others.rejected & np.isin(others.kind, list(EVENT_OF.values())))
    found = found.overlaid(rejected.spans, RhythmKind.SINUS, signs=Sign.REVIEWER)

    sinus = beats.label == N
    not_sinus = found.spans(*FIBRILLATING, *BLOCKS) if timeline else others.accepted(EventKind.AF).spans
    normal = usable & sinus[:-1] & sinus[1:] & rate.unbroken(beats, not_sinus)
    abrupt = np.flatnonzero(normal[1:] & normal[:-1] & (beats.rr[1:] < np.float32(_ABRUPT) * beats.rr[:-1]))
    unseen = np.count_nonzero(~np.isin(beats.sample[abrupt + 2], verdicts.seen_singly))
    usable_s = (
        (np.ptp(beats.sample[[0, -1]]) - beats.rr[~usable].sum(dtype=float)) / fs if usable.any() else 0
    )
    mean_bpm = float(60 * np.count_nonzero(usable) / usable_s) if usable_s else np.nan
    slowest, fastest = rate.extremes(beats, running, thresholds.rate_beats)
    # The mean of a short strip can lie a little beyond every running rate, and is then itself the extreme.
    if slowest and fastest and len(beats) <= _STRIP_BEATS:
        slowest = replace(slowest, bpm=min(slowest.bpm, mean_bpm))
        fastest = replace(fastest, bpm=max(fastest.bpm, mean_bpm))
    in_flutter = spans.mask_of(np.searchsorted(beats.sample, flutter), len(beats)) if len(flutter) else False
    return RhythmFindings(
        beats,
        fs,
        n_samples,
        beats.counts(),
        unreadable,
        np.flatnonzero(in_flutter & (beats.label == V)) if len(flutter) else np.empty(0, np.intp),
        usable,
        running,
        slowest,
        fastest,
        mean_bpm=mean_bpm,
        events=events,
        timeline=with_runs(found, events, unreadable, fs),
        atria_assessed=timeline is not None,
        normal=normal,
        may_miss_s_beats=bool(unseen > _MANY_ABRUPT * len(beats)),
        thresholds=thresholds,
        rate_episodes=rate_episodes,
    )


def _has_rates(rhythm: RhythmFindings, beats: Beats, usable: np.ndarray, running: np.ndarray) -> bool:
    """The rates are compared by their bits, so that NaN equals NaN."""
    return (
        rhythm.beats.sample is beats.sample
        and np.array_equal(rhythm.usable, usable)
        and np.array_equal(rhythm.rate.view(np.int32), running.view(np.int32))
    )


def _outside(beats: Beats, flutter: np.ndarray) -> Beats:
    """What lies in flutter is that flutter, and no run besides."""
    if not len(flutter):
        return beats
    return beats.with_columns(
        label=np.where(
            spans.mask_of(np.searchsorted(beats.sample, flutter), len(beats)), np.uint8(Q), beats.label
        )
    )
