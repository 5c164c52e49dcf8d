import json

import pytest
from format_files import csv_rows, ecg_counts, write_csv, write_wfdb

from holterview.cli.main import main


@pytest.fixture
def header(tmp_path):
    counts = ecg_counts()
    counts[0, :250] = counts[1] = -32768
    return write_wfdb(tmp_path, counts, tail="250 3000 09:30:00 01/03/2021")


def test_json_gives_the_rate_length_start_range_and_warnings(header, capsys):
    assert main(["info", str(header), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["fs"], facts["n_samples"], facts["start"]) == (250, 2500, "2021-03-01T09:30:00")
    mv = ecg_counts()[0, 250:] / 200
    assert facts["leads"] == [
        {"name": "MLII", "min_mv": mv.min(), "max_mv": mv.max(), "missing_s": 1},
        {"name": "V1", "min_mv": None, "max_mv": None, "missing_s": 10},
    ]
    assert "cut short" in facts["warnings"][0]


def test_the_text_tells_the_same(header, capsys):
    assert main(["info", str(header)]) == 0
    text = capsys.readouterr().out
    assert all(words in text for words in ("2021-03-01 09:30:00", "250 Hz", "V1    no signal", "cut short"))


def test_a_table_without_a_rate_names_the_option_that_opens_it(tmp_path, capsys):
    path = str(write_csv(tmp_path / "a.csv", [row[1:] for row in csv_rows()], [("I", "II")]))
    assert main(["info", path]) == 1
    assert (
        capsys.readouterr().err
        == f"holterview: {path}: the file does not tell its sampling rate; give --fs\n"
    )
    assert main(["info", path, "--fs", "250"]) == 0
