"""Floors that a change must not fall through. They claim no accuracy: these patients were fitted on."""

import numpy as np
import pytest

from holterview.core import spans
from holterview.core.auto.analysis import analyze
from holterview.core.beats import Q, S, V
from holterview.core.rhythm.kinds import EventKind
from holterview.core.signal import ArraySignal
from holterview.io import open_recording
from holterview.lab.cross_validation import reference_of
from holterview.lab.scoring import compare
from holterview.study.review.file import Review
from holterview.study.snapshot import Snapshot


def run(path, change=lambda mv: mv):
    signal = open_recording(path)
    found = analyze(ArraySignal(change(signal.read(0, signal.n_samples)), signal.fs))
    return found, compare(reference_of(signal), found.beats, signal.fs)


@pytest.mark.parametrize(
    ("record", "qrs", "v"),
    [
        ("mitdb/119", 99.9, 99),
        ("mitdb/208", 99.5, 97),
        ("mitdb/203", 99, 88),
        ("svdb/879", 99.9, 98),
    ],
)
@pytest.mark.parametrize("leads", [2, 1])
def test_beats_and_pvcs_are_found(data, record, qrs, v, leads):
    result = run(data / record, lambda mv: mv[:leads])[1].score()
    slack = 0 if leads == 2 else 5
    assert min(result.qrs.se, result.qrs.ppv) >= qrs - slack / 10
    assert min(result.v.se, result.v.ppv) >= v - slack


def test_supraventricular_beats_and_runs_are_found(data):
    result = run(data / "mitdb/209")[1].score()
    assert min(result.s.se, result.s.ppv) >= 90


def test_recorded_electrode_motion_makes_few_mistakes(data):
    motion = open_recording(data / "noise/em")
    noise = np.tile(motion.read(0, motion.n_samples), 3)
    result = run(data / "mitdb/119", lambda mv: mv + noise[:, : mv.shape[1]])[1].score()
    assert min(result.qrs.se, result.qrs.ppv) >= 97
    assert min(result.v.se, result.v.ppv) >= 90


@pytest.mark.parametrize("name", ["em", "ma", "bw"])
def test_recorded_noise_alone_is_unreadable_and_yields_no_ectopy(data, name):
    signal = open_recording(data / "noise" / name)
    found = analyze(signal)
    assert spans.total(found.unreadable) > 0.85 * signal.n_samples
    assert np.isin(found.beats.label, (S, V)).sum() <= 10
    assert not len(found.flutter)


@pytest.mark.parametrize("record", ["109", "118"])
def test_bundle_branch_block_does_not_become_v(data, record):
    assert run(data / "mitdb" / record)[1].score().v.fp <= 5


def test_paced_beats_are_q_and_never_v(data):
    pairs = run(data / "mitdb/107")[1]
    called = pairs.called[pairs.truth == Q]
    assert np.mean(called == Q) > 0.99
    assert not (called == V).any()


def test_fibrillation_is_no_flood_of_s(data):
    assert np.mean(run(data / "mitdb/203")[0].beats.label == S) < 0.02


def test_the_flutter_of_record_207_is_flutter_and_not_noise(data):
    found, _ = run(data / "mitdb/207")
    flutter = reference_of(open_recording(data / "mitdb/207")).left_out
    assert spans.total(spans.subtract(flutter, found.flutter)) < 0.2 * spans.total(flutter)
    assert spans.total(spans.subtract(flutter, found.unreadable)) == spans.total(flutter)


def test_a_ten_second_strip_gives_its_one_pvc(data):
    beats = analyze(open_recording(data / "ptbxl/00219_hr")).beats
    assert len(beats) == 12
    assert np.flatnonzero(beats.label).tolist() == np.flatnonzero(beats.label == V).tolist() == [10]


def findings_of(path):
    recording = open_recording(path)
    return Snapshot(recording, Review(analyze(recording))).rhythm


@pytest.mark.parametrize(
    ("name", "bpm"),
    [
        ("tachycardia_in_muscle_noise", 114),
        ("tachycardia_with_lost_packets.csv", 150),
        ("clean_240_bpm", 240),
        ("infant_svt_280_bpm", 280),
    ],
)
def test_a_tachycardia_is_one_episode_at_its_rate(data, name, bpm):
    rhythm = findings_of(data / "field" / name)
    assert len(rhythm.events.accepted(EventKind.TACHYCARDIA)) == 1
    assert rhythm.mean_bpm == pytest.approx(bpm, rel=0.03)


@pytest.mark.parametrize(
    "name", ["steady_drawn_tachycardia", "sinus_arrhythmia_as_s", "sinus_arrhythmia_as_af"]
)
def test_sinus_rhythm_has_no_s_and_no_fibrillation(data, name):
    rhythm = findings_of(data / "field" / name)
    assert (rhythm.counts["S"], rhythm.af_s) == (0, 0)


def test_a_fast_paroxysm_of_fibrillation_is_one_episode(data):
    rhythm = findings_of(data / "field" / "fast_paroxysmal_af")
    np.testing.assert_allclose(rhythm.events.accepted(EventKind.AF).spans / rhythm.fs, [[20, 73]], atol=2)
