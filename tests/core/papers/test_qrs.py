import numpy as np
import pytest

from holterview.core.errors import HolterviewError
from holterview.core.papers import discriminant
from holterview.core.papers.qrs import NAMES, parameter_columns
from holterview.core.papers.qrs.parameters import SAMPLE_MS, parameters
from holterview.core.signal import ArraySignal
from holterview.core.waves.qrs_bounds import qrs_bounds


def beat(width_ms, fs):
    """Two leads of a P wave, a notched complex of the given width around index 0.3 * fs, and a T wave."""
    ms = (np.arange(round(0.7 * fs)) - round(0.3 * fs)) * 1000 / fs
    qrs = np.interp(ms / width_ms, [-0.4, -0.1, 0.1, 0.3, 0.6], [0, 1.2, 0.8, 1.1, 0])
    waves = 0.12 * np.exp(-(((ms + 160) / 25) ** 2)) + 0.3 * np.exp(-(((ms - 280) / 60) ** 2))
    return np.array([qrs + waves, -0.6 * qrs + waves])


@pytest.mark.parametrize("fs", [128, 360, 2000])
@pytest.mark.parametrize("width_ms", [80, 130, 190])
def test_the_bounds_enclose_a_notched_complex_and_leave_out_p_and_t(width_ms, fs):
    centre = round(0.3 * fs)
    onset, offset = (
        (np.array(qrs_bounds(beat(width_ms, fs)[None] + 7, fs, centre))[:, 0] - centre) * 1000 / fs
    )
    assert -30 < onset + 0.4 * width_ms <= 0  # The smoothing spreads a corner as sharp as these.
    assert 0 <= offset - 0.6 * width_ms < 30


def test_flat_and_missing_leads_do_not_move_the_bounds():
    clean = beat(100, 500)
    with_dead = np.vstack([clean, np.zeros(350), np.full(350, np.nan)])
    np.testing.assert_array_equal(qrs_bounds(with_dead[None], 500, 150), qrs_bounds(clean[None], 500, 150))


def test_every_parameter_of_a_drawn_complex_has_its_known_value():
    first = np.array([9, 0, 1, 2, 0, -1, 0, 9.0]) + 5
    second = np.array([9, 0, 0, -2, -1.5, 0, 0.5, 9.0])
    found = dict(
        zip(NAMES, parameters(np.array([[first, second]]), np.array([1]), np.array([6]))[0], strict=True)
    )
    t = SAMPLE_MS
    in_first = [2, -1, 4 * t, 3 * t, -t, 6, t, 2 * t, 4 * t, 360, -240]
    in_second = [0.5, -2, 4 * t, 0.5 * t, -3.5 * t, 4.5, 2 * t, 5 * t, 2 * t, 36, 0]
    of_pair = [5 * t, 8**0.5, -(0.5**0.5), 0.5**0.5]
    assert found == pytest.approx(dict(zip(NAMES, in_first + in_second + of_pair, strict=True)))
    assert len(found) == 26


def test_one_lead_gives_its_own_parameters_and_the_width():
    columns = parameter_columns(ArraySignal(beat(100, 250)[0], 250), np.array([75]))
    assert [name for name, value in columns.items() if np.isfinite(value[0])] == [*NAMES[:11], "Width"]


def two_classes(seed, n=60):
    rng = np.random.default_rng(seed)
    is_pvc = np.arange(n) < n // 4
    return rng.normal(size=(n, 3)) + np.outer(is_pvc, [0.8, 1.6, 0]), is_pvc


@pytest.mark.parametrize("seed", range(5))
def test_leaving_one_beat_out_equals_refitting_without_it(seed):
    table, is_pvc = two_classes(seed)
    refitted = discriminant.leave_one_group_out(table, is_pvc, np.arange(60), range(3), stepwise=False)
    np.testing.assert_array_equal(discriminant.leave_one_beat_out(table, is_pvc, range(3)), refitted)


def test_the_discriminant_agrees_with_scikit_learn():
    lda = pytest.importorskip("sklearn.discriminant_analysis").LinearDiscriminantAnalysis(priors=[0.5, 0.5])
    table, is_pvc = two_classes(0, 4000)
    ours = discriminant.fit(table, is_pvc, range(3), stepwise=False)(table)
    np.testing.assert_allclose(ours, lda.fit(table, is_pvc).decision_function(table), atol=0.01)


def test_steps_take_the_best_first_and_pass_over_noise_sums_and_constants():
    table, is_pvc = two_classes(1, 400)
    table = np.column_stack([table, 5 * table[:, 0] - table[:, 1], np.ones(400)])
    columns = discriminant.fit(table, is_pvc, range(5), stepwise=True).columns
    assert columns in ((1, 0), (1, 3))


def test_fitting_without_pvcs_is_refused():
    with pytest.raises(HolterviewError, match="two PVCs"):
        discriminant.fit(np.ones((9, 1)), np.zeros(9, bool), [0], stepwise=True)
