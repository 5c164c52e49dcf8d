import shutil
import tracemalloc
from datetime import datetime, time, timedelta

import numpy as np
import pytest
from format_files import FS, assert_reads, csv_rows, ecg_counts, whole, write_csv

from holterview.core.errors import Cancelled, HolterviewError
from holterview.io import NeedsInput, OpenOptions, open_recording
from holterview.io.csv import store as csv_import
from holterview.io.csv import table
from holterview.io.disk import cache
from holterview.io.disk.folders import cache_folder
from holterview.io.recording import Mark

MV = ecg_counts() / 200
START = datetime(2024, 5, 25, 23, 59, 55)
EPOCH_S = 1_716_681_595
NAMES = ("time", "II (mV)", "V1 (mV)")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.csv"


def changed(change, rows=None):
    return [[change(cell) for cell in row] for row in rows or csv_rows()]


def stamp(layout, cut=0):
    return lambda seconds: (START + timedelta(seconds=seconds)).strftime(layout)[: -cut or None]


def assert_is_clean(path, **options):
    recording = open_recording(path, OpenOptions(**options))
    assert_reads(recording, MV)
    assert (recording.fs, recording.lead_names) == (FS, ("II", "V1"))
    return recording


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", ", ", "   "])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_separator_and_encoding_gives_the_same_signal(path, separator, encoding):
    write_csv(path, heading=[("time", "II[mV]", "V1_mV")], separator=separator, encoding=encoding)
    assert assert_is_clean(path).warnings == ()


@pytest.mark.parametrize(
    ("change", "separator"),
    [
        (lambda cell: cell.replace(".", ","), ";"),
        (lambda cell: cell.replace(".", ","), "\t"),
        (lambda cell: '"' + cell.replace(".", ",") + '"', ","),
        (lambda cell: f"{float(cell):g}".replace(".", ","), ";"),
        (lambda cell: f"{float(cell):.6E}", ","),
        (lambda cell: cell.replace("-", "−"), ","),
        (lambda cell: "".join(chr(ord(char) + 0xFEE0) for char in cell), ","),
        (lambda cell: f"({cell[1:]})" if cell[0] == "-" else cell, ","),
    ],
)
def test_numbers_as_spreadsheets_write_them_give_the_same_signal_and_fingerprint(path, change, separator):
    fingerprint = open_recording(write_csv(path)).fingerprint
    assert assert_is_clean(write_csv(path, changed(change), separator=separator)).fingerprint == fingerprint


@pytest.mark.parametrize("mark", [",", ".", "\xa0"])
def test_microvolts_with_thousands_marks_are_not_taken_for_decimals(path, mark):
    rows = [
        [t, *(f"{round(float(mv) * 1000):,}".replace(",", mark) for mv in leads)] for t, *leads in csv_rows()
    ]
    assert_is_clean(write_csv(path, rows, [("time", "II (µV)", "V1 (µV)")], ";"))


@pytest.mark.parametrize(
    "heading",
    [
        [("Holter export",), ("",), NAMES],
        [("sep=,",), NAMES],
        [("Device", "H9", ""), ("Serial", "1234", ""), ("", "", ""), NAMES],
        [("time", "II", "V1"), ("s", "mV", "mV")],
        [("'Elapsed time'", "'II'", "'V1'"), ("'seconds'", "'mV'", "'mV'")],
        [("", "Limb", "Chest"), NAMES],
        [("# time", "ii", "v1")],
        [("", "II", "V1")],
        [("time", "II （mV）", "V1 （mV）"), ("", "-", "-")],
    ],
)
def test_titles_and_units_rows_are_passed_over(path, heading):
    assert_is_clean(write_csv(path, heading=heading))


