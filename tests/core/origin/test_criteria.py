"""The measurements, each criterion and each site, on beats built from straight lines."""

import numpy as np
import pytest

from holterview.core.leads import STANDARD_12
from holterview.core.origin.median import BEFORE_S, MedianBeat, StandardLeads, aligned_median
from holterview.core.origin.morphology import Morphology
from holterview.core.origin.sites import SITES
from holterview.core.origin.suggestion import suggest
from holterview.core.origin.waves import measure_waves
from holterview.core.signal import LeadSubset
from holterview.core.simulate import FOCI, simulate, simulate_focus

FS = 1000


def line(*corners, qrs_ms=140):
    """Through (ms, mV) corners, from the baseline and back to it."""
    return np.interp(np.arange(qrs_ms + 1), *zip((0, 0), *corners, (qrs_ms, 0), strict=True))


def rs(r_mv, s_mv, r_ms=40, qrs_ms=140):
    return line((r_ms // 2, r_mv), (r_ms, 0), ((r_ms + qrs_ms) // 2, -s_mv), qrs_ms=qrs_ms)


def built(leads):
    qrs_ms, start = len(leads["II"]) - 1, round(BEFORE_S * FS)
    mv = np.full((12, 700), 0.37)  # Amplitudes must be measured from the baseline, not from zero.
    for lead, wave in leads.items():
        mv[STANDARD_12.index(lead), start : start + len(wave)] += wave
    return Morphology.of(MedianBeat(mv, FS, 0, qrs_ms / 1000))


TALL, DEEP, TWO_PEAKS = line((70, 1.5)), line((70, -1.0)), line((40, 1.0), (70, 0.8), (100, 1.0))
RVOT = {
    **{"I": TALL / 5, "II": TALL, "III": TALL, "aVR": DEEP, "aVL": DEEP, "aVF": TALL},
    **{"V1": rs(0.1, 1.0), "V2": rs(0.2, 1.8), "V3": rs(0.4, 1.0), "V4": rs(1, 0.4), "V5": TALL, "V6": TALL},
}
SINUS_AMPLITUDES = [(1, 0.1)] * 6 + [(0.2, 1), (0.5, 1.5), (0.8, 0.8), (1.5, 0.5), (1.5, 0.2), (1, 0.1)]


def sinus(qrs_ms=90, **changes):
    leads = {lead: rs(r, s, 40, qrs_ms) for lead, (r, s) in zip(STANDARD_12, SINUS_AMPLITUDES, strict=True)}
    return built(leads | changes)


def pvc(**changes):
    return built(RVOT | changes)


@pytest.mark.parametrize(
    ("wave", "shape", "r_mv", "s_mv", "polarity"),
    [
        (rs(0.2, 1.0), "rS", 0.2, 1.0, -1),
        (rs(0.9, 1.0), "RS", 0.9, 1.0, 0),
        (DEEP, "QS", 0, 1.0, -1),
        (line((15, -0.3), (70, 1.2)), "qR", 1.2, 0, 1),
        (line((20, 0.2), (60, -0.8), (100, 0.9)), "rSR′", 0.9, 0.8, 0),
        (line((70, -1.0), (130, 0.2), (141, 0.22), qrs_ms=200)[:141], "QS", 0, 1.0, -1),
    ],
)
def test_waves_are_named_and_measured_and_a_raised_st_segment_is_no_r_wave(wave, shape, r_mv, s_mv, polarity):
    waves = measure_waves(wave, FS)
    assert (waves.shape, waves.polarity) == (shape, polarity)
    assert (waves.r_mv, waves.s_mv) == pytest.approx((r_mv, s_mv))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("apart_ms", "dip_mv", "notched"), [(44, 0.2, True), (36, 0.2, False), (60, 0.01, False)]
)
def test_a_notch_is_two_real_peaks_more_than_40_ms_apart(sign, apart_ms, dip_mv, notched):
    wave = line((40, 1), (40 + apart_ms // 2, 1 - dip_mv), (40 + apart_ms, 1))
    assert measure_waves(sign * wave, FS).notched == notched


@pytest.mark.parametrize("degrees", [-150, -90, -30, 0, 45, 90, 120])
def test_the_axis_is_that_of_the_dipole(degrees):
    i, ii = (TALL * np.cos(np.radians(degrees - lead)) for lead in (0, 60))
    beat = pvc(I=i + rs(0.05, 0.02), II=ii + rs(0.05, 0.02))
    assert beat.axis_degrees == pytest.approx(degrees, abs=1)


@pytest.mark.parametrize(
    ("name", "changes", "value", "side"),
    [
        ("R/S in V3", {"V3": rs(0.98, 1)}, 0.98, "right"),
        ("R/S in V3", {"V3": rs(1, 1)}, 1, "left"),
        ("R/S in V3", {"V3": TALL}, np.inf, "left"),
        ("V2 transition ratio", {"V2": rs(0.28, 1.72)}, 0.56, "right"),
        ("V2 transition ratio", {"V2": rs(0.3, 1.7)}, 0.6, "left"),
        ("Transition zone index", {}, 0.5, "right"),
        ("Transition zone index", {"V3": rs(1, 1)}, 0, "right"),
        ("Transition zone index", {"V3": rs(1.2, 1)}, -0.5, "left"),
        ("V2S/V3R", {"V2": rs(0.2, 0.64)}, 1.6, "right"),
        ("V2S/V3R", {"V2": rs(0.2, 0.6)}, 1.5, "left"),
        ("V2S/V3R", {"V3": DEEP}, np.inf, "right"),
        ("R duration index", {"V2": rs(0.2, 1.8, r_ms=66)}, 66 / 140, "right"),
        ("R duration index", {"V1": rs(0.1, 1, r_ms=70)}, 0.5, "left"),
        ("R/S amplitude index", {"V1": rs(0.28, 1)}, 0.28, "right"),
        ("R/S amplitude index", {"V2": rs(0.6, 2)}, 0.3, "left"),
    ],
)
def test_each_criterion_has_its_value_and_turns_at_its_threshold(name, changes, value, side):
    (finding,) = (f for f in suggest(pvc(**changes), sinus()).findings if f.rule.name == name)
    assert (finding.value, finding.side) == (pytest.approx(value, abs=1e-6), side)


EARLY_R = {"V1": rs(0.5, 1, 80), "V2": rs(0.8, 1, 80), "V3": rs(1.5, 0.5)}
ALL_R = {"V1": TALL, "V2": TALL, "V3": TALL}
SUPERIOR = {"II": DEEP, "III": DEEP, "aVF": DEEP, "aVL": TALL}


@pytest.mark.parametrize(
    ("changes", "site", "words"),
    [
        ({}, "RVOT septum", "All 6"),
        (dict.fromkeys(("II", "III", "aVF"), TWO_PEAKS), "RVOT septum", "too little"),
        (dict.fromkeys(("I", "II", "III", "aVF"), TWO_PEAKS), "RVOT free wall", "Notching in I, II"),
        ({"I": TALL, "aVL": TALL, "III": DEEP}, "basal RV", "aVL"),
        (ALL_R, "LVOT", "dominant R"),
        (EARLY_R, "aortic cusp", "point left"),
        (ALL_R | {"V1": line((30, 0.6), (70, 0.1), (110, 0.7))}, "aortic cusp", "M or W"),
        (ALL_R | SUPERIOR, None, "left ventricle"),
        (SUPERIOR, None, "right ventricle"),
        (ALL_R | {"V5": DEEP, "V6": DEEP}, None, "apex"),
        ({"V2": TALL * np.nan, "V3": TALL * 0}, None, "V2, V3"),
    ],
)
def test_each_pattern_gets_its_site_or_the_reason_for_none(changes, site, words):
    suggestion = suggest(pvc(**changes), sinus())
    assert suggestion.site == site and words in suggestion.reason


def test_the_criteria_point_nowhere_for_a_beat_that_they_were_not_made_for():
    assert {finding.side for finding in suggest(pvc(**ALL_R), sinus()).findings} == {None}


def test_a_narrow_beat_gets_no_site():
    assert "narrow" in suggest(sinus(), sinus()).reason


def test_a_blocked_sinus_beat_withholds_the_site_only_if_the_other_criteria_disagree():
    split, blocked = pvc(V2=rs(0.2, 0.5, r_ms=20), V1=rs(0.05, 1)), sinus(qrs_ms=150, V2=rs(2, 0.5, 40, 150))
    with_normal = suggest(split, sinus(V2=rs(2, 1.9, 40, 90)))
    assert with_normal.site == "RVOT septum" and with_normal.criteria_disagree
    assert suggest(split, blocked).site is None and "blocked" in suggest(split, blocked).reason
    clear = suggest(pvc(), blocked)
    assert clear.site == "RVOT septum"
    assert [f.value is None for f in clear.findings] == [f.rule.needs_sinus for f in clear.findings]


def median_of(simulation, label, signal=None):
    samples = simulation.beats.sample[simulation.beats.label == label]
    return aligned_median(StandardLeads(signal or simulation.signal), samples, samples[1])


@pytest.mark.parametrize("fs", [128, 500, 2000])
@pytest.mark.parametrize("focus", FOCI)
def test_each_simulated_focus_is_placed_at_any_rate(focus, fs):
    strip = simulate_focus(focus, fs=fs, variety=0)
    suggestion = suggest(*(Morphology.of(median_of(strip, label)) for label in (2, 0)))
    assert suggestion.site == (focus if focus in SITES else None)


@pytest.mark.parametrize("limbs", [(0, 1), (2, 1), (4, 5)])
def test_any_two_limb_leads_give_the_rest(limbs):
    signal = simulate("N", 2).signal
    leads = StandardLeads(LeadSubset(signal, [11, 10, 9, 8, 7, 6, *limbs]))
    np.testing.assert_allclose(leads.read(0, 500), signal.mv, atol=1e-5)
    assert (len(leads.derived), leads.missing) == (4, ())


def test_beats_placed_unevenly_still_give_a_sharp_median():
    strip = simulate("N", 10, fs=500)
    samples, leads = strip.beats.sample[1:-1], StandardLeads(strip.signal)
    jittered = samples + np.random.default_rng(0).integers(-20, 21, len(samples))
    even, uneven = (aligned_median(leads, at, samples[0]).mv for at in (samples, jittered))
    np.testing.assert_allclose(uneven, even, atol=0.05)


def test_a_beat_cut_by_the_end_gets_no_site():
    strip = simulate_focus("RVOT septum", variety=0)
    pvc_at = strip.beats.sample[3:4]
    strip.signal.mv[:, pvc_at[0] + 20 :] = np.nan
    suggestion = suggest(Morphology.of(aligned_median(StandardLeads(strip.signal), pvc_at, pvc_at[0])), None)
    assert suggestion.site is None and "cut" in suggestion.reason
