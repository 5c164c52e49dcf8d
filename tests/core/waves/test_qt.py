"""From a signal to its QT and QTc, or to their being withheld. The drawn signals are simulated."""

import csv

import numpy as np
import pytest
from drawn import FS, NARROW, drawn, findings_of, sinus

from holterview.core.signal import ArraySignal
from holterview.core.waves.intervals import Intervals, intervals_of, normal_beats, usual_intervals
from holterview.core.waves.marks import WaveMark
from holterview.io import open_recording

USUAL_T = (0.26, 0.04, 1)
"""The time of a hump from the R peak, its width, and its size relative to a usual T wave."""


def strip(rr_s, *humps, pr_s=0.15):
    beats = sinus(0.6, 9.8, rr_s)
    time = np.arange(10 * FS) / FS
    mv = drawn(10, p=beats - pr_s).mv
    parts = [*NARROW, *((lag, width, 0.3 * size, 0.2 * size) for lag, width, size in humps)]
    for at in beats:
        for lag, width, *sizes in parts:
            mv += np.outer(sizes, np.exp(-0.5 * ((time - at - lag) / width) ** 2))
    return ArraySignal(mv, FS)


def usual_ms(signal):
    found, rhythm = findings_of(signal)
    usual = usual_intervals(intervals_of(rhythm, found.waves, normal_beats(rhythm)))
    return {name: interval and interval.median_ms for name, interval in usual.items()}


@pytest.mark.parametrize("rr_s", [0.8, 1.0, 1.1, 1.4, 1.9])
def test_a_ten_second_strip_has_a_qtc_however_few_its_beats(rr_s):
    usual = usual_ms(strip(rr_s, USUAL_T))
    assert usual["qtc_ms"] == pytest.approx(usual["qt_ms"] / rr_s ** (1 / 3), abs=3)


def test_a_beat_takes_no_rate_from_beyond_a_gap():
    beats = np.r_[sinus(0.5, 20, 0.6), 26.5, 27.7, 28.9]
    signal = drawn(30, beats, beats - 0.15)
    signal.mv[:, round(20.3 * FS) : 26 * FS] = np.nan
    found, rhythm = findings_of(signal)
    bpm = intervals_of(rhythm, found.waves).bpm
    np.testing.assert_allclose(bpm[:-3], 100, atol=1)
    assert np.isnan(bpm[-3:]).all()


@pytest.mark.parametrize("qt_ms", [500, 620, 700, 760, 900])
def test_a_long_qt_is_measured_even_beyond_the_networks_window(qt_ms):
    t_wave = (qt_ms / 1000 - 0.16, 0.05, 1)
    assert usual_ms(strip(1.4, t_wave))["qt_ms"] == pytest.approx(qt_ms, abs=25)


@pytest.mark.parametrize(
    "humps",
    [
        pytest.param([USUAL_T, (0.42, 0.04, 0.8)], id="notched"),
        pytest.param([USUAL_T, (0.46, 0.04, 2)], id="taller second hump"),
        pytest.param([USUAL_T, (0.38, 0.04, -0.3)], id="biphasic"),
        pytest.param([(0.26, 0.045, 0.08)], id="flat"),
    ],
)
@pytest.mark.parametrize("turned", [False, True])
def test_qt_is_withheld_where_the_end_of_t_is_unclear(humps, turned):
    signal = strip(1.2, *humps)
    if turned:
        signal = ArraySignal(signal.mv[::-1] * [[-1], [1]], FS)
    usual = usual_ms(signal)
    assert usual["qt_ms"] is None
    assert usual["qtc_ms"] is None
    assert usual["pr_ms"] == pytest.approx(155, abs=20)


def test_a_normal_u_wave_is_no_part_of_qt():
    with_u = usual_ms(strip(1.0, USUAL_T, (0.46, 0.04, 0.2)))
    assert with_u["qt_ms"] == pytest.approx(usual_ms(strip(1.0, USUAL_T))["qt_ms"], abs=15)


def test_the_next_p_wave_does_not_make_a_low_t_wave_unclear():
    assert usual_ms(strip(0.65, (0.24, 0.04, 0.5), pr_s=0.18))["qt_ms"] == pytest.approx(375, abs=25)


@pytest.mark.parametrize(("with_t_end", "is_given"), [(30, False), (70, True)])
def test_qt_stands_for_a_recording_only_if_most_t_waves_have_an_end(with_t_end, is_given):
    marks_ms = np.tile([-200.0, -100, -40, 50, 260, 360], (100, 1))
    marks_ms[with_t_end:, WaveMark.T_END] = np.nan
    usual = usual_intervals(Intervals(marks_ms, np.full(100, 60.0)))
    assert (usual["qt_ms"] is not None) == is_given
    assert (usual["qtc_ms"] is not None) == is_given


def test_the_long_qt_of_a_ten_second_strip_has_its_qtc(data):
    assert usual_ms(open_recording(data / "field/long_qt_on_a_ten_second_strip.hea"))["qtc_ms"] > 500


def test_normal_strips_have_a_plausible_qtc(data):
    with open(data / "ptbxl-more/statements.csv", newline="") as file:
        names = [row["record"] for row in csv.DictReader(file) if "NORM" in row["statements"].split()]
    for name in names[:25]:
        assert 350 < usual_ms(open_recording(data / f"ptbxl-more/{name}.hea"))["qtc_ms"] < 470, name


def test_a_real_qt_of_760_ms_is_measured(data):
    recording = open_recording(data / "qt/sel33.hea")
    marked_minute = ArraySignal(recording.read(150_000, 165_000), recording.fs)
    assert usual_ms(marked_minute)["qt_ms"] == pytest.approx(764, abs=30)


def test_the_apex_of_a_real_second_phase_is_not_given_as_the_end_of_t(data):
    recording = open_recording(data / "mitdb/124.hea")
    assert usual_ms(ArraySignal(recording.read(108_000, 172_800), recording.fs))["qt_ms"] is None
