import numpy as np
import pytest
from studies import beats_of

from holterview.core import spans
from holterview.core.auto import analysis as auto
from holterview.core.beats import Beats, Reason
from holterview.core.clock import Clock
from holterview.core.rhythm.edits import RhythmEdits
from holterview.core.rhythm.findings import analyse_rhythm
from holterview.core.rhythm.judgements import Judgement
from holterview.core.rhythm.kinds import EventKind
from holterview.core.rhythm.thresholds import Thresholds
from holterview.core.rhythm.trends import events_per_row, trend
from holterview.io import open_recording
from holterview.io.annotations import read_beats

FS = 250


def rhythm_of(beats, tail_s=0.5, unreadable=(), flutter=(), rejections=(), **more):
    end = (beats.sample[-1] if len(beats) else 0) + round(tail_s * FS)
    blocked = (spans.union(np.array(where) * FS) for where in (unreadable, flutter))
    return analyse_rhythm(
        beats,
        FS,
        end,
        *blocked,
        edits=RhythmEdits(rejected=[Judgement(*each) for each in rejections]),
        **more,
    )


def seconds(rhythm, kind):
    events = rhythm.events.accepted(kind)
    return sorted(zip((events.start / FS).tolist(), (events.stop / FS).tolist(), strict=True))


def with_gap(gap_s):
    """Beats every second up to 20 s, then from 20 + gap_s."""
    return beats_of("N" * 40, [1] * 20 + [gap_s] + [1] * 19)


def test_rates_are_averaged_over_eight_intervals_and_have_their_times():
    rhythm = rhythm_of(beats_of("N" * 70, [1] * 20 + [0.5] * 8 + [1] * 20 + [1.5] * 8 + [1] * 14))
    assert (rhythm.fastest.bpm, rhythm.fastest.sample / FS) == (120, 22)
    assert (rhythm.slowest.bpm, rhythm.slowest.sample / FS) == (40, 50)
    assert rhythm.mean_bpm == pytest.approx(60)


def test_a_false_beat_in_noise_does_not_set_the_maximum():
    beats = beats_of("N" * 41, [1] * 20 + [0.5] * 2 + [1] * 19)
    noisy = np.where(np.arange(41) == 20, Reason.NOISY, 0)
    assert rhythm_of(beats).fastest.bpm > 65
    in_noise = rhythm_of(beats.with_columns(reason=noisy))
    assert in_noise.fastest.bpm == in_noise.mean_bpm < 62


def test_couplets_runs_and_tachycardia_are_told_apart():
    letters = "NNVNNVVNNVVVVNNVVVNNSSNSSSN"
    rr = [0.4 if 9 <= i <= 12 else 0.8 for i in range(len(letters))]
    events = rhythm_of(beats_of(letters, rr)).events
    found = [
        (EventKind(k), n, round(bpm)) for k, n, bpm in zip(events.kind, events.beats, events.bpm, strict=True)
    ]
    assert found == [
        (EventKind.VT, 4, 150),
        (EventKind.V_RUN, 3, 75),
        (EventKind.S_RUN, 3, 75),
        (EventKind.V_COUPLET, 2, 75),
        (EventKind.S_COUPLET, 2, 75),
    ]


def test_a_run_does_not_reach_across_a_long_gap():
    rhythm = rhythm_of(beats_of("NVVVN", [1, 0.5, 0.5, 30, 1]), unreadable=[(2.5, 31.5)])
    assert [EventKind(kind) for kind in rhythm.events.kind] == [EventKind.V_COUPLET, EventKind.UNREADABLE]


@pytest.mark.parametrize(
    ("letters", "bigeminy", "trigeminy"),
    [
        ("NVNVNVN", [3], []),
        ("NVNVN", [], []),
        ("NNVNNVNNVNNVN", [], [4]),
        ("NVNVVNVNVN", [], []),
        ("NVNFNVNVN", [3], []),
        ("NVNFNFNVN", [], []),
    ],
)
def test_bigeminy_and_trigeminy_need_three_single_pvcs(letters, bigeminy, trigeminy):
    events = rhythm_of(beats_of(letters)).events
    assert events.accepted(EventKind.BIGEMINY).beats.tolist() == bigeminy
    assert events.accepted(EventKind.TRIGEMINY).beats.tolist() == trigeminy


def test_a_pause_is_found_at_the_threshold_and_not_below():
    assert seconds(rhythm_of(with_gap(2)), EventKind.PAUSE) == [(20, 22)]
    assert seconds(rhythm_of(with_gap(1.96)), EventKind.PAUSE) == []
    assert seconds(rhythm_of(with_gap(2), thresholds=Thresholds(pause_s=2.5)), EventKind.PAUSE) == []


def test_two_pauses_in_a_row_stay_two():
    assert seconds(rhythm_of(beats_of("NNNN", [1, 3, 4, 1])), EventKind.PAUSE) == [(1, 4), (4, 8)]


