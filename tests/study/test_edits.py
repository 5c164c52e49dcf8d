import numpy as np
import pytest
from format_files import ecg_counts, write_wfdb
from studies import beats_of, give_analysis, letters_of

from holterview.core.beats import Beats, F, N, Q, S, V
from holterview.core.errors import HolterviewError
from holterview.core.learning.suggestions import Suggestion
from holterview.core.rhythm.kinds import EventKind
from holterview.study.editing.review_queue import accept
from holterview.study.editing.signal_quality import mark_span
from holterview.study.findings.progress import review_status
from holterview.study.study import open_study


@pytest.fixture
def study(tmp_path):
    """Ten beats, 200 samples apart from sample 200, in 12 s."""
    return give_analysis(open_study(write_wfdb(tmp_path, ecg_counts(3000))), beats_of("NNVNNNSNNN"))


def table(beats):
    return list(zip(beats.sample.tolist(), beats.label.tolist(), beats.reviewed.tolist(), strict=True))


@pytest.mark.parametrize("seed", range(12))
def test_any_edits_with_undo_and_redo_agree_with_a_plain_model_and_survive_reopening(study, seed):
    rng = np.random.default_rng(seed)
    history, at = [{sample: (label, False) for sample, label, _ in table(study.beats)}], 0
    for _ in range(40):
        snapshot, action, label = dict(history[at]), rng.integers(7), int(rng.integers(5))
        some = [sample for sample in sorted(snapshot) if rng.random() < 0.25]
        place, by = int(rng.integers(3000)), int(rng.choice([-200, -30, -2, 3, 45, 200]))
        if action >= 5:
            (study.undo if action == 5 else study.redo)()
            at = max(at - 1, 0) if action == 5 else min(at + 1, len(history) - 1)
        elif some or action == 2:
            if action == 0:
                study.relabel(some, label)
                snapshot |= dict.fromkeys(some, (label, True))
            elif action == 1:
                study.delete(some[:1])
                del snapshot[some[0]]
            elif action == 4:
                study.split(some)
            else:
                added = (
                    {place: (label, True)}
                    if action == 2
                    else {s + by: (snapshot.pop(s)[0], True) for s in some}
                )
                edit = (study.insert, place, label) if action == 2 else (study.move, some, by)
                if any(
                    not 0 <= new < 3000 or any(abs(new - old) <= 37.5 for old in snapshot) for new in added
                ):
                    with pytest.raises(HolterviewError):
                        edit[0](*edit[1:])
                    continue
                edit[0](*edit[1:])
                snapshot |= added
            history, at = [*history[: at + 1], snapshot], at + 1
        assert table(study.beats) == [(sample, *beat) for sample, beat in sorted(history[at].items())]
    again = open_study(study.recording.path)
    assert table(again.beats) == table(study.beats)
    assert np.array_equal(again.beats.shape, study.beats.shape)
    assert (again.undo_text, again.redo_text) == (study.undo_text, study.redo_text)


def test_a_new_analysis_changes_no_label_of_the_reviewer(study):
    study.relabel([400, 800], F)
    study.delete([1000])
    study.insert(2300, V)
    # Every beat shifts a little, the one at 800 is now missed, and the inserted one is now found.
    samples = [sample + 5 for sample in (200, 400, 600, 1000, 1200, 2300)]
    give_analysis(study, Beats.of(samples, label=S))
    assert table(study.beats) == [
        (205, S, False),
        (400, F, True),
        (605, S, False),
        (800, F, True),
        (1205, S, False),
        (2300, V, True),
    ]


def test_an_edit_made_during_an_analysis_is_kept(study):
    prepared = study.prepare_analysis()
    study.relabel([400], F)
    study.adopt(prepared)
    study.save()
    assert (400, F, True) in table(open_study(study.recording.path).beats)


def test_beats_that_are_no_longer_there_are_not_relabelled(study):
    study.delete([400])
    with pytest.raises(HolterviewError, match="changed"):
        study.relabel([200, 400], V)
    assert letters_of(study.beats) == "NVNNNSNNN"


