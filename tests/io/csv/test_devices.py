"""Tables as watches, straps and amplifiers export them."""

import json
from datetime import datetime

import numpy as np
import pytest
from format_files import FS, assert_reads, csv_rows, ecg_counts, write_csv

from holterview.core.errors import HolterviewError
from holterview.io import NeedsInput, OpenOptions, find_recordings, open_recording
from holterview.io.csv import table
from holterview.io.recording import Mark

MV = ecg_counts() / 200
UV = (MV[0] * 1000).round().astype(int)
START = datetime(2026, 3, 2, 9, 30)


@pytest.fixture
def opened(tmp_path):
    def open_lines(lines, encoding="utf-8", **options):
        (tmp_path / "a.csv").write_bytes("".join(f"{line}\n" for line in lines).encode(encoding))
        return open_recording(tmp_path / "a.csv", OpenOptions(**options))

    return open_lines


@pytest.mark.parametrize("mark", [".", ","])
@pytest.mark.parametrize(
    "words",
    [
        ("Date d'enregistrement", "Fréquence", "hertz", "Dérivation", "Unité", "µV"),
        ("Fecha de registro", "Frecuencia de muestreo", "hercios", "Derivación", "Unidad", "µV"),
        ("Дата записи", "Частота замеров", "Гц", "Отведение", "Единица", "мкВ"),
        ("記録日", "サンプルレート", "ヘルツ", "リード", "単位", "µV"),
    ],
)
def test_a_watch_export_opens_in_any_language_and_with_either_decimal_mark(opened, words, mark):
    date, rate, hertz, lead, unit, microvolts = words
    titles = [f"{date},2026-03-02 09:30:00 +0100", f"{rate},511{mark}875\xa0{hertz}", "Filter,150 Hz", ""]
    titles += [f"{lead},{lead} I", f"{unit},{microvolts}", ""]
    recording = opened([*titles, *(f"{uv + 0.25:.2f}".replace(".", mark) for uv in UV)])
    assert_reads(recording, MV[:1] + 0.00025)
    assert (recording.fs, recording.lead_names, recording.start) == (511.875, ("I",), START)
    assert recording.warnings == ()


def test_a_watch_export_that_a_spreadsheet_split_at_its_commas_is_not_read_in_silence(opened):
    fractions = np.random.default_rng(0).integers(1000, size=len(UV))
    lines = ["Fréquence;250 hertz", "Dérivation;Dérivation I", "Unité;µV"]
    lines += [f"{uv};{fraction}" for uv, fraction in zip(UV, fractions, strict=True)]
    assert 'the column "Dérivation" does not' in opened(lines, units="uV").warnings[0]
    chosen = opened(lines, units="uV", channels=("Dérivation",))
    assert_reads(chosen, MV[:1])
    assert chosen.warnings == ()


def test_of_two_frequencies_with_unknown_keys_neither_is_guessed(opened):
    with pytest.raises(NeedsInput, match="sampling rate"):
        opened(["Alfa,250 Hz", "Beta,150 Hz", "Unit,uV", *UV])


@pytest.mark.parametrize(
    "header",
    [
        ["# Sampling Rate (Hz):= 250.00", "# Labels:= II\tV1", "# Units:= mV"],
        ["% fs: 250", "% leads: II, V1", "% unit: mV"],
        ["// " + json.dumps({"sampling rate": 250, "columns": ["II", "V1"], "units": ["mV", "mV"]})],
        [
            "# " + line
            for line in json.dumps({"a": {"fs": 250, "leads": ["II", "V1"], "x": "mV"}}, indent=1).split("\n")
        ],
        ["4 msec/sample", "2 channels", "II", "mV", "V1", "mV"],
    ],
)
@pytest.mark.parametrize("separator", [",", "\t"])
def test_a_header_in_comments_gives_the_rate_the_names_and_the_units(opened, header, separator):
    recording = opened([*header, *(separator.join(row[1:]) for row in csv_rows())])
    assert_reads(recording, MV)
    assert (recording.fs, recording.lead_names, recording.warnings) == (FS, ("II", "V1"), ())


def test_a_header_says_which_channel_is_the_ecg_and_that_it_is_in_counts(opened):
    about = {"column": ["nSeq", "I1", "A1", "A2"], "label": ["A1", "A2"], "sensor": ["EDA", "ECG"]}
    about |= {"sampling rate": 250, "resolution": [4, 1, 10, 10], "time": "9:30:0.0", "date": "2026-3-2"}
    rows = (f"{n % 16}\t0\t{n * n % 97}\t{uv // 5 + 512}\t" for n, uv in enumerate(UV))
    recording = opened([f"# {json.dumps({'device': about})}", *rows])
    assert (recording.lead_names, recording.calibrated, recording.start) == (("A2",), False, START)


