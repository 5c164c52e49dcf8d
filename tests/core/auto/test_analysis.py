"""The `auto` method on simulated ECG with known beats, and on damaged copies of it."""

import threading

import numpy as np
import pytest
from drawn import findings_of
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from holterview.core import spans
from holterview.core.auto import analysis
from holterview.core.auto.analysis import analyze
from holterview.core.auto.frontend import CELL, read_block, samples_per_cell
from holterview.core.beats import STRAY_SHAPE, F, N, Q, Reason, S, V, nearest
from holterview.core.errors import Cancelled
from holterview.core.rhythm.kinds import EventKind
from holterview.core.signal import ArraySignal
from holterview.core.simulate import simulate
from holterview.lab.scoring import Reference, score

FS = 250
SCRIPT = "NNNNNN1NNNNNSNNNNN2NNNN11NNNNN"
TWO_LEADS = [1, 6]


@pytest.fixture(scope="module")
def heart():
    return simulate(SCRIPT * 6, 120, FS)


@pytest.fixture
def mv(heart):
    return heart.signal.mv[TWO_LEADS].copy()


def errors(truth, found, fs=FS):
    """Beats missed, beats invented, and mistakes about V."""
    result = score(Reference(truth.sample, truth.label), found, fs, 1)
    return result.qrs.fn, result.qrs.fp, result.v.fn + result.v.fp


def between_beats(heart, seconds):
    """A sample in the quiet after the T wave of a normal beat near `seconds`."""
    beats = heart.beats
    rows = np.flatnonzero((beats.label[:-1] == N) & (beats.label[1:] == N))
    return beats.sample[rows[nearest(beats.sample[rows], seconds * FS)]] + round(0.5 * FS)


def outside(beats, start, stop):
    return beats.take((beats.sample < start) | (beats.sample >= stop))


@pytest.mark.parametrize("leads", [[1], TWO_LEADS, list(range(12)), [*range(12), 1, 6, 10]], ids=len)
def test_every_beat_is_found_and_labelled_with_any_number_of_leads(heart, leads):
    found = analyze(ArraySignal(heart.signal.mv[leads], FS))
    assert found.beats.label.tolist() == heart.beats.label.tolist()
    assert not len(found.unreadable) and not len(found.flutter) and not found.warnings


@pytest.mark.parametrize("fs", [100, 130.2, 360, 2000])
def test_any_rate_works(fs):
    heart = simulate(SCRIPT, 20, fs)
    assert errors(heart.beats, analyze(ArraySignal(heart.signal.mv[TWO_LEADS], fs)).beats, fs) == (0, 0, 0)


@pytest.mark.parametrize("fs", [100, 130.2, 360, 2000])
def test_the_front_end_keeps_time_and_size_and_drops_baseline_and_hum(fs):
    def wave(hz, samples):
        return np.sin(2 * np.pi * hz * samples / fs)

    raw = np.arange(round(20 * fs))
    block = read_block(ArraySignal(wave(10, raw) + 0.3 * wave(50, raw) + 30, fs), 20, 50)
    expected = wave(10, np.arange(20 * CELL, 50 * CELL) * samples_per_cell(fs) / CELL)
    np.testing.assert_allclose(block.mv[0, 100:-100], expected[100:-100], atol=0.03)


def test_each_focus_is_one_shape_and_shapes_are_numbered_by_size(heart):
    beats = analyze(heart.signal).beats
    assert beats.shape.tolist() == heart.beats.shape.tolist()
    assert beats.likeness.min() > 0.9


def test_intervals_are_right_to_a_sample(heart, mv):
    lag = (analyze(ArraySignal(mv, FS)).beats.sample - heart.beats.sample)[heart.beats.label == N]
    assert np.ptp(lag) <= 1


def test_the_reasons_describe_the_beats(heart):
    beats = analyze(heart.signal).beats

    def share(label, flags):
        return np.mean(beats.reason[beats.label == label] & int(flags) == flags)

    assert share(V, Reason.EARLY | Reason.WIDE | Reason.UNUSUAL_SHAPE) > 0.9
    assert share(S, Reason.EARLY | Reason.USUAL_SHAPE) == 1
    assert share(N, Reason.USUAL_SHAPE | Reason.NARROW) == 1
    assert share(N, Reason.EARLY) == 0