def test_splitting_keeps_the_labels_and_merging_is_one_step(study):
    study.split([200, 400])
    assert [(f.name, f.count, f.reviewed) for f in study.families] == [
        ("V1", 1, 0),
        ("S1", 1, 0),
        ("N1", 6, 0),
        ("N2", 2, 0),
    ]
    study.merge([200, 400, 600], V)
    assert [(f.name, f.count, f.confirmed) for f in study.families] == [
        ("V1", 3, False),
        ("S1", 1, False),
        ("N1", 6, False),
    ]
    study.undo()
    assert len(study.families) == 4


def test_a_span_marked_unreadable_yields_no_ectopy_until_it_is_cleared(study):
    study.relabel([800], V)
    assert len(study.rhythm.events.accepted(EventKind.V_COUPLET)) == 1
    mark_span(study, 500, 900, readable=False)
    assert letters_of(study.beats) == "NNQQNNSNNN"
    assert study.rhythm.analysable_s == pytest.approx(12 - 1.6)
    with pytest.raises(HolterviewError, match="marked unreadable"):
        study.relabel([600], N)
    mark_span(study, 0, 3000, readable=True)
    assert letters_of(study.beats) == "NNVVNNSNNN"


def test_clearing_an_unreadable_span_shows_the_asystole_but_never_makes_a_gap_a_pause(tmp_path):
    counts = ecg_counts(5000)
    counts[:, 3010:3990] = -32768
    beats = Beats.of([250, 500, 750, 2500, 2750, 3000, 4000, 4250, 4500, 4750], label=Q)
    study = give_analysis(
        open_study(write_wfdb(tmp_path, counts)), beats, unreadable=np.array([[760, 2490], [3010, 3990]])
    )
    assert not len(study.rhythm.events.accepted(EventKind.PAUSE))
    mark_span(study, 0, 5000, readable=True)
    assert study.rhythm.events.accepted(EventKind.PAUSE).spans.tolist() == [[750, 2500]]


def test_the_chosen_channels_come_back_with_the_review(study):
    from holterview.io import OpenOptions

    assert open_study(study.recording.path, OpenOptions(channels=("V1",))).needs_analysis
    assert open_study(study.recording.path).recording.lead_names == ("V1",)


def test_a_moved_beat_stays_in_its_merged_family(study):
    study.merge([400, 600], V)
    study.move([400], 4)
    assert [family.count for family in study.families if family.label == V] == [2]


def test_unreadable_beats_neither_dilute_the_burden_nor_count_as_reviewed(study):
    mark_span(study, 1100, 3000, readable=False)
    assert study.rhythm.burden_percent("V") == 20
    assert review_status(study.snapshot).startswith("No one has reviewed")


def test_clearing_ones_own_mark_keeps_what_the_analysis_found_unreadable(study):
    give_analysis(study, study.beats, unreadable=np.array([[2100, 2900]]))
    mark_span(study, 2050, 3000, readable=False)
    mark_span(study, 2050, 3000, readable=True)
    assert study.snapshot.unreadable.tolist() == [[2100, 2900]]


def test_a_family_keeps_its_name_through_edits_undo_and_reopening(study):
    beats = beats_of("NVVVNVVNVN").with_columns(shape=[0, 1, 1, 1, 0, 2, 2, 0, 3, 0])
    give_analysis(study, beats)

    def names(study):
        return {family.name: family.count for family in study.families if family.label == V}

    study.relabel(beats.sample[1:3], N)
    assert names(study) == {"V1": 1, "V2": 2, "V3": 1}
    study.relabel(beats.sample[3:4], N)
    study.split(beats.sample[5:6])
    assert names(study) == {"V2": 1, "V3": 1, "V4": 1}, "the name of a family that is gone is not used again"
    study.undo()
    study.merge(beats.sample[[5, 6, 8]], V)
    assert names(study) == names(open_study(study.recording.path)) == {"V2": 3}


def test_a_proposal_never_changes_a_label_that_the_reviewer_gave_after_it_was_made(study):
    proposal = Suggestion(study.beats.sample[3:6], N, V, True, 1.0, "")
    study.confirm(study.beats.sample[4:5])
    accept(study, proposal)
    assert letters_of(study.beats) == "NNVVNVSNNN"
