import numpy as np
import pytest
import wfdb
from format_files import ecg_counts, write_csv, write_wfdb

from holterview.core.beats import LABELS, Beats
from holterview.core.errors import HolterviewError
from holterview.io import open_recording
from holterview.io.annotations import annotation_sources, read_annotations, read_beats
from holterview.io.export import export_annotations
from holterview.io.recording import Annotations, Mark
from holterview.io.wfdb.annotation_writer import encode

HEADING = ("sample", "time_s", "clock", "label", "family", "family_name", "rr_ms", "source")
BEATS = [(125, "N"), (990, "S"), (1234, "V"), (2000, "F"), (2499, "Q")]


@pytest.fixture
def recording(tmp_path):
    return open_recording(write_wfdb(tmp_path))


def listed(beats):
    return [(sample, LABELS[label]) for sample, label in zip(beats.sample.tolist(), beats.label, strict=True)]


def annotate(folder, extension, samples, symbols, **options):
    wfdb.wrann("rec", extension, np.array(samples), list(symbols), write_dir=str(folder), **options)


def beat_rows(sample=str, seconds=lambda s: f"{s:.3f}", label=str):
    return [
        [sample(at), seconds(at / 250), "09:30:00", label(name), "2", "V1", "", "auto"] for at, name in BEATS
    ]


def test_random_annotations_give_what_wfdb_gives(tmp_path, recording):
    rng = np.random.default_rng(0)
    samples = np.cumsum(rng.choice([1, 300, 1023, 1024, 60_416, 70_000], 400))
    symbols = rng.choice(list('NLRaVFJASEj/Q~|sT*D"=pB^t+u?![]en@xf()r'), 400).tolist()
    notes = rng.choice(["", "", "(AFIB", "even"], 400).tolist()
    extras = {name: rng.integers(0, 9, 400) for name in ("subtype", "chan", "num")}
    annotate(tmp_path, "atr", samples, symbols, aux_note=notes, **extras)
    found = read_annotations(recording, "atr")
    assert (found.sample.tolist(), found.symbol.tolist(), found.aux.tolist()) == (
        samples.tolist(),
        symbols,
        notes,
    )
    annotate(tmp_path, "plain", samples, symbols, aux_note=notes, fs=250)
    assert encode(found, 250) == (tmp_path / "rec.plain").read_bytes()


def test_symbols_fall_in_the_classes_of_ec57_and_the_rest_are_no_beats(tmp_path, recording):
    symbols = "NLRejAaJSVEF/fQ+~|x!["
    annotate(tmp_path, "atr", 10 + np.arange(len(symbols)), symbols)
    assert "".join(label for _, label in listed(read_beats(recording, "atr"))) == "NNNNNSSSSVVFQQQ"


def test_beats_rise_strictly_and_lie_within_the_recording(tmp_path, recording):
    annotate(tmp_path, "atr", [0, 70, 70, 2499, 2500], "NVNNN")
    assert listed(read_beats(recording, "atr")) == [(0, "N"), (70, "V"), (2499, "N")]


def test_another_time_resolution_and_custom_labels_are_honoured(tmp_path, recording):
    annotate(tmp_path, "atr", [1000, 2000], "zV", fs=1000, custom_labels=[(42, "z", "Something else")])
    found = read_annotations(recording, "atr")
    assert (found.sample.tolist(), found.symbol.tolist()) == ([250, 500], ["z", "V"])


def test_annotations_of_a_multi_rate_record_count_frames(tmp_path):
    (tmp_path / "rec.dat").write_bytes(ecg_counts(n_leads=1).tobytes())
    (tmp_path / "rec.hea").write_text("rec 1 125\nrec.dat 16x2 200\n")
    annotate(tmp_path, "atr", [100], "N")
    assert listed(read_beats(open_recording(tmp_path / "rec"), "atr")) == [(200, "N")]


def test_sources_are_found_by_content_and_their_notes_become_marks(tmp_path):
    header = write_wfdb(tmp_path)
    annotate(tmp_path, "abc", [250], '"', aux_note=["Dizzy"])
    annotate(tmp_path, "atr", [500], "+", aux_note=["(AFIB"])
    (tmp_path / "rec.txt").write_text("notes\n")
    (tmp_path / "rec.holterview").write_bytes(b"SQLite format 3\0\x10\0\1\1\0\0\0\0\1".ljust(8192, b"\0"))
    recording = open_recording(header)
    assert annotation_sources(recording) == ["atr", "abc"]
    assert recording.marks == (Mark(1, "Dizzy"), Mark(2, "Annotated rhythm: atrial fibrillation"))


