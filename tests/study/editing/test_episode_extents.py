import pytest
from studies import true_demo

from holterview.core.rhythm.kinds import EventKind, RhythmKind
from holterview.study.editing.episode_extents import end_near, episode_at
from holterview.study.editing.rhythm_edits import name_rhythm, reject_events


@pytest.fixture
def study(tmp_path):
    return true_demo(tmp_path)


def test_a_run_within_fibrillation_is_the_episode_there_and_contains_its_outer_beats(study):
    run = study.rhythm.events.accepted(EventKind.VT)
    first = int(run.start[0])
    last = int(run.stop[0])
    name_rhythm(study, first - 1000, last + 1000, RhythmKind.AF)
    assert episode_at(study.rhythm, first) == (EventKind.VT, (first - 30, last + 30))
    assert episode_at(study.rhythm, first - 500).kind is EventKind.AF
    assert episode_at(study.rhythm, first - 1100) is None


def test_the_nearer_end_is_found_within_reach_and_moves_alone(study):
    name_rhythm(study, 250, 1000, RhythmKind.AF)
    assert end_near(study.rhythm, 255, reach=10).moved_to(100) == (100, 1000)
    assert end_near(study.rhythm, 995, reach=10).moved_to(1200) == (250, 1200)
    assert end_near(study.rhythm, 270, reach=10) is None


def test_a_rejected_episode_is_not_found(study):
    name_rhythm(study, 250, 1000, RhythmKind.AF)
    reject_events(study, study.rhythm.events.accepted(EventKind.AF))
    assert episode_at(study.rhythm, 500) is None and end_near(study.rhythm, 250, reach=10) is None
