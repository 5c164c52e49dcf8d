"""From a drawn signal to the rhythm, the waves and the findings."""

import numpy as np
import pytest
from drawn import FS, drawn, findings_of, seconds_of, sinus

from holterview.core.auto import analysis
from holterview.core.beats import N, S, V
from holterview.core.rhythm.kinds import EventKind, RhythmKind
from holterview.core.rhythm.timeline import Sign
from holterview.core.signal import ArraySignal
from holterview.core.waves.intervals import intervals_of

PR = 0.15


def fibrillating(start_s, stop_s, mean_s=0.6):
    beats = start_s + np.cumsum(0.55 * mean_s + np.random.default_rng(1).gamma(3, 0.15 * mean_s, 999))
    return beats[beats < stop_s]


def kinds(rhythm):
    return {EventKind(kind) for kind in rhythm.events.kind}


@pytest.mark.parametrize("seconds", [10, 120])
@pytest.mark.parametrize("sway", [0, 0.25])
def test_sinus_rhythm_and_sinus_arrhythmia_give_no_finding(seconds, sway):
    beats = [0.5]
    while beats[-1] < seconds - 1.3:
        beats.append(beats[-1] + 0.9 * np.exp(sway * np.sin(1.3 * beats[-1])))
    found, rhythm = findings_of(drawn(seconds, beats, np.subtract(beats, PR)))
    assert rhythm.timeline.kind.tolist() == [RhythmKind.SINUS] and rhythm.timeline.confidence[0] > 0.9
    assert rhythm.timeline.signs[0] & Sign.P_BEFORE_EACH
    assert not kinds(rhythm) and (found.beats.label == N).all() and not len(found.waves.lone_p)


@pytest.mark.parametrize("seconds", [10, 30, 90])
def test_fibrillation_is_named_however_short_the_strip_and_holds_no_s(seconds):
    found, rhythm = findings_of(drawn(seconds, fibrillating(0, seconds - 0.3)))
    assert rhythm.timeline.prevailing is RhythmKind.AF and rhythm.af_burden_percent > 90
    assert not (found.beats.label == S).any()
    assert np.isnan(intervals_of(rhythm, found.waves).pr_ms).all()


def test_a_fast_paroxysm_has_its_start_and_its_end():
    before = sinus(0.5, 30)
    after = sinus(81, 120)
    beats = np.r_[before, fibrillating(before[-1], 80, 0.42), after]
    _, rhythm = findings_of(drawn(120, beats, np.r_[before, after] - PR))
    np.testing.assert_allclose(seconds_of(rhythm, EventKind.AF), [[30, 80]], atol=3)
    assert EventKind.S_RUN not in kinds(rhythm)


@pytest.mark.parametrize(("every", "kind"), [(2, EventKind.TWO_TO_ONE), (4, EventKind.MOBITZ_2)])
def test_second_degree_block_is_found_by_its_p_waves_and_makes_no_s(every, kind):
    atria = sinus(0.5, 120)
    is_dropped = (atria > 40) & (atria < 80) & (np.arange(len(atria)) % every == 0)
    found, rhythm = findings_of(drawn(120, atria[~is_dropped], atria - PR))
    blocks = np.array(seconds_of(rhythm, kind))
    np.testing.assert_allclose([blocks.min(), blocks.max()], [40, 80], atol=4)
    assert rhythm.events.accepted(kind).dropped.sum() == is_dropped.sum()
    assert (found.beats.label == N).all() and EventKind.AF not in kinds(rhythm)
    np.testing.assert_allclose(found.waves.lone_p / FS, atria[is_dropped] - PR, atol=0.04)


def test_a_slow_sinus_rate_is_no_block():
    beats = sinus(0.5, 60, 1.6)
    assert kinds(findings_of(drawn(60, beats, beats - PR))[1]) == {EventKind.BRADYCARDIA}


@pytest.mark.parametrize("rr_s", [1.7, 2.9])
def test_third_degree_block_has_no_pr_interval(rr_s):
    found, rhythm = findings_of(drawn(90, sinus(1, 89.5, rr_s), sinus(0.3, 90, 0.77)))
    assert rhythm.timeline.prevailing is RhythmKind.BLOCK_3
    assert rhythm.mean_bpm == pytest.approx(60 / rr_s, abs=0.5)
    assert np.isnan(intervals_of(rhythm, found.waves).pr_ms).mean() > 0.9


@pytest.mark.parametrize("bpm", [240, 300])
def test_the_fastest_rates_are_counted_and_never_called_sinus(bpm):
    _, rhythm = findings_of(drawn(40, sinus(0.3, 39.8, 60 / bpm)))
    assert (
        rhythm.mean_bpm == pytest.approx(bpm, abs=3) and len(seconds_of(rhythm, EventKind.TACHYCARDIA)) == 1
    )
    assert rhythm.timeline.prevailing is not RhythmKind.SINUS