def test_a_row_of_sample_counts_is_no_sample(opened):
    assert_reads(opened(["sec\tII\tV1", "\t2500\t2500", *map("\t".join, csv_rows())]), MV)


@pytest.mark.parametrize("heading", [[], ["a,b,c,d,e"]])
def test_counters_packet_numbers_flags_and_constants_are_not_leads(opened, heading):
    rows = (f"{n % 256},{n // 8 % 16},{uv},192,{n // 100 % 2}" for n, uv in enumerate(UV))
    recording = opened([*heading, *rows], fs=FS, units="uV")
    assert_reads(recording, MV[:1])
    assert len(recording.channels) == 5, "they can still be chosen"


@pytest.mark.parametrize(
    ("heading", "spell"),
    [
        ("timestamp," + ",".join(f"s{n}" for n in range(10)), lambda packet: ",".join(map(str, packet))),
        ("timestamp,samples", lambda packet: f'"{packet}"'),
        ("timestamp,samples", lambda packet: " ".join(map(str, packet))),
    ],
)
def test_packets_are_one_lead_and_a_lost_one_is_a_gap(opened, heading, spell):
    rows = [f"{1000 + 40 * n},{spell(packet)}" for n, packet in enumerate(UV.reshape(-1, 10).tolist())]
    expected = MV[:1].copy()
    expected[0, 1000:1010] = np.nan
    recording = opened([heading, *rows[:100], *rows[101:]], units="uV")
    assert_reads(recording, expected)
    assert recording.fs == FS and "each row holds 10 samples" in recording.warnings[0]


def test_the_numbers_of_packets_are_no_times_although_one_is_lost(opened):
    rows = [f'{n},"{packet}"' for n, packet in enumerate(UV.reshape(-1, 10).tolist()) if n != 100]
    with pytest.raises(NeedsInput, match="sampling rate"):
        opened(["q,samples", *rows], units="uV")


def test_a_row_of_totals_under_packets_is_one_fault(opened):
    rows = [f'{40 * n},"{packet}"' for n, packet in enumerate(UV.reshape(-1, 10).tolist())]
    recording = opened(["time (ms),samples", *rows, 'Total,"[1, 2, 3, 4]"'], units="uV")
    assert_reads(recording, MV[:1])
    assert "missing: 1, the first on line 252" in recording.warnings[1]


def test_a_title_that_names_one_lead_does_not_name_two_columns(opened):
    recording = opened(["# Lead: Lead I", *(",".join(row[:2]) for row in csv_rows())], units="mV")
    assert_reads(recording, MV[:1])
    assert (recording.fs, recording.lead_names) == (FS, ("I",))


def test_a_strip_in_one_cell_opens_and_two_are_refused_by_their_layout(opened):
    lines = ["date,frequency,signal", f'"2026-03-02 09:30:00",250,"{",".join(map(str, UV))}"']
    recording = opened(lines, units="uV")
    assert_reads(recording, MV[:1])
    assert (recording.fs, recording.start) == (FS, START)
    with pytest.raises(HolterviewError, match=r"list in one cell.*separate recordings"):
        opened([*lines, lines[1]], units="uV")


def test_some_of_the_columns_of_a_packet_are_not_taken_for_the_whole(opened):
    names = ["s0", "x1", "s2", "s3", "y4", "s5", "s6", "z7", "s8", "s9"]
    rows = (f"{40 * n},{str(packet)[1:-1]}" for n, packet in enumerate(UV.reshape(-1, 10).tolist()))
    with pytest.raises(HolterviewError, match="rate is 25 Hz"):
        opened([",".join(["time (ms)", *names]), *rows], units="uV")


def test_unnamed_times_with_a_wild_one_among_them_are_no_lead(opened):
    rows = csv_rows()
    rows[700][0] = "9999"
    assert_reads(opened(map(",".join, rows), fs=FS, units="mV"), MV)


def test_leads_that_look_alike_are_not_taken_for_packets(opened):
    rows = (",".join(str(uv * gain) for gain in (10, 11, 12, 13)) for uv in UV)
    assert len(opened(["c1,c2,c3,c4", *rows], fs=FS, units="counts").lead_names) == 4


