from datetime import datetime

import numpy as np
import pytest
from format_files import assert_reads, ecg_counts, whole, write_ishne, write_ishne_annotations

from holterview.core.beats import LABELS
from holterview.core.leads import STANDARD_12
from holterview.io import open_recording
from holterview.io.annotations import annotation_sources, read_annotations, read_beats
from holterview.io.recording import Patient

MV = ecg_counts() / 200


def test_the_signal_patient_start_and_comment_come_through(tmp_path):
    recording = open_recording(write_ishne(tmp_path / "a.holter", comment=b"Odd length."))
    assert_reads(recording, MV)
    assert (recording.lead_names, recording.warnings) == (("II", "V1"), ())
    assert recording.patient == Patient("Zoë Example", "H-17", "F", "1950-08-09")
    assert recording.start == datetime(2021, 3, 5, 9, 30, 15)
    assert "Odd length." in recording.comments


@pytest.mark.parametrize(("claimed", "warns"), [(2500, False), (5000, False), (0, False), (2**31 - 1, True)])
def test_the_length_comes_from_the_size_of_the_file(tmp_path, claimed, warns):
    recording = open_recording(write_ishne(tmp_path / "a.ecg", n_samples=claimed))
    assert (recording.n_samples, bool(recording.warnings)) == (2500, warns)


def test_a_wrong_checksum_only_warns(tmp_path):
    path = write_ishne(tmp_path / "a.ecg")
    path.write_bytes(b"ISHNE1.0\0\0" + path.read_bytes()[10:])
    assert "checksum" in open_recording(path).warnings[0]


def test_a_lead_fault_is_no_signal_and_unknown_leads_are_numbered(tmp_path):
    counts = ecg_counts()
    counts[1, 100:200] = -32768
    recording = open_recording(write_ishne(tmp_path / "a.ecg", counts, codes=(0, 1)))
    assert recording.lead_names == ("ECG1", "ECG2")
    assert np.isnan(whole(recording)).sum(axis=1).tolist() == [0, 100]


def test_annotations_count_unsigned_steps_and_bridge_long_gaps(tmp_path):
    write_ishne(tmp_path / "a.ecg", ecg_counts(120_000), n_samples=120_000)
    entries = [
        ("N", 100),
        ("V", 40_000),
        ("!", 65_535),
        ("S", 5),
        ("X", 9),
        ("B", 9),
        ("C", 9),
        ("P", 9),
        ("U", 9),
    ]
    recording = open_recording(write_ishne_annotations(tmp_path / "a.ANN", 7, entries))
    beats = read_beats(recording, *annotation_sources(recording))
    assert beats.sample.tolist() == [107, 40_107, 105_647, 105_665, 105_683, 105_692]
    assert "".join(LABELS[label] for label in beats.label) == "NVSNQQ"
    assert len(recording.files) == 2


def test_the_public_file_has_twelve_consistent_leads_and_its_beats(data):
    recording = open_recording(data / "formats" / "ECG_P28.01.ecg")
    assert (recording.lead_names, recording.fs, recording.n_samples) == (STANDARD_12, 1000, 95_573)
    one, two, three = whole(recording)[:3]
    assert np.abs(two - one - three).max() < 0.011
    assert read_beats(recording, "ann").counts()["N"] == 87
    assert (read_annotations(recording, "ann").symbol == "|").sum() == 10