@pytest.mark.parametrize(
    ("name", "spell", "start"),
    [
        ("time", lambda s: f"{s * 1000:.0f}", None),
        ("t (ms)", lambda s: f"{s * 1000:.0f}", None),
        ("x", lambda s: f"{s + 100:.3f}", None),
        ("time", lambda s: f"'{s // 60:.0f}:{s % 60:06.3f}'", None),
        ("timestamp", lambda s: f"{EPOCH_S + s:.3f}", START),
        ("timestamp", lambda s: f"{EPOCH_S * 1000 + round(s * 1000)}", START),
        ("time", lambda s: f"{EPOCH_S * 10**9 + round(s * 1e9)}", START),
        ("time", lambda s: f"{(EPOCH_S + s) / 86400 + 25569:.10f}", START),
        ("time", stamp("%H:%M:%S.%f", 3), START.time()),
        ("time", stamp("%I:%M:%S.%f %p"), START.time()),
        ("time", stamp("%Y-%m-%dT%H:%M:%S.%f+02:00"), START),
        ("time", lambda s: (START + timedelta(seconds=s)).isoformat() + "Z", START),
        ("when", stamp("%d.%m.%Y %H:%M:%S.%f", 3), START),
        ("when", stamp("[%H:%M:%S.%f %d/%m/%Y]"), START),
        ("time", stamp("%Y-%m-%d %H:%M:%S"), START),
        ("time", stamp("%M:%S.%f", 5), None),
    ],
)
def test_time_in_any_form_gives_the_rate_and_the_start_also_past_midnight(path, name, spell, start):
    recording = assert_is_clean(write_csv(path, csv_rows(time=spell), [(name, *NAMES[1:])]))
    assert (recording.start if recording.date_known else recording.start and recording.start.time()) == start


def test_a_title_above_quoted_decimal_commas_is_not_taken_for_too_few_names(path):
    rows = changed(lambda cell: '"' + cell.replace(".", ",") + '"')
    assert_reads(open_recording(write_csv(path, rows, [("date", "2024-05-25")])), MV)


def test_a_date_that_could_be_two_days_is_not_guessed(path):
    recording = assert_is_clean(write_csv(path, csv_rows(time=lambda s: f"01/02/2024 10:00:{s:06.3f}")))
    assert (recording.start.time(), recording.date_known) == (time(10), False)
    assert "ambiguous" in recording.warnings[0]


@pytest.mark.parametrize("fs", [128, 360, 800, 1024, 2000])
def test_times_rounded_to_the_millisecond_give_the_true_rate_and_no_gap(path, fs):
    recording = open_recording(write_csv(path, csv_rows(time=lambda s: f"{s * FS / fs:.3f}")))
    assert_reads(recording, MV)
    assert recording.fs == fs


def test_jittery_times_and_one_wild_time_make_no_gap(path):
    rng = np.random.default_rng(0)
    rows = csv_rows(time=lambda s: f"{s + 1 + rng.uniform(-0.0019, 0.0019):.5f}")
    rows[1200][0] = "9999"
    assert_is_clean(write_csv(path, rows))


@pytest.mark.parametrize("rows_in_a_block", [2, 7, 600, 601])
def test_a_wild_time_and_a_gap_read_the_same_wherever_a_block_ends(path, monkeypatch, rows_in_a_block):
    rows = [[f"{float(cell):+09.3f}" for cell in row] for row in csv_rows()[:700]]
    rows[600][0], expected = "+9999.000", MV[:, :700].copy()
    del rows[650:698]
    expected[:, 650:698] = np.nan
    monkeypatch.setattr(table, "_BLOCK_CHARS", 30 * rows_in_a_block - 1)
    recording = open_recording(write_csv(path, rows))
    assert_reads(recording, expected)
    assert recording.warnings == ()


def test_rows_that_are_absent_become_a_gap_and_later_notes_keep_their_time(path):
    rows = [[*row, "Dizzy" if number == 2000 else ""] for number, row in enumerate(csv_rows())]
    del rows[1500], rows[500:1000]
    expected = MV.copy()
    expected[:, 500:1000] = expected[:, 1500] = np.nan
    recording = open_recording(write_csv(path, rows, [(*NAMES, "Event")]))
    assert_reads(recording, expected)
    assert (recording.fs, recording.marks) == (FS, (Mark(8.0, "Dizzy"),))


def test_a_clock_that_is_set_back_loses_no_sample(path):
    rows = csv_rows(time=lambda s: f"0{2 if s < 5 else 1}:30:{s:06.3f}")
    assert "backwards at sample 1,251" in assert_is_clean(write_csv(path, rows)).warnings[0]


