import json

import numpy as np
import pytest
import wfdb

from holterview.cli.main import main
from holterview.io.demo import demo_record

ZONES = ["--typical", "3.04:3.18", "--atypical", "3.54:3.72"]
SIZES = {
    "area": lambda v: np.abs(v).sum(),
    "magnitude": np.ptp,
    "slope": lambda v: np.abs(v[4:] - v[:-4]).max(),
}


@pytest.mark.parametrize("criterion", SIZES)
@pytest.mark.parametrize("search", [["exact"], ["normalized", "--q", "20"], ["full", "--q", "4"]])
def test_the_printed_ratio_follows_from_the_coefficients_and_the_stored_samples(capsys, criterion, search):
    record = demo_record(short=True)
    options = ["--leads", "v5,i,II,V1", "--criterion", criterion, "--mains", "60", "--search", *search]
    assert main(["transform", str(record), *ZONES, *options, "--no-filter", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["leads"] == ["V5", "I", "II", "V1"]
    assert np.linalg.norm(result["coefficients"]) == pytest.approx(1)
    lead = wfdb.rdrecord(record.with_suffix("")).p_signal[:, [10, 0, 1, 6]] @ result["coefficients"]
    size = SIZES[criterion]
    assert result["ratio"] == pytest.approx(size(lead[885:930]) / size(lead[760:795]), rel=1e-4)


def test_the_text_explains_the_leads_left_out(capsys):
    assert main(["transform", str(demo_record(short=True)), *ZONES]) == 0
    assert "Left out III, aVR, aVL, aVF" in capsys.readouterr().out


@pytest.mark.parametrize(
    "options", [["--leads", "I,V9"], ["--typical", "70:70.2"], ["--search", "full", "--q", "0"]]
)
def test_an_error_is_one_line_that_names_the_record(capsys, options):
    assert main(["transform", str(demo_record(short=True)), *ZONES, *options, "--json"]) == 1
    out, error = capsys.readouterr()
    assert not out and error.count("\n") == 1 and "demo-short" in error
