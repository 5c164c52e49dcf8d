"""Artefact that imitates an arrest, and arrests that could pass for artefact. Drawn signals are simulated."""

import numpy as np
import pytest
from drawn import FS, drawn, findings_of, seconds_of, sinus
from scipy.signal import resample_poly

from holterview.core import spans
from holterview.core.auto import analysis
from holterview.core.auto.flatness import is_flat
from holterview.core.rhythm.kinds import EventKind
from holterview.core.signal import ArraySignal
from holterview.io import open_recording

PR = 0.15
VENTRICULAR = (EventKind.VT, EventKind.V_FLUTTER)


def beating(seconds, *stretches, **options):
    """Sinus rhythm in each stretch of (start, stop) seconds, and a quiet line elsewhere."""
    beats = np.concatenate([sinus(*stretch) for stretch in stretches])
    return drawn(seconds, beats, beats - PR, **options)


def times(signal):
    return np.arange(signal.n_samples) / signal.fs


def between(signal, start_s, stop_s):
    """A weight that is 1 from `start_s` to `stop_s`, and fades within half a second outside."""
    time = times(signal)
    return np.clip(1 + 2 * np.minimum(time - start_s, stop_s - time), 0, 1)


def jolt(signal, at_s, size_mv):
    """An amplifier that hits its rail, stays there for a moment and recovers."""
    since = times(signal) - at_s
    return size_mv * (since > 0) * np.exp(-np.maximum(since - 0.15, 0) / 0.35)


def oscillation(signal, hz):
    time = times(signal)
    return np.sin(2 * np.pi * hz * time + np.sin(1.3 * time)) * [[1], [0.7]]


def events(signal, *kinds):
    return findings_of(signal)[1].events.accepted(*kinds)


def field(data, name):
    return open_recording(data / "field" / f"{name}.hea")


def test_the_field_asystole_in_mains_hum_is_one_firm_pause(data):
    rhythm = findings_of(field(data, "asystole_in_mains_hum"))[1]
    np.testing.assert_allclose(seconds_of(rhythm, EventKind.PAUSE), [[40.4, 47.4]], atol=0.2)
    assert not rhythm.events.accepted(EventKind.PAUSE).suspected.any()


def test_the_field_tooth_brushing_is_no_ventricular_rhythm(data):
    assert not len(events(field(data, "tooth_brushing"), *VENTRICULAR, EventKind.V_RUN, EventKind.PAUSE))


def test_the_field_strap_that_loses_contact_is_no_firm_pause(data):
    assert events(field(data, "strap_loses_contact"), EventKind.PAUSE).suspected.all()


@pytest.mark.parametrize(
    ("hz", "hum_mv", "fs", "leads"), [(50, 0.15, 250, 2), (60, 0.5, 128, 1), (49.8, 1, 1000, 1)]
)
def test_steady_hum_hides_no_pause(hz, hum_mv, fs, leads):
    mv = resample_poly(beating(60, (0.5, 30), (37, 60), noise_mv=0.003).mv[:leads], fs, FS, axis=1)
    signal = ArraySignal(mv, fs)
    signal.mv += hum_mv * np.sin(2 * np.pi * hz * times(signal))
    found, rhythm = findings_of(signal)
    np.testing.assert_allclose(seconds_of(rhythm, EventKind.PAUSE), [[29.3, 37]], atol=0.1)
    assert not len(found.unreadable)


def test_hum_that_grows_as_the_beats_vanish_is_lead_off():
    signal = beating(60, (0.5, 30), (37, 60), noise_mv=0.003)
    signal.mv += (0.1 + between(signal, 30.2, 36.2)) * np.sin(2 * np.pi * 50 * times(signal))
    assert not len(events(signal, EventKind.PAUSE))


def test_a_loose_electrode_that_hums_between_movements_gives_no_pause():
    signal = beating(120, (0.5, 30), (91, 120), noise_mv=0.003)
    movement = np.random.default_rng(0).normal(0, 0.5, signal.mv.shape) * (times(signal) % 10 < 2)
    signal.mv += between(signal, 30.2, 90) * (movement + 0.4 * np.sin(2 * np.pi * 50 * times(signal)))
    assert not len(events(signal, EventKind.PAUSE))


def test_steady_hum_hides_no_pause_between_rare_escape_beats():
    signal = beating(80, (0.5, 30), (37, 37.1), (45, 45.1), (53, 80), noise_mv=0.003)
    signal.mv += 0.3 * np.sin(2 * np.pi * 50 * times(signal))
    pauses = events(signal, EventKind.PAUSE).in_time_order()
    np.testing.assert_allclose(pauses.stop / FS, [37, 45, 53], atol=0.1)


@pytest.mark.parametrize(("hz", "leads"), [(3.3, 2), (4.4, 1), (5.6, 2)])
def test_an_oscillation_is_artefact_only_if_the_usual_beats_march_through_it(hz, leads):
    def shaken(*stretches):
        signal = beating(70, *stretches)
        mv = signal.mv + between(signal, 30, 42) * oscillation(signal, hz)
        return ArraySignal(mv[:leads], FS)

    assert not len(events(shaken((0.5, 70)), *VENTRICULAR, EventKind.PAUSE))
    assert spans.total(events(shaken((0.5, 30), (43, 70)), *VENTRICULAR).spans) > 10 * FS


def test_fibrillation_that_starts_during_an_artefact_is_found():
    signal = beating(70, (0.5, 42))
    signal.mv += between(signal, 30, 50) * oscillation(signal, 4.4)
    assert spans.contains(events(signal, *VENTRICULAR).spans, np.arange(43, 49) * FS).all()


