import pytest
from findings import study_of

from holterview.core.rhythm.kinds import NOT_URGENT, SIGNAL_LOST, VERY_SLOW, EventKind, RhythmKind
from holterview.core.rhythm.timeline import Sign
from holterview.study.findings.narrative import draft
from holterview.study.findings.table import findings
from holterview.study.findings.urgent import urgent_findings
from holterview.study.findings.worklist_summary import summarise
from holterview.study.snapshot import Note

SINUS = RhythmKind.SINUS
FORTY_SECONDS = [("N" * 50, 0.8)]
URGENT = [
    (0, "Ventricular flutter or fibrillation", FORTY_SECONDS, RhythmKind.V_FLUTTER),
    (1, "Sustained ventricular tachycardia", [("V" * 76, 0.4)], SINUS),
    (2, "Pause of 6 s or more", [("N", 6.0)], SINUS),
    (3, "Signal lost", FORTY_SECONDS, RhythmKind.UNREADABLE),
    (4, "Third-degree AV block", FORTY_SECONDS, RhythmKind.BLOCK_3),
    (4.1, "High-grade AV block", FORTY_SECONDS, RhythmKind.HIGH_GRADE),
    (4.2, "Mobitz II AV block", FORTY_SECONDS, RhythmKind.MOBITZ_2),
    (4.3, "2:1 AV block", FORTY_SECONDS, RhythmKind.TWO_TO_ONE),
    (5, "Non-sustained ventricular tachycardia", [("V" * 75, 0.4)], SINUS),
    (5, "Non-sustained ventricular tachycardia", [("VVV", 0.6)], SINUS),
    (6, "Pause of 3 to 6 s", [("N", 5.9)], SINUS),
    (6, "Pause of 3 to 6 s", [("N", 3.0)], SINUS),
    (7, "Second-degree AV block", FORTY_SECONDS, RhythmKind.BLOCK_2),
    (7.1, "Mobitz I AV block", FORTY_SECONDS, RhythmKind.MOBITZ_1),
    (8, "Atrial fibrillation", FORTY_SECONDS, RhythmKind.AF),
    (9, "Atrial flutter", FORTY_SECONDS, RhythmKind.ATRIAL_FLUTTER),
    (10, "Sustained supraventricular tachycardia", [("S" * 76, 0.4)], SINUS),
    (11, "Very slow rate", [("N" * 9, 2.1)], SINUS),
]


@pytest.mark.parametrize(("rank", "title", "beats", "rhythm"), URGENT)
def test_each_urgent_finding_has_its_rank_in_the_worklist(tmp_path, rank, title, beats, rhythm):
    signs = Sign.AFTER_VENTRICULAR if rhythm is RhythmKind.UNREADABLE else 0
    snapshot = study_of(tmp_path, beats, rhythm, signs=signs).snapshot
    assert [(round(found.rank, 1), found.title) for found in urgent_findings(snapshot)] == [(rank, title)]
    entry = summarise(snapshot)
    assert round(entry.rank, 1) == rank and entry.finding.startswith(f"{title}: ")


def test_every_rank_is_among_those_cases():
    ranks = {urgency.rank for kind in EventKind for urgency in kind.info.urgency}
    assert ranks | {SIGNAL_LOST.rank, VERY_SLOW.rank} == {case[0] for case in URGENT}


@pytest.mark.parametrize(
    ("beats", "rhythm"),
    [
        ([("N", 2.9)], SINUS),
        ([("VVV", 0.62)], SINUS),
        ([("S" * 75, 0.4)], SINUS),
        ([("S" * 90, 0.42)], SINUS),
        ([("N" * 9, 1.99)], SINUS),
        ([("N" * 36, 0.8)], RhythmKind.AF),
        (FORTY_SECONDS, RhythmKind.UNREADABLE),
    ],
)
def test_what_falls_just_short_is_not_urgent(tmp_path, beats, rhythm):
    snapshot = study_of(tmp_path, beats, rhythm).snapshot
    assert urgent_findings(snapshot) == [] and summarise(snapshot).rank == NOT_URGENT


