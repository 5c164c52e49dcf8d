import json
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest

from holterview.core.auto.result import Analysis
from holterview.core.beats import Beats, N, Q, Reason, V
from holterview.core.errors import Cancelled, HolterviewError
from holterview.core.papers import methods
from holterview.core.papers.methods import METHODS, MethodOptions
from holterview.core.signal import ArraySignal, LeadSubset
from holterview.core.simulate import simulate

PUBLISHED = [name for name in METHODS if name != "auto"]


@pytest.fixture(scope="module")
def heart():
    return simulate("NNNNNNNN1NNNNNN2NNNNN", 20)


@pytest.mark.parametrize("method", PUBLISHED)
def test_a_method_keeps_the_beats_and_shapes_and_labels_by_its_cut_off(heart, method):
    found = methods.relabel(heart.signal, Analysis(heart.beats), method)
    beats = found.beats
    assert found.method == method
    np.testing.assert_array_equal([beats.sample, beats.shape], [heart.beats.sample, heart.beats.shape])
    expected = np.where(np.isnan(beats.score), Q, np.where(beats.score >= methods.cut_off(method), V, N))
    np.testing.assert_array_equal(beats.label, expected)
    is_pvc = heart.beats.label == V
    assert np.nanmean(beats.score[is_pvc]) > np.nanmean(beats.score[~is_pvc])


def test_analyze_runs_a_published_method_from_the_raw_signal_with_rising_progress(heart):
    seen = []
    beats = methods.analyze(heart.signal, "roc-vcg", progress=seen.append).beats
    assert np.flatnonzero(beats.label == V).tolist() == np.flatnonzero(heart.beats.label == V).tolist()
    assert seen[-1] == 1 and (np.diff(seen) >= -1e-9).all()


@pytest.mark.parametrize("method", ["vcg-tree", "qrs-discriminant", "roc-width"])
def test_a_method_can_be_cancelled(heart, method):
    def cancel(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        methods.relabel(heart.signal, Analysis(heart.beats), method, progress=cancel)


@pytest.mark.parametrize("method", PUBLISHED)
def test_one_lead_is_refused_clearly_or_works(heart, method):
    one_lead, base = LeadSubset(heart.signal, [1]), Analysis(heart.beats)
    if method in ("vcg-tree", "vcg-discriminant", "roc-vcg"):
        with pytest.raises(HolterviewError, match="needs two leads"):
            methods.analyze(one_lead, method)
    else:
        assert np.isfinite(methods.relabel(one_lead, base, method).beats.score[1:-1]).all()


def test_unreadable_spans_yield_no_pvc_and_flutter_stays_ventricular(heart):
    at, label = heart.beats.sample, heart.beats.label.copy()
    label[8], label[3] = Q, V
    base = Analysis(
        heart.beats.with_columns(label=label),
        unreadable=np.array([[at[8] - 9, at[8] + 9]]),
        flutter=np.array([[at[3] - 9, at[3] + 9]]),
    )
    for found in methods.relabel_each(heart.signal, base, PUBLISHED).values():
        assert found.beats.label[[8, 3]].tolist() == [Q, V]


def test_a_lead_that_is_off_leaves_beats_unjudged_and_warns_of_the_contact(heart):
    signal = ArraySignal(heart.signal.mv.copy(), heart.signal.fs, heart.signal.lead_names)
    signal.mv[signal.lead_names.index("V1")] = np.nan
    found = methods.relabel_each(signal, Analysis(heart.beats), PUBLISHED)
    for method in ("vcg-tree", "qrs-discriminant", "roc-vcg"):
        assert (found[method].beats.label == Q).all()
        assert (found[method].beats.reason == Reason.NOT_JUDGED).all()
    assert "Lead V1 stays under 150 µV" in found["vcg-tree"].warnings[0]
    assert np.isfinite(found["roc-width"].beats.score).all()


@pytest.mark.parametrize("seed", range(12))
def test_any_rate_gaps_and_few_beats_give_labels_without_an_error(seed):
    rng = np.random.default_rng(seed)
    fs = rng.choice([50, 100, 128.5, 977, 2000])
    mv = rng.normal(0, rng.choice([0, 1, 50]), (2, round(9 * fs)))
    mv[rng.integers(2), rng.integers(mv.shape[1]) :] = np.nan
    count = seed % 8
    beats = Beats.of(np.linspace(0, mv.shape[1] - 1, count), label=rng.choice([N, V, V], count))
    options = MethodOptions(
        vcg_guarded_reference=seed % 2 == 0, qrs_variant=("relative", "seven", "lead2")[seed % 3]
    )
    for found in methods.relabel_each(ArraySignal(mv, fs), Analysis(beats), PUBLISHED, options).values():
        assert len(found.beats) == count and set(found.beats.label) <= {N, V, Q}


def test_the_lead_pair_is_chosen_by_name_however_it_is_spelt():
    assert MethodOptions().pair_in(("V5", "MLII")) == (0, 1)
    assert MethodOptions().pair_in(("V5", "V1", "MLII")) == (2, 1)
    assert MethodOptions(("avf", "i")).pair_in(("I", "II", "aVF")) == (2, 0)
    with pytest.raises(HolterviewError, match="V6"):
        MethodOptions(("I", "V6")).pair_in(("I", "II"))
    with pytest.raises(HolterviewError, match="two different leads"):
        MethodOptions(("I", "i")).pair_in(("I", "II"))


def test_options_survive_json_and_fields_of_a_later_release():
    options = MethodOptions(("I", "V1"), 50, vcg_step=3)
    assert MethodOptions.from_dict({**json.loads(json.dumps(asdict(options))), "later": 1}) == options


def test_importing_the_interface_loads_no_method():
    code = "import sys, holterview.core.papers.methods\n"
    code += "print([m for m in sys.modules if 'scipy' in m or 'vcg' in m])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
