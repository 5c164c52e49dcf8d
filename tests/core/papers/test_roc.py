import numpy as np
import pytest

from holterview.core.beats import Beats, N, V
from holterview.core.papers.roc import detectors as roc_detectors
from holterview.core.signal import ArraySignal
from holterview.lab.roc_curves import Curve, best_pair
from holterview.lab.scoring import Counts


@pytest.mark.parametrize("seed", range(5))
def test_the_area_is_the_chance_that_a_pvc_outscores_another_beat(seed):
    rng = np.random.default_rng(seed)
    truth = rng.random(200) < 0.3
    score = np.round(rng.normal(truth, 1), 1)
    curve, ahead = Curve.of(score, truth), score[truth, None] - score[~truth]
    assert curve.area == pytest.approx(np.mean((ahead > 0) + (ahead == 0) / 2))
    for point, cut_off in enumerate(curve.cut_offs):
        assert curve.counts(point) == Counts.of(truth, score >= cut_off)


def test_a_pvc_without_a_score_is_never_found():
    curve = Curve.of(np.array([np.nan, 3, 1, 0]), np.array([True, True, False, False]))
    assert (curve.area, curve.point_with(51), curve.best_cut_off()) == (0.5, None, 2)


def test_a_curve_without_pvcs_or_without_scores_is_harmless():
    assert np.isnan(Curve.of(np.ones(3), np.zeros(3, bool)).area)
    assert Curve.of(np.full(2, np.nan), np.array([True, False])).thinned(1).area == 0


def test_the_pair_of_cut_offs_catches_pvcs_that_are_large_or_wide():
    size, width = np.array([1, 2, 1, 9, 1.0]), np.array([2, 1, 1, 1, 9.0])
    truth = np.array([0, 0, 0, 1, 1], bool)
    cut_size, cut_width = best_pair(size, width, truth)
    np.testing.assert_array_equal((size >= cut_size) | (width >= cut_width), truth)


def test_the_detection_rate_charges_for_both_kinds_of_error():
    assert Counts(tp=90, fn=10, fp=5).detection_rate == 85


def spikes(heights, widths_ms, fs):
    at = (np.arange(len(heights)) + 2) * fs
    t = np.arange(at[-1] + 2 * fs)
    mv = sum(
        h * np.maximum(1 - np.abs(t - a) * 2000 / fs / w, 0)
        for a, h, w in zip(at, heights, widths_ms, strict=True)
    )
    return ArraySignal([mv + 3 + 0.5 * np.sin(t / fs / 2), mv], fs), at


@pytest.mark.parametrize("fs", [250, 360, 1000])
def test_each_measure_answers_to_its_own_change_and_not_to_wander(fs):
    signal, at = spikes([1, 1, 1, 2, 1, 1, 1], [80, 80, 80, 80, 80, 140, 80], fs)
    found = roc_detectors.measure(signal, Beats.of(at, label=[N, N, N, V, N, V, N]))
    np.testing.assert_allclose(found.amplitude_mv[:5], [0, 0, 0, 1, 0], atol=0.06)
    np.testing.assert_allclose(found.width_ms, [0, 0, 0, 0, 0, 60, 0], atol=7)
    assert found.vcg_mv[3] == pytest.approx(2**0.5 * 0.04 * 360, rel=0.15)
    assert found.vcg_mv[:3].max() < 3


def test_the_rr_measure_is_the_pause_less_the_coupling_interval():
    found = roc_detectors.rr_change_ms(np.array([0, 100, 160, 300, 2000]), 100)
    np.testing.assert_allclose(found, [np.nan, -400, 800, np.nan, np.nan])


def test_the_baseline_does_not_depend_on_where_a_read_starts():
    level = roc_detectors.BaselineRemoved(
        ArraySignal(np.random.default_rng(0).normal(size=9000).cumsum(), 360)
    )
    np.testing.assert_allclose(level.read(4001, 4300), level.read(0, 9000)[:, 4001:4300], atol=1e-4)