@pytest.mark.parametrize("why", ["unreadable", "flutter"])
def test_lead_off_or_flutter_is_never_a_pause_nor_a_slow_rate(why):
    rhythm = rhythm_of(with_gap(30), **{why: [(21, 49)]})
    assert seconds(rhythm, EventKind.PAUSE) == []
    assert (rhythm.slowest.bpm, rhythm.mean_bpm) == (60, 60)


def test_a_moment_of_noise_does_not_hide_an_asystole():
    rhythm = rhythm_of(with_gap(30), unreadable=[(40, 41)])
    assert np.allclose(seconds(rhythm, EventKind.PAUSE), [(20, 40), (41, 50)], atol=0.01)
    assert rhythm.events.detail(0, FS) == "at least 20.0 s"


def test_an_asystole_that_ends_the_recording_is_a_pause():
    assert seconds(rhythm_of(beats_of("N" * 10, 1), tail_s=60), EventKind.PAUSE) == [(10, 70)]


def test_a_rejected_pause_leaves_the_findings_and_the_minimum_rate():
    rhythm = rhythm_of(with_gap(5), rejections=[("pause", 20 * FS, 25 * FS)])
    assert rhythm.events.rejected.tolist() == [True]
    assert rhythm.slowest.bpm == 60


def test_a_rejection_does_not_hide_a_much_longer_event_in_the_same_place():
    rhythm = rhythm_of(with_gap(12), rejections=[("pause", 20 * FS, 23 * FS)])
    assert seconds(rhythm, EventKind.PAUSE) == [(20, 32)]


def test_a_rejected_run_sets_no_maximum_and_returns_when_it_grows():
    rr, rejection = [1] * 20 + [0.3] * 12 + [1] * 20, [("v-run", round(20.3 * FS), round(23.3 * FS))]
    rhythm = rhythm_of(beats_of("N" * 20 + "V" * 11 + "N" * 21, rr), rejections=rejection)
    assert not len(rhythm.events.accepted(EventKind.VT)) and rhythm.fastest.bpm < 70
    rhythm = rhythm_of(beats_of("N" * 20 + "V" * 12 + "N" * 20, rr), rejections=rejection)
    assert rhythm.events.accepted(EventKind.VT).beats.tolist() == [12]


def test_bradycardia_and_tachycardia_must_last():
    rr = [0.8] * 30 + [1.5] * 30 + [0.8] * 30 + [0.4] * 15 + [0.8] * 30 + [0.5] * 60 + [0.8] * 30
    events = rhythm_of(beats_of("N" * len(rr), rr)).events
    assert [(EventKind(k), bpm) for k, bpm in zip(events.kind, events.bpm, strict=True)] == [
        (EventKind.BRADYCARDIA, 40),
        (EventKind.TACHYCARDIA, 120),
    ]


def test_variability_uses_only_intervals_between_normal_beats():
    letters, rr = "NNNNVNNNNN", [1, 0.8, 0.9, 0.8, 0.4, 1.4, 0.84, 0.8, 0.84, 0.8]
    hrv = rhythm_of(beats_of(letters, rr)).variability
    assert hrv.intervals == 7
    assert hrv.sdnn_ms == pytest.approx(np.std([800, 900, 800, 840, 800, 840, 800], ddof=1))
    assert hrv.rmssd_ms == pytest.approx(np.sqrt(np.mean(np.square([100, 100, 40, 40, 40]))))
    assert hrv.pnn50_percent == pytest.approx(40)
    assert np.isnan(hrv.sdann_ms)


def test_a_missed_beat_does_not_pass_for_variability():
    assert rhythm_of(with_gap(1.9)).variability.rmssd_ms == 0


def test_sdann_is_the_spread_of_five_minute_means():
    rr = [0.001] + [1.0] * 300 + [0.8] * 375 + [1.2] * 250
    assert rhythm_of(beats_of("N" * len(rr), rr)).variability.sdann_ms == pytest.approx(200)


def test_many_abruptly_early_normal_beats_cast_doubt_on_the_s_count():
    rr = [1.6, 0.7, 0.7, 0.7] * 30
    assert rhythm_of(beats_of("NNNN" * 30, rr)).may_miss_s_beats
    assert not rhythm_of(beats_of("NSSS" * 30, rr)).may_miss_s_beats
    beats = beats_of("NNNN" * 30, rr).with_columns(reviewed=True)
    assert rhythm_of(beats).may_miss_s_beats, "confirming the family shows no single beat"
    seen = RhythmEdits(seen_singly=beats.sample)
    assert not analyse_rhythm(beats, FS, int(beats.sample[-1]) + 1, edits=seen).may_miss_s_beats


