"""Each record here is a flat WFDB file with made-up findings, so the right scores can be worked out."""

from pathlib import Path

import numpy as np
import pytest

from holterview.core.auto.result import Analysis
from holterview.core.beats import Beats, N, S, V
from holterview.core.errors import HolterviewError
from holterview.core.rhythm.kinds import RhythmKind
from holterview.core.rhythm.timeline import Timeline
from holterview.core.waves.marks import Waves
from holterview.io import open_recording
from holterview.lab.protocols.rhythms import tables_of
from holterview.lab.rhythm_scoring import pool, tally
from holterview.study.review.file import Review
from holterview.study.snapshot import Snapshot

wfdb = pytest.importorskip("wfdb")

FS = 100
AF = RhythmKind.AF
FLUTTER = RhythmKind.ATRIAL_FLUTTER


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def samples(times_s):
    return np.round(np.asarray(times_s, float) * FS).astype(np.int64)


def write_record(name, seconds):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.with_suffix(".dat").write_bytes(bytes(2 * seconds * FS))
    header = f"{path.name} 1 {FS} {seconds * FS}\n{path.name}.dat 16 200 16 0 0 0 0 II\n"
    path.with_suffix(".hea").write_text(header)
    return path


def write_annotations(path, extension, times_s, symbols, texts=None):
    wfdb.wrann(path.name, "new", samples(times_s), list(symbols), aux_note=texts, write_dir=str(path.parent))
    path.with_suffix(".new").rename(path.with_suffix(f".{extension}"))  # wfdb allows no digit in one.


def beats_with(run=(), label=N, seconds=300):
    """Make normal beats one second apart, before and after a run of beats at the given times."""
    if not len(run):
        return Beats.of(samples(np.arange(0.5, seconds)), label=N)
    before = np.arange(run[0] - 1, 0, -1)[::-1]
    after = np.arange(run[-1] + 1, seconds)
    labels = [N] * len(before) + [label] * len(run) + [N] * len(after)
    return Beats.of(samples([*before, *run, *after]), label=labels)


def score(path, reported=(), beats=None, **analysis):
    """Score a record in which we report sinus rhythm, except in the spans (kind, start in s, stop in s)."""
    recording = open_recording(path.with_suffix(".hea"))
    timeline = Timeline.whole(recording.n_samples, RhythmKind.SINUS)
    for kind, start_s, stop_s in reported:
        timeline = timeline.overlaid(samples([[start_s, stop_s]]), kind)
    if beats is None:
        beats = beats_with(seconds=recording.duration_s)
    return tally(Snapshot(recording, Review(Analysis(beats, timeline=timeline, **analysis))))


def holter(annotated, reported=(), beats=None, name="db/holter"):
    """Score 864 s, a hundredth of a day. `annotated` gives the rhythm that starts at each second."""
    path = write_record(name, 864)
    write_annotations(path, "atr", list(annotated), "+" * len(annotated), list(annotated.values()))
    return score(path, reported, beats)


def rows_of(table, *tallies):
    found = tables_of(pool(tallies))[table].records()
    return {next(iter(row.values())): row for row in found}


def assert_has(row, **expected):
    assert {key: row[key] for key in expected} == pytest.approx(expected, nan_ok=True)


def test_episodes_are_scored_by_duration():
    rows = rows_of("episodes", holter({100: "(AFIB", 200: "(N"}, [(AF, 140, 220)]))
    assert list(rows) == ["af"]
    # 60 of the 100 s are reported, and 60 of the 80 s reported are right.
    assert_has(rows["af"], se=60, ppv=75, strict_ppv=75, annotated_s=100, reported_s=80)
    assert_has(rows["af"], episodes=1, found=1, invented_per_day=0)


@pytest.mark.parametrize(("stop_s", "found"), [(149, 0), (150, 1)])
def test_an_episode_is_found_if_half_of_it_is_reported(stop_s, found):
    row = rows_of("episodes", holter({100: "(AFIB", 200: "(N"}, [(AF, 100, stop_s)]))["af"]
    assert_has(row, episodes=1, found=found)


