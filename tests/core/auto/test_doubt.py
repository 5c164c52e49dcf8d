import numpy as np
import pytest

from holterview.core.auto.doubt import doubtful
from holterview.core.beats import Beats, N, Reason, S, V


def beats_of(*groups):
    """Each group is (count, shape, label, probability of V)."""
    counts, shape, label, score = (np.array(column) for column in zip(*groups, strict=True))
    shape, label, score = (np.repeat(column, counts) for column in (shape, label, score))
    confidence = np.where(label == V, score, 1 - score)
    return Beats.of(
        300 * np.arange(len(shape)), shape=shape, label=label, score=score, confidence=confidence, likeness=1
    )


def test_an_unsure_family_comes_before_an_unsure_beat_and_sure_beats_not_at_all():
    doubts = doubtful(beats_of((500, 0, N, 1e-5), (1, 2, V, 0.55), (20, 1, V, 0.7)))
    assert [doubt.rows.tolist() for doubt in doubts] == [list(range(501, 521)), [500]]


def test_a_doubt_about_v_outweighs_the_same_doubt_about_s():
    beats = beats_of((1, 0, S, 0.0), (1, 1, V, 0.7)).with_columns(confidence=[0.6, 0.7])
    assert [doubt.why for doubt in doubtful(beats)] == ["may not be ventricular", "may be normal"]


def test_overruling_one_beat_casts_doubt_on_the_rest_of_its_shape():
    beats = beats_of((10, 1, N, 0.01), (12, 2, N, 0.01))
    assert beats.shape[doubtful(beats)[0].rows[0]] == 2
    first = np.arange(22) == 0
    beats = beats.with_columns(label=np.where(first, V, N), reviewed=first)
    assert doubtful(beats)[0].rows.tolist() == list(range(1, 10))


def test_the_reason_names_what_was_measured():
    beats = beats_of((1, 1, N, 0.4)).with_columns(reason=int(Reason.EARLY | Reason.WIDE))
    assert doubtful(beats)[0].why == "may be ventricular: early, wide"


def test_beats_without_a_confidence_give_an_empty_queue():
    assert doubtful(Beats.of([])) == []
    assert doubtful(Beats.of([10, 20], label=[N, V], score=[3.0, 80.0])) == []


@pytest.mark.parametrize("seed", range(5))
def test_doubts_are_disjoint_unreviewed_ordered_and_within_one_family(seed):
    rng = np.random.default_rng(seed)
    columns = {name: rng.random(3000) ** 0.2 for name in ("confidence", "likeness")}
    beats = Beats.of(
        np.arange(3000), label=rng.integers(5, size=3000), shape=rng.choice([0, 1, 9001], 3000), **columns,
        score=rng.random(3000) ** 4, reviewed=rng.random(3000) < 0.3, reason=rng.integers(1 << 14, size=3000),
    )  # fmt: skip
    doubts = doubtful(beats, 200)
    rows = np.concatenate([doubt.rows for doubt in doubts])
    assert len(doubts) == 200
    assert len(np.unique(rows)) == len(rows)
    assert not beats.reviewed[rows].any()
    assert (np.diff([doubt.gain for doubt in doubts]) <= 0).all()
    assert all(np.ptp(beats.family[d.rows]) == 0 and (np.diff(d.rows) > 0).all() for d in doubts)
