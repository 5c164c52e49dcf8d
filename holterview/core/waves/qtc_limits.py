"""Says whether an adult's QTc is prolonged.

The limits are those of the AHA/ACCF/HRS recommendations for the standardization and interpretation of the
electrocardiogram, part IV (Rautaharju, Surawicz and Gettes, J Am Coll Cardiol 53(11), 2009,
doi:10.1016/j.jacc.2008.12.014). They are applied to the QT as corrected by
Fridericia's rule.
"""

from dataclasses import dataclass
from enum import Enum, auto

_MEN_FROM_MS = 450
"""A man's QTc is prolonged from this length on."""
_WOMEN_FROM_MS = 460
"""A woman's QTc is prolonged from this length on."""
_MARKED_ABOVE_MS = 500
"""Above this length the risk of torsades de pointes is high. It is the usual limit, not the statement's."""
_WIDE_QRS_FROM_MS = 120
"""A QRS complex is wide from this length on."""


class QtcGrade(Enum):
    """How a QTc compares with the limit for the patient's sex."""

    NOT_PROLONGED = auto()
    PROLONGED_IF_MALE = auto()
    """The sex is unknown, and the QTc lies between the limits for men and for women."""
    PROLONGED = auto()
    MARKEDLY_PROLONGED = auto()


@dataclass(frozen=True)
class QtcReading:
    """What can be said of a QTc."""

    grade: QtcGrade
    limit_ms: int
    """The limit for the patient's sex. If that is unknown, it is the highest limit that the QTc reaches, or
    else the lowest."""
    has_wide_qrs_caveat: bool
    """The QTc is prolonged, but a wide QRS complex lengthens it without any delay of repolarisation."""


def read_qtc(qtc_ms: float, sex: str = "", qrs_ms: float | None = None) -> QtcReading:
    """Grade a QTc by the patient's sex, which is "M", "F", or unknown if it is anything else.

    The intervals are rounded to whole milliseconds first, so that the grade agrees with what is printed.
    """
    qtc_ms = round(qtc_ms)
    is_over_both_limits = qtc_ms >= _WOMEN_FROM_MS
    limit_ms = _MEN_FROM_MS
    if sex == "F" or (sex != "M" and is_over_both_limits):
        limit_ms = _WOMEN_FROM_MS

    if qtc_ms < limit_ms:
        return QtcReading(QtcGrade.NOT_PROLONGED, limit_ms, has_wide_qrs_caveat=False)
    if qtc_ms > _MARKED_ABOVE_MS:
        grade = QtcGrade.MARKEDLY_PROLONGED
    elif sex == "M" or is_over_both_limits:
        grade = QtcGrade.PROLONGED
    else:
        grade = QtcGrade.PROLONGED_IF_MALE
    is_qrs_wide = qrs_ms is not None and round(qrs_ms, 0) >= _WIDE_QRS_FROM_MS
    return QtcReading(grade, limit_ms, has_wide_qrs_caveat=is_qrs_wide)