def test_an_episode_is_invented_only_if_all_of_it_is_wrong():
    reported = [(AF, 20, 60), (AF, 199, 259), (AF, 400, 500)]
    row = rows_of("episodes", holter({100: "(AFIB", 200: "(N"}, reported))["af"]
    # The first and the last are invented. The second has the only right second of the 200.
    assert_has(row, invented_per_day=200, se=1, ppv=0.5, found=0)


def test_flutter_called_fibrillation_is_excused_except_by_the_strict_measure():
    annotated = {0: "(AFIB", 90: "(N", 200: "(AFL", 260: "(N"}
    rows = rows_of("episodes", holter(annotated, [(AF, 0, 100), (AF, 200, 250)]))
    assert_has(rows["af"], se=100, ppv=90, strict_ppv=60, invented_per_day=0)
    assert_has(rows["atrial-flutter"], se=0, ppv=np.nan, episodes=1, found=0)


def test_a_rhythm_that_is_reported_only_where_it_is_excused_still_has_a_row():
    row = rows_of("episodes", holter({100: "(AFIB", 200: "(N"}, [(FLUTTER, 100, 200)]))["atrial-flutter"]
    assert_has(row, ppv=np.nan, strict_ppv=0, reported_s=100, patients_with_rhythm=0)


@pytest.mark.parametrize("unknown", ["(NOISE", "(OTHER"])
def test_nothing_is_judged_where_the_rhythm_is_not_known(unknown):
    annotated = {0: "(AFIB", 100: unknown, 400: "(N"}
    row = rows_of("episodes", holter(annotated, [(AF, 0, 150), (AF, 300, 350)]))["af"]
    assert_has(row, ppv=100, strict_ppv=100, reported_s=100, invented_per_day=0)


def test_fibrillation_of_under_30_s_is_neither_missed_nor_right_except_by_the_strict_measure():
    annotated = {0: "(AFIB", 30: "(N", 100: "(AFIB", 120: "(N", 200: "(AFIB", 229: "(N"}
    row = rows_of("episodes", holter(annotated, [(AF, 0, 30), (AF, 100, 150)]))["af"]
    # 30 s are right, 20 s lie in a short span, and 30 s are wrong.
    assert_has(row, episodes=1, se=100, ppv=50, strict_ppv=62.5)


def test_both_degrees_of_block_are_one_rhythm_and_first_degree_block_is_excused():
    annotated = {100: "(BII", 110: "(B3", 120: "(BI", 140: "(N", 300: "(BII", 304: "(N"}
    reported = [(RhythmKind.BLOCK_3, 102, 115), (RhythmKind.BLOCK_2, 115, 142)]
    row = rows_of("episodes", holter(annotated, reported))["av-block"]
    # The span of 4 s is no episode, but counts by duration: 18 of 24 s are reported.
    assert_has(row, se=75, ppv=90, strict_ppv=45, episodes=1, found=1)


@pytest.mark.parametrize(
    ("label", "key", "true", "excused"), [(S, "svt", "(SVTA", "(AFL"), (V, "vt-vf", "(VT", "(IVR")]
)
def test_runs_of_beats_are_scored_from_their_first_beat_to_their_last(label, key, true, excused):
    beats = beats_with(np.linspace(100, 150, 126), label, seconds=864)
    row = rows_of("episodes", holter({90: true, 130: excused, 140: "(N"}, beats=beats))[key]
    # Of the 50 s of the run, 30 are right, 10 are excused and 10 are wrong.
    assert {name: row[name] for name in ("se", "ppv", "strict_ppv")} == pytest.approx(
        {"se": 75, "ppv": 75, "strict_ppv": 60}, abs=0.05
    )


def test_a_pause_outside_asystole_is_wrong_only_by_the_strict_measure():
    beats = beats_with([100, 106, 107, 111], seconds=864)
    row = rows_of("episodes", holter({100: "(ASYS", 106: "(N"}, beats=beats))["asystole"]
    assert_has(row, se=100, found=1, strict_ppv=60)
    assert row["ppv"] is None and row["invented_per_day"] is None


def test_records_pool_by_duration_and_those_of_one_patient_count_once():
    tallies = [
        holter({0: "(AFIB", 100: "(N"}, [(AF, 0, 100)], name="mitdb/201"),
        holter({0: "(AFIB", 300: "(N"}, name="mitdb/202"),
        holter({0: "(N"}, [(AF, 0, 100)], name="mitdb/100"),
    ]
    row = rows_of("episodes", *tallies)["af"]
    assert_has(row, se=25, ppv=50, episodes=2, found=1, invented_per_day=100 / 3)
    assert_has(row, patients=2, patients_with_rhythm=1)


