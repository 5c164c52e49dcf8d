import pytest

from holterview.core.waves.qtc_limits import QtcGrade, read_qtc


@pytest.mark.parametrize(
    ("qtc_ms", "sex", "grade", "limit_ms"),
    [
        (449.4, "M", QtcGrade.NOT_PROLONGED, 450),
        (449.6, "M", QtcGrade.PROLONGED, 450),
        (459, "F", QtcGrade.NOT_PROLONGED, 460),
        (460, "F", QtcGrade.PROLONGED, 460),
        (449, "", QtcGrade.NOT_PROLONGED, 450),
        (455, "", QtcGrade.PROLONGED_IF_MALE, 450),
        (455, "other", QtcGrade.PROLONGED_IF_MALE, 450),
        (460, "", QtcGrade.PROLONGED, 460),
        (500, "M", QtcGrade.PROLONGED, 450),
        (501, "F", QtcGrade.MARKEDLY_PROLONGED, 460),
    ],
)
def test_the_limit_of_qtc_depends_on_sex(qtc_ms, sex, grade, limit_ms):
    reading = read_qtc(qtc_ms, sex)
    assert reading.grade == grade
    assert reading.limit_ms == limit_ms


@pytest.mark.parametrize(
    ("qtc_ms", "qrs_ms", "has_caveat"),
    [(480, 120, True), (480, 119, False), (480, None, False), (480, float("nan"), False), (430, 150, False)],
)
def test_a_prolonged_qtc_has_a_caveat_if_the_qrs_is_wide(qtc_ms, qrs_ms, has_caveat):
    assert read_qtc(qtc_ms, "M", qrs_ms).has_wide_qrs_caveat == has_caveat
