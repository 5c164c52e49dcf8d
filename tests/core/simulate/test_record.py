import numpy as np
import pytest

from holterview.core.beats import N, S, V
from holterview.core.simulate import FOCI, simulate, simulate_demo, simulate_focus
from holterview.core.waves.median_beats import median_beat


@pytest.mark.parametrize("short", [True, False])
def test_the_demo_holds_every_finding(short):
    demo = simulate_demo(short)
    beats, fs = demo.beats, demo.signal.fs
    letters = "".join("NSV"[label] for label in beats.label)
    assert all(pattern in letters for pattern in ("NVNVNVNV", "NVVN", "VVVVV", "NSN"))
    assert set(beats.shape[(beats.label == V) & (beats.sample < 10 * fs)]) == {1, 2}
    assert set(beats.shape[np.isin(beats.label, [N, S])]) == {0}
    assert (np.diff(beats.sample) > 2.5 * fs).sum() == 1


def test_the_limb_leads_obey_einthoven_and_eight_leads_are_independent_even_without_noise():
    mv = simulate("NN1NN2", 8, noise=0).signal.mv
    np.testing.assert_allclose(mv[2], mv[1] - mv[0], atol=1e-5)
    np.testing.assert_allclose(mv[3], -(mv[0] + mv[1]) / 2, atol=1e-5)
    assert np.linalg.matrix_rank(mv, rtol=1e-5) == 8


def test_the_sinus_beat_has_a_normal_r_progression():
    demo = simulate_demo(short=True)
    chest = median_beat(demo.signal, demo.beats.sample[demo.beats.label == N], 0.06, 0.06)[6:]
    assert (np.diff(chest.max(axis=1)[:5]) > 0).all()
    assert (chest.max(axis=1) > -chest.min(axis=1)).tolist() == [False] * 3 + [True] * 3


@pytest.mark.parametrize("focus", FOCI)
def test_a_seed_always_gives_the_same_heart_and_another_seed_another(focus):
    first, again, other = (simulate_focus(focus, seed).signal.mv for seed in (1, 1, 2))
    np.testing.assert_allclose(first, again, atol=1e-6)
    assert np.abs(first - other).max() > 0.1