def test_sinus_rhythm_that_is_called_so_gives_no_table():
    assert tables_of(holter({0: "(N"})) == {}


def labelled(columns, rows, seconds):
    """Write a record for each row of labels.csv."""
    paths = [write_record(f"db/r{number}", seconds) for number in range(len(rows))]
    lines = [f"{path.name},{row}" for path, row in zip(paths, rows, strict=True)]
    Path("db/labels.csv").write_text("\n".join([f"record,{columns}", *lines]))
    return paths


def test_a_strip_is_scored_by_its_prevailing_rhythm_and_other_excuses_all_but_fibrillation():
    strips = [
        ("af", [(AF, 0, 16)]),
        ("af", [(AF, 0, 14)]),
        ("sinus", []),
        ("sinus", []),
        ("other", []),
        ("other", [(AF, 0, 30)]),
        ("other", [(AF, 0, 30)]),
        ("other", [(FLUTTER, 0, 30)]),
        ("flutter", [(FLUTTER, 0, 30)]),
        ("noise", [(RhythmKind.UNREADABLE, 0, 30)]),
    ]
    paths = labelled("rhythm", [label for label, _ in strips], seconds=30)
    tallies = [score(path, reported) for path, (_, reported) in zip(paths[:-1], strips, strict=False)]
    tallies.append(score(paths[-1], strips[-1][1], unreadable=samples([[0, 30]])))
    rows = rows_of("strips", *tallies)
    assert list(rows) == ["af", "flutter", "noise", "sinus"]
    assert_has(rows["af"], strips=2, se=50, ppv=100 / 3, strict_ppv=100 / 3, f1=40, patients=2)
    assert_has(rows["sinus"], strips=2, se=100, ppv=200 / 3, strict_ppv=50, f1=80)
    assert_has(rows["flutter"], se=100, ppv=100, strict_ppv=50)
    assert_has(rows["noise"], se=100, ppv=100)


def run_of(beats, rr_s, start_s=108):
    return start_s + rr_s * np.arange(beats)


@pytest.mark.parametrize(
    ("alarm", "run", "label", "is_confirmed"),
    [
        ("asystole", [110, 113.5], N, True),
        ("asystole", [110, 113.4], N, False),
        ("asystole", [99, 104], N, False),
        ("asystole", [99, 104.1], N, True),
        ("asystole", [119.9, 125], N, True),
        ("asystole", [120, 125], N, False),
        ("bradycardia", run_of(4, 1.31), N, True),  # Three intervals at 45.8 bpm.
        ("bradycardia", run_of(4, 1.30), N, False),  # 46.2 bpm.
        ("bradycardia", run_of(3, 1.40), N, False),  # With the next interval, the mean is 47.4 bpm.
        ("bradycardia", run_of(4, 1.50, start_s=90), N, False),
        ("tachycardia", run_of(13, 0.46), N, True),  # Twelve intervals at 130.4 bpm.
        ("tachycardia", run_of(13, 0.47), N, False),  # 127.7 bpm.
        ("tachycardia", run_of(12, 0.44), N, False),  # With the next interval, the mean is 123.3 bpm.
        ("vt", run_of(4, 0.4), V, True),
        ("vt", run_of(3, 0.4), V, False),
        ("vt", run_of(8, 0.7), V, False),  # 86 bpm is no tachycardia.
        ("vt", run_of(8, 0.4), S, False),
        ("vt", run_of(8, 0.4, start_s=90), V, False),
        ("vf", run_of(8, 0.33), V, True),  # 182 bpm.
        ("vf", run_of(8, 0.34), V, False),  # 176 bpm.
    ],
)
def test_an_alarm_is_confirmed_by_the_beats_of_the_16_s_before_it(alarm, run, label, is_confirmed):
    (path,) = labelled("alarm,true", [f"{alarm},1"], seconds=300)
    row = rows_of("alarms", score(path, beats=beats_with(run, label)))[alarm]
    assert row["se"] == (100 if is_confirmed else 0)