def test_random_intervals_are_fibrillation_and_leave_the_variability():
    rr = np.r_[[0.8] * 200, 0.7 * np.exp(np.random.default_rng(0).normal(0, 0.2, 300)), [0.8] * 200]
    rhythm = rhythm_of(beats_of("N" * 700, rr))
    assert np.allclose(seconds(rhythm, EventKind.AF), [(160, rr[:500].sum())], atol=10)
    assert rhythm.af_burden_percent == pytest.approx(100 * rr[200:500].sum() / rr.sum(), abs=3)
    assert rhythm.variability.sdnn_ms < 40


@pytest.mark.parametrize(
    ("letters", "rr"),
    [
        ("N", 1 + 0.15 * np.sin(np.arange(600) * 2 * np.pi / 9)),
        ("N", [0.55, 1.0] * 300),
        ("N", [0.8, 0.5, 1.05] * 200),
        ("NNV", [1.1, 0.8, 0.5] * 200),
    ],
    ids=["sinus arrhythmia", "unlabelled bigeminy", "unlabelled trigeminy", "PVCs"],
)
def test_patterned_irregularity_is_not_fibrillation(letters, rr):
    assert rhythm_of(beats_of(letters * (600 // len(letters)), rr)).af_s == 0


@pytest.mark.parametrize("seed", range(30))
def test_trends_add_up_to_the_totals_for_any_beats(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([0, 1, 2, 9, 50, 600]))
    beats = beats_of("".join(rng.choice(list("NNNNSVVFQ"), n)), rng.choice([0.3, 0.6, 0.9, 3, 20], n))
    end = int(beats.sample.max(initial=0)) + 900
    rhythm = analyse_rhythm(beats, FS, end, spans.union(np.sort(rng.integers(0, end, 6)).reshape(3, 2)))
    rows = trend(rhythm, Clock(), rng.choice([7, 60, 3600]))
    assert (rows.beats.sum(), rows.ventricular.sum()) == (n, rhythm.counts["V"])
    assert rows.analysable_s.sum() == pytest.approx(rhythm.analysable_s)
    assert events_per_row(rhythm, rows, *EventKind).sum() == len(rhythm.events)
    pauses = rhythm.events.accepted(EventKind.PAUSE)
    assert not spans.contains(rhythm.unreadable, (pauses.start + pauses.stop) // 2).any()
    assert not (rows.min_bpm > rows.mean_bpm).any() and not (rows.max_bpm < rows.mean_bpm).any()
    if rhythm.slowest:
        assert not (rows.min_bpm < rhythm.slowest.bpm - 0.5).any()


def test_no_beats_give_no_rate_and_no_pause():
    rhythm = analyse_rhythm(Beats.of([]), FS, 100 * FS)
    assert (rhythm.slowest, len(rhythm.events)) == (None, 0)
    assert np.isnan(rhythm.mean_bpm)


def test_every_long_pause_of_mitdb_232_is_found_and_none_is_invented(data):
    recording = open_recording(data / "mitdb" / "232")
    analysis, truth = auto.analyze(recording), read_beats(recording, "atr").sample
    rhythm = analyse_rhythm(analysis.beats, 360, recording.n_samples, analysis.unreadable, analysis.flutter)
    pauses = rhythm.events.accepted(EventKind.PAUSE)
    long = np.flatnonzero(np.diff(truth) > 2.5 * 360)
    assert len(long) > 20
    assert spans.contains(pauses.spans, (truth[long] + truth[long + 1]) // 2).all()
    assert (np.searchsorted(truth, pauses.start + 54) == np.searchsorted(truth, pauses.stop - 54)).all()


@pytest.mark.parametrize(
    ("rr_s", "beats"),
    [([1.9, 0.7, 0.35, 0.35, 0.35], 5), ([0.6, 0.9, 0.35, 0.35], 5), ([1.2, 1.2, 0.4, 0.4, 1.2, 1.2], 3)],
)
def test_slow_beats_beside_a_tachycardia_neither_hide_it_nor_needlessly_shorten_it(rr_s, beats):
    rhythm = rhythm_of(beats_of("NNV" + "V" * len(rr_s) + "NN", [0.8] * 3 + rr_s + [0.8] * 2))
    assert rhythm.events.accepted(EventKind.VT).beats.tolist() == [beats]


def test_the_waves_of_ventricular_flutter_are_no_pvcs():
    beats = beats_of("NNNVNNNNNN" + "V" * 20, [0.8] * 10 + [0.2] * 20)
    rhythm = analyse_rhythm(beats, FS, 13 * FS, flutter=np.array([[beats.sample[10], 13 * FS]]))
    assert (rhythm.counts["V"], rhythm.ectopic("V"), rhythm.burden_percent("V")) == (21, 1, 10)


def test_the_mean_rate_of_a_strip_lies_within_its_extremes():
    rhythm = rhythm_of(beats_of("N" * 12, [0.8, 0.7] + [0.9] * 9 + [0.7]))
    assert rhythm.slowest.bpm < rhythm.mean_bpm == rhythm.fastest.bpm