@pytest.mark.parametrize("row", [0, 700])
@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "inf", "about 3"])
def test_a_cell_without_a_number_is_one_missing_sample(path, row, cell):
    rows, expected = csv_rows(), MV.copy()
    rows[row][1], expected[0, row] = cell, np.nan
    recording = open_recording(write_csv(path, rows))
    assert_reads(recording, expected)
    assert (f"line {row + 2}" in "".join(recording.warnings)) == (cell == "about 3")


def test_empty_rows_and_other_columns_do_not_reach_the_signal(path):
    rows = [[str(number), *row, "72", "ok", ""] for number, row in enumerate(csv_rows())]
    rows[9:9] = [[""], [""] * 7]
    rows[20][5] = '"two\nlines"'
    assert_is_clean(
        write_csv(
            path, [*rows, [""] * 7, ["", "Total", "912", "77"]], [("sample", *NAMES, "HR", "state", "")]
        )
    )


def test_a_row_cut_off_at_the_end_or_run_into_the_next_shifts_nothing(path):
    rows, expected = csv_rows(), MV.copy()
    rows[1000:1002], expected[:, 1000:1002] = [rows[1000] + rows[1001]], np.nan
    rows[-1], expected[1, -1] = rows[-1][:2], np.nan
    recording = open_recording(write_csv(path, rows))
    assert_reads(recording, expected)
    assert "line 1002" in recording.warnings[0]


@pytest.mark.parametrize("mark", [".", ","])
def test_a_watch_export_takes_rate_lead_units_and_patient_from_its_title(path, mark):
    titles = ["Name,Ann Example", 'Date of Birth,"Aug 9, 1950"', "Recorded Date,2024-05-25 23:59:55 +0200"]
    titles += ['Device,"Watch6,1"', "Sample Rate,250 hertz", "", "Lead,Lead I", "Unit,µV", ""]
    rows = [[f"{mv * 1000:.1f}".replace(".", mark)] for mv in MV[0]]
    recording = open_recording(write_csv(path, rows, [[title] for title in titles]))
    assert_reads(recording, MV[:1])
    assert (recording.fs, recording.lead_names, recording.start) == (FS, ("I",), START)
    assert (recording.patient.name, recording.patient.birth_date) == ("Ann Example", "1950-08-09")


@pytest.mark.parametrize(
    ("heading", "first_cell"),
    [
        ([("", "0")], str),
        ([("patient", "value")], lambda row: "17"),
        ([("Amplitude unit: mV",), ("n", "x")], str),
    ],
)
def test_row_numbers_and_a_patient_number_are_not_leads(path, heading, first_cell):
    write_csv(path, [[first_cell(row), f"{mv}"] for row, mv in enumerate(MV[0])], heading)
    assert_reads(open_recording(path, OpenOptions(fs=FS)), MV[:1])


def test_empty_lines_in_a_single_column_keep_their_place(path):
    rows, expected = [[f"{mv}"] for mv in MV[0]], MV[:1].copy()
    rows[100:200], expected[0, 100:200] = [[""]] * 100, np.nan
    assert_reads(open_recording(write_csv(path, [*rows, [""]], [("ecg",)]), OpenOptions(fs=FS)), expected)


@pytest.mark.parametrize(
    ("rows", "heading", "fields", "answer"),
    [
        ([row[1:] for row in csv_rows()], ("II", "V1"), ("fs",), {"fs": FS}),
        (csv_rows(time=lambda s: f"{s * FS:.0f}"), ("time", "II", "V1"), ("fs",), {"fs": FS}),
        (csv_rows(time=lambda s: "1.71492E+18"), NAMES, ("fs",), {"fs": FS}),
        (csv_rows(ecg_counts().astype(int) * 1000), ("time", "II", "V1"), ("units",), {"units": "uV"}),
        (
            [row[1:] for row in csv_rows(ecg_counts().astype(int) * 1000)],
            ("II", "V1"),
            ("fs", "units"),
            {"fs": FS, "units": "µV"},
        ),
    ],
)
def test_what_cannot_be_told_is_asked_with_a_preview(path, rows, heading, fields, answer):
    with pytest.raises(NeedsInput) as asked:
        open_recording(write_csv(path, rows, [heading]))
    assert asked.value.fields == fields
    assert all(f"--{field}" in str(asked.value) for field in fields)
    assert asked.value.preview.splitlines()[:2] == [",".join(heading), ",".join(rows[0])]
    assert_is_clean(path, **answer)


