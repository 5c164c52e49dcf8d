import numpy as np
import pytest
from studies import beats_of, letters_of

from holterview.core import spans
from holterview.core.beats import Reason
from holterview.core.rhythm.agreement import agreeing
from holterview.core.rhythm.findings import analyse_rhythm
from holterview.core.rhythm.kinds import EventKind, RhythmKind
from holterview.core.rhythm.timeline import Timeline

FS = 250


def timeline(seconds, *parts):
    whole = Timeline.whole(seconds * FS, RhythmKind.SINUS)
    for start_s, stop_s, kind, confidence in parts:
        whole = whole.overlaid(np.array([[start_s, stop_s]]) * FS, kind, confidence)
    return whole


def rhythm_of(beats, given, **more):
    return analyse_rhythm(beats, FS, int(given.edges[-1]), timeline=given, **more)


@pytest.mark.parametrize("seed", range(20))
def test_overlaying_agrees_with_painting_samples_and_leaves_no_hole(seed):
    rng, painted, found = (
        np.random.default_rng(seed),
        np.zeros(200, int),
        Timeline.whole(200, RhythmKind.SINUS),
    )
    for _ in range(6):
        where, kind = spans.union(np.sort(rng.integers(-10, 210, (3, 2)), axis=1)), rng.integers(4)
        painted[spans.contains(where, np.arange(200))] = kind
        found = found.overlaid(where, kind)
    assert (found.edges[0], found.edges[-1]) == (0, 200) and (np.diff(found.edges) > 0).all()
    assert (
        found.kind_of_beats(np.arange(200)).tolist() == painted.tolist()
        and np.diff(found.kind.astype(int)).all()
    )


def test_kinds_that_share_a_name_prevail_together():
    found = timeline(100, (0, 30, RhythmKind.VT, 1), (30, 58, RhythmKind.V_FLUTTER, 1))
    assert found.prevailing is RhythmKind.VT


def test_s_gives_way_to_fibrillation_and_returns_but_a_reviewers_label_stays():
    beats = beats_of("NSNSNSNS", 1.0).with_columns(reviewed=np.arange(8) == 3)
    inside = agreeing(beats, timeline(9, (0, 7, RhythmKind.AF, 1)))
    assert letters_of(inside) == "NNNSNNNS" and inside.reason[1] == Reason.IN_FIBRILLATION
    assert letters_of(agreeing(inside, timeline(9))) == "NSNSNSNS"


def test_brief_fibrillation_is_on_the_timeline_but_no_episode():
    rhythm = rhythm_of(
        beats_of("N" * 200, 1.0), timeline(201, (20, 40, RhythmKind.AF, 0.9), (100, 140, RhythmKind.AF, 0.7))
    )
    episodes = rhythm.events.accepted(EventKind.AF)
    assert (episodes.spans / FS).tolist() == [[100, 140]] and episodes.title(
        0
    ) == "Suspected atrial fibrillation"
    assert len(rhythm.timeline.spans(RhythmKind.AF)) == 2


def test_runs_pacing_and_silence_follow_from_the_labels():
    letters = "N" * 10 + "V" * 6 + "N" * 10 + "Q" * 10 + "S" * 6 + "N" * 8
    beats = beats_of(letters, [1] * 10 + [0.4] * 6 + [1] * 20 + [0.4] * 6 + [1] * 4 + [8] + [1] * 3)
    beats = beats.with_columns(reason=np.where(beats.label == 4, int(Reason.PACED), 0))
    rhythm = rhythm_of(beats, timeline(50))
    named = [RhythmKind(kind).name for kind in rhythm.timeline.kind if kind]
    assert named == ["VT", "PACED", "SVT", "NO_BEATS"] and rhythm.paced_percent == 20


def test_an_escape_beat_does_not_average_a_tachycardia_away():
    rhythm = rhythm_of(beats_of("NNVVVVVNN", [1, 1, 0.5, 0.4, 0.4, 0.4, 1.8, 1, 1]), timeline(8))
    assert rhythm.events.accepted(EventKind.VT).beats.tolist() == [4]


def test_a_block_and_two_missed_beats_in_a_row_stay_out_of_the_variability():
    rr = [0.8] * 20 + [1.6] * 2 + [0.8] * 20 + [1.2] * 10 + [0.8] * 20
    assert (
        rhythm_of(beats_of("N" * 72, rr), timeline(64, (35, 48, RhythmKind.BLOCK_2, 1))).variability.rmssd_ms
        == 0
    )
