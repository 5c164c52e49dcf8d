import json

import numpy as np
import pytest
from scipy.stats import f_oneway

from holterview.core.errors import HolterviewError
from holterview.core.origin.features import FEATURE_NAMES, features_of, lead_features
from holterview.core.origin.finder import RATE_HZ, find_pvcs, low_passed
from holterview.core.origin.median import StandardLeads, aligned_median
from holterview.core.origin.model import OriginModel
from holterview.core.origin.sites import SITES
from holterview.core.simulate import simulate_focus
from holterview.lab.origin_classifier import anova, patient_folds, train


def simulated_features(focus, seed, fs=500):
    strip = simulate_focus(focus, seed, fs)
    pvcs = strip.beats.sample[strip.beats.shape == 1]
    return features_of(aligned_median(StandardLeads(strip.signal), pvcs, pvcs[0]))


@pytest.fixture(scope="module")
def trained():
    sites = SITES * 6
    features = np.array([simulated_features(site, seed) for seed, site in enumerate(sites)])
    return train(features, sites, [str(i) for i in range(len(sites))], simulated=True)


@pytest.mark.parametrize("fs", [250, 500, 1000])
@pytest.mark.parametrize(("hz", "gain"), [(5, 1), (24, 1), (40, 0), (50, 0), (60, 0)])
def test_the_filter_passes_25_hz_without_delay_and_stops_the_mains(fs, hz, gain):
    out = low_passed(np.sin(2 * np.pi * hz * np.arange(2 * fs) / fs), fs)[0, 200:800]
    np.testing.assert_allclose(out, gain * np.sin(2 * np.pi * hz * np.arange(200, 800) / RATE_HZ), atol=0.01)


def test_the_wavelet_finder_brackets_the_pvcs_and_nothing_else():
    strip = simulate_focus("RVOT septum", variety=0)
    peak = find_pvcs(low_passed(strip.signal.mv[2], 500)[0])[:, 1]
    np.testing.assert_allclose(peak, strip.beats.sample[strip.beats.shape == 1], atol=8)
    lead = np.zeros(2000)
    lead[300:341], lead[1000:1081] = np.hanning(41), -1.5 * np.hanning(81)
    np.testing.assert_allclose(find_pvcs(lead), [[1000, 1040, 1080]], atol=3)
    assert not len(find_pvcs(np.zeros(1000)))


def test_features_have_their_known_values():
    pulse = lead_features(np.ones(64))
    assert pulse["spectrum_max"] == pytest.approx(64)
    assert pulse["power"] == pytest.approx((64 + 64**2 / 512) / 2)  # Parseval, on half of the spectrum.
    ramp = lead_features(-0.01 * np.arange(64))
    assert (ramp["polarity"], ramp["haar_1"], ramp["haar_2"]) == pytest.approx((-1, 0.01 / np.sqrt(2), 0.02))
    slow, fast = (lead_features(np.hanning(n)) for n in (80, 40))
    assert fast["bandwidth"] == pytest.approx(2 * slow["bandwidth"], abs=1.5)
    assert 0.7 < slow["spectrum_top"] / slow["spectrum_max"] < 1
    assert 0.7 < pulse["spectrogram_top"] / np.hamming(32).sum() <= 1


def test_features_hardly_depend_on_the_sampling_rate():
    power = [name.startswith("power") for name in FEATURE_NAMES]
    low, high = (simulated_features("LVOT", 1, fs)[power] for fs in (200, 1000))
    np.testing.assert_allclose(low, high, rtol=0.15, atol=0.2)


def test_anova_agrees_with_scipy_and_survives_constant_features():
    groups = np.arange(20) % 3
    features = np.column_stack([np.random.default_rng(0).normal(size=20) + groups / 2, groups, np.ones(20)])
    expected = f_oneway(*(features[groups == group, 0] for group in range(3))).pvalue
    np.testing.assert_allclose(anova(features, groups), [expected, 0, 1], atol=1e-12)


def test_simulated_foci_are_learnt_and_new_hearts_placed_after_a_round_trip(trained):
    assert trained.accuracy["all"] > 0.9 and trained.confusion.sum() == 30 and len(trained.svm_errors) == 10
    model = OriginModel.from_json(trained.model.to_json())
    for seed, site in enumerate(SITES, 100):
        answer = model.answer(simulated_features(site, seed))
        assert answer.site == site and answer.svm_wins[site] == 4
    assert model.answer(simulated_features("LV inferior wall", 1)).site is None
    assert "simulated" in model.description


def test_noise_scores_near_chance_even_when_each_patient_comes_three_times():
    features = np.repeat(np.random.default_rng(0).normal(size=(30, len(FEATURE_NAMES))), 3, axis=0)
    sites, patients = np.repeat(SITES[:3] * 10, 3).tolist(), [str(i // 3) for i in range(90)]
    assert train(features, sites, patients).accuracy["all"] < 0.55


def test_a_patient_with_two_sites_stays_in_one_fold():
    folds = patient_folds(np.array([0, 0, 1, 1]), ["a", "b", "c", "a"])
    assert folds[0] == folds[3] and len(set(folds)) == 3


def test_a_damaged_model_is_refused_or_still_answers(trained):
    stored, rng = json.loads(trained.model.to_json()), np.random.default_rng(0)
    features, junk = (
        simulated_features("LVOT", 1),
        [None, "x", [], [[1]], {}, -1, float("nan"), [1, "a"], [[], [1]]],
    )
    refused = 0
    for _ in range(150):
        damaged = {**stored, "classifier": dict(stored["classifier"])}
        part = damaged if rng.random() < 0.5 else damaged["classifier"]
        part[rng.choice(list(part))] = junk[rng.integers(len(junk))]
        try:
            assert OriginModel.from_json(json.dumps(damaged)).answer(features).in_words
        except HolterviewError:
            refused += 1
    assert refused > 100
    with pytest.raises(HolterviewError, match="newer"):
        OriginModel.from_json(json.dumps({**stored, "version": 2}))
