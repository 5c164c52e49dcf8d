"""The search for P waves, through the whole analysis of drawn ECG."""

import numpy as np
import pytest
from drawn import FS, drawn, sinus

from holterview.core.auto import analysis
from holterview.core.auto.analysis import analyze
from holterview.core.beats import nearest
from holterview.core.conduction.episodes import AV_BLOCKS, PauseCause
from holterview.core.conduction.episodes import ConductionKind as Kind
from holterview.core.conduction.p_waves import PShape, PSource
from holterview.core.conduction.reading import read_conduction
from holterview.core.conduction.sinus_clock import follow_sinus_clock
from holterview.core.signal import ArraySignal
from holterview.core.simulate import simulate
from holterview.core.spans import contains, total
from holterview.core.waves.marks import WaveMark

SECONDS = 60
P_S = sinus(0.6, SECONDS - 1)
PR_S = 0.15
"""From the middle of a P wave to the R peak."""


def read(signal):
    found = analyze(signal)
    onset_ms = found.waves.about(found.beats.sample, signal.fs)[:, WaveMark.QRS_ONSET]
    return found.atrial_activity, read_conduction(
        found.beats, found.atrial_activity, signal.fs, qrs_onset_ms=onset_ms, excluded=found.unreadable
    )


def kinds(conduction):
    return [Kind(kind) for kind in conduction.episodes.kind]


def errors_s(found, true_s):
    """How far each true P wave is from the nearest one found."""
    return np.abs(found.sample[nearest(found.sample, true_s * FS)] / FS - true_s)


def wenckebach():
    pr_s = np.resize([0.15, 0.25, 0.31, 0.35, np.nan], len(P_S))
    return drawn(SECONDS, (P_S + pr_s)[~np.isnan(pr_s)], P_S)


def test_each_p_wave_of_sinus_rhythm_is_found_once():
    atria, conduction = read(drawn(SECONDS, P_S + PR_S, P_S))
    assert len(atria.p_waves) == len(P_S)
    assert errors_s(atria.p_waves, P_S).max() < 0.015
    assert set(atria.p_waves.shape) == {PShape.SINUS}
    assert total(atria.assessable) > 0.95 * SECONDS * FS
    assert kinds(conduction) == []


@pytest.mark.parametrize("leads", [[0], [0, 1]], ids=len)
def test_wenckebach_is_read_through_the_t_waves(leads):
    atria, conduction = read(ArraySignal(wenckebach().mv[leads], FS))
    assert errors_s(atria.p_waves, P_S).max() < 0.025
    assert kinds(conduction) == [Kind.MOBITZ_1]
    assert conduction.episodes.dropped.tolist() == [len(P_S) // 5]


def test_the_order_and_polarity_of_the_leads_change_nothing():
    signal = wenckebach()
    first = analyze(signal).atrial_activity
    second = analyze(ArraySignal(signal.mv[::-1] * [[-1], [1]], FS)).atrial_activity
    assert first.p_waves.sample.tolist() == second.p_waves.sample.tolist()
    assert first.assessable.tolist() == second.assessable.tolist()


def test_two_to_one_block_is_found_with_no_other_rhythm_to_compare():
    p_s = sinus(0.6, SECONDS - 1, 0.7)
    assert kinds(read(drawn(SECONDS, p_s[::2] + PR_S, p_s))[1]) == [Kind.TWO_TO_ONE]


@pytest.mark.parametrize("complexes", ["narrow", "wide"])
def test_the_sinus_clock_is_followed_through_complete_block(complexes):
    atria, conduction = read(drawn(SECONDS, p=P_S, **{complexes: sinus(1, SECONDS - 1, 1.47)}))
    assert np.mean(errors_s(atria.p_waves, P_S) < 0.04) > 0.9
    assert PSource.INFERRED in atria.p_waves.source
    assert kinds(conduction) == [Kind.COMPLETE]


@pytest.mark.parametrize("rr_s", [0.7, 0.9, 1.1, 1.4])
def test_a_t_wave_midway_between_p_waves_is_no_blocked_p_wave(rr_s):
    p_s = sinus(0.6, SECONDS - 1, rr_s)
    assert kinds(read(drawn(SECONDS, p_s + PR_S, p_s, qt_s=max(rr_s / 2 - PR_S + 0.135, 0.34)))[1]) == []


def test_no_p_wave_is_invented_in_a_sinus_pause_of_two_cycles():
    p_s = np.delete(P_S, 30)
    atria, conduction = read(drawn(SECONDS, p_s + PR_S, p_s))
    assert len(atria.p_waves) == len(p_s)
    assert conduction.long_intervals.cause.tolist() == [PauseCause.SINUS]


def test_a_dropped_beat_is_found_wherever_the_blocks_meet(monkeypatch):
    monkeypatch.setattr(analysis, "BLOCK_CELLS", 120)
    for dropped in range(35, 40):
        atria, conduction = read(drawn(SECONDS, np.delete(P_S, dropped) + PR_S, P_S))
        assert len(atria.p_waves) == len(P_S)
        assert kinds(conduction) == [Kind.MOBITZ_2]


def test_a_beat_that_the_given_list_lacks_is_no_dropped_beat():
    given = np.delete(np.round((P_S + PR_S) * FS).astype(int), 30)
    found = analyze(drawn(SECONDS, P_S + PR_S, P_S), given)
    assert not contains(found.atrial_activity.assessable, P_S[30] * FS)


def test_beats_that_lose_their_p_waves_are_junctional():
    p_s = np.r_[sinus(0.6, 20), sinus(41, SECONDS - 1)]
    beats_s = np.sort(np.r_[p_s + PR_S, sinus(21.3, 40.5, 1.25)])
    assert kinds(read(drawn(SECONDS, beats_s, p_s))[1]) == [Kind.JUNCTIONAL]


def test_inverted_p_waves_are_an_ectopic_atrial_rhythm():
    ectopic_s = P_S[30:42]
    mv = drawn(SECONDS, P_S + PR_S, P_S).mv - 2 * drawn(SECONDS, p=ectopic_s, noise_mv=0).mv
    atria, conduction = read(ArraySignal(mv, FS))
    assert set(atria.p_waves.shape[nearest(atria.p_waves.sample, ectopic_s * FS)]) == {PShape.INVERTED}
    assert kinds(conduction) == [Kind.ECTOPIC_ATRIAL]


def test_nothing_is_assessable_without_p_waves():
    beats_s = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.1, 70))
    assert not len(read(drawn(SECONDS, beats_s))[0].assessable)


def test_simulated_ectopy_and_pauses_hold_no_block():
    heart = simulate("NNNNNN1NNNNNSNNNNN2NNNN11NNNNNPNN1N1N1NN" * 4, 140, FS)
    assert not set(kinds(read(ArraySignal(heart.signal.mv[[1, 6]], FS))[1])) & set(AV_BLOCKS)


def test_the_clock_prefers_faint_waves_on_time_to_plainer_ones_off_it():
    on_time_s = np.arange(200) * 0.8
    time_s = np.sort(np.r_[on_time_s, on_time_s[5:-5:7] + 0.2])
    is_on_time = np.isin(time_s, on_time_s)
    is_before_rival = np.r_[~is_on_time[1:], False]
    evidence = np.select([~is_on_time, is_before_rival], [1.5, 0.1], 2.0)
    assert time_s[follow_sinus_clock(time_s, evidence)].tolist() == on_time_s.tolist()
