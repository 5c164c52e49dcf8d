import numpy as np
import pytest

from holterview.core.auto.embedding import CLASSES, LOG_STEP, PLACE_STEP
from holterview.core.auto.network import NOT_A_BEAT
from holterview.core.beats import Beats, N, Reason, S, V
from holterview.core.learning.posterior import UNLABELLED, posterior
from holterview.core.learning.suggestions import SCREEN, ranked_suggestions


def asked(*groups, labelled=(), reason=0):
    """A group is (count, place, label, rival, probability of the rival). Groups lie far apart."""
    counts, *columns = (np.array(column) for column in zip(*groups, strict=True))
    place, label, rival, rival_p = (np.repeat(column, counts) for column in columns)
    rows = np.arange(len(label))
    rng = np.random.default_rng(0)
    p = np.full((len(rows), CLASSES), 1e-6)
    p[rows, label] = 1 - rival_p
    p[rows, rival] = rival_p
    places = 3 * np.eye(8)[place] + rng.normal(0, 0.1, (len(rows), 8))
    embedding = np.hstack([np.log(p) / LOG_STEP, places / PLACE_STEP]).round().astype(np.int8)
    answers = np.full(len(rows), UNLABELLED)
    for row, answer in dict(labelled).items():
        answers[row] = answer
    corrected = posterior(embedding, np.zeros(len(rows), bool), answers)
    return ranked_suggestions(Beats.of(rows, label=label, reason=reason), corrected, answers == UNLABELLED)


def test_unsure_beats_come_first_and_a_possible_v_error_outweighs_an_equally_likely_s_error():
    first, second = asked((5, 0, N, S, 1e-5), (10, 1, S, N, 0.3), (10, 2, V, N, 0.3))
    assert (sorted(first.sample), sorted(second.sample)) == (list(range(15, 25)), list(range(5, 15)))
    assert not first.is_proposal


def test_a_large_sure_group_is_asked_about_until_someone_has_looked_at_it():
    groups = (5000, 0, V, N, 0.002), (2, 1, N, S, 0.3)
    first = asked(*groups)[0]
    assert (first.label, len(first.sample)) == (V, SCREEN) and "no one has looked" in first.why
    again = next(each for each in asked(*groups, labelled=dict.fromkeys(first.sample, V)) if each.label == V)
    assert again.gain < first.gain / 5 and "no one has looked" not in again.why


@pytest.mark.parametrize("answer", [S, V, NOT_A_BEAT])
def test_corrections_are_proposed_for_the_like_beats_and_for_no_others(answer):
    groups = (300, 0, N, answer, 0.02), (300, 1, N, answer, 0.02)
    first = asked(*groups, labelled=dict.fromkeys(range(0, 300, 25), answer))[0]
    assert (first.is_proposal, first.rival, len(first.sample)) == (True, answer, 288)
    assert first.sample.max() < 300 and np.ptp(first.sample[:SCREEN]) > 150


def test_one_correction_among_many_confirmations_proposes_nothing():
    labelled = dict.fromkeys(range(0, 300, 12), N) | {5: V}
    assert not any(suggestion.is_proposal for suggestion in asked((300, 0, N, V, 0.02), labelled=labelled))


def test_the_reason_names_what_was_measured():
    (suggestion,) = asked((1, 1, N, V, 0.4), reason=int(Reason.EARLY | Reason.WIDE))
    assert suggestion.why == "May be ventricular: early, wide"


@pytest.mark.parametrize("seed", range(5))
def test_suggestions_are_disjoint_open_and_ordered_however_many_beats_are_labelled(seed):
    rng = np.random.default_rng(seed)
    groups = [(rng.integers(1, 300), i, *rng.permutation(5)[:2], rng.random() / 2) for i in range(8)]
    labels = np.repeat([group[2] for group in groups], [group[0] for group in groups])
    labelled = {row: rng.integers(CLASSES) for row in rng.integers(len(labels), size=100 * seed)}
    suggestions = asked(*groups, labelled=labelled)
    rows = np.concatenate([suggestion.sample for suggestion in suggestions])
    assert len(np.unique(rows)) == len(rows) and not np.isin(rows, list(labelled)).any()
    assert (np.diff([suggestion.gain for suggestion in suggestions]) <= 0).all()
    assert all((labels[each.sample] == each.label).all() and each.rival != each.label for each in suggestions)