def test_urgent_findings_are_in_order_and_say_what_is_suspected(tmp_path):
    beats = [("N", 3.5), ("N" * 9, 0.8), ("VVVV", 0.4), ("N" * 9, 0.8), ("N", 4.0), ("N" * 30, 0.8)]
    snapshot = study_of(tmp_path, beats, RhythmKind.BLOCK_3, confidence=0.6).snapshot
    assert [(found.title, found.text) for found in urgent_findings(snapshot)] == [
        ("Suspected third-degree AV block", "47.5 s at 68 bpm"),
        ("Non-sustained ventricular tachycardia", "4 beats at 150 bpm"),
        ("Pause of 3 to 6 s", "2 times; longest 4.0 s (cause unclear)"),
    ]


def test_the_summary_of_sinus_rhythm_rules_out_what_was_looked_for(tmp_path):
    assert draft(study_of(tmp_path, FORTY_SECONDS).snapshot) == (
        "The prevailing rhythm was sinus rhythm. Over all beats the rate averaged 75 bpm (75 to 75). "
        "No ventricular tachycardia, no pause of 2 s or more, no block of second or third degree was seen. "
        "No AF or flutter was found, though flutter can be missed. "
        "No ventricular ectopy was seen. No supraventricular ectopy was seen."
    )


def test_the_summary_of_an_uncertain_rhythm_rules_out_no_atrial_rhythm(tmp_path):
    snapshot = study_of(tmp_path, [("N" * 150, 0.8)], RhythmKind.UNCERTAIN).snapshot
    assert draft(snapshot) == (
        "The prevailing rhythm was not established. Over all beats the rate averaged 75 bpm (75 to 75). "
        "No ventricular tachycardia, no pause of 2 s or more was seen. AF or flutter could not be ruled out. "
        "AV block could be assessed for only 40% of the time, and was not seen then. "
        "No ventricular ectopy was seen. No supraventricular ectopy was seen."
    )


@pytest.fixture
def eventful(tmp_path):
    """Fibrillation of 52.7 s in 133.2 s, with two runs of VT, a couplet and a pause in it."""
    between = ("N" * 14, 0.8)
    beats = [between, ("VVVV", 0.5), between, ("VVV", 0.4), between, ("VV", 0.6), between, ("N", 3.5)]
    study = study_of(tmp_path, beats, RhythmKind.AF)
    study.add_note(Note(5.0, "Dizzy"))
    return study.snapshot


def test_the_summary_of_an_eventful_recording(eventful):
    assert draft(eventful) == (
        "The prevailing rhythm was sinus rhythm. Over all beats the rate averaged 75 bpm (53 to 92). "
        "There were 2 runs of ventricular tachycardia, the longest 4 beats at 120 bpm. "
        "There was 1 episode of atrial fibrillation, of 52.7 s at 75 bpm; the burden was 39.6%. "
        "There was 1 pause of 2 s or more; the longest was 3.5 s (in AF). "
        "AV block could be assessed for only 60% of the time, and was not seen then. "
        "There were 9 ventricular beats (5.4%), with 1 couplet. No supraventricular ectopy was seen. "
        "“Dizzy” at 00:00:05: sinus rhythm, 75 bpm; within a minute: ventricular tachycardia, "
        "4 beats at 120 bpm."
    )


def test_the_table_of_an_eventful_recording(eventful):
    table = {
        section.value: [(line.title, line.text) for line in lines]
        for section, lines in findings(eventful).items()
    }
    assert table["Rhythm"][1:] == [
        ("AF or flutter", "39.6% of the readable time"),
        ("Atrial fibrillation", "1 episode: 52.7 s at 75 bpm"),
        ("Fibrillation burden", "39.6% of the readable time (52.7 s)"),
        ("Second-degree AV block", "None seen, but not assessed for 40% of the time"),
        ("Third-degree AV block", "None seen, but not assessed for 40% of the time"),
    ]
    assert table["Heart rate"] == [
        ("Minimum", "53 bpm"),
        ("Mean", "75 bpm"),
        ("Maximum", "92 bpm"),
        ("Pauses", "1 pause: 3.5 s (in AF)"),
        ("Bradycardia", "None"),
        ("Tachycardia", "None"),
    ]
    assert table["Ventricular ectopy"] == [
        ("Beats", "9 (5.4% of readable beats)"),
        ("Fusion beats", "None"),
        ("Couplets", "1"),
        ("Ventricular tachycardia", "2 runs; longest 4 beats at 120 bpm"),
        ("Fastest run", "3 beats at 150 bpm"),
        ("Bigeminy", "None"),
        ("Trigeminy", "None"),
    ]