def test_an_artefact_is_known_on_both_sides_of_a_block_boundary(monkeypatch):
    monkeypatch.setattr(analysis, "BLOCK_CELLS", 140)
    signal = beating(70, (0.5, 70))
    signal.mv += between(signal, 30, 42) * oscillation(signal, 4.4)
    assert not len(events(signal, *VENTRICULAR))


@pytest.mark.parametrize("spike_mv", [1, 4, 20])
def test_pacing_spikes_that_march_through_fibrillation_do_not_dismiss_it(spike_mv):
    pacing = sinus(0.5, 70)
    captured = pacing[(pacing < 30) | (pacing > 43)]
    signal = drawn(70, wide=captured + 0.06)
    signal.mv[:, np.round(pacing * FS).astype(int)] += spike_mv
    signal.mv += between(signal, 30, 42) * oscillation(signal, 4.4)
    assert spans.total(events(signal, *VENTRICULAR).spans) > 10 * FS


@pytest.mark.parametrize(
    ("record", "start_s", "stop_s"), [("mitdb/223", 1045, 1080), ("alarms/v803l", 111, 114)]
)
def test_a_true_tachycardia_with_sharp_complexes_is_no_artefact(data, record, start_s, stop_s):
    database, name = record.split("/")
    recording = open_recording(data / database / f"{name}.hea")
    seconds = np.arange(start_s, stop_s)
    assert spans.contains(events(recording, *VENTRICULAR).spans, seconds * recording.fs).all()


@pytest.mark.parametrize(("rail_mv", "is_suspected"), [((5, 5), True), ((-30, 8), True), ((0, 0), False)])
def test_a_pause_is_only_suspected_if_the_amplifier_hit_its_rail(rail_mv, is_suspected):
    signal = beating(60, (0.5, 30), (38, 60))
    signal.mv += np.outer(rail_mv, jolt(signal, 29.8, 1))
    assert events(signal, EventKind.PAUSE).suspected.tolist() == [is_suspected]


def waning_fibrillation(fine_mv):
    signal = beating(70, (0.5, 30), noise_mv=0.004)
    size_mv = between(signal, 30, 70) - (1 - fine_mv) * between(signal, 41, 53)
    signal.mv += size_mv * oscillation(signal, 5)
    return signal


def test_fine_fibrillation_between_coarse_is_one_episode_from_its_onset():
    rhythm = findings_of(waning_fibrillation(0.025))[1]
    np.testing.assert_allclose(seconds_of(rhythm, EventKind.V_FLUTTER), [[30, 70]], atol=1.5)
    assert not seconds_of(rhythm, EventKind.PAUSE)


def test_a_flat_line_between_two_fibrillations_is_a_pause():
    rhythm = findings_of(waning_fibrillation(0))[1]
    np.testing.assert_allclose(seconds_of(rhythm, EventKind.PAUSE), [[41, 53]], atol=2)


@pytest.mark.parametrize(("seconds", "flat_s", "jolt_mv"), [(620, 8, 0), (80, 45, 0), (40, 10, 8)])
def test_a_flat_line_before_hook_up_is_lead_off(seconds, flat_s, jolt_mv):
    signal = beating(seconds, (flat_s, seconds))
    signal.mv += jolt(signal, flat_s - 1, jolt_mv)
    found, rhythm = findings_of(signal)
    assert not seconds_of(rhythm, EventKind.PAUSE)
    assert spans.contains(found.unreadable, np.arange(flat_s - 1) * FS).all()


def test_a_flat_line_after_the_electrodes_are_pulled_off_is_lead_off():
    signal = beating(60, (0.5, 30))
    signal.mv += jolt(signal, 29.8, 8)
    found, rhythm = findings_of(signal)
    assert not seconds_of(rhythm, EventKind.PAUSE)
    assert spans.contains(found.unreadable, np.arange(32, 60) * FS).all()


@pytest.mark.parametrize(("stretch", "pause"), [((8, 30), (0, 8)), ((0.5, 22), (21.3, 30))])
def test_an_asystole_at_either_end_of_a_strip_is_a_pause(stretch, pause):
    rhythm = findings_of(beating(30, stretch))[1]
    np.testing.assert_allclose(seconds_of(rhythm, EventKind.PAUSE), [pause], atol=0.1)


@pytest.mark.parametrize("setting", ["P waves go on", "the heart had slowed", "the fall comes later"])
def test_a_jolt_does_not_dismiss_an_asystole_at_the_end(setting):
    beats = sinus(0.5, 30)
    if setting == "the heart had slowed":
        beats = np.r_[sinus(0.5, 18), sinus(19.7, 30, 2.4)]
    p_waves = sinus(0.5, 60) if setting == "P waves go on" else beats
    signal = drawn(60, beats, p_waves - PR)
    signal.mv += jolt(signal, 36 if setting == "the fall comes later" else 29.8, 8)
    assert spans.contains(events(signal, EventKind.PAUSE).spans, 50 * FS)


def test_a_span_is_flat_only_if_no_lead_shows_any_activity():
    signal = beating(30, (0.5, 10), (16, 30))
    signal.mv += 0.3 * np.sin(2 * np.pi * 50 * times(signal)) + 0.05 * times(signal)
    pause = (round(9.3 * FS), 16 * FS)
    assert is_flat(signal, *pause)
    assert not is_flat(signal, 16 * FS, 16 * FS + FS // 2)
    signal.mv[0, 11 * FS : 14 * FS] = np.nan
    assert is_flat(signal, *pause)
    signal.mv[1] += 0.2 * drawn(30, [12.5], noise_mv=0).mv[1]
    assert not is_flat(signal, *pause)
