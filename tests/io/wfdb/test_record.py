import shutil
import subprocess
import sys
from datetime import datetime, time

import numpy as np
import pytest
import scipy.io
import wfdb
from format_files import FS, assert_reads, ecg_counts, whole, write_wfdb

from holterview.core.errors import HolterviewError
from holterview.io import NeedsInput, OpenOptions, open_recording
from holterview.io.recording import Patient

MV = ecg_counts() / 200


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


def as_wfdb_reads(header, **options):
    return wfdb.rdrecord(str(header.with_suffix("")), **options)


@pytest.mark.parametrize("n_leads", [1, 2, 3])
@pytest.mark.parametrize("storage", [16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_every_packing_gives_what_wfdb_gives_from_any_sample(tmp_path, storage, n_leads):
    raw = np.random.default_rng(storage).integers(0, 256, 12 * 3001, np.uint8)
    if storage == 311:
        raw[3::4] &= 0x3F
    (tmp_path / "r.dat").write_bytes(raw.tobytes())
    lines = [f"r {n_leads} 250 2999"] + [f"r.dat {storage} 123.5(-7)/mV"] * n_leads
    (tmp_path / "r.hea").write_text("\n".join(lines) + "\n")
    expected = as_wfdb_reads(tmp_path / "r.hea").p_signal.T
    recording = open_recording(tmp_path / "r.hea")
    assert_reads(recording, expected)
    for start in range(7):
        np.testing.assert_array_equal(
            recording.read(start, 2 * start + 1), whole(recording)[:, start : 2 * start + 1]
        )


def test_first_differences_give_what_wfdb_gives_also_far_into_the_file(tmp_path):
    steps = np.random.default_rng(0).integers(-100, 101, (70_000, 2), np.int8)
    (tmp_path / "r.dat").write_bytes(steps.tobytes())
    (tmp_path / "r.hea").write_text("r 2 250 70000\nr.dat 8 200 10 0 40 0 0 I\nr.dat 8 200 10 0 -9 0 0 II\n")
    expected = as_wfdb_reads(tmp_path / "r.hea").p_signal.T
    recording = open_recording(tmp_path / "r.hea")
    assert_reads(recording, expected)
    np.testing.assert_allclose(recording.read(66_000, 66_010), expected[:, 66_000:66_010], rtol=1e-6)


def write_flac(folder, storage, counts):
    options = {"fmt": [storage] * 2, "adc_gain": [200] * 2, "baseline": [0, 0], "write_dir": str(folder)}
    wfdb.wrsamp("r", FS, ["mV"] * 2, ["I", "II"], d_signal=counts.T.astype(int), **options)
    return folder / "r.hea"


@pytest.mark.parametrize("storage", ["508", "516", "524"])
def test_flac_opens_and_keeps_its_missing_samples(tmp_path, storage):
    counts = ecg_counts().astype(int) // 3
    counts[0, 7] = -(2 ** (int(storage) - 501))
    recording = open_recording(write_flac(tmp_path, storage, counts))
    assert_reads(recording, as_wfdb_reads(tmp_path / "r.hea").p_signal.T)
    assert np.isnan(recording.read(7, 8)[0, 0])


def test_a_cut_flac_file_opens_as_far_as_it_goes(tmp_path):
    counts = ecg_counts(40_000)
    header = write_flac(tmp_path, "516", counts)
    raw = (tmp_path / "r.dat").read_bytes()
    (tmp_path / "r.dat").write_bytes(raw[: len(raw) // 2])
    recording = open_recording(header)
    assert 12_000 < recording.n_samples <= 20_000
    assert_reads(recording, counts[:, : recording.n_samples] / 200)
    assert "cut short" in recording.warnings[0]


def test_a_mat_record_with_the_date_first_opens(tmp_path):
    scipy.io.savemat(tmp_path / "A1.mat", {"val": ecg_counts()}, format="4")
    lines = [
        "A1 2 250 2500 05-May-2020 14:50:55",
        *(f"A1.mat 16+24 200/mV 16 0 0 0 0 {n}" for n in ("I", "II")),
    ]
    (tmp_path / "A1.hea").write_text("\n".join([*lines, "#Age: 74", "#Sex: Male"]))
    recording = open_recording(tmp_path / "A1.mat")
    assert_reads(recording, MV)
    assert (recording.start, recording.warnings) == (datetime(2020, 5, 5, 14, 50, 55), ())
    assert recording.patient == Patient(sex="M", age="74")


def test_a_skewed_signal_is_moved_as_wfdb_moves_it(tmp_path):
    header = edit(write_wfdb(tmp_path), "16 200 16 0 0 0 0 V1", "16:3 200 16 0 0 0 0 V1")
    assert_reads(open_recording(header), as_wfdb_reads(header).p_signal.T)


def write_multi_rate(folder):
    fast, slow, pressure = ecg_counts(4000, 3)
    frames = np.column_stack([fast.reshape(-1, 4), slow[:2000].reshape(-1, 2), pressure[:1000]])
    (folder / "r.dat").write_bytes(frames.astype("<i2").tobytes())
    lines = ["16x4 200/mV 16 0 0 0 0 II", "16x2 200/mV 16 0 0 0 0 V1", "16 10/mmHg 16 0 0 0 0 ABP"]
    (folder / "r.hea").write_text("r 3 62.5 1000\n" + "".join(f"r.dat {line}\n" for line in lines))
    return folder / "r.hea"


def test_a_multi_rate_record_is_read_at_the_rate_of_its_fastest_lead(tmp_path):
    header = write_multi_rate(tmp_path)
    fast, slow, _ = as_wfdb_reads(header, smooth_frames=False).e_p_signal
    recording = open_recording(header)
    assert (recording.fs, recording.lead_names) == (250, ("II", "V1"))
    assert_reads(recording, [fast, np.interp(np.arange(4000) / 2, np.arange(2000), slow)])
    np.testing.assert_array_equal(recording.read(101, 108), whole(recording)[:, 101:108])


def test_the_choice_of_channels_changes_neither_the_rate_nor_the_fingerprint(tmp_path):
    header = write_multi_rate(tmp_path)
    usual, chosen = open_recording(header), open_recording(header, OpenOptions(channels=("abp", "v1")))
    assert chosen.lead_names == ("ABP", "V1")
    assert (chosen.fs, chosen.n_samples, chosen.fingerprint) == (usual.fs, usual.n_samples, usual.fingerprint)
    assert not chosen.calibrated


def test_segments_with_their_own_leads_and_gains_are_joined_and_gaps_stay_gaps(tmp_path):
    write_wfdb(tmp_path, name="a", leads=("II", "V1"))
    write_wfdb(tmp_path, name="b", leads=("V1",), gain="100")
    (tmp_path / "lay.hea").write_text("lay 2 250 0\n~ 0 200/mV 16 0 0 0 0 II\n~ 0 200/mV 16 0 0 0 0 V1\n")
    (tmp_path / "m.hea").write_text("m/5 2 250 5600\nlay 0\na 2500\n~ 500\nb 2500\n~ 100\n")
    recording = open_recording(tmp_path / "m.hea")
    assert_reads(recording, as_wfdb_reads(tmp_path / "m.hea").p_signal.T)
    assert np.isnan(recording.read(2500, 3000)).all()
    assert {path.name for path in recording.files} == {"m.hea", "lay.hea", "a.hea", "a.dat", "b.hea", "b.dat"}


def test_a_cut_segment_leaves_the_later_ones_at_their_times(tmp_path):
    for name in "ab":
        write_wfdb(tmp_path, name=name)
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:4000])
    (tmp_path / "m.hea").write_text("m/2 2 250 5000\na 2500\nb 2500\n")
    assert_reads(open_recording(tmp_path / "m"), np.hstack([MV[:, :1000], np.full((2, 1500), np.nan), MV]))


@pytest.mark.parametrize(
    ("text", "start", "warns"),
    [
        ("09:30:00 01/03/2021", datetime(2021, 3, 1, 9, 30), False),
        ("9:30:0.25 03/25/2021", datetime(2021, 3, 25, 9, 30, 0, 250_000), False),
        ("09:30:00 05-May-2020", datetime(2020, 5, 5, 9, 30), False),
        ("09:30:00 2020-05-06", datetime(2020, 5, 6, 9, 30), False),
        ("2020-05-06T09:30:00Z", datetime(2020, 5, 6, 9, 30), False),
        ("2020-05-06", datetime(2020, 5, 6), True),
        ("09:30:00", time(9, 30), False),
        ("09:30:00 0/0/0", time(9, 30), False),
        ("09:30:00 2020", time(9, 30), True),
        ("09:30:00 01-02-2020", time(9, 30), True),
        ("09:30:00 01/02/20", time(9, 30), True),
        ("2020", None, True),
        ("25:61:00 01/03/2021", None, True),
    ],
)
def test_the_start_is_read_where_it_is_unambiguous(tmp_path, text, start, warns):
    recording = open_recording(write_wfdb(tmp_path, tail=f"250 2500 {text}"))
    assert (recording.start if recording.date_known else recording.start and recording.start.time()) == start
    assert bool(recording.warnings) == warns
    assert recording.n_samples == 2500


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("tail", ["250", "", "2.5e2/1000(0) 0"])
def test_a_header_from_windows_without_a_length_opens(tmp_path, encoding, tail):
    header = write_wfdb(tmp_path, tail=tail, comments=["Name: Zoë Müller"])
    header.write_bytes(header.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    recording = open_recording(header)
    assert_reads(recording, MV)
    assert (recording.fs, recording.patient.name, recording.warnings) == (250, "Zoë Müller", ())


@pytest.mark.parametrize("gain", ["0.2/uV", "0.2/µV", "0.2/μV", "200000/V", "2e2/mv", "0"])
def test_gains_in_any_unit_give_millivolts_and_gain_zero_is_called_uncalibrated(tmp_path, gain):
    recording = open_recording(write_wfdb(tmp_path, gain=gain))
    assert_reads(recording, MV)
    assert recording.calibrated == (gain != "0")
    assert ("uncalibrated" in "".join(recording.warnings)) == (gain == "0")


@pytest.mark.parametrize("picked", ["rec", "rec.dat", "rec.atr", "rec.xyz"])
def test_any_file_of_a_record_opens_it(tmp_path, picked):
    header = write_wfdb(tmp_path)
    for extension in ("atr", "xyz"):
        wfdb.wrann("rec", extension, np.array([125]), ["N"], write_dir=str(tmp_path))
    assert open_recording(tmp_path / picked).path == header


def test_a_signal_file_finds_the_header_of_another_name_that_lists_it(tmp_path):
    header = write_wfdb(tmp_path).rename(tmp_path / "study.hea")
    assert open_recording(tmp_path / "rec.dat").path == header


@pytest.mark.parametrize("name", ["REC", "Mme Hélène 2 (copy 16)", "a.b"])
@pytest.mark.parametrize("is_header_edited", [False, True])
def test_a_renamed_record_opens_with_the_same_fingerprint(tmp_path, name, is_header_edited):
    fingerprint = open_recording(write_wfdb(tmp_path)).fingerprint
    if is_header_edited:
        edit(tmp_path / "rec.hea", "rec", name)
    for extension in ("hea", "dat"):
        (tmp_path / f"rec.{extension}").rename(tmp_path / f"{name}.{extension.upper()}")
    recording = open_recording(tmp_path / f"{name}.DAT")
    assert_reads(recording, MV)
    assert (recording.name, recording.fingerprint) == (name, fingerprint)


def test_a_renamed_record_does_not_show_the_patient_who_now_has_its_old_name(tmp_path):
    write_wfdb(tmp_path)
    for extension in ("hea", "dat"):
        shutil.copy(tmp_path / f"rec.{extension}", tmp_path / f"first.{extension}")
    write_wfdb(tmp_path, ecg_counts(seed=1))
    assert_reads(open_recording(tmp_path / "first.hea"), MV)


def test_a_missing_file_is_named(tmp_path):
    header = write_wfdb(tmp_path)
    (tmp_path / "rec.dat").rename(tmp_path / "other.dat")
    with pytest.raises(HolterviewError, match=r"signal file rec\.dat is missing"):
        open_recording(header)
    with pytest.raises(HolterviewError, match=r"header other\.hea is missing"):
        open_recording(tmp_path / "other.dat")


@pytest.mark.parametrize(
    ("size", "n_samples", "words"), [(4003, 1000, "cut short"), (10_003, 2500, "3 extra")]
)
def test_the_whole_frames_of_a_file_of_the_wrong_size_open_with_a_warning(tmp_path, size, n_samples, words):
    header = write_wfdb(tmp_path)
    (tmp_path / "rec.dat").write_bytes((tmp_path / "rec.dat").read_bytes().ljust(size, b"\1")[:size])
    recording = open_recording(header)
    assert_reads(recording, MV[:, :n_samples])
    assert words in recording.warnings[0]


def test_channels_that_are_not_ecg_are_left_out_until_chosen(tmp_path):
    leads = ("ABP", "ii", "Resp", "Accel X", "CM5", "Pleth")
    header = write_wfdb(tmp_path, leads=leads, gain=["9/mmHg", "200", "200", "9/g", "200", "9/NU"])
    assert open_recording(header).lead_names == ("II", "CM5")
    assert open_recording(header, OpenOptions(channels=("resp",))).lead_names == ("Resp",)


def test_a_record_without_an_ecg_asks_which_channels_to_use(tmp_path):
    with pytest.raises(NeedsInput, match="give --channels") as asked:
        open_recording(write_wfdb(tmp_path, leads=("ABP", "Resp")))
    assert [channel.name for channel in asked.value.channels] == ["ABP", "Resp"]


def test_leads_of_one_name_or_none_get_names_of_their_own(tmp_path):
    assert open_recording(write_wfdb(tmp_path, leads=("ECG", "ECG", ""))).lead_names == (
        "ECG",
        "ECG #2",
        "ECG3",
    )


def test_a_header_cannot_name_an_address_or_a_file_outside_its_folder(tmp_path):
    folder = tmp_path / "card"
    folder.mkdir()
    write_wfdb(tmp_path, name="outside")
    for name, words in [
        ("http://127.0.0.1:9/rec.dat", "never fetched"),
        ("../outside.dat", "missing"),
        (tmp_path / "outside.dat", "missing"),
    ]:
        (folder / "r.hea").write_text(f"r 1 250\n{name} 16 200\n")
        with pytest.raises(HolterviewError, match=words):
            open_recording(folder / "r.hea")


def test_a_comment_marks_a_record_as_simulated(tmp_path):
    assert open_recording(write_wfdb(tmp_path, comments=["Simulated by a dipole model"])).simulated
    assert not open_recording(write_wfdb(tmp_path, comments=["Not Simulated"])).simulated


def test_opening_an_ordinary_record_imports_no_slow_library(tmp_path):
    script = "import sys, holterview.io as io; io.open_recording(sys.argv[1]).read(0, 9); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", script, write_wfdb(tmp_path)], capture_output=True, check=True
    )
    assert not {b"wfdb", b"scipy", b"pandas"} & set(run.stdout.split())


@pytest.mark.parametrize("name", ["mitdb/208", "svdb/863", "ludb/45", "ptbxl/00219_hr"])
def test_public_records_give_what_wfdb_gives(data, name):
    assert_reads(open_recording(data / name), wfdb.rdrecord(str(data / name)).p_signal.T)