@pytest.mark.parametrize(("alarm", "se"), [("vt", 100), ("vf", 100), ("asystole", 0)])
def test_ventricular_flutter_confirms_both_ventricular_alarms(alarm, se):
    (path,) = labelled("alarm,true", [f"{alarm},1"], seconds=300)
    assert rows_of("alarms", score(path, [(RhythmKind.V_FLUTTER, 112, 125)]))[alarm]["se"] == se


def test_beats_that_cannot_be_read_are_no_bradycardia():
    (path,) = labelled("alarm,true", ["bradycardia,1"], seconds=300)
    counts = score(path, beats=beats_with([108, 114]), unreadable=samples([[108.5, 113.5]]))
    assert rows_of("alarms", counts)["bradycardia"]["se"] == 0


def test_a_missed_alarm_costs_five_false_ones():
    paths = labelled("alarm,true", ["asystole,1"] * 3 + ["asystole,0"] * 2 + ["vt,0"] * 2, seconds=300)
    with_pause = [score(path, beats=beats_with([110, 115])) for path in (paths[0], paths[1], paths[3])]
    without = [score(path) for path in (paths[2], *paths[4:])]
    rows = rows_of("alarms", *with_pause, *without)
    assert_has(rows["asystole"], true=3, false=2, se=200 / 3, sp=50, score=100 * 3 / (3 + 1 + 5), patients=5)
    assert_has(rows["vt"], true=0, false=2, se=np.nan, sp=100, score=100)
    assert_has(rows["all"], true=3, false=4, sp=75, score=100 * 5 / (5 + 1 + 5), patients=7)


@pytest.mark.parametrize(("row", "cause"), [("apnoea,1", "'apnoea' is not"), ("vt,yes", "as 0 or 1")])
def test_an_alarm_that_is_not_understood_is_refused(row, cause):
    (path,) = labelled("alarm,true", [row], seconds=300)
    with pytest.raises(HolterviewError, match=cause):
        score(path)


def marked(name, qt_ms, shift_s=0.0):
    """Score four beats whose PR, QRS and QT are marked as 160, 80 and 400 ms.

    We give 170 and 80 ms, and each beat its value of `qt_ms`. Our beats lie `shift_s` after the marked ones.
    """
    path = write_record(name, 6)
    beat_s = np.arange(1.0, 5.0)
    wave_s = [-0.2, -0.15, -0.1, -0.04, 0, 0.04, 0.3, 0.36]
    write_annotations(path, "q1c", (beat_s[:, None] + wave_s).ravel(), "(p)(N)t)" * len(beat_s))
    beats = Beats.of(samples(beat_s + shift_s), label=N)
    marks_ms = np.array([[-210, -100, -40, 40, 280, qt - 40] for qt in qt_ms], float)
    return score(path, beats=beats, waves=Waves.of(beats.sample, marks_ms, samples([])))


def test_interval_errors_are_averaged_within_each_record_and_then_over_the_records():
    rows = rows_of(
        "intervals",
        marked("qt/sele0129", [400, 420, 440, 460]),
        marked("qt/sele0133", [390, 390, np.nan, np.nan]),
        marked("qt/sel30", [500, np.nan, np.nan, np.nan]),
    )
    assert_has(rows["pr_ms"], records=3, given=100, mean_ms=10, sd_ms=0, patients=2)
    assert_has(rows["qrs_ms"], mean_ms=0)
    # The records err by 30 and -10 ms. The third has too few measurements to give a QT.
    assert_has(rows["qt_ms"], records=3, given=200 / 3, mean_ms=10, sd_ms=20)


@pytest.mark.parametrize(("shift_s", "given", "mean_ms"), [(0.14, 100, 10), (0.16, 0, np.nan)])
def test_intervals_come_only_from_beats_within_150_ms_of_the_marked_ones(shift_s, given, mean_ms):
    row = rows_of("intervals", marked("qt/sel30", [400] * 4, shift_s))["pr_ms"]
    assert_has(row, given=given, mean_ms=mean_ms)


def test_the_released_columns_keep_their_places():
    columns = list(tables_of(holter({0: "(AFIB"}))["episodes"].columns)
    assert columns[:7] == ["rhythm", "title", "se", "ppv", "episodes", "found", "invented_per_day"]