def test_a_table_without_names_and_in_counts_opens_uncalibrated(path):
    write_csv(path, [[str(count) for count in frame] for frame in ecg_counts().T], [])
    recording = open_recording(path, OpenOptions(fs=FS, units="counts"))
    assert (recording.lead_names, recording.n_samples, recording.calibrated) == (
        ("ECG1", "ECG2"),
        2500,
        False,
    )
    assert 1 < np.ptp(whole(recording)[0]) < 2


@pytest.mark.parametrize(
    ("rows", "heading", "words"),
    [
        ([], [NAMES], "no rows of numbers"),
        (csv_rows()[::-1], [NAMES], "runs backwards"),
        (csv_rows(time=lambda s: f"{s * FS:.1f}"), [("time (s)", "II", "V1")], "rate is 1 Hz"),
        (csv_rows(time=lambda s: f"{s * 1e8:.0f}"), [("fs", "250"), ("t (s)", "II", "V1")], "rate is 0 Hz"),
        (changed(lambda cell: cell.replace(".", ",")), [NAMES], "semicolons"),
        (changed(lambda cell: cell.replace(".", ",")), [("time", "a", "b"), ("",)], "semicolons"),
        ([[row[1] for row in csv_rows()]] * 2, [], "a column for each lead"),
        ([["125", "0.5", "N"], ["375", "1.5", "V"]], [("sample", "time_s", "label")], "beat list"),
    ],
)
def test_a_table_that_is_no_recording_is_refused_with_the_cause(path, rows, heading, words):
    with pytest.raises(HolterviewError, match=words):
        open_recording(write_csv(path, rows, heading))


@pytest.fixture
def long_table(path, monkeypatch):
    monkeypatch.setattr(csv_import, "IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(table, "_BLOCK_CHARS", 1 << 17)
    counts = ecg_counts(40_000)
    return write_csv(path, csv_rows(counts)), counts / 200


def cached_files():
    return [file for file in cache_folder().rglob("*") if file.is_file()]


def test_a_long_table_is_imported_once_with_progress_and_again_if_the_cache_goes(long_table):
    path, mv = long_table
    first, second = [], []
    recording = open_recording(path, progress=first.append)
    assert open_recording(path, progress=second.append).fingerprint == recording.fingerprint
    assert (len(first) > 3, first[-1], second) == (True, 1, [])
    shutil.rmtree(cache_folder())
    assert_reads(recording, mv)
    cached_files()[0].write_bytes(b"damaged")
    assert_reads(open_recording(path), mv)


def test_a_full_cache_keeps_the_import_of_an_open_table(long_table, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 0)
    recording = open_recording(long_table[0])
    with cache.storing(cache.entry(".bin", "other")) as temporary:
        temporary.write_bytes(b"other")
    long_table[0].unlink()
    assert_reads(recording, long_table[1])


def test_an_edited_table_is_imported_afresh(long_table):
    path, _ = long_table
    open_recording(path)
    assert_is_clean(write_csv(path))


def test_a_cancelled_import_and_one_into_a_scratch_folder_leave_nothing_in_the_cache(long_table, tmp_path):
    def cancel(fraction):
        if fraction > 0.5:
            raise Cancelled

    path, mv = long_table
    with pytest.raises(Cancelled):
        open_recording(path, progress=cancel)
    assert_reads(open_recording(path, OpenOptions(scratch=tmp_path / "scratch")), mv)
    assert cached_files() == []


def test_the_memory_of_an_import_does_not_grow_with_the_table(path, monkeypatch):
    monkeypatch.setattr(csv_import, "IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(table, "_BLOCK_CHARS", 1 << 17)
    open_recording(write_csv(path))  # What the first import loads would hide any growth.
    peaks = []
    for n_rows in (20_000, 150_000):
        write_csv(path, csv_rows(ecg_counts(n_rows)))
        tracemalloc.start()
        open_recording(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 500_000


def test_the_chest_strap_export_opens(data):
    recording = open_recording(data / "formats" / "polar_h10.csv")
    assert (recording.lead_names, recording.n_samples) == (("ecg",), 7800)
    assert recording.fs == pytest.approx(130.166, abs=0.001)
    assert recording.start == datetime(2024, 5, 5, 14, 50, 0, 6000)
    assert whole(recording).max() == pytest.approx(1.744)