def test_lead_order_polarity_and_threads_change_nothing(heart, monkeypatch):
    monkeypatch.setattr(analysis, "BLOCK_CELLS", 150)
    mv = heart.signal.mv[[1, 6, 10]]
    first = analyze(ArraySignal(mv, FS), workers=1).beats
    second = analyze(ArraySignal(mv[[2, 0, 1]] * [[-1], [1], [-1]], FS), workers=3).beats
    for name, column in first.columns().items():
        if column.dtype.kind == "f":
            np.testing.assert_allclose(column, second.columns()[name], atol=1e-4, err_msg=name)
        else:
            np.testing.assert_array_equal(column, second.columns()[name], name)


@pytest.mark.parametrize("cells", [11, 37])
def test_block_boundaries_lose_and_double_no_beat(heart, mv, monkeypatch, cells):
    monkeypatch.setattr(analysis, "BLOCK_CELLS", cells)
    beats = analyze(ArraySignal(mv, FS)).beats
    assert errors(heart.beats, beats) == (0, 0, 0)
    assert beats.shape.max() == 2


@pytest.mark.parametrize("margin_s", [0.03, 0.06, 0.1])
def test_a_beat_at_either_end_is_found_once(heart, mv, margin_s):
    truth = heart.beats.sample[1:11]
    margin = round(margin_s * FS)
    beats = analyze(ArraySignal(mv[:, truth[0] - margin : truth[-1] + margin], FS)).beats
    np.testing.assert_allclose(beats.sample, truth - truth[0] + margin, atol=0.06 * FS)
    assert beats.label[0] in (N, Q) and beats.label[-1] in (N, Q)


def test_two_seconds_are_enough(heart, mv):
    beats = analyze(ArraySignal(mv[:, : 2 * FS], FS)).beats
    assert beats.label.tolist() == [N] * (heart.beats.sample < 2 * FS).sum()


def faults(samples):
    rng = np.random.default_rng(0)
    return {
        "gap": np.full((2, samples), np.nan),
        "flat": np.zeros((2, samples)),
        "saturation": np.full((2, samples), 5.0),
        "hum": np.sin(2 * np.pi * 50 * np.arange(samples) / FS) + rng.normal(0, 0.01, (2, samples)),
        "noise": rng.normal(0, 0.5, (2, samples)),
        "drift": rng.normal(0, 0.05, (2, samples)).cumsum(axis=1),
    }


@pytest.mark.parametrize("fault", faults(1))
@pytest.mark.parametrize("samples", [1, 2 * FS, 60 * FS])
def test_a_recording_without_ecg_has_no_beats_and_says_so(fault, samples):
    found = analyze(ArraySignal(faults(samples)[fault], FS))
    assert len(found.beats) == 0
    assert found.unreadable.tolist() == [[0, samples]]
    assert "No beats" in found.warnings[0]