def test_pacing_spikes_hide_no_ventricular_tachycardia():
    normal = np.r_[sinus(0.5, 30), sinus(92, 120)]
    signal = drawn(120, normal, normal - PR, sinus(30.6, 90.5, 0.3), spikes=sinus(31, 90, 1.0))
    _, rhythm = findings_of(signal)
    assert rhythm.time_in_s(EventKind.VT, EventKind.V_FLUTTER) > 55


def test_pacing_spikes_that_capture_nothing_are_no_beats():
    normal = np.r_[sinus(0.5, 30), sinus(45, 70)]
    _, rhythm = findings_of(drawn(70, normal, normal - PR, spikes=sinus(31, 44.5, 1.0)))
    assert not len(rhythm.beats.sample[rhythm.beats.between(30.5 * FS, 44.8 * FS)])
    np.testing.assert_allclose(seconds_of(rhythm, EventKind.PAUSE), [[30.1, 45]], atol=1.5)


def test_a_block_of_nothing_but_tachycardia_is_compared_with_the_rest(monkeypatch):
    monkeypatch.setattr(analysis, "BLOCK_CELLS", 400)
    normal = sinus(0.5, 110)
    found, _ = findings_of(drawn(500, normal, normal - PR, sinus(110.5, 499.5, 0.52)))
    assert np.mean(found.beats.label[found.beats.sample > 111 * FS] == V) > 0.99


@pytest.mark.parametrize(("size_mv", "kind"), [(0.02, EventKind.PAUSE), (0.5, EventKind.V_FLUTTER)])
def test_what_follows_a_ventricular_rhythm_is_never_plain_noise(size_mv, kind):
    normal = sinus(0.5, 40)
    signal = drawn(130, normal, normal - PR, sinus(40.6, 70, 0.3))
    signal.mv[:, 70 * FS :] += np.random.default_rng(2).normal(0, size_mv, (2, 60 * FS))
    _, rhythm = findings_of(signal)
    last = rhythm.events.accepted(kind).in_time_order()
    assert (last.stop - last.start)[-1] > 50 * FS and last.suspected[-1]


def test_a_signal_lost_after_a_ventricular_rhythm_says_so():
    normal = sinus(0.5, 40)
    signal = drawn(100, normal, normal - PR, sinus(40.6, 70, 0.3))
    signal.mv[:, 70 * FS :] = np.nan
    timeline = findings_of(signal)[1].timeline
    assert timeline.kind[-1] == RhythmKind.UNREADABLE and timeline.signs[-1] & Sign.AFTER_VENTRICULAR


def test_the_intervals_follow_the_waves():
    def measured(pr_s, qt_s):
        beats = sinus(0.5, 29.5, 1.0)
        found, rhythm = findings_of(drawn(30, beats, beats - pr_s, qt_s=qt_s))
        intervals = intervals_of(rhythm, found.waves)
        return np.array(
            [np.nanmedian(getattr(intervals, name)) for name in ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms")]
        )

    usual = measured(0.15, 0.38)
    np.testing.assert_allclose(usual, [155, 95, 385, 385], atol=20)
    np.testing.assert_allclose(measured(0.25, 0.47) - usual, [100, 0, 90, 90], atol=15)


def test_qtc_is_fridericias():
    beats = sinus(0.5, 29.5, 0.6)
    found, rhythm = findings_of(drawn(30, beats, beats - PR))
    intervals = intervals_of(rhythm, found.waves, slice(10, 20))
    np.testing.assert_allclose(intervals.qtc_ms, intervals.qt_ms / 0.6 ** (1 / 3), rtol=0.01)


@pytest.mark.parametrize("fault", ["noise", "gaps"])
def test_a_tachycardia_outlasts_noise_and_short_gaps(fault):
    beats = sinus(0.3, 90, 0.42)
    mv = drawn(90, beats, beats - 0.12).mv
    for start in range(5 * FS, 85 * FS, 9 * FS):
        if fault == "gaps":
            mv[:, start : start + FS // 2] = np.nan
        else:
            mv[:, start : start + 3 * FS] += np.random.default_rng(start).normal(0, 0.25, (2, 3 * FS))
    _, rhythm = findings_of(ArraySignal(mv, FS))
    np.testing.assert_allclose(seconds_of(rhythm, EventKind.TACHYCARDIA), [[0, 90]], atol=2)


@pytest.mark.parametrize("size", [0.5, 1])
def test_tall_pacing_spikes_hide_no_slow_escape_rhythm(size):
    normal = np.r_[sinus(0.5, 30), sinus(60, 90)]
    escape = sinus(32.3, 59, 2.73)
    signal = drawn(90, normal, np.r_[normal - PR, sinus(30.7, 59.5, 0.77)], escape)
    signal.mv[:, np.round(sinus(31, 59.5, 1.0) * FS).astype(int)] += size * np.array([[4], [-3]])
    found, _ = findings_of(signal)
    between = found.beats.sample[found.beats.between(30.5 * FS, 59.8 * FS)]
    np.testing.assert_allclose(between / FS, escape, atol=0.15)
