"""Small sound files of every kind, and the promise that must hold however one of them is damaged."""

import numpy as np
from format_files import (
    csv_rows,
    ecg_counts,
    edf_lists,
    edf_signal,
    write_csv,
    write_edf,
    write_ishne,
    write_ishne_annotations,
    write_wfdb,
)

from holterview.core.beats import Beats
from holterview.core.errors import HolterviewError
from holterview.io import OpenOptions, open_recording
from holterview.io.annotations import annotation_sources, read_beats
from holterview.io.limits import MAX_DAYS, MAX_HZ, MIN_HZ
from holterview.io.wfdb.annotation_writer import encode_beats


def write_samples(folder):
    """Maps each file to damage to the file to open."""
    counts = ecg_counts(500)
    header = write_wfdb(folder, counts, tail="250 500 09:30:00 01/03/2021", comments=["<age>: 7 <sex>: F"])
    (folder / "rec.atr").write_bytes(encode_beats(Beats.of([5, 400, 3000], label=[0, 2, 1]), 250))
    lines = ["odd 3 125/1(0) 100", "rec.dat 212x2:3+6 2e2(-3)/uV 12 0 1 2 0 II", "rec.dat 212", "rec.atr 8 0"]
    (folder / "odd.hea").write_text("\n".join(lines))
    (folder / "many.hea").write_text("many/4 2 250 1100\nrec 0\nrec 500\n~ 100\nrec 500\n")
    lists = [b"+%d\x14\x14\0+%d.5\x151\x14N\x14Note\x14\0" % (onset, onset) for onset in (0, 1, 7, 8, 9)]
    signals = [
        edf_signal("ECG I", counts[0], 100),
        edf_signal("V1", counts[1, :250], 50),
        edf_lists(lists, 16),
    ]
    write_edf(folder / "a.edf", signals, kind="EDF+D", recording="Startdate 05-MAR-2021 X X Holterview")
    write_ishne(folder / "b.ecg", counts[:, :50], comment=b"Note")
    write_ishne_annotations(folder / "b.ann", 1, [("N", 10), ("!", 5), ("V", 20)])
    write_csv(folder / "c.csv", csv_rows(counts[:, :40]), [("Sample rate", "250 Hz"), ("t", "I/mV", "II_mV")])
    rows = csv_rows(counts[:, :40], lambda seconds: f"2024-05-25T10:00:{seconds:06.3f}+02:00")
    rows = [[*(cell.replace(".", ",") for cell in row), ""] for row in rows]
    write_csv(folder / "d.csv", rows, [("time", "I", "II", "event"), ("", "mV", "mV", "")], ";")
    write_csv(
        folder / "rec.beats", [["5", "0.02", "N"], ["400", "1.6", "V"]], [("sample", "time_s", "label")]
    )
    alone = ("rec.hea", "odd.hea", "many.hea", "a.edf", "b.ecg", "b.ann", "c.csv", "d.csv")
    return {**{name: folder / name for name in alone}, "rec.atr": header, "rec.beats": header}


def use_as_the_program_does(path, damaged, options=OpenOptions()):  # noqa: B008
    """Returns whether it opened. A refusal is one line that names a file; any other error escapes."""
    try:
        recording = open_recording(path, options)
        assert MIN_HZ <= recording.fs <= MAX_HZ and 0 < recording.duration_s <= MAX_DAYS * 86_400
        assert len(set(recording.lead_names)) == len(recording.lead_names) > 0
        for start in (-3, recording.n_samples // 2, recording.n_samples - 300):
            mv = recording.read(start, start + 600)
            assert mv.shape == (len(recording.lead_names), 600) and not np.isinf(mv).any()
        assert all(0 <= mark.time_s <= recording.duration_s for mark in recording.marks)
        for source in [damaged] if damaged != path else annotation_sources(recording):
            sample = read_beats(recording, source).sample
            assert (np.diff(sample, prepend=-1, append=recording.n_samples) > 0).all()
    except HolterviewError as error:
        assert str(path.parent) in str(error) and "\n" not in str(error)
        return False
    return True