@pytest.mark.parametrize("fault", faults(1))
@pytest.mark.parametrize("start_s", [0, 40])
def test_a_fault_in_every_lead_is_unreadable_and_holds_no_beat(heart, mv, fault, start_s):
    start = between_beats(heart, start_s) if start_s else 0
    stop = between_beats(heart, start_s + 20)
    mv[:, start:stop] = faults(stop - start)[fault]
    found = analyze(ArraySignal(mv, FS))
    assert spans.contains(found.unreadable, np.arange(start + FS // 2, stop - FS // 2)).all()
    assert spans.total(found.unreadable) < stop - start + 3 * FS
    assert len(outside(found.beats, start, stop)) == len(found.beats)
    margins = (start - 2 * FS, stop + 2 * FS)
    assert errors(outside(heart.beats, *margins), outside(found.beats, *margins)) == (0, 0, 0)


@pytest.mark.parametrize(
    ("hz", "high", "coupling_s"), [(1, 0.5, 0.4), (1, 0.2, 3), (2, 0.5, 3), (0.5, 0.1, 30)]
)
def test_calibration_pulses_are_no_beats(heart, mv, hz, high, coupling_s):
    stop = between_beats(heart, 30)
    pulses = (np.arange(stop) * hz / FS + 0.7) % 1 < high
    drooping = lfilter([1, -1], [1, -np.exp(-1 / (coupling_s * FS))], pulses.astype(float))
    mv[:, :stop] = drooping + np.random.default_rng(0).normal(0, 0.01, (2, stop))
    found = analyze(ArraySignal(mv, FS))
    assert spans.contains(found.unreadable, np.arange(FS, stop - 2 * FS)).all()
    assert errors(outside(heart.beats, 0, stop + FS), outside(found.beats, stop - FS, stop + FS)) == (0, 0, 0)


@pytest.mark.parametrize("bpm", [140, 200, 300])
def test_a_ventricular_flutter_that_is_clipped_square_is_not_taken_for_calibration(bpm):
    clipped = np.clip(10 * np.sin(2 * np.pi * bpm / 60 * np.arange(30 * FS) / FS), -1, 1)
    assert read_block(ArraySignal(clipped, FS), 0, 100).live.all()


def test_a_gap_is_unreadable_from_its_first_sample_to_its_last(mv):
    mv[:, 5001:6733] = np.nan
    assert spans.contains(analyze(ArraySignal(mv, FS)).unreadable, np.arange(5001, 6733)).all()


@pytest.mark.parametrize("fault", [*faults(1), "faded"])
def test_a_faulty_lead_loses_its_vote_and_the_other_carries_on(heart, mv, fault):
    start, stop = between_beats(heart, 40), between_beats(heart, 70)
    mv[1, start:stop] = faults(stop - start).get(fault, 0.02 * mv[:, start:stop])[1]
    found = analyze(ArraySignal(mv, FS))
    assert errors(heart.beats, found.beats) == (0, 0, 0)
    assert spans.total(found.bad_leads[0]) == spans.total(found.unreadable) == 0
    assert spans.total(found.bad_leads[1]) == pytest.approx(stop - start, rel=0.15)


def test_clipping_and_stray_values_do_no_harm(heart, mv):
    mv = np.clip(mv, -0.7, 0.7)
    mv[:, 1000::1777] = np.nan
    mv[0, 3000] = np.inf
    found = analyze(ArraySignal(mv, FS))
    assert errors(heart.beats, found.beats) == (0, 0, 0)
    assert not len(found.unreadable)


@pytest.mark.parametrize("seconds", [3, 8, 70])
@pytest.mark.parametrize("noise_mv", [0.003, 0.03])
def test_asystole_is_neither_unreadable_nor_filled_with_beats(heart, mv, seconds, noise_mv):
    start, stop = between_beats(heart, 30), between_beats(heart, 30 + seconds)
    line = np.linspace(mv[:, start], mv[:, stop], stop - start).T
    mv[:, start:stop] = line + np.random.default_rng(0).normal(0, noise_mv, line.shape)
    found = analyze(ArraySignal(mv, FS))
    assert errors(outside(heart.beats, start, stop), found.beats)[:2] == (0, 0)
    assert not len(found.unreadable) and not len(found.flutter)


def test_a_long_silence_in_a_live_lead_is_a_suspected_pause(mv):
    silence = mv[:, -1:] + np.random.default_rng(0).normal(0, 0.005, (2, 600 * FS))
    found, rhythm = findings_of(ArraySignal(np.hstack([mv, silence, mv]), FS))
    pauses = rhythm.events.accepted(EventKind.PAUSE)
    assert spans.total(pauses.spans) == pytest.approx(600 * FS, rel=0.01) and pauses.suspected.all()
    assert spans.total(found.unreadable) < 3 * FS


@pytest.mark.parametrize("hz", [4, 6])
def test_flutter_is_not_passed_off_as_noise(mv, hz):
    time = np.arange(20 * FS) / FS
    mv[:, 40 * FS : 60 * FS] = np.sin(2 * np.pi * hz * time + np.sin(time)) * [[0.8], [0.5]]
    found = analyze(ArraySignal(mv, FS))
    assert spans.total(found.flutter) == pytest.approx(20 * FS, rel=0.15)
    assert not len(found.unreadable)


def test_a_record_of_mostly_pvcs_keeps_its_normal_beats():
    heart = simulate("N11N111N11" * 12, 60, FS)
    beats = analyze(ArraySignal(heart.signal.mv[TWO_LEADS], FS)).beats
    assert errors(heart.beats, beats) == (0, 0, 0)
    assert (beats.label[beats.shape == 0] == V).all()


def test_a_sustained_ventricular_tachycardia_is_v():
    heart = simulate("N" * 20 + "1" * 200 + "N" * 20, 115, FS)
    assert errors(heart.beats, analyze(ArraySignal(heart.signal.mv[TWO_LEADS], FS)).beats) == (0, 0, 0)


def test_a_strip_of_nothing_but_ventricular_tachycardia_is_never_passed_in_silence():
    found = analyze(ArraySignal(simulate("2" * 30, 10, FS).signal.mv[TWO_LEADS], FS))
    assert "Consider ventricular tachycardia" in " ".join(found.warnings) or (found.beats.label == V).all()


def test_a_change_of_posture_makes_no_pvcs(heart, mv):
    turned = np.array([[0.3, 0.9], [-0.9, 0.4]], np.float32) @ mv
    blend = np.clip(np.arange(mv.shape[1]) / FS - 60, 0, 1)
    assert errors(heart.beats, analyze(ArraySignal(mv + blend * (turned - mv), FS)).beats) == (0, 0, 0)


def test_posture_splits_no_family_and_joins_no_two_foci():
    heart = simulate(SCRIPT * 45, 900, FS)
    posture = np.arange(heart.signal.n_samples) // (100 * FS) % 3
    sizes = np.array([[1, 1], [0.55, 1.3], [1.4, 0.6]], np.float32)[posture].T
    mv = heart.signal.mv[TWO_LEADS] * gaussian_filter1d(sizes, FS)
    beats = analyze(ArraySignal(mv, FS, ["II", "V1"])).beats
    true_shape = heart.beats.shape[nearest(heart.beats.sample, beats.sample)]
    in_family = beats.shape != STRAY_SHAPE
    assert in_family.mean() > 0.98
    assert set(zip(true_shape[in_family], beats.shape[in_family], strict=True)) == {(0, 0), (1, 1), (2, 2)}


def test_a_spike_before_each_beat_of_a_family_makes_it_paced(heart, mv):
    paced = heart.beats.shape == 1
    mv[:, heart.beats.sample[paced] - round(0.08 * FS)] += 1
    beats = analyze(ArraySignal(mv, FS)).beats
    assert (beats.label[paced] == Q).all() and (beats.reason[paced] & int(Reason.PACED)).all()
    assert (beats.label[heart.beats.shape == 2] == V).all()


def test_given_positions_are_labelled_exactly(heart, mv):
    last = mv.shape[1] - 1
    mv[:, 50 * FS : 60 * FS] = np.nan
    positions = np.r_[0, heart.beats.sample + 3, last + 500]
    beats = analyze(ArraySignal(mv, FS), positions).beats
    assert beats.sample.tolist() == positions.tolist()
    lost = beats.take(beats.between(50 * FS, 60 * FS))
    assert (lost.label == Q).all() and (lost.reason == Reason.UNREADABLE).all()
    early = beats.between(FS, 45 * FS)
    assert (np.isin(beats.label[early], (V, F)) == (np.r_[N, heart.beats.label][early] == V)).all()


def test_progress_rises_in_the_calling_thread_and_can_cancel(mv, monkeypatch):
    monkeypatch.setattr(analysis, "BLOCK_CELLS", 100)
    seen = []
    analyze(ArraySignal(mv, FS), progress=lambda done: seen.append((done, threading.get_ident())))
    assert seen == sorted(seen) and seen[-1] == (1, threading.get_ident()) and len(seen) > 5

    def cancel(done):
        if done > 0:
            raise Cancelled

    threads = threading.active_count()
    with pytest.raises(Cancelled):
        analyze(ArraySignal(mv, FS), progress=cancel)
    assert threading.active_count() == threads