def test_a_note_on_which_wfdb_never_returns_is_passed_over(tmp_path, recording):
    rows = Annotations(np.array([0, 9]), np.array(['"', "N"]), np.array(["## by hand", ""], object))
    (tmp_path / "rec.atr").write_bytes(encode(rows, 250))
    assert listed(read_beats(recording, "atr")) == [(9, "N")]


def test_a_missing_or_cut_annotation_file_is_named(tmp_path, recording):
    with pytest.raises(HolterviewError, match=r"rec\.qrs: no such file"):
        read_beats(recording, "qrs")
    annotate(tmp_path, "atr", [5, 9, 12], "NNN")
    (tmp_path / "rec.atr").write_bytes((tmp_path / "rec.atr").read_bytes()[:-3])
    with pytest.raises(HolterviewError, match=r"rec\.atr: .* cut short"):
        read_beats(recording, "atr")


@pytest.mark.parametrize("samples", [[], [0, 1023, 2047, 2048, 5_000_000_000]])
def test_wfdb_reads_exported_beats_back_the_same_under_any_name(tmp_path, recording, samples):
    export_annotations(
        recording, Beats.of(samples, label=range(len(samples))), tmp_path / "Mme Hélène.v2.hvw"
    )
    back = wfdb.rdann(str(tmp_path / "Mme Hélène.v2"), "hvw")
    assert (back.sample.tolist(), "".join(back.symbol), back.fs) == (samples, LABELS[: len(samples)], 250)


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (beat_rows(), {}),
        (beat_rows()[::-1], {"encoding": "utf-16", "separator": "\t"}),
        (
            beat_rows(seconds=lambda s: f"{s:g}".replace(".", ",")),
            {"separator": ";", "encoding": "utf-8-sig"},
        ),
        (beat_rows(sample=lambda at: f'"{at:,}"'), {}),
        (beat_rows(sample=lambda at: f"{at:,}".replace(",", ".")), {"separator": ";"}),
        (beat_rows(sample=lambda at: f"{at}.0", seconds=lambda s: f"{s:.0f}"), {}),
        (beat_rows(sample=lambda at: "", label=lambda name: f" {name.lower()}"), {}),
        (
            [*beat_rows(), [""] * 8, [""]],
            {"heading": [("Beats",), ("",), [name.upper() for name in HEADING]]},
        ),
        ([[row[3], row[1]] for row in beat_rows()], {"heading": [("Label", "Time (s)")]}),
    ],
)
def test_a_beat_list_gives_the_same_beats_however_a_spreadsheet_saved_it(tmp_path, recording, rows, options):
    path = write_csv(tmp_path / "b.csv", rows, **{"heading": [HEADING], **options})
    assert listed(read_beats(recording, path)) == BEATS


def test_a_beat_list_without_beats_is_empty(tmp_path, recording):
    assert listed(read_beats(recording, write_csv(tmp_path / "b.csv", [], [HEADING]))) == []


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (beat_rows(label=lambda name: name.replace("V", "W")), 'line 4: the label "W"'),
        (beat_rows(label=lambda name: name.replace("S", "")), 'line 3: the label ""'),
        (beat_rows(sample=lambda at: f"{at}".replace("990", "#REF!")), 'line 3: the sample "#REF!"'),
        (beat_rows(seconds=lambda s: f"{s * 250 / 360:.3f}"), "another recording"),
        (beat_rows(sample=lambda at: f"{at:,}"), "line 4 has more cells"),
        ([["9000", "36", "", "N"]], "another recording"),
    ],
)
def test_a_beat_list_that_cannot_be_trusted_is_refused_with_the_line(tmp_path, recording, rows, words):
    with pytest.raises(HolterviewError, match=words):
        read_beats(recording, write_csv(tmp_path / "b.csv", rows, [HEADING]))


@pytest.mark.parametrize(
    ("name", "extension"), [("mitdb/207", "atr"), ("svdb/865", "atr"), ("ludb/45", "ii")]
)
def test_public_annotations_give_what_wfdb_gives(data, name, extension):
    expected, found = (
        wfdb.rdann(str(data / name), extension),
        read_annotations(open_recording(data / name), extension),
    )
    assert (found.sample.tolist(), found.symbol.tolist()) == (expected.sample.tolist(), expected.symbol)
    assert found.aux.tolist() == [note.strip("\0") for note in expected.aux_note]
