from datetime import datetime, time

import edfio
import numpy as np
import pyedflib
import pytest
from format_files import FS, assert_reads, ecg_counts, edf_lists, edf_signal, whole, write_edf

from holterview.core.errors import HolterviewError
from holterview.io import OpenOptions, open_recording
from holterview.io.annotations import annotation_sources, read_beats
from holterview.io.recording import Mark, Patient

COUNTS = ecg_counts()
MV = COUNTS / 200


def with_lists(path, lists, kind="EDF+C"):
    return write_edf(path, [edf_signal("ECG II", COUNTS[0]), edf_lists(lists)], kind=kind)


def onsets(seconds):
    return [b"+%g\x14\x14\0" % second for second in seconds]


@pytest.mark.parametrize("kind", [pyedflib.FILETYPE_EDFPLUS, pyedflib.FILETYPE_BDFPLUS])
def test_a_file_by_pyedflib_gives_its_signal_patient_start_and_marks(tmp_path, kind):
    path, most = tmp_path / "any name.bin", 2**15 if kind == pyedflib.FILETYPE_EDFPLUS else 2**23
    ranges = {"physical_min": -3000, "physical_max": 5000, "digital_min": -most, "digital_max": most - 1}
    with pyedflib.EdfWriter(str(path), 2, kind) as writer:
        writer.setSignalHeaders(
            [
                {"label": name, "dimension": "uV", "sample_frequency": FS, **ranges}
                for name in ("ECG ii", "AVF")
            ]
        )
        writer.setPatientName("Ann Example")
        writer.setPatientCode("H-17")
        writer.setSex(0)
        writer.setBirthdate(datetime(1950, 8, 9))
        writer.setStartdatetime(datetime(2021, 3, 5, 9, 30, 15))
        writer.writeAnnotation(2.5, -1, "Étourdissement")
        writer.writeSamples(list(MV * 1000))
    recording = open_recording(path)
    with pyedflib.EdfReader(str(path)) as reader:
        assert_reads(recording, [reader.readSignal(lead) / 1000 for lead in (0, 1)])
    assert (recording.lead_names, recording.fs, recording.warnings) == (("II", "aVF"), FS, ())
    assert recording.patient == Patient("Ann Example", "H-17", "F", "1950-08-09")
    assert recording.start == datetime(2021, 3, 5, 9, 30, 15)
    assert recording.marks == (Mark(2.5, "Étourdissement"),)


def test_a_sleep_study_by_edfio_gives_only_its_ecg_from_a_start_within_a_second(tmp_path):
    signals = [
        edfio.EdfSignal(np.sin(np.arange(5000)), 500, label="C3-A2", physical_dimension="uV"),
        edfio.EdfSignal(MV[0], FS, label="EKG", physical_dimension="mV"),
        edfio.EdfSignal(np.arange(10.0), 1, label="SpO2", physical_dimension="%"),
    ]
    stages = [edfio.EdfAnnotation(0, 5, "R"), edfio.EdfAnnotation(5, 5, "N")]
    edfio.Edf(signals, starttime=time(22, 0, 1, 250_000), annotations=stages).write(tmp_path / "a.edf")
    recording = open_recording(tmp_path / "a.edf")
    assert_reads(recording, [edfio.read_edf(tmp_path / "a.edf").signals[1].data])
    assert (recording.start.time(), recording.date_known) == (time(22, 0, 1, 250_000), False)
    assert (recording.marks, annotation_sources(recording)) == ((Mark(0, "R"), Mark(5, "N")), [])


@pytest.mark.parametrize(
    "changes", [{"count": -1}, {"time": "09:30:15"}, {"duration": "1,0"}, {"size": 0}, {"date": "05/03/21"}]
)
def test_a_loosely_written_header_opens(tmp_path, changes):
    recording = open_recording(write_edf(tmp_path / "a.edf", **changes))
    assert_reads(recording, MV)
    assert recording.start == datetime(2021, 3, 5, 9, 30, 15)


def test_a_date_of_zeros_and_latin_1_text_open(tmp_path):
    signals = [edf_signal("ECG", COUNTS[0], units="µV", physical=(-163840, 163835))]
    recording = open_recording(write_edf(tmp_path / "a.edf", signals, date="00.00.00", patient="Zoë Müller"))
    assert_reads(recording, MV[:1])
    assert (recording.start.time(), recording.date_known) == (time(9, 30, 15), False)
    assert recording.patient.name == "Zoë Müller"


