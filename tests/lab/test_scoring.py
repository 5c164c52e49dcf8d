import numpy as np
import pytest

from holterview.core.beats import LABELS, Beats
from holterview.lab.scoring import Counts, Episodes, Reference, Score, match, score


def scored(truth, called):
    """One beat a second; a space is no beat."""
    at = np.arange(len(truth)) * 100
    found = np.array([letter != " " for letter in called])
    beats = Beats.of(at[found] + 3, label=[LABELS.index(letter) for letter in called if letter != " "])
    return score(Reference.from_symbols(at, list(truth)), beats, 100, 180_000)


@pytest.mark.parametrize("seed", range(20))
def test_matching_takes_the_closest_pairs_first(seed):
    rng = np.random.default_rng(seed)
    reference, test = (np.unique(rng.integers(0, 900, rng.integers(0, 60))) for _ in range(2))
    expected = {}
    for gap, r, t in sorted((abs(a - b), r, t) for r, a in enumerate(reference) for t, b in enumerate(test)):
        if gap <= 19.2 and r not in expected and t not in expected.values():
            expected[r] = t
    assert dict(zip(*match(reference, test, 19.2), strict=True)) == expected


def test_missed_and_extra_beats_count_against_their_label():
    result = scored("NVV NA", "NV VVS")
    assert result.qrs == Counts(tp=4, fn=1, fp=1)
    assert (result.v.tp, result.v.fn, result.v.fp) == (1, 1, 2)
    assert (result.s.se, result.s.ppv) == (100, 100)


def test_v_on_a_fusion_or_paced_beat_is_neither_right_nor_wrong():
    assert scored("F/V", "VVV").v == Counts(tp=1)


def test_flutter_is_left_out_even_when_it_never_ends():
    assert scored("N[!!]N[!V", "NVVV NVVV").qrs == Counts(tp=2)


def test_couplets_and_runs_are_found_missed_and_false():
    result = scored("NVVNVVNVVVVNVVVNNNNNVFVN", "NVVNVNNNVVVNVNVNVVVNVVVN")
    assert result.couplets == Episodes(true=2, found=1, called=1, false=0)
    assert result.runs == Episodes(true=2, found=1, called=3, false=1)
    assert result.false_runs_per_hour == 2


def test_scores_pool_and_empty_rates_are_nan():
    total = sum([scored("NV", "NV"), scored("NV", "  ")], Score())
    assert (total.v.se, total.hours) == (50, 1)
    assert np.isnan(total.s.se)
