import pytest

from holterview.core.errors import HolterviewError
from holterview.core.leads import STANDARD_12, find_lead, shown_name, standard_name


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *[
            (text, "II")
            for text in ("ii", "MLII", "ML2", "ECG II", "EKG_II", "Lead II", "DII", "II (mV)", "II-Ref")
        ],
        ("MDC_ECG_LEAD_II", "II"),
        ("AVF", "aVF"),
        ("ECG avr", "aVR"),
        (" v 1 ", "V1"),
        ("ecg_v6_uV", "V6"),
        ("v4r", "V4R"),
    ],
)
def test_a_standard_lead_is_recognised_however_it_is_spelt(text, name):
    assert standard_name(text) == name


@pytest.mark.parametrize(
    "text", ["ECG1", "ECG 2", "-aVR", "MCL1", "C3", "D1", "V", "V1-V2", "Resp", "ECG", ""]
)
def test_other_names_are_not_taken_for_a_standard_lead(text):
    assert standard_name(text) == text


def test_standard_names_stay_and_a_modified_lead_is_shown_as_modified():
    assert tuple(map(standard_name, STANDARD_12)) == STANDARD_12
    assert [shown_name(text) for text in ("mlii", "ECG ML3", "ii")] == ["MLII", "MLIII", "II"]


def test_the_closest_spelling_finds_the_lead():
    assert [find_lead(("MLII", "II", "Chest"), name) for name in ("mlii", "ii", "CHEST")] == [0, 1, 2]
    assert find_lead(("V5", "MLII"), "II") == 1
    with pytest.raises(HolterviewError, match="no lead V2; the recording has V5, MLII"):
        find_lead(("V5", "MLII"), "V2")