@pytest.mark.parametrize(
    ("note", "page"),
    [("одышка", "cp1251"), ("gêne à la poitrine", "cp1252"), ("kołatanie serca", "cp1250"),
     ("πόνος στο στήθος", "cp1253"), ("動悸がする", "cp932"), ("胸闷头晕", "gbk"), ("가슴 통증", "cp949")],
)  # fmt: skip
@pytest.mark.parametrize("row", [3, 2400])
def test_a_note_in_a_legacy_code_page_is_read_with_a_warning(opened, monkeypatch, note, page, row):
    monkeypatch.setattr(table, "_HEAD_BYTES", 20_000)
    rows = (",".join([*cells, note * (n == row)]) for n, cells in enumerate(csv_rows()))
    recording = opened(["time,II (mV),V1 (mV),event", *rows], page)
    assert recording.marks == (Mark(row / FS, note),) and "not Unicode" in recording.warnings[0]


def test_a_stray_byte_spoils_no_other_letter(tmp_path):
    rows = [[*cells, {5: "одышка", 9: "x@"}.get(n, "")] for n, cells in enumerate(csv_rows())]
    path = write_csv(tmp_path / "a.csv", rows, [("time", "II (mV)", "V1 (mV)", "note")])
    path.write_bytes(path.read_bytes().replace(b"@", b"\xff"))
    assert open_recording(path).marks[0].text == "одышка"


@pytest.mark.parametrize("row", [0, 2, 51, 52, 53, 54, 2499])
def test_a_note_may_have_line_breaks_in_any_row(opened, monkeypatch, row):
    monkeypatch.setattr(table, "_BLOCK_CHARS", 1100)
    note = '"Dizzy,\nsaid ""ouch""\n1,2,3"'
    recording = opened(
        ["time,II (mV),V1 (mV),note", *(",".join([*c, note * (n == row)]) for n, c in enumerate(csv_rows()))]
    )
    assert_reads(recording, MV)
    assert (recording.marks, recording.warnings) == ((Mark(row / FS, 'Dizzy, said "ouch" 1,2,3'),), ())


def test_units_typed_inside_cells_are_heeded_cell_by_cell(opened):
    rows = (f"{4 * n}ms;" + (f"{uv} µV" if n % 7 else f"{uv / 1000} mV") for n, uv in enumerate(UV))
    recording = opened(["time;ecg", *rows])
    assert_reads(recording, MV[:1])
    assert (recording.fs, recording.warnings) == (FS, ())


def test_a_typed_unit_that_changes_after_the_first_rows_changes_no_value(opened):
    rows = (f"{4 * n};" + (f"{uv / 1000} mV" if n < 100 else f"{uv} µV") for n, uv in enumerate(UV))
    assert_reads(opened(["time;ecg", *rows]), MV[:1])


@pytest.mark.parametrize(
    ("after", "way"), [("03:00:{:06.3f}+02:00", "forward"), ("01:00:{:06.3f}+00:00", "back")]
)
def test_a_change_of_utc_offset_makes_no_gap_and_is_told(opened, after, way):
    rows = csv_rows(
        time=lambda s: "2026-03-29T" + (f"01:59:{55 + s:06.3f}+01:00" if s < 5 else after.format(s - 5))
    )
    recording = opened(["time,II (mV),V1 (mV)", *map(",".join, rows)])
    assert_reads(recording, MV)
    assert f"clocks go {way} by 60 min at 02:00" in recording.warnings[0]


@pytest.mark.parametrize(("count", "fits"), [(1024, True), (1025, False), (3000, False)])
def test_the_limit_on_channels_leaves_out_the_time_and_is_named(opened, count, fits):
    values = np.random.default_rng(0).integers(99, size=(30, count))
    lines = ["time (ms),II (uV)," + ",".join(f"x{n}" for n in range(count - 1))]
    lines += [f"{4 * n}," + ",".join(map(str, row)) for n, row in enumerate(values)]
    if fits:
        assert len(opened(lines).channels) == count
    else:
        with pytest.raises(HolterviewError, match="reads up to 1,024"):
            opened(lines)


def test_a_folder_holds_no_recording_in_its_list_of_cases(tmp_path):
    rng = np.random.default_rng(0)
    cases = [[f"a{n}", str(n), str(rng.integers(2)), str(rng.integers(20, 90))] for n in range(300)]
    write_csv(tmp_path / "labels.csv", cases, [("record", "case", "true", "age")])
    assert find_recordings(tmp_path) == []
    assert [write_csv(tmp_path / "bare.csv", [[str(uv)] for uv in UV], [])] == find_recordings(tmp_path)