def test_two_digit_years_run_from_1985(tmp_path):
    years = [open_recording(write_edf(tmp_path / "a.edf", date=f"05.03.{yy}")).start.year for yy in (85, 84)]
    assert years == [1985, 2084]


@pytest.mark.parametrize("flaw", [{"physical": (5, 5)}, {"digital": (0, 0)}, {"physical": ("", "")}])
def test_a_channel_without_a_scale_is_left_out_and_the_others_open(tmp_path, flaw):
    path = write_edf(tmp_path / "a.edf", [edf_signal("I", COUNTS[0], **flaw), edf_signal("II", COUNTS[1])])
    recording = open_recording(path)
    assert_reads(recording, MV[1:])
    assert recording.warnings[0].startswith("I: left out")
    assert np.isnan(whole(open_recording(path, OpenOptions(channels=("I",))))).all()


def test_a_range_from_high_to_low_inverts_the_lead(tmp_path):
    signals = [edf_signal("I", COUNTS[0], physical=(163.84, -163.835))]
    assert_reads(open_recording(write_edf(tmp_path / "a.edf", signals)), -MV[:1])


def test_gaps_in_edf_d_keep_the_clock_right_and_hold_no_signal(tmp_path):
    lists = onsets([0.5, 1.5, 2.5, 63.5, 64.5, 65.5, 66.5, 68, 69, 70])
    lists[4] += b"+65\x14Button\x14\0"
    recording = open_recording(with_lists(tmp_path / "a.edf", lists, "EDF+D"))
    expected = np.full(round(70.5 * FS), np.nan)
    expected[:750], expected[63 * FS : 67 * FS], expected[-750:] = np.split(MV[0], [750, 1750])
    assert_reads(recording, [expected])
    assert recording.start == datetime(2021, 3, 5, 9, 30, 15, 500_000)
    assert recording.marks == (Mark(64.5, "Button"),)


@pytest.mark.parametrize(
    ("lists", "words"),
    [
        (onsets([0, 1, 2, 3, 4, 1, 2, 3, 4, 5]), "record 6 starts before"),
        ([*onsets(range(9)), b""], "record 10 does not say"),
        ([*onsets(range(9)), b"+99999999\x14\x14\0"], "up to 31 days"),
    ],
)
def test_edf_d_with_impossible_times_is_refused(tmp_path, lists, words):
    with pytest.raises(HolterviewError, match=words):
        open_recording(with_lists(tmp_path / "a.edf", lists, "EDF+D"))


def test_beats_among_the_annotations_are_a_source_of_beats_and_not_marks(tmp_path):
    lists = [b"+%d\x14\x14\0+%d.5\x150.1\x14Normal beat\x14\0" % (second, second) for second in range(9)]
    recording = open_recording(
        with_lists(tmp_path / "a.edf", [*lists, b"+9\x14\x14Dizzy\x14\0+9.4\x14V\x14\0"])
    )
    beats = read_beats(recording, *annotation_sources(recording))
    assert beats.sample.tolist() == [*range(125, 2250, 250), 2350]
    assert (beats.counts()["V"], recording.marks) == (1, (Mark(9, "Dizzy"),))


def test_a_file_of_annotations_only_says_so(tmp_path):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(1, None, "Sleep stage W")]).write(tmp_path / "a.edf")
    with pytest.raises(HolterviewError, match="only annotations"):
        open_recording(tmp_path / "a.edf")


def test_a_cut_file_opens_its_whole_records_with_a_warning(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:-1500])
    recording = open_recording(path)
    assert_reads(recording, MV[:, :2000])
    assert "8 of 10" in recording.warnings[0]


def test_very_long_data_records_are_read_in_part(tmp_path):
    counts = ecg_counts(100_000)
    signals = [edf_signal(name, lead, 50_000) for name, lead in zip(("I", "II"), counts, strict=True)]
    recording = open_recording(write_edf(tmp_path / "a.edf", signals, duration=200))
    np.testing.assert_allclose(recording.read(49_990, 50_010), counts[:, 49_990:50_010] / 200, atol=1e-6)
    assert_reads(recording, counts / 200)
